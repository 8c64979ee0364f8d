//! Tells the mode from how the battery and the engine behave over a stretch of road.
//!
//! Neither is enough alone: the engine can run in EV mode and stop in engine mode, and the charge
//! moves in both.

use serde::{Deserialize, Serialize};

use crate::adapter::{Quantity, RUNNING_RPM, Reading};
use crate::plan::Mode;
use crate::vehicle::Vehicle;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Evidence {
    /// The fall in charge that the profile expects in EV mode.
    ev_percent_per_m: f64,
    shortest_stretch_m: f64,
    speed_kmh: Option<Sample>,
    engine_rpm: Option<Sample>,
    stretch: Option<Stretch>,
    /// Stretches in a row that were given up.
    unclear_stretches: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Sample {
    at_ms: i64,
    value: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Stretch {
    start_soc_percent: f64,
    length_m: f64,
    engine_running_m: f64,
    engine_stopped_m: f64,
}

const FRESH_MS: i64 = 12_000;
const TOWN_SPEED_KMH: f64 = 25.0;
/// Three steps of the coarsest charge signal, 0.4%.
const SMALLEST_EXPECTED_FALL_PERCENT: f64 = 1.2;
/// More than one such step, which could be mere rounding.
const SMALLEST_REAL_FALL_PERCENT: f64 = 0.45;
/// Shares of the expected fall. Real buses can use half of what their profile says.
const EV_FALL_SHARE: f64 = 0.35;
const ENGINE_FALL_SHARE: f64 = 0.15;
/// A stretch that stays unclear for this many times its shortest length is given up.
const LONGEST_STRETCH: f64 = 2.0;
const MOST_UNCLEAR_STRETCHES: u8 = 2;

impl Evidence {
    pub fn new(vehicle: &Vehicle) -> Self {
        let ev_percent_per_m =
            vehicle.kwh_per_km(TOWN_SPEED_KMH) / 1000.0 / vehicle.kwh_per_percent();
        let resolving_m = SMALLEST_EXPECTED_FALL_PERCENT / ev_percent_per_m;
        Self {
            ev_percent_per_m,
            shortest_stretch_m: vehicle.link.evidence_m.max(resolving_m),
            speed_kmh: None,
            engine_rpm: None,
            stretch: None,
            unclear_stretches: 0,
        }
    }

    /// Forgets the road so far, because the mode may just have changed.
    pub fn restart(&mut self) {
        self.stretch = None;
    }

    /// Starts afresh, because the mode is known by other means.
    pub fn conclude(&mut self) {
        self.unclear_stretches = 0;
        self.restart();
    }

    /// Returns a mode when the reading completes a stretch that clearly points to one.
    pub fn take(&mut self, now_ms: i64, reading: Reading) -> Option<Mode> {
        let sample = Some(Sample {
            at_ms: now_ms,
            value: reading.value,
        });
        match reading.quantity {
            Quantity::SpeedKmh => {
                self.drive(now_ms, reading.value);
                self.speed_kmh = sample;
            }
            Quantity::EngineRpm => self.engine_rpm = sample,
            Quantity::SocPercent => return self.judge(reading.value),
            _ => {}
        }
        None
    }

    /// Whether the readings have pointed to neither mode for a long way.
    pub fn is_inconclusive(&self) -> bool {
        self.unclear_stretches >= MOST_UNCLEAR_STRETCHES
    }

    pub fn speed_kmh(&self, now_ms: i64) -> Option<f64> {
        fresh(self.speed_kmh, now_ms)
    }

    pub fn has_speed_and_engine(&self, now_ms: i64) -> bool {
        self.speed_kmh(now_ms).is_some() && fresh(self.engine_rpm, now_ms).is_some()
    }

    fn drive(&mut self, now_ms: i64, speed_kmh: f64) {
        let previous = self.speed_kmh.filter(|s| now_ms - s.at_ms <= FRESH_MS);
        let (Some(previous), Some(stretch)) = (previous, &mut self.stretch) else {
            return self.restart();
        };
        let step_m = (previous.value + speed_kmh) / 2.0 * (now_ms - previous.at_ms) as f64 / 3600.0;
        stretch.length_m += step_m;
        match fresh(self.engine_rpm, now_ms) {
            Some(rpm) if rpm >= RUNNING_RPM => stretch.engine_running_m += step_m,
            Some(_) => stretch.engine_stopped_m += step_m,
            None => {}
        }
    }

    fn judge(&mut self, soc_percent: f64) -> Option<Mode> {
        let mut verdict = None;
        // While the vehicle has not moved, heating or a charger may change the charge.
        if let Some(stretch) = self.stretch.filter(|stretch| stretch.length_m > 0.0) {
            if stretch.length_m < self.shortest_stretch_m {
                return None;
            }
            verdict = stretch.verdict(soc_percent, self.ev_percent_per_m);
            if verdict.is_none() && stretch.length_m < LONGEST_STRETCH * self.shortest_stretch_m {
                return None;
            }
            self.unclear_stretches = match verdict {
                Some(_) => 0,
                None => self.unclear_stretches.saturating_add(1),
            };
        }
        self.stretch = Some(Stretch {
            start_soc_percent: soc_percent,
            length_m: 0.0,
            engine_running_m: 0.0,
            engine_stopped_m: 0.0,
        });
        verdict
    }
}

impl Stretch {
    fn verdict(&self, soc_percent: f64, ev_percent_per_m: f64) -> Option<Mode> {
        let fall = self.start_soc_percent - soc_percent;
        let expected = ev_percent_per_m * self.length_m;
        let discharging = fall >= (EV_FALL_SHARE * expected).max(SMALLEST_REAL_FALL_PERCENT);
        if discharging && self.engine_stopped_m >= 0.8 * self.length_m {
            Some(Mode::Ev)
        } else if fall <= ENGINE_FALL_SHARE * expected
            && self.engine_running_m >= 0.6 * self.length_m
        {
            Some(Mode::Engine)
        } else {
            None
        }
    }
}

fn fresh(sample: Option<Sample>, now_ms: i64) -> Option<f64> {
    sample
        .filter(|s| now_ms - s.at_ms <= FRESH_MS)
        .map(|s| s.value)
}
