//! Runs the engine's depot side of a negotiation in real time, and holds each phone's request
//! until its answer is ready, so that a round costs one round trip.

mod route;

use std::collections::HashSet;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use sponge_engine::negotiation::{
    Ending, HOLD_MS, Negotiation, Outcome, Progress, Refusal, Reply, Request, Terms,
};
use tokio::sync::watch;
use tokio::time::{Instant, timeout_at};

use crate::lock;

/// Where phones meet the depot's one negotiation.
#[derive(Default)]
pub(crate) struct Hub {
    /// Kept after its end, for a phone whose last answer was lost.
    latest: Mutex<Option<Arc<Running>>>,
}

/// An open negotiation. The phones hear of its end only when this is dropped, so that the budgets
/// can be stored before they come to collect them.
pub(crate) struct Open(Arc<Running>);

struct Running {
    state: Mutex<State>,
    opened: Instant,
    /// Wakes the held requests, once per round and not once per message.
    changed: watch::Sender<()>,
}

struct State {
    negotiation: Negotiation,
    invited: HashSet<i64>,
    released: bool,
}

impl Hub {
    /// Starts a negotiation. The caller must have dropped the one before.
    pub(crate) fn open(&self, terms: Terms) -> Open {
        // Random, so that no message from before a restart of the depot fits a later attempt.
        // Should the system have no randomness, the checks on the sums still catch such a message.
        let first_attempt = getrandom::u32().unwrap_or_default();
        let running = Arc::new(Running {
            state: Mutex::new(State {
                negotiation: Negotiation::new(terms, first_attempt),
                invited: HashSet::new(),
                released: false,
            }),
            opened: Instant::now(),
            changed: watch::Sender::new(()),
        });
        *lock(&self.latest) = Some(running.clone());
        Open(running)
    }

    /// Lets the phone of `bus` join the open negotiation, and says whether there is one.
    ///
    /// Only a sync shows that a phone holds the duty that is being negotiated. Without this, one that
    /// is still in the negotiation before could bid here with the curve of a duty it has lost.
    pub(crate) fn invite(&self, bus: i64) -> bool {
        let Some(running) = self.latest() else {
            return false;
        };
        let mut state = lock(&running.state);
        state.invited.insert(bus);
        !state.released
    }

    pub(crate) fn progress(&self) -> Option<Progress> {
        let running = self.latest()?;
        let state = lock(&running.state);
        (!state.released).then(|| state.negotiation.progress())
    }

    async fn answer(&self, bus: i64, request: &Request) -> Result<Reply, Refusal> {
        let hold_until = Instant::now() + Duration::from_millis(HOLD_MS);
        let is_join = matches!(request, Request::Join { .. });
        let Some(running) = self.latest().filter(|running| running.takes(bus, is_join)) else {
            return if is_join {
                Ok(Reply::Over(Ending::NoneOpen))
            } else {
                Err(Refusal::OtherAttempt)
            };
        };
        let mut changed = running.changed.subscribe();
        running.advance(|negotiation, now_ms| negotiation.receive(now_ms, bus, request))?;
        loop {
            if let Some(reply) = running.reply(bus, request) {
                return Ok(reply);
            }
            if timeout_at(hold_until, changed.changed()).await.is_err() {
                return Ok(Reply::Wait);
            }
        }
    }

    fn latest(&self) -> Option<Arc<Running>> {
        lock(&self.latest).clone()
    }
}

impl Open {
    /// Keeps the deadlines until there are budgets, which is within `Timing::total_ms`.
    pub(crate) async fn outcome(&self) -> Outcome {
        let mut changed = self.0.changed.subscribe();
        loop {
            let (outcome, deadline_ms) = self.0.advance(|negotiation, now_ms| {
                negotiation.tick(now_ms);
                (negotiation.outcome().cloned(), negotiation.deadline_ms())
            });
            if let Some(outcome) = outcome {
                return outcome;
            }
            // Either way, the next pass looks again.
            let deadline = self.0.opened + Duration::from_millis(deadline_ms);
            let _ = timeout_at(deadline, changed.changed()).await;
        }
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        lock(&self.0.state).released = true;
        self.0.changed.send_replace(());
    }
}

impl Running {
    /// Once released, it only repeats the last answers of a negotiation that reached its end.
    fn takes(&self, bus: i64, is_join: bool) -> bool {
        let state = lock(&self.state);
        let repeats = !is_join && state.negotiation.outcome().is_some();
        state.invited.contains(&bus) && (!state.released || repeats)
    }

    fn advance<T>(&self, step: impl FnOnce(&mut Negotiation, u64) -> T) -> T {
        let negotiation = &mut lock(&self.state).negotiation;
        let stage = negotiation.stage();
        let result = step(negotiation, self.opened.elapsed().as_millis() as u64);
        if negotiation.stage() != stage {
            self.changed.send_replace(());
        }
        result
    }

    fn reply(&self, bus: i64, request: &Request) -> Option<Reply> {
        let state = lock(&self.state);
        match state.negotiation.reply(bus, request) {
            Some(Reply::Over(ending)) => state.released.then_some(Reply::Over(ending)),
            _ if state.released => Some(Reply::Over(Ending::NoneOpen)),
            reply => reply,
        }
    }
}
