use jiff::tz::TimeZone;
use sponge_engine::town;
use sponge_engine::vehicle::Vehicle;
use sponge_planning::{Bus, apply_zones};
use sponge_simulator::{Options, Outcome, Scenario, simulate};

pub const ENERGY_KWH: f64 = 60.0;

/// Four of the town's duties on 4 March 2024, delayed so that two are mostly after noon. The zone
/// is left out.
pub fn scenario() -> Scenario {
    let mut duties = town::duties(1_709_510_400);
    duties.retain(|duty| ["1B", "2A", "3A", "X4B"].contains(&duty.id.as_str()));
    apply_zones(&mut duties, &[]);
    for duty in &mut duties {
        let trips = duty
            .trips
            .iter_mut()
            .flat_map(|trip| [&mut trip.start_s, &mut trip.end_s]);
        trips
            .chain(duty.sections.iter_mut().map(|section| &mut section.start_s))
            .for_each(|time_s| *time_s += 5400.0);
    }
    Scenario {
        buses: Bus::for_duties(duties, Vehicle::default()),
        energy_kwh: ENERGY_KWH,
        time_zone: TimeZone::get(town::TIME_ZONE).unwrap(),
        traces: Vec::new(),
    }
}

pub fn day(change: impl FnOnce(&mut Options)) -> Outcome {
    let mut options = Options::default();
    change(&mut options);
    simulate(scenario(), &options, |_| {}).unwrap()
}

#[track_caller]
pub fn assert_uses(day: &Outcome, energy_kwh: f64) {
    let used_kwh = day.total(|bus| bus.used_kwh);
    assert!(
        (used_kwh / energy_kwh - 1.0).abs() <= 0.02,
        "{used_kwh} of {energy_kwh} kWh: {:#?}",
        day.buses
    );
}

pub fn events(day: &Outcome, part: &str) -> usize {
    day.events
        .iter()
        .filter(|event| event.text.contains(part))
        .count()
}
