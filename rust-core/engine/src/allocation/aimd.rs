//! AIMD on the energy above each bus's floor, one congestion event a round.
//!
//! All buses add until the sum reaches the energy; then each multiplies its demand by `β` with
//! probability `Γ / (d̄·f′(d̄))`. As printed, that stalls, because real slopes differ so little. The
//! default keeps the form and anneals it:
//!
//! - the slope is raised to a power `q` that grows, and is read at the present demand;
//! - `β` moves towards 1, and the depot steers `Γ` so that less and less energy is at risk;
//! - a bus's increase and its chance of backing off are both weighted by its demand plus an equal
//!   share, so that a few buses can gather the energy of many;
//! - the proposed budget is the mean of recent events only.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::proposals::Fleet;
use crate::curve::SavingsCurve;

const EVENTS: u32 = 1990;
/// Buses propose their mean at every so many events.
const PROPOSE_EVERY: u32 = 10;
const PRINTED_BETA: f64 = 0.85;

// Each pair is a value at the first and the last event. They were fitted on random fleets.
const EXPONENT: [f64; 2] = [25.0, 1300.0];
const ONE_MINUS_BETA: [f64; 2] = [0.8, 0.01];
const SHARE_AT_RISK: [f64; 2] = [0.4, 0.002];

/// The share of the events so far that a proposal averages.
const RECENT: f64 = 0.01;
/// How much of the error in the energy at risk, as a logarithm, one step of `Γ` corrects.
const STEERING: f64 = 0.35;
const MAX_LN_ERROR: f64 = 1.6;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct AimdStep {
    event: u32,
    as_printed: bool,
    /// The whole additive increase up to this event, for a bus of weight 1.
    increase_kwh: f64,
    /// `Γ` is `threshold^q` times the energy at risk per bus. In this form it stays put while `q` grows.
    ln_threshold: f64,
    equal_share_kwh: f64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct AimdBus {
    demand_kwh: f64,
    pub mean_kwh: f64,
}

impl AimdBus {
    /// The bus step. It reports its demand, the part of it that was at risk, and its weight if it has
    /// room for more.
    pub fn step(
        &mut self,
        step: &AimdStep,
        curve: &SavingsCurve,
        random: &mut ChaCha8Rng,
    ) -> [f64; 3] {
        let room_kwh = curve.max_kwh() - curve.floor_kwh();
        let increase_kwh = step.increase_kwh * step.weight(self.demand_kwh);
        self.demand_kwh = (self.demand_kwh + increase_kwh).min(room_kwh).max(0.0);
        self.mean_kwh += (self.demand_kwh - self.mean_kwh) / step.events_in_mean();

        let kwh = if step.as_printed {
            self.mean_kwh
        } else {
            self.demand_kwh
        };
        let ln_ratio = step.ln_threshold - curve.slope(curve.floor_kwh() + kwh).ln();
        let scale = step.share_at_risk() * step.equal_share_kwh * step.weight(kwh) / kwh;
        let chance = (scale * (step.exponent() * ln_ratio).exp()).min(1.0);
        let at_risk_kwh = chance * self.demand_kwh;
        if random.random::<f64>() < chance {
            self.demand_kwh *= step.beta();
        }
        let has_room = f64::from(self.demand_kwh < room_kwh);
        [
            self.demand_kwh,
            at_risk_kwh,
            has_room * step.weight(self.demand_kwh),
        ]
    }
}

impl AimdStep {
    pub(super) fn first(fleet: &Fleet, buses: usize, as_printed: bool) -> Self {
        let equal_share_kwh = fleet.spare_kwh / buses.max(1) as f64;
        Self {
            event: 1,
            as_printed,
            increase_kwh: equal_share_kwh,
            ln_threshold: fleet.typical_price.ln(),
            equal_share_kwh,
        }
    }

    /// The depot step, from the sums of the buses' reports. It gives nothing after the last event.
    pub(super) fn next(
        &self,
        fleet: &Fleet,
        [demand_kwh, at_risk_kwh, weight]: [f64; 3],
    ) -> Option<Self> {
        let ln_error = (self.share_at_risk() * fleet.spare_kwh / at_risk_kwh).ln();
        let steering = if self.as_printed {
            0.0
        } else {
            STEERING / self.exponent()
        };
        (self.event < EVENTS).then(|| Self {
            event: self.event + 1,
            increase_kwh: ((fleet.spare_kwh - demand_kwh) / weight.max(1.0)).max(0.0),
            ln_threshold: self.ln_threshold
                + steering * ln_error.clamp(-MAX_LN_ERROR, MAX_LN_ERROR),
            ..*self
        })
    }

    pub(super) fn asks_for_proposal(&self) -> bool {
        self.event.is_multiple_of(PROPOSE_EVERY)
    }

    pub(super) fn report_len(&self) -> usize {
        if self.asks_for_proposal() { 5 } else { 3 }
    }

    fn weight(&self, kwh: f64) -> f64 {
        if self.as_printed {
            1.0
        } else {
            1.0 + kwh / self.equal_share_kwh
        }
    }

    fn exponent(&self) -> f64 {
        if self.as_printed {
            1.0
        } else {
            self.annealed(EXPONENT)
        }
    }

    fn beta(&self) -> f64 {
        if self.as_printed {
            PRINTED_BETA
        } else {
            1.0 - self.annealed(ONE_MINUS_BETA)
        }
    }

    fn share_at_risk(&self) -> f64 {
        if self.as_printed {
            SHARE_AT_RISK[0]
        } else {
            self.annealed(SHARE_AT_RISK)
        }
    }

    fn events_in_mean(&self) -> f64 {
        (f64::from(self.event) * if self.as_printed { 1.0 } else { RECENT }).max(1.0)
    }

    fn annealed(&self, [first, last]: [f64; 2]) -> f64 {
        first * (last / first).powf(f64::from(self.event) / f64::from(EVENTS))
    }
}
