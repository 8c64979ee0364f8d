//! When a session calls its depot, and the call that is under way.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::pending::Pending;
use crate::cab::{Answer, Cab, Call};
use crate::depot::{DepotError, Round};

const FIRST_RETRY_S: u32 = 4;
/// Shorter than the time that a negotiation waits for its phones.
const LONGEST_RETRY_S: u32 = 30;
/// For a refusal that only a person can put right.
const REFUSED_RETRY_S: u32 = 300;
const LONGEST_PAUSE_S: u32 = 900;
/// However the host's clock leaps, the depot is not called more often than this.
const SHORTEST_PAUSE: Duration = Duration::from_millis(500);

#[derive(Default)]
pub(super) struct DepotLine {
    pub call: Pending<Result<Answer, DepotError>>,
    rounds: Option<mpsc::Receiver<Round>>,
    /// When the last sync ended. The host's clock counts sleep, and the other cannot be set.
    ended: Option<(i64, Instant)>,
    pause_s: u32,
    is_wanted: bool,
    failures: u32,
    /// How many calls have ended, well or badly.
    pub answers: u64,
    pub heard_ms: Option<i64>,
}

impl DepotLine {
    /// Syncs now, or right after the sync that is under way.
    pub fn hurry(&mut self) {
        self.is_wanted = true;
    }

    pub fn tend(&mut self, now_ms: i64, cab: &mut Cab, network_up: bool) {
        self.take_rounds(cab);
        let pause = Duration::from_secs(self.pause_s.into());
        let is_due = self.ended.is_none_or(|(ended_ms, ended)| {
            let by_host = Duration::from_millis(now_ms.abs_diff(ended_ms));
            ended.elapsed() >= SHORTEST_PAUSE && ended.elapsed().max(by_host) >= pause
        });
        let may_call = cab.settings().membership.is_some() && !self.call.is_under_way();
        if may_call && (self.is_wanted || (is_due && network_up)) {
            self.is_wanted = false;
            let call = cab.first_call(now_ms);
            self.make(cab, call);
        }
    }

    pub fn take_answer(&mut self, now_ms: i64, cab: &mut Cab, answer: Result<Answer, DepotError>) {
        self.take_rounds(cab);
        self.answers += 1;
        if answer.is_ok() {
            (self.heard_ms, self.failures) = (Some(now_ms), 0);
        }
        let pause_s = match cab.next_call(now_ms, answer) {
            Ok(Some(call)) => return self.make(cab, call),
            Ok(None) => cab.next_sync_s(),
            Err(DepotError::RateLimited { retry_after_s }) => retry_after_s,
            Err(DepotError::Revoked | DepotError::CertificateChanged) => REFUSED_RETRY_S,
            Err(_) => {
                self.failures = self.failures.saturating_add(1);
                LONGEST_RETRY_S.min(FIRST_RETRY_S << (self.failures - 1).min(8))
            }
        };
        self.pause_s = pause_s.min(LONGEST_PAUSE_S);
        self.ended = Some((now_ms, Instant::now()));
    }

    fn make(&mut self, cab: &mut Cab, call: Call) {
        let client = cab.client();
        let (tell, rounds) = mpsc::channel();
        self.rounds = Some(rounds);
        self.call.start(async move {
            call.make(&client?, |round| tell.send(round).unwrap_or(()))
                .await
        });
    }

    fn take_rounds(&mut self, cab: &mut Cab) {
        for round in self.rounds.iter().flat_map(mpsc::Receiver::try_iter) {
            cab.note_round(round);
        }
    }
}
