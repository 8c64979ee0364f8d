//! The arithmetic of one attempt at the depot: sums, stand-ins, and the checks on both.

use super::mask::{MAX_VALUE, from_fixed};
use super::{Participant, Share, Terms};
use crate::allocation::{Bidder, Broadcast, Coordinator};

/// Far more than fixed point rounds off, and far less than a bus can measure.
const SLACK_PER_BUS: f64 = 1e-7;

pub(super) struct Rounds {
    coordinator: Coordinator,
    /// One for each participant.
    bids: Vec<Bid>,
    phones: usize,
    /// The most that the phones' buses can take together.
    phones_limit_kwh: f64,
    masked_sum: Vec<u64>,
    /// The most that the whole fleet said it can take.
    fleet_max_kwh: f64,
    pub(super) sums_kwh: Vec<f64>,
}

enum Bid {
    StandIn(Box<Bidder>),
    Phone { claim_kwh: f64 },
}

/// A check that failed, in words for the engineer.
pub(super) struct Failure(pub(super) String);

impl Rounds {
    /// Stands in for every participant whose index `by_phone` rejects.
    pub(super) fn new(terms: &Terms, by_phone: impl Fn(usize) -> bool) -> Self {
        let coordinator =
            Coordinator::new(terms.method, terms.energy_kwh, terms.participants.len());
        let mut rounds = Self {
            masked_sum: vec![0; coordinator.broadcast().report_len()],
            coordinator,
            bids: Vec::new(),
            phones: 0,
            phones_limit_kwh: 0.0,
            fleet_max_kwh: 0.0,
            sums_kwh: Vec::new(),
        };
        for (
            index,
            Participant {
                nominal, limit_kwh, ..
            },
        ) in terms.participants.iter().enumerate()
        {
            rounds.bids.push(if by_phone(index) {
                rounds.phones += 1;
                rounds.phones_limit_kwh += limit_kwh;
                Bid::Phone { claim_kwh: 0.0 }
            } else {
                let seed = terms.seed.rotate_left(32) ^ index as u64;
                Bid::StandIn(Box::new(Bidder::new(nominal.capped(*limit_kwh), seed)))
            });
        }
        rounds
    }

    /// A whole allocation with no phones, which has nothing to check.
    pub(super) fn nominal(terms: &Terms) -> (Vec<Share>, Vec<f64>) {
        let mut rounds = Self::new(terms, |_| false);
        while !rounds.broadcast().is_last() {
            rounds.step(vec![0.0; rounds.broadcast().report_len()]);
        }
        (
            within_energy(rounds.shares(terms), terms.energy_kwh),
            rounds.sums_kwh,
        )
    }

    /// The round that is waiting for answers, from 1.
    pub(super) fn round(&self) -> u32 {
        self.coordinator.rounds() + 1
    }

    pub(super) fn broadcast(&self) -> Broadcast {
        self.coordinator.broadcast()
    }

    pub(super) fn add_report(&mut self, masked: &[[u8; 8]]) {
        for (sum, word) in self.masked_sum.iter_mut().zip(masked) {
            *sum = sum.wrapping_add(u64::from_le_bytes(*word));
        }
    }

    pub(super) fn add_claim(&mut self, index: usize, claim_kwh: f64) {
        self.bids[index] = Bid::Phone { claim_kwh };
    }

    /// Once every phone has reported, the masks have cancelled, unless some report was wrong.
    pub(super) fn close_round(&mut self) -> Result<(), Failure> {
        let sum: Vec<f64> = self.masked_sum.iter().copied().map(from_fixed).collect();
        let possible = -self.slack()..=MAX_VALUE * self.phones as f64;
        // Every report starts with the bus's demand.
        let demand_kwh = sum.first().copied().unwrap_or(0.0);
        if demand_kwh > self.phones_limit_kwh + self.slack()
            || !sum.iter().all(|value| possible.contains(value))
        {
            let round = self.round();
            return Err(Failure(format!(
                "The phones' sum in round {round} was impossible"
            )));
        }
        self.step(sum);
        Ok(())
    }

    /// Once every phone has claimed, the budgets must come to what the sums promised.
    pub(super) fn settle(&mut self, terms: &Terms) -> Result<Vec<Share>, Failure> {
        let shares = self.shares(terms);
        let (total_kwh, due_kwh) = (total_kwh(&shares), self.fleet_max_kwh.min(terms.energy_kwh));
        if (total_kwh - due_kwh.max(0.0)).abs() <= self.slack() {
            Ok(within_energy(shares, terms.energy_kwh))
        } else {
            Err(Failure(format!(
                "The final budgets came to {total_kwh:.3} kWh where {due_kwh:.3} kWh was due"
            )))
        }
    }

    fn step(&mut self, mut sum: Vec<f64>) {
        let broadcast = self.broadcast();
        for bid in &mut self.bids {
            if let Bid::StandIn(bidder) = bid {
                sum.iter_mut()
                    .zip(bidder.step(&broadcast))
                    .for_each(|(sum, part)| *sum += part);
            }
        }
        if let (Broadcast::Open { .. }, [_, _, max_kwh, _]) = (broadcast, sum.as_slice()) {
            self.fleet_max_kwh = *max_kwh;
        }
        self.sums_kwh.push(self.coordinator.demand_kwh(&sum));
        self.coordinator.step(&sum);
        self.masked_sum = vec![0; self.broadcast().report_len()];
    }

    fn shares(&mut self, terms: &Terms) -> Vec<Share> {
        let last = self.broadcast();
        let share = |(bid, &Participant { bus, .. }): (&mut Bid, &Participant)| match bid {
            Bid::Phone { claim_kwh } => Share {
                bus,
                budget_kwh: *claim_kwh,
                by_phone: true,
            },
            Bid::StandIn(bidder) => {
                bidder.step(&last);
                Share {
                    bus,
                    budget_kwh: bidder.budget_kwh(),
                    by_phone: false,
                }
            }
        };
        self.bids
            .iter_mut()
            .zip(&terms.participants)
            .map(share)
            .collect()
    }

    fn slack(&self) -> f64 {
        SLACK_PER_BUS * self.bids.len() as f64
    }
}

/// Takes back what rounding added, so that the sum is never over by even the last digit.
fn within_energy(mut shares: Vec<Share>, energy_kwh: f64) -> Vec<Share> {
    let (total_kwh, energy_kwh) = (total_kwh(&shares), energy_kwh.max(0.0));
    if total_kwh > energy_kwh {
        let scale = energy_kwh / total_kwh * (1.0 - 1e-12);
        shares
            .iter_mut()
            .for_each(|share| share.budget_kwh *= scale);
    }
    shares
}

fn total_kwh(shares: &[Share]) -> f64 {
    shares.iter().map(|share| share.budget_kwh).sum()
}
