//! What is simulated, and how the simulated world departs from the plan.

use jiff::tz::TimeZone;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sponge_engine::allocation::Method;
use sponge_engine::duty::Duty;
use sponge_engine::sim::{Diversion, VehicleOptions};
use sponge_engine::vehicle::{EnergyCurve, Vehicle};
use sponge_planning::{Bus, InputError, check_energy};

use crate::Trace;

/// Each bus holds both ends of a connection, and a process may often open only 1,024 files.
pub const MAX_BUSES: usize = 400;

/// Buses of one type differ by up to this share, in load and driving style.
const SPREAD_BETWEEN_BUSES: f64 = 0.05;
/// The speed at which a reshaped curve meets the profile's.
const PIVOT_KMH: f64 = 20.0;

/// A fleet and its day.
#[derive(Debug, Clone)]
pub struct Scenario {
    pub buses: Vec<Bus>,
    pub energy_kwh: f64,
    pub time_zone: TimeZone,
    /// How each bus moved in SUMO. With none, the buses follow their timetables.
    pub traces: Vec<Trace>,
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// ADMM or AIMD.
    pub method: Method,
    pub seed: u64,
    /// At 0.2 the buses use 20% more than their profiles say.
    pub consumption_error: f64,
    /// The power to which the profile's dependence on speed is raised: 1 keeps it and 0 removes it.
    pub consumption_shape: f64,
    /// The share of presses that miss the button.
    pub missed_presses: f64,
    /// Phones that die during their duty.
    pub lost_phones: usize,
    /// Buses that leave their route for a while.
    pub diversions: usize,
    /// What the forecast becomes at noon.
    pub noon_energy_kwh: Option<f64>,
}

/// What chance has in store for one bus.
pub(crate) struct Fate {
    pub vehicle: VehicleOptions,
    pub diversion: Option<Diversion>,
    pub phone_dies_ms: Option<i64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::Admm,
            seed: 0,
            consumption_error: 0.0,
            consumption_shape: 1.0,
            missed_presses: 0.03,
            lost_phones: 0,
            diversions: 0,
            noon_energy_kwh: None,
        }
    }
}

impl Options {
    /// Refuses values that make no sense, whatever the fleet.
    pub fn check(&self) -> Result<(), InputError> {
        for (name, value, low, high) in [
            ("--consumption-error", self.consumption_error, -0.8, 2.0),
            ("--consumption-shape", self.consumption_shape, 0.0, 2.0),
            ("--missed-presses", self.missed_presses, 0.0, 1.0),
        ] {
            if !(low..=high).contains(&value) {
                let cure = format!("Give a share from {low} to {high}, where 0.2 is 20%");
                return Err(InputError::new(
                    name,
                    format!("{value} is out of range"),
                    cure,
                ));
            }
        }
        if !matches!(self.method, Method::Admm | Method::Aimd) {
            let cause = format!("phones do not negotiate by {}", self.method);
            return Err(InputError::new("--method", cause, "Choose admm or aimd"));
        }
        let noon = self.noon_energy_kwh.map_or(Ok(()), check_energy);
        noon.map_err(|error| InputError::new("--noon-energy", error.cause, error.cure))
    }

    pub(crate) fn check_with(&self, scenario: &Scenario) -> Result<(), InputError> {
        self.check()?;
        check_energy(scenario.energy_kwh)?;
        let buses = scenario.buses.len();
        if !(1..=MAX_BUSES).contains(&buses) {
            let cause = format!("it has {buses} buses, and a simulation takes 1 to {MAX_BUSES}");
            return Err(InputError::new(
                "The fleet",
                cause,
                "Choose some with --buses, --routes or --fleet",
            ));
        }
        for (name, count) in [
            ("--lost-phones", self.lost_phones),
            ("--diversions", self.diversions),
        ] {
            if count > buses {
                return Err(InputError::new(
                    name,
                    format!("there are only {buses} buses"),
                    "Give a smaller number",
                ));
            }
        }
        Ok(())
    }

    /// Every bus draws all its luck whichever faults are on, so that a fault changes nothing else.
    pub(crate) fn fates(&self, buses: &[Bus]) -> Vec<Fate> {
        let mut dice = ChaCha8Rng::seed_from_u64(self.seed);
        let mut ranks = || {
            let mut ranks: Vec<usize> = (0..buses.len()).collect();
            ranks.shuffle(&mut dice);
            ranks
        };
        let (by_thirst, by_loss, by_diversion) = (ranks(), ranks(), ranks());
        let fate = |(index, bus): (usize, &Bus)| {
            let duty = &bus.duty;
            let thirst = (2 * by_thirst[index] + 1) as f64 / buses.len() as f64 - 1.0;
            let dies_s =
                duty.start_s() + dice.random_range(0.1..0.7) * (duty.end_s() - duty.start_s());
            let diversion = diversion(duty, dice.random());
            Fate {
                vehicle: VehicleOptions {
                    consumption_scale: (1.0 + self.consumption_error)
                        * (1.0 + SPREAD_BETWEEN_BUSES * thirst),
                    energy: Some(reshaped(&bus.vehicle, self.consumption_shape)),
                    missed_press_share: self.missed_presses,
                    seed: dice.random(),
                    ..VehicleOptions::default()
                },
                diversion: (by_diversion[index] < self.diversions).then_some(diversion),
                phone_dies_ms: (by_loss[index] < self.lost_phones).then(|| unix_ms(duty, dies_s)),
            }
        };
        buses.iter().enumerate().map(fate).collect()
    }
}

pub(crate) fn unix_ms(duty: &Duty, day_s: f64) -> i64 {
    (duty.day_start_unix_s + day_s as i64) * 1000
}

/// Up to 2 km round the middle of the trip that lies `share` of the way through the duty.
fn diversion(duty: &Duty, share: f64) -> Diversion {
    let trip = &duty.trips[duty.trip_at(share * duty.length_m())];
    let (middle_m, half_m) = (
        trip.start_m + trip.length_m / 2.0,
        (trip.length_m / 4.0).min(1000.0),
    );
    Diversion {
        from_m: middle_m - half_m,
        to_m: middle_m + half_m,
        offset_m: 300.0,
    }
}

fn reshaped(vehicle: &Vehicle, shape: f64) -> EnergyCurve {
    if shape == 1.0 {
        return vehicle.energy.clone();
    }
    let pivot = vehicle.kwh_per_km(PIVOT_KMH);
    let point = |kmh: f64| [kmh, pivot * (vehicle.kwh_per_km(kmh) / pivot).powf(shape)];
    EnergyCurve::Points((1..=24).map(|step| point(5.0 * f64::from(step))).collect())
}
