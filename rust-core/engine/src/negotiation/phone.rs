//! The phone's side of a negotiation.

use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::mask::{KeyPair, MAX_VALUE, Masks, to_fixed};
use super::{Ending, Reply, Request};
use crate::allocation::{Bidder, Broadcast};
use crate::curve::SavingsCurve;

/// No method needs nearly as many, and each one costs the bidder memory.
const MAX_ROUNDS: u32 = 100_000;

/// Holds secret keys, so it is never stored: a phone that restarts has dropped out.
pub struct Phone {
    curve: SavingsCurve,
    random: ChaCha20Rng,
    bidding_seed: Option<u64>,
    state: State,
    request: Request,
}

enum State {
    Joining(KeyPair),
    Bidding(Box<Seat>),
    Claiming,
}

struct Seat {
    attempt: u32,
    round: u32,
    masks: Masks,
    bidder: Bidder,
}

/// What a reply led to.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Step {
    /// Send [`Phone::request`].
    Send,
    /// The same, after answering this round's broadcast.
    Bid {
        round: u32,
        demand_kwh: f64,
    },
    Over(Ending),
}

/// Why a phone will not answer. Its request stays as it was.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum PhoneError {
    #[error("the neighbours' keys would not hide this bus's reports")]
    UnsafeNeighbours,
    #[error("the reply does not follow from the phone's last message")]
    OutOfTurn,
    #[error("the broadcast leads to a number that is out of range")]
    OutOfRange,
}

impl Phone {
    /// `entropy` makes the keys, so it must be secret and used once.
    pub fn new(curve: SavingsCurve, entropy: [u8; 32]) -> Self {
        let mut random = ChaCha20Rng::from_seed(entropy);
        let (state, request) = join(&mut random);
        Self {
            curve,
            random,
            bidding_seed: None,
            state,
            request,
        }
    }

    /// Fixes AIMD's back-offs, but not the keys, so that a simulation repeats. A real phone must not:
    /// a depot that knew the seed could match the drops in the sum to buses.
    #[doc(hidden)]
    pub fn with_bidding_seed(self, bidding_seed: Option<u64>) -> Self {
        Self {
            bidding_seed,
            ..self
        }
    }

    /// What to send, and to send again until there is a reply.
    pub fn request(&self) -> &Request {
        &self.request
    }

    pub fn handle(&mut self, reply: Reply) -> Result<Step, PhoneError> {
        match (reply, &self.state) {
            (Reply::Wait, _) => Ok(Step::Send),
            (Reply::Over(ending), _) => Ok(Step::Over(ending)),
            (Reply::Restart, _) => {
                (self.state, self.request) = join(&mut self.random);
                Ok(Step::Send)
            }
            (
                Reply::Start {
                    attempt,
                    limit_kwh,
                    neighbours,
                    broadcast,
                },
                State::Joining(keys),
            ) => {
                let masks =
                    Masks::agree(keys, &neighbours, attempt).ok_or(PhoneError::UnsafeNeighbours)?;
                let seed = self.bidding_seed.unwrap_or_else(|| self.random.next_u64());
                let bidder = Bidder::new(self.curve.capped(limit_kwh), seed);
                self.state = State::Bidding(Box::new(Seat {
                    attempt,
                    round: 0,
                    masks,
                    bidder,
                }));
                self.bid(1, &broadcast)
            }
            (Reply::Start { .. }, _) => Err(PhoneError::OutOfTurn),
            (Reply::Next { round, broadcast }, _) => self.bid(round, &broadcast),
        }
    }

    fn bid(&mut self, round: u32, broadcast: &Broadcast) -> Result<Step, PhoneError> {
        // Two reports under one round's mask would give away their difference.
        let seat = match &mut self.state {
            State::Bidding(seat) if round == seat.round + 1 && round <= MAX_ROUNDS => seat,
            _ => return Err(PhoneError::OutOfTurn),
        };
        let report = seat.bidder.step(broadcast);
        if !report.iter().all(|value| value.abs() <= MAX_VALUE) {
            return Err(PhoneError::OutOfRange);
        }
        seat.round = round;
        let (attempt, demand_kwh) = (seat.attempt, seat.bidder.budget_kwh());
        if broadcast.is_last() {
            self.request = Request::Claim {
                attempt,
                budget_kwh: demand_kwh,
            };
            self.state = State::Claiming;
        } else {
            let mut words: Vec<u64> = report.into_iter().map(to_fixed).collect();
            seat.masks.apply(round, &mut words);
            let masked = words.into_iter().map(u64::to_le_bytes).collect();
            self.request = Request::Report {
                attempt,
                round,
                masked,
            };
        }
        Ok(Step::Bid { round, demand_kwh })
    }
}

fn join(random: &mut ChaCha20Rng) -> (State, Request) {
    let keys = KeyPair::generate(random);
    let request = Request::Join {
        public_key: keys.public,
    };
    (State::Joining(keys), request)
}
