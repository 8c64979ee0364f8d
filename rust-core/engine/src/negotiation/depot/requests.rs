//! Which requests count, and what each is answered.

use super::{Negotiation, Phase};
use crate::negotiation::mask::{is_weak, neighbours};
use crate::negotiation::{Ending, PublicKey, Reply, Request};

/// Enough for a restart at every deadline that fits in a negotiation.
const MAX_JOINS: u32 = 100;

/// Why a request does not count. It has changed nothing.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    #[error("the public key is of small order; make a fresh key pair")]
    WeakKey,
    #[error("the public key has been used before; join with a fresh one")]
    UsedKey,
    #[error("this phone has joined {MAX_JOINS} times; wait for the next negotiation")]
    TooManyJoins,
    #[error("the message is not for an attempt in which this phone has a seat; join again")]
    OtherAttempt,
    #[error("the message does not answer the broadcast of round {current}, which is the open one")]
    OtherRound { current: u32 },
    #[error("this phone has already answered this round, with other numbers")]
    Answered,
    #[error("this round's report has {expected} numbers, not {given}")]
    Length { expected: usize, given: usize },
    #[error("the budget is {given_kwh} kWh, and must be from 0 to {limit_kwh}")]
    Budget { given_kwh: f64, limit_kwh: f64 },
}

impl Negotiation {
    /// Counts a request. An exact repeat of the bus's last one is accepted and changes nothing, since
    /// its reply may have been lost. So is a join that cannot have a seat: it waits for the end.
    pub fn receive(&mut self, now_ms: u64, bus: i64, request: &Request) -> Result<(), Refusal> {
        let Some(&index) = self.index_of_bus.get(&bus) else {
            let is_join = matches!(request, Request::Join { .. });
            return if is_join {
                Ok(())
            } else {
                Err(Refusal::OtherAttempt)
            };
        };
        if self.seats[index].last.as_ref() == Some(request) {
            return Ok(());
        }
        match request {
            Request::Join { public_key } => {
                self.check_key(index, public_key)?;
                if !self.may_join(index) {
                    return Ok(());
                }
                self.used_keys.insert(*public_key);
                self.seats[index].key = Some(*public_key);
                self.seats[index].joins += 1;
            }
            Request::Report { attempt, .. } | Request::Claim { attempt, .. } => {
                self.count_answer(index, *attempt, request)?;
            }
        }
        let seat = &mut self.seats[index];
        seat.last = Some(request.clone());
        self.waiting_for -= usize::from(std::mem::take(&mut seat.awaited));
        if self.waiting_for == 0 {
            self.advance(now_ms);
        }
        Ok(())
    }

    /// The reply to a request that [`Self::receive`] accepted, or `None` until the next stage.
    pub fn reply(&self, bus: i64, request: &Request) -> Option<Reply> {
        let Some(&index) = self.index_of_bus.get(&bus) else {
            return Some(Reply::Over(Ending::LeftOut));
        };
        let is_latest = self.seats[index].last.as_ref() == Some(request);
        match (&self.phase, request) {
            (Phase::Over { outcome, ending }, _) => {
                let left_out = *ending == Ending::Agreed && !outcome.budgets[index].by_phone;
                Some(Reply::Over(if left_out {
                    Ending::LeftOut
                } else {
                    *ending
                }))
            }
            (Phase::Lobby, Request::Join { .. }) => {
                (!is_latest && self.may_join(index)).then_some(Reply::Restart)
            }
            (Phase::Lobby, _) => Some(Reply::Restart),
            (Phase::Rounds(rounds), Request::Join { public_key }) => {
                let place = self
                    .ring
                    .binary_search(public_key)
                    .ok()
                    .filter(|_| is_latest)?;
                let others = neighbours(place, self.ring.len());
                Some(Reply::Start {
                    attempt: self.attempt,
                    limit_kwh: self.terms.participants[index].limit_kwh,
                    neighbours: others.into_iter().map(|other| self.ring[other]).collect(),
                    broadcast: rounds.broadcast(),
                })
            }
            (_, Request::Report { attempt, .. } | Request::Claim { attempt, .. })
                if *attempt != self.attempt =>
            {
                Some(Reply::Restart)
            }
            (Phase::Rounds(rounds), Request::Report { round, .. }) => {
                (rounds.round() - 1 == *round).then(|| Reply::Next {
                    round: rounds.round(),
                    broadcast: rounds.broadcast(),
                })
            }
            (Phase::Rounds(_), Request::Claim { .. }) => None,
        }
    }

    fn may_join(&self, index: usize) -> bool {
        matches!(self.phase, Phase::Lobby) && !self.seats[index].dropped
    }

    fn check_key(&self, index: usize, key: &PublicKey) -> Result<(), Refusal> {
        if self.used_keys.contains(key) {
            Err(Refusal::UsedKey)
        } else if self.seats[index].joins >= MAX_JOINS {
            Err(Refusal::TooManyJoins)
        } else if is_weak(key) {
            Err(Refusal::WeakKey)
        } else {
            Ok(())
        }
    }

    fn count_answer(
        &mut self,
        index: usize,
        attempt: u32,
        answer: &Request,
    ) -> Result<(), Refusal> {
        let seat = &self.seats[index];
        let rounds = match &mut self.phase {
            Phase::Rounds(rounds) if attempt == self.attempt && seat.key.is_some() => rounds,
            _ => return Err(Refusal::OtherAttempt),
        };
        let (current, broadcast) = (rounds.round(), rounds.broadcast());
        let is_due = match answer {
            Request::Report { round, .. } => *round == current && !broadcast.is_last(),
            _ => broadcast.is_last(),
        };
        if !is_due {
            return Err(Refusal::OtherRound { current });
        }
        if !seat.awaited {
            return Err(Refusal::Answered);
        }
        match answer {
            Request::Report { masked, .. } => {
                let (expected, given) = (broadcast.report_len(), masked.len());
                if given != expected {
                    return Err(Refusal::Length { expected, given });
                }
                rounds.add_report(masked);
            }
            &Request::Claim { budget_kwh, .. } => {
                let limit_kwh = self.terms.participants[index].limit_kwh.max(0.0);
                if !(0.0..=limit_kwh).contains(&budget_kwh) {
                    return Err(Refusal::Budget {
                        given_kwh: budget_kwh,
                        limit_kwh,
                    });
                }
                rounds.add_claim(index, budget_kwh);
            }
            Request::Join { .. } => return Err(Refusal::OtherRound { current }),
        }
        Ok(())
    }
}
