use jiff::civil::date;
use jiff::{Timestamp, ToSpan};
use microlp::{ComparisonOp, OptimizationDirection, Problem};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sponge_energy::{
    Basis, ChargingBus, Forecast, Generation, LoadSlot, Margin, Schedule, Site, reachable_kwh,
    schedule,
};

use crate::support::{at, site};

const SLOTS: usize = 28;
const NO_MARGIN: Margin = Margin {
    factor: 1.0,
    nights: 0,
};

struct Night {
    charger_kw: f64,
    limit_kw: f64,
    other_kw: f64,
    battery_kwh: f64,
    battery_kw: f64,
    wind_kw: Vec<f64>,
    buses: Vec<ChargingBus>,
}

fn slot_start(slot: i64) -> Timestamp {
    at("2025-01-10T23:00Z") + (15 * slot).minutes()
}

fn bus(id: usize, need_kwh: f64, arrives: i64, departs: i64) -> ChargingBus {
    ChargingBus {
        id: id.to_string(),
        need_kwh,
        arrives: slot_start(arrives),
        departs: slot_start(departs),
    }
}

impl Night {
    fn calm(limit_kw: f64, buses: Vec<ChargingBus>) -> Self {
        Self {
            charger_kw: 20.0,
            limit_kw,
            other_kw: 0.0,
            battery_kwh: 0.0,
            battery_kw: 0.0,
            wind_kw: vec![0.0; SLOTS],
            buses,
        }
    }

    fn random(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let strength_kw = random.random_range(1.0..50.0);
        Self {
            charger_kw: random.random_range(3.0..25.0),
            limit_kw: random.random_range(8.0..60.0),
            other_kw: random.random_range(0.0..5.0),
            battery_kwh: f64::from(seed.is_multiple_of(2)) * random.random_range(0.0..40.0),
            battery_kw: random.random_range(5.0..20.0),
            wind_kw: (0..SLOTS)
                .map(|_| strength_kw * random.random::<f64>().powi(3))
                .collect(),
            buses: (0..random.random_range(0..7))
                .map(|id| {
                    bus(
                        id,
                        random.random_range(0.0..30.0),
                        random.random_range(-4..12),
                        random.random_range(10..34),
                    )
                })
                .collect(),
        }
    }

    /// A sunny day fills the depot battery.
    fn setting(&self) -> (Site, Forecast) {
        let Self {
            charger_kw,
            limit_kw,
            other_kw,
            battery_kwh,
            battery_kw,
            ..
        } = self;
        let settings = format!(
            "other_load_kw = {other_kw}\nsource = {{ kind = 'fixed', kwh = 1 }}
            battery = {{ usable_kwh = {battery_kwh}, power_kw = {battery_kw} }}
            charging = {{ charger_kw = {charger_kw}, grid_limit_kw = {limit_kw}, efficiency = 0.8 }}"
        );
        let day = (-68..0).map(|slot| (slot, 0.0, 100.0));
        let night = (0..).zip(&self.wind_kw).map(|(slot, kw)| (slot, *kw, 0.0));
        let slots = day
            .chain(night)
            .map(|(slot, wind_kw, solar_kw)| Generation {
                start: slot_start(slot),
                wind_kw,
                solar_kw,
                other_kw: 0.0,
            });
        let forecast = Forecast {
            night: date(2025, 1, 10),
            source: "test".into(),
            basis: Basis::Fresh,
            as_of: None,
            problem: None,
            slots: slots.collect(),
        };
        (site("UTC", &settings), forecast)
    }

    fn schedule(&self) -> Schedule {
        let (site, forecast) = self.setting();
        schedule(&site, &forecast, NO_MARGIN, &self.buses)
    }

    /// The most kWh that the chargers can draw, by a linear programme.
    fn most_kwh(&self, with_grid: bool) -> f64 {
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let mut by_bus = vec![Vec::new(); self.buses.len()];
        let mut stored = Vec::new();
        for (slot, wind_kw) in (0..).zip(&self.wind_kw) {
            let mut load = Vec::new();
            for (bus, draws) in self.buses.iter().zip(&mut by_bus) {
                let power = problem.add_var(
                    0.25,
                    (0.0, f64::from(is_parked(bus, slot)) * self.charger_kw),
                );
                draws.push((power, 0.25 * 0.8));
                load.push((power, 1.0));
            }
            let battery = problem.add_var(0.0, (0.0, self.battery_kw));
            stored.push((battery, 0.25));
            problem.add_constraint(&load, ComparisonOp::Le, self.limit_kw - self.other_kw);
            if !with_grid {
                load.push((battery, -1.0));
                problem.add_constraint(&load, ComparisonOp::Le, (wind_kw - self.other_kw).max(0.0));
            }
        }
        problem.add_constraint(&stored, ComparisonOp::Le, self.battery_kwh);
        for (bus, draws) in self.buses.iter().zip(&by_bus) {
            problem.add_constraint(draws, ComparisonOp::Le, bus.need_kwh);
        }
        problem
            .solve()
            .unwrap()
            .into_solution()
            .unwrap()
            .objective()
    }
}

