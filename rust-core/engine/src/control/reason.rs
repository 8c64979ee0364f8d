//! Decisions, and their reasons in words for a driver.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::plan::Mode;

/// The mode that the bus should be in from now on.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Decision {
    pub at_ms: i64,
    pub progress_m: f64,
    pub mode: Mode,
    pub reason: Reason,
    /// False where only the reason changed.
    pub switched: bool,
}

/// Why the bus is in its mode.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    TakenOver,
    BatteryLow,
    InZone,
    /// EV mode begins early, so that a missed press can be made good before the zone.
    ZoneAhead,
    /// EV mode, by the plan.
    BestStretch,
    /// Engine mode, by the plan.
    SavingForLater,
    /// Engine mode, with a zone as the next use of the battery.
    SavingForZone,
    BudgetSpent,
    /// A switch is due, but the shortest time in a mode has not passed.
    TooSoonToSwitch,
    OffRoute,
    /// There are fixes, but they do not settle the place on the duty.
    FindingRoute,
    NoPosition,
    NoPlan,
    DutyDone,
}

impl Reason {
    /// A few words that can be read in a glance.
    pub fn text(self) -> &'static str {
        match self {
            Self::TakenOver => "You are in control",
            Self::BatteryLow => "Battery is low",
            Self::InZone => "Zero-emission zone",
            Self::ZoneAhead => "Zero-emission zone ahead",
            Self::BestStretch => "Electric saves most here",
            Self::SavingForLater => "Keeping charge for later",
            Self::SavingForZone => "Keeping charge for a zone ahead",
            Self::BudgetSpent => "Today's energy is used",
            Self::TooSoonToSwitch => "Changing shortly",
            Self::OffRoute => "Off route, keeping charge",
            Self::FindingRoute => "Finding the route",
            Self::NoPosition => "Waiting for GPS",
            Self::NoPlan => "No plan for today",
            Self::DutyDone => "Duty finished",
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())
    }
}
