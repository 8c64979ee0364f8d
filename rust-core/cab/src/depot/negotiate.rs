//! Carries one negotiation's messages between the engine's phone side and the depot.

use std::time::Duration;

use sponge_engine::curve::SavingsCurve;
use sponge_engine::negotiation::{Ending, HOLD_MS, PATH, Phone, Reply, Step};
use sponge_engine::wire::problem;
use tokio::time::{Instant, sleep, timeout};

use super::{DepotClient, DepotError, fetch};

/// Short enough that a lost message is sent again before the depot's deadline for the round.
const ANSWER_DEADLINE: Duration = Duration::from_millis(2 * HOLD_MS);
/// How long the depot may stay silent before the phone gives up and lets it stand in.
const PATIENCE: Duration = Duration::from_secs(20);
const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// Well past the depot's own limit. It only ends a negotiation that a faulty depot never closes.
const LONGEST_NEGOTIATION: Duration = Duration::from_secs(30 * 60);
const MAX_CONFLICTS: u32 = 8;

/// Where this bus stands after one round. It is for the debug screen, and never sent in clear.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Round {
    /// From 1, and from 1 again after a restart.
    pub round: u32,
    pub demand_kwh: f64,
}

/// How a negotiation went for this phone. The budget that binds comes with the next sync.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Negotiated {
    pub ending: Ending,
    /// The rounds of the last attempt that this phone took part in.
    pub rounds: u32,
    /// Message bodies, repeats included, without HTTP or TLS.
    pub sent_bytes: usize,
    pub received_bytes: usize,
}

impl DepotClient {
    /// Takes part in the open negotiation, if there is one, and returns when the depot has stored
    /// its result. Dropping the future is the same as dropping out.
    pub async fn negotiate(
        &self,
        curve: SavingsCurve,
        on_round: impl FnMut(Round),
    ) -> Result<Negotiated, DepotError> {
        let mut entropy = [0; 32];
        getrandom::fill(&mut entropy).map_err(|error| {
            DepotError::Unusable(format!("the phone gives no random numbers ({error})"))
        })?;
        let phone = Phone::new(curve, entropy).with_bidding_seed(self.bidding_seed);
        timeout(LONGEST_NEGOTIATION, self.take_part(phone, on_round))
            .await
            .map_err(|_| DepotError::BadAnswer("the negotiation does not end".into()))?
    }

    async fn take_part(
        &self,
        mut phone: Phone,
        mut on_round: impl FnMut(Round),
    ) -> Result<Negotiated, DepotError> {
        let (mut rounds, mut conflicts, mut sent_bytes, mut received_bytes) = (0, 0, 0, 0);
        loop {
            let reply = match self
                .exchange(&phone.request().encode(), &mut sent_bytes)
                .await
            {
                Ok(body) => {
                    received_bytes += body.len();
                    Reply::decode(&body).map_err(bad_answer)?
                }
                // The depot has restarted, or has moved on to another attempt.
                Err(DepotError::Refused(refusal))
                    if refusal.code == problem::CONFLICT && conflicts < MAX_CONFLICTS =>
                {
                    conflicts += 1;
                    Reply::Restart
                }
                Err(error) => return Err(error),
            };
            match phone.handle(reply).map_err(bad_answer)? {
                Step::Send => {}
                Step::Bid { round, demand_kwh } => {
                    (rounds, conflicts) = (round, 0);
                    on_round(Round { round, demand_kwh });
                }
                Step::Over(ending) => {
                    return Ok(Negotiated {
                        ending,
                        rounds,
                        sent_bytes,
                        received_bytes,
                    });
                }
            }
        }
    }

    /// Sends the same bytes until they are answered. The depot counts them once.
    async fn exchange(&self, body: &[u8], sent_bytes: &mut usize) -> Result<Vec<u8>, DepotError> {
        let give_up_at = Instant::now() + PATIENCE;
        let mut pause = FIRST_PAUSE;
        loop {
            *sent_bytes += body.len();
            match fetch(self.post(PATH).timeout(ANSWER_DEADLINE).body(body.to_vec())).await {
                Err(DepotError::Unreachable(_)) if Instant::now() < give_up_at => {
                    sleep(pause).await;
                    pause = LONGEST_PAUSE.min(pause * 2);
                }
                result => return result,
            }
        }
    }
}

fn bad_answer(cause: impl std::error::Error) -> DepotError {
    DepotError::BadAnswer(cause.to_string())
}
