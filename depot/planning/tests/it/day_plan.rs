use sponge_engine::allocation::Method;
use sponge_engine::plan::Mode;
use sponge_engine::town;
use sponge_engine::vehicle::Vehicle;
use sponge_planning::{Bus, DayPlan, plan_day};

use crate::support::{assert_near, assert_says, assert_sound};

fn town_plan(vehicle: &str, energy_kwh: f64) -> DayPlan {
    let buses = Bus::for_duties(town::duties(0), Vehicle::preset(vehicle).unwrap());
    plan_day(buses, energy_kwh, Method::Admm, 0).unwrap()
}

#[test]
fn the_town_s_plan_covers_its_zone_and_beats_battery_first() {
    let day = town_plan("city-bus", town::ENERGY_KWH);
    assert_eq!(day.warnings, [""; 0]);
    assert_near(day.allocated_kwh(), town::ENERGY_KWH, 1e-6);
    assert!(day.savings().co2_kg > 1.05 * day.battery_first().co2_kg);
    assert!(day.savings().nox_g > 0.0 && day.savings().pm_g > 0.0);
    assert!(day.buses.iter().any(|planned| planned.plan.zone_kwh > 0.0));
    for planned in &day.buses {
        assert_sound(&planned.bus.duty);
        let mut zoned = planned
            .bus
            .duty
            .sections
            .iter()
            .filter(|section| section.zone.is_some());
        assert!(zoned.all(|section| planned.plan.mode_at(section.start_m + 1.0) == Mode::Ev));
    }
}

#[test]
fn a_zone_that_cannot_be_covered_is_named_with_its_shortfall() {
    let need_kwh: f64 = town_plan("city-bus", 1000.0)
        .buses
        .iter()
        .map(|planned| planned.plan.zone_kwh)
        .sum();
    let warnings = town_plan("city-bus", 10.0).warnings;
    assert_says(
        &warnings[0],
        &[
            "The energy",
            "\"Old Town\"",
            &format!("{:.2} kWh short", need_kwh - 10.0),
        ],
    );

    let mut small = Vehicle::default();
    small.usable_kwh = 2.0;
    let day = plan_day(
        Bus::for_duties(town::duties(0), small),
        1000.0,
        Method::Exact,
        0,
    )
    .unwrap();
    assert_says(
        &day.warnings[0],
        &[
            "A full battery",
            "\"Old Town\"",
            "\"1A\"",
            &format!("{:.2} kWh short", need_kwh - 8.0),
        ],
    );
}

#[test]
fn energy_that_the_batteries_cannot_take_is_surplus() {
    assert_near(
        town_plan("city-bus", 1000.0).surplus_kwh(),
        1000.0 - 8.0 * 25.6,
        1e-6,
    );
    assert_eq!(town_plan("city-bus", 0.0).savings().co2_kg, 0.0);
    assert_says(
        town_plan("prius-plug-in", 100.0).warnings.join(" "),
        &["rough estimates"],
    );
}

#[test]
fn impossible_energy_is_refused() {
    for energy_kwh in [-1.0, f64::NAN, f64::INFINITY] {
        let buses = Bus::for_duties(town::duties(0), Vehicle::default());
        assert_says(
            plan_day(buses, energy_kwh, Method::Admm, 0).unwrap_err(),
            &["not an amount of energy"],
        );
    }
}