fn is_parked(bus: &ChargingBus, slot: i64) -> bool {
    bus.arrives <= slot_start(slot) && slot_start(slot + 1) <= bus.departs
}

#[test]
fn schedules_keep_every_limit_and_balance_their_energy() {
    for seed in 0..300 {
        let night = Night::random(seed);
        let result = night.schedule();
        assert_eq!(result.slots.len(), SLOTS);
        for (index, slot) in result.slots.iter().enumerate() {
            let drawn_kw: f64 = result.buses.iter().map(|bus| bus.power_kw[index]).sum();
            assert!((drawn_kw - slot.charging_kw()).abs() < 1e-9, "seed {seed}");
            assert!(
                drawn_kw + night.other_kw <= night.limit_kw + 1e-6,
                "seed {seed}"
            );
            assert!(
                slot.direct_kw <= (night.wind_kw[index] - night.other_kw).max(0.0) + 1e-6,
                "seed {seed}"
            );
            assert!(slot.battery_kw <= night.battery_kw + 1e-6, "seed {seed}");
        }
        assert!(
            result
                .slots
                .iter()
                .map(|slot| slot.battery_kw / 4.0)
                .sum::<f64>()
                <= night.battery_kwh + 1e-6
        );
        for (bus, planned) in night.buses.iter().zip(&result.buses) {
            let allowed_kw = |slot| f64::from(is_parked(bus, slot)) * night.charger_kw + 1e-6;
            assert!(
                (0..)
                    .zip(&planned.power_kw)
                    .all(|(slot, kw)| (0.0..=allowed_kw(slot)).contains(kw)),
                "seed {seed}"
            );
            assert!(
                (planned.charged_kwh + planned.short_kwh - bus.need_kwh).abs() <= 1e-3,
                "seed {seed}"
            );
        }
        let charged_kwh: f64 = result.buses.iter().map(|bus| bus.charged_kwh).sum();
        assert!(
            (charged_kwh - 0.8 * (result.renewable_kwh + result.grid_kwh)).abs() < 1e-6,
            "seed {seed}"
        );
        let spare_kwh: f64 = night
            .wind_kw
            .iter()
            .map(|kw| (kw - night.other_kw).max(0.0) / 4.0)
            .sum();
        assert!(
            (result.renewable_kwh + result.left_over_kwh - spare_kwh - night.battery_kwh).abs()
                < 1e-6,
            "seed {seed}"
        );
    }
}

#[test]
fn schedules_match_a_linear_programme() {
    for seed in 0..100 {
        let night = Night::random(seed);
        let (result, (site, forecast)) = (night.schedule(), night.setting());
        let close = |kwh: f64, best_kwh: f64| (kwh - best_kwh).abs() <= 0.001 * best_kwh + 0.01;
        assert!(
            close(result.renewable_kwh, night.most_kwh(false)),
            "seed {seed}"
        );
        assert!(
            close(result.renewable_kwh + result.grid_kwh, night.most_kwh(true)),
            "seed {seed}"
        );
        let reachable_kwh = reachable_kwh(&site, &forecast, NO_MARGIN, &night.buses);
        assert!(
            close(reachable_kwh, 0.8 * result.renewable_kwh),
            "seed {seed}"
        );
        assert!(
            reachable_kwh <= forecast.outlook(&site, &[], slot_start(0)).energy_kwh + 1e-6,
            "seed {seed}"
        );
    }
}

#[test]
fn a_tight_grid_limit_starves_no_bus() {
    let result = Night::calm(5.0, vec![bus(0, 40.0, 0, 28), bus(1, 16.0, 0, 28)]).schedule();
    assert!(
        (result.buses[0].charged_kwh - 20.0).abs() < 0.5
            && (result.buses[1].charged_kwh - 8.0).abs() < 0.5
    );
}

#[test]
fn the_grid_is_drawn_on_evenly() {
    let result = Night::calm(100.0, vec![bus(0, 28.0, 0, 28), bus(1, 28.0, 0, 28)]).schedule();
    assert!(
        result
            .slots
            .iter()
            .map(LoadSlot::charging_kw)
            .all(|kw| kw == 10.0)
    );
}

#[test]
fn the_exports_follow_the_wind() {
    let mut night = Night::calm(100.0, vec![bus(7, 8.0, 0, 28)]);
    night.wind_kw[4..8].fill(10.0);
    let result = night.schedule();
    let csv = result.load_curve_csv(&jiff::tz::TimeZone::get("Europe/Paris").unwrap());
    assert_eq!(
        csv.lines().nth(5),
        Some("2025-01-11T01:00:00+01:00,10.000,0.000,10.000,10.000,0.000,0.000,0.000")
    );
    let expected = serde_json::json!({
        "startSchedule": "2025-01-10T23:00:00Z",
        "duration": 25200,
        "chargingRateUnit": "W",
        "chargingSchedulePeriod": [{"startPeriod": 0, "limit": 0}, {"startPeriod": 3600, "limit": 10000}, {"startPeriod": 7200, "limit": 0}],
    });
    assert_eq!(
        result.ocpp_profile("7").unwrap()["csChargingProfiles"]["chargingSchedule"],
        expected
    );
    assert_eq!(result.ocpp_profile("8"), None);
}
