//! The same day driven battery-first, by a twin of each vehicle in the same traffic.

use sponge_engine::plan::Mode;
use sponge_engine::sim::{SimVehicle, VehicleOptions};
use sponge_engine::vehicle::Vehicle;

use crate::movement::Second;

/// It runs a full battery down from the start. A smaller charge would drive the first part of the
/// same record, so its share can be chosen afterwards, when the fleet's use is known.
pub(crate) struct Twin {
    vehicle: SimVehicle,
    record: Vec<Tally>,
}

/// Running totals.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tally {
    pub time_ms: i64,
    pub kwh: f64,
    pub model_co2_kg: f64,
    pub judged_co2_kg: f64,
    pub zone_ev_km: f64,
}

impl Tally {
    /// Drives a vehicle for one second, of which `zone_km` lie in zones, and counts it.
    pub fn drive(&mut self, vehicle: &mut SimVehicle, second: &Second, zone_km: f64) {
        if vehicle.mode() == Mode::Ev {
            self.zone_ev_km += zone_km;
            self.judged_co2_kg += second.judged_co2_kg.unwrap_or(0.0);
        }
        vehicle.advance(1.0, second.motion.speed_kmh);
        let totals = vehicle.totals();
        self.time_ms = second.motion.time_ms;
        self.kwh = totals.used_kwh;
        self.model_co2_kg = totals.savings.co2_kg;
    }
}

impl Twin {
    pub fn new(vehicle: &Vehicle, options: &VehicleOptions) -> Self {
        let options = VehicleOptions {
            mode: Mode::Ev,
            ..options.clone()
        };
        Self {
            vehicle: SimVehicle::new(vehicle, options),
            record: vec![Tally::default()],
        }
    }

    pub fn drive(&mut self, second: &Second, zone_km: f64) {
        if self.vehicle.mode() == Mode::Ev {
            let mut tally = self.end();
            tally.drive(&mut self.vehicle, second, zone_km);
            self.record.push(tally);
        }
    }

    /// All that the battery or the duty could take.
    pub fn end(&self) -> Tally {
        self.record[self.record.len() - 1]
    }

    /// The totals at `time_ms` for a bus that set off with `share_kwh`.
    pub fn at(&self, time_ms: i64, share_kwh: f64) -> Tally {
        let driven = &self.record[..self
            .record
            .partition_point(|tally| tally.time_ms <= time_ms)
            .max(1)];
        let next = driven.partition_point(|tally| tally.kwh < share_kwh);
        let before = driven[next.saturating_sub(1)];
        let Some(after) = driven.get(next).filter(|_| next > 0) else {
            return before;
        };
        let blend = |from: f64, to: f64| {
            from + (to - from) * (share_kwh - before.kwh) / (after.kwh - before.kwh)
        };
        Tally {
            time_ms: after.time_ms,
            kwh: share_kwh,
            zone_ev_km: blend(before.zone_ev_km, after.zone_ev_km),
            model_co2_kg: blend(before.model_co2_kg, after.model_co2_kg),
            judged_co2_kg: blend(before.judged_co2_kg, after.judged_co2_kg),
        }
    }
}
