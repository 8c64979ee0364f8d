//! ADMM in its sharing form. Each bus's penalty is `ρ` divided by its room, so that large and small
//! batteries converge alike.

use serde::{Deserialize, Serialize};

use super::proposals::Fleet;
use crate::curve::SavingsCurve;

/// `ρ` starts at this share of the typical price, per mean budget.
const FIRST_PENALTY: f64 = 0.3;
/// `ρ` changes when one residual is this many times the other.
const IMBALANCE: f64 = 3.0;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct AdmmStep {
    /// The multiplier, in kg per kWh.
    pub(super) price: f64,
    penalty: f64,
    /// The fleet's demand beyond the energy, as a share of the fleet's room.
    excess_share: f64,
}

impl AdmmStep {
    pub(super) fn first(fleet: &Fleet) -> Self {
        let fill = fleet.spare_kwh / fleet.room_kwh;
        Self {
            price: fleet.typical_price,
            penalty: FIRST_PENALTY * fleet.typical_price / fill,
            excess_share: -fill,
        }
    }

    /// The bus step: its next demand, given its last.
    pub(super) fn demand_kwh(&self, curve: &SavingsCurve, last_kwh: f64) -> f64 {
        let room_kwh = curve.max_kwh() - curve.floor_kwh();
        let anchor_kwh = last_kwh - room_kwh * self.excess_share;
        curve.best_budget_kwh(self.price, self.penalty / room_kwh, anchor_kwh)
    }

    /// The depot step, from the fleet's demand and how far the buses moved. It balances the two
    /// residuals: a stiffer penalty moves the price faster, a softer one the buses.
    pub(super) fn next(&self, fleet: &Fleet, demand_kwh: f64, moved_kwh: f64) -> Self {
        let excess_kwh = demand_kwh - fleet.energy_kwh;
        let excess_share = excess_kwh / fleet.room_kwh;
        let factor = if excess_kwh.abs() > IMBALANCE * moved_kwh {
            1.5
        } else if moved_kwh > IMBALANCE * excess_kwh.abs() {
            0.7
        } else {
            1.0
        };
        Self {
            price: self.price + self.penalty * excess_share,
            penalty: self.penalty * factor,
            excess_share,
        }
    }
}
