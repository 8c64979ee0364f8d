use std::fs;

use jiff::civil::date;
use sponge_engine::allocation::Method;
use sponge_engine::duty::Duty;
use sponge_engine::geometry::LatLon;
use sponge_engine::vehicle::Vehicle;
use sponge_planning::{Bus, Timetable, apply_speed_limits, apply_zones, plan_day, read_zones};

use crate::support::{Feed, assert_near, assert_says, assert_sound, shared};

#[test]
fn every_feed_plans_with_the_trips_counted_independently() {
    let Some(cases) = shared("cases/feeds.csv") else {
        return;
    };
    for case in fs::read_to_string(cases).unwrap().lines().skip(1) {
        let [feed, date, trips] = case.trim().split(',').collect::<Vec<_>>()[..] else {
            panic!("{case}")
        };
        let timetable = Timetable::open(&shared("data/gtfs").unwrap().join(feed)).unwrap();
        let day = timetable.day(date.parse().unwrap()).unwrap();
        assert_eq!(day.network().trips.to_string(), trips, "{feed}");
        let duties = day.select(&[], Some(100)).unwrap();
        duties.iter().for_each(assert_sound);
        let plan = plan_day(
            Bus::for_duties(duties, Vehicle::default()),
            300.0,
            Method::Admm,
            0,
        )
        .unwrap();
        assert_near(plan.allocated_kwh(), 300.0, 1e-6);
        assert!(
            plan.savings().co2_kg > plan.battery_first().co2_kg,
            "{feed}"
        );
    }
}

#[test]
fn dublin_s_plans_are_near_the_optimum_and_well_ahead_of_battery_first() {
    let Some(feed) = shared("data/gtfs/dublin_bus_2019.zip") else {
        return;
    };
    let timetable = Timetable::open(&feed).unwrap();
    let day = timetable.day(date(2019, 11, 11)).unwrap();
    assert_near(day.network().km, 48_786.0, 0.005 * 48_786.0);
    assert!((247..=320).contains(&day.network().duties), "{day:?}");
    let buses = Bus::for_duties(day.select(&[], Some(15)).unwrap(), Vehicle::default());
    for energy_kwh in [250.0, 100.0, 50.0] {
        let plan = plan_day(buses.clone(), energy_kwh, Method::Admm, 0).unwrap();
        let saved_kg = plan.savings().co2_kg;
        assert!(
            saved_kg >= 1.15 * plan.battery_first().co2_kg,
            "{energy_kwh} kWh"
        );
        assert!(
            (0.99..=1.000_001).contains(&(saved_kg / plan.optimum_kg)),
            "{saved_kg} of {}",
            plan.optimum_kg
        );
        assert!(
            plan.buses
                .iter()
                .all(|bus| bus.savings.energy_kwh <= bus.budget_kwh + 1e-6)
        );
    }
}

#[test]
fn limits_in_miles_become_speeds_and_their_share_is_told() {
    let Some(feed) = shared("data/gtfs/newport_wales.zip") else {
        return;
    };
    let map = shared("data/osm/newport_wales.osm.pbf").unwrap();
    let mut duties = Timetable::open(&feed)
        .unwrap()
        .day(date(2023, 6, 13))
        .unwrap()
        .select(&[], Some(40))
        .unwrap();
    let coverage = apply_speed_limits(&mut duties, &map).unwrap();
    assert!(
        coverage.known_share > 0.02 && coverage.assumed_share > 0.0,
        "{coverage:?}"
    );
    assert!(
        coverage.known_share + coverage.assumed_share < 1.0,
        "{coverage:?}"
    );
    let at_30_mph = duties
        .iter()
        .flat_map(|duty| &duty.sections)
        .filter(|section| (section.speed_kmh - 48.28).abs() < 0.01);
    assert!(at_30_mph.count() > 100);

    assert_says(
        apply_speed_limits(&mut Feed::new().duties(), &map).unwrap_err(),
        &["none of its roads"],
    );
    assert_says(
        apply_speed_limits(&mut duties, &feed).unwrap_err(),
        &["not a whole OpenStreetMap PBF"],
    );
}

#[test]
fn a_line_across_paris_is_in_its_zone_where_the_polygon_says_so() {
    let Some(file) = shared("data/zones/paris_zfe.geojson") else {
        return;
    };
    let zones = read_zones(&file).unwrap();
    let mut duties = [Duty::along_line(
        "across",
        vec![LatLon::new(48.87, 2.15), LatLon::new(48.84, 2.55)],
        20.0,
    )];
    apply_zones(&mut duties, &zones);
    let duty = &duties[0];
    assert_sound(duty);
    assert!(
        duty.sections[0].zone.is_none() && duty.sections[duty.section_at(14_000.0)].zone.is_some()
    );
    for section in &duty.sections {
        let middle = duty.point_at(section.start_m + section.length_m / 2.0);
        assert_eq!(
            section.zone.is_some(),
            zones.iter().any(|zone| zone.contains(middle))
        );
    }
}
