//! What truly happened, by the simulated vehicles' own count and not the phones'.

use serde::Serialize;
use sponge_engine::allocation::equal_shares;

use crate::baseline::Tally;
use crate::bus::SimBus;

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The last forecast.
    pub energy_kwh: f64,
    /// Whether CO2 is by SUMO's emission model.
    pub judged_by_sumo: bool,
    pub negotiations: usize,
    pub buses: Vec<BusOutcome>,
    pub moments: Vec<Moment>,
    /// In order of time.
    pub events: Vec<Event>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BusOutcome {
    pub id: String,
    pub duty: String,
    /// The last that its phone held.
    pub budget_kwh: f64,
    pub used_kwh: f64,
    pub km: f64,
    pub ev_km: f64,
    pub zone_km: f64,
    pub zone_ev_km: f64,
    pub switches: u32,
    pub presses: u32,
    pub co2_saved_kg: f64,
    /// With an equal share of what the fleet used, spent from the start of the duty.
    pub battery_first_kg: f64,
    pub battery_first_kwh: f64,
    pub battery_first_zone_ev_km: f64,
    /// By the vehicle profile's emission curve, also where SUMO is the judge.
    pub profile_co2_saved_kg: f64,
    pub profile_battery_first_kg: f64,
    pub nox_avoided_g: f64,
    pub pm_avoided_g: f64,
}

/// The fleet's savings so far.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Moment {
    pub time_ms: i64,
    pub co2_saved_kg: f64,
    pub battery_first_kg: f64,
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Event {
    pub time_ms: i64,
    pub text: String,
}

/// What a simulation notes down as it goes.
#[derive(Default)]
pub(crate) struct Log {
    pub energy_kwh: f64,
    pub judged_by_sumo: bool,
    pub negotiations: usize,
    pub events: Vec<Event>,
    saved_kg: Vec<(i64, f64)>,
}

impl Outcome {
    pub fn total(&self, value: impl Fn(&BusOutcome) -> f64) -> f64 {
        self.buses.iter().map(value).sum()
    }
}

impl Log {
    pub fn new(energy_kwh: f64, judged_by_sumo: bool) -> Self {
        Self {
            energy_kwh,
            judged_by_sumo,
            ..Self::default()
        }
    }

    pub fn note_savings(&mut self, time_ms: i64, buses: &[SimBus]) {
        self.saved_kg.push((
            time_ms,
            buses.iter().map(|bus| self.co2_kg(bus.tally)).sum(),
        ));
    }

    pub fn outcome(&self, buses: &[SimBus]) -> Outcome {
        let maxima_kwh: Vec<f64> = buses.iter().map(|bus| bus.twin.end().kwh).collect();
        let shares_kwh = equal_shares(&maxima_kwh, buses.iter().map(|bus| bus.tally.kwh).sum());
        let twins_at = |time_ms| {
            buses
                .iter()
                .zip(&shares_kwh)
                .map(move |(bus, share_kwh)| bus.twin.at(time_ms, *share_kwh))
        };
        let moment = |&(time_ms, co2_saved_kg): &(i64, f64)| Moment {
            time_ms,
            co2_saved_kg,
            battery_first_kg: twins_at(time_ms).map(|twin| self.co2_kg(twin)).sum(),
        };
        let mut events: Vec<Event> = self
            .events
            .iter()
            .chain(buses.iter().flat_map(|bus| &bus.events))
            .cloned()
            .collect();
        events.sort_by_key(|event| event.time_ms);
        Outcome {
            energy_kwh: self.energy_kwh,
            judged_by_sumo: self.judged_by_sumo,
            negotiations: self.negotiations,
            buses: buses
                .iter()
                .zip(twins_at(i64::MAX))
                .map(|(bus, twin)| self.bus_outcome(bus, twin))
                .collect(),
            moments: self.saved_kg.iter().map(moment).collect(),
            events,
        }
    }

    fn bus_outcome(&self, bus: &SimBus, twin: Tally) -> BusOutcome {
        let totals = bus.vehicle.totals();
        BusOutcome {
            id: bus.bus.id.clone(),
            duty: bus.bus.duty.id.clone(),
            budget_kwh: bus.budget_kwh,
            used_kwh: totals.used_kwh,
            km: totals.km,
            ev_km: totals.savings.ev_km,
            zone_km: bus.zone_km,
            zone_ev_km: bus.tally.zone_ev_km,
            switches: totals.switches,
            presses: totals.presses,
            co2_saved_kg: self.co2_kg(bus.tally),
            battery_first_kg: self.co2_kg(twin),
            battery_first_kwh: twin.kwh,
            battery_first_zone_ev_km: twin.zone_ev_km,
            profile_co2_saved_kg: bus.tally.model_co2_kg,
            profile_battery_first_kg: twin.model_co2_kg,
            nox_avoided_g: totals.savings.nox_g,
            pm_avoided_g: totals.savings.pm_g,
        }
    }

    fn co2_kg(&self, tally: Tally) -> f64 {
        if self.judged_by_sumo {
            tally.judged_co2_kg
        } else {
            tally.model_co2_kg
        }
    }
}
