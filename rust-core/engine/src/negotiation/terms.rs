//! What goes into a negotiation and what comes out.

use crate::allocation::Method;
use crate::curve::SavingsCurve;

#[derive(Debug, Clone, PartialEq)]
pub struct Terms {
    pub method: Method,
    pub energy_kwh: f64,
    /// Seeds the stand-ins. Phones draw their own seeds: a depot that knew them could match AIMD's
    /// back-offs to buses.
    pub seed: u64,
    pub timing: Timing,
    pub participants: Vec<Participant>,
}

/// A bus that shares in the energy.
#[derive(Debug, Clone, PartialEq)]
pub struct Participant {
    /// Any number that is the bus's alone.
    pub bus: i64,
    /// What the depot bids for the bus when its phone does not.
    pub nominal: SavingsCurve,
    /// The most that the bus may get. A learned curve can end beyond the nominal one.
    pub limit_kwh: f64,
    /// Whether to wait for a phone. One that joins unawaited still gets a seat.
    pub has_phone: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Timing {
    /// How long phones have to join. The rounds start as soon as all of them have.
    pub lobby_ms: u64,
    /// How long a phone has to answer a broadcast, or to join again after a restart.
    pub round_ms: u64,
    /// After this long the depot gives up and uses nominal curves.
    pub total_ms: u64,
}

impl Default for Timing {
    fn default() -> Self {
        Self {
            lobby_ms: 45_000,
            round_ms: 15_000,
            total_ms: 15 * 60_000,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// In the order of the participants. Each is within its limit, and the sum within the energy.
    pub budgets: Vec<Share>,
    /// Of the attempt that gave the budgets.
    pub rounds: usize,
    /// The fleet's demand in each of those rounds.
    pub sums_kwh: Vec<f64>,
    /// How many budgets came from phones.
    pub phones: usize,
    pub restarts: usize,
    /// A check failed or time ran out, so every budget is from a nominal curve.
    pub fell_back: bool,
    /// What the engineer should know, a sentence each.
    pub notes: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Share {
    pub bus: i64,
    pub budget_kwh: f64,
    /// From the phone's own curve, and not the depot's stand-in.
    pub by_phone: bool,
}

/// A negotiation under way.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Progress {
    pub method: Method,
    pub energy_kwh: f64,
    /// Phones that have a seat in this attempt.
    pub phones: usize,
    /// Phones that have yet to join, or to answer this round.
    pub waiting_for: usize,
    /// 0 while phones are joining.
    pub round: u32,
    pub restarts: usize,
    /// The fleet's demand in each finished round of this attempt.
    pub sums_kwh: Vec<f64>,
}
