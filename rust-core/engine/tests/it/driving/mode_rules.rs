use sponge_engine::actuator::{ActuatorFault, ActuatorKind};
use sponge_engine::control::Reason;
use sponge_engine::drive::{Fault, Input};
use sponge_engine::matching::MatchState;
use sponge_engine::plan::Mode;
use sponge_engine::sim::VehicleOptions;

use super::bus::*;
use super::streets::*;

#[test]
fn the_driver_wins_until_handing_back() {
    let mut bus = Bus::new(
        setup(
            with_zone(straight(9000.0), 3000.0, 4000.0),
            PLENTY_KWH,
            BUTTON,
        ),
        consuming(1.0, 0),
    );
    bus.run_to(1500.0);
    assert_eq!(bus.vehicle.mode(), Mode::Ev);
    bus.send(Input::TakeOver);
    bus.vehicle.select(Mode::Engine);
    let presses = bus.vehicle.totals().presses;
    bus.run_to(3500.0);
    bus.restart(5);
    bus.connect();
    bus.run_to(5000.0);
    let status = bus.drive.status();
    assert_eq!(
        (status.reason, status.mode),
        (Reason::TakenOver, Mode::Engine)
    );
    assert_eq!(
        (bus.vehicle.totals().presses, bus.vehicle.mode()),
        (presses, Mode::Engine)
    );
    bus.send(Input::HandBack);
    bus.run_to(6500.0);
    assert_eq!(
        (bus.vehicle.totals().presses, bus.vehicle.mode()),
        (presses + 1, Mode::Ev)
    );
}

#[test]
fn only_a_zone_or_the_floor_cuts_a_mode_short() {
    for (seed, id) in ["1A", "2B", "3A", "X4B"].into_iter().enumerate() {
        let mut bus = Bus::new(
            setup(town_duty(id), 20.0, BUTTON),
            consuming(1.25, seed as u64),
        );
        bus.finish();
        let switches: Vec<_> = bus
            .decisions
            .iter()
            .filter(|decision| decision.switched)
            .collect();
        assert!(switches.len() > 3);
        for pair in switches.windows(2) {
            let excused = matches!(
                pair[1].reason,
                Reason::InZone | Reason::ZoneAhead | Reason::BatteryLow
            );
            assert!(
                excused || pair[1].at_ms - pair[0].at_ms >= 60_000,
                "{pair:?}"
            );
        }
    }
}

#[test]
fn a_budget_that_is_withdrawn_waits_for_the_shortest_time() {
    on_each_phone(&straight(4000.0), PLENTY_KWH, |phone| {
        phone.go(&[[200.0, 0.0]]);
        assert_eq!(
            phone.send(Input::Budget(None)).reason,
            Reason::TooSoonToSwitch
        );
        let seen = phone.go(&[[1000.0, 0.0]]);
        assert_all(&seen[..39], |s| s.mode == Mode::Ev);
        assert_all(&seen[45..], |s| {
            (s.mode, s.reason) == (Mode::Engine, Reason::NoPlan)
        });
    });
}

#[test]
fn a_zone_is_entered_at_once_even_with_no_plan() {
    on_each_phone(
        &with_zone(straight(4000.0), 1250.0, 2500.0),
        PLENTY_KWH,
        |phone| {
            phone.go(&[[1000.0, 0.0]]);
            assert_eq!(phone.send(Input::Budget(None)).mode, Mode::Engine);
            phone.go(&[[1240.0, 0.0]]);
            assert_all(&phone.go(&[[2500.0, 0.0]]), |s| {
                s.reason == Reason::InZone && s.zone.as_deref() == Some("Centre")
            });
            assert_all(&phone.go(&[[3000.0, 0.0]])[6..], |s| s.mode == Mode::Engine);
        },
    );
}

#[test]
fn off_the_route_or_without_position_only_a_zone_is_electric() {
    on_each_phone(
        &with_zone(straight(6000.0), 2000.0, 4000.0),
        PLENTY_KWH,
        |phone| {
            phone.go(&[[1000.0, 0.0], [1000.0, 300.0]]);
            assert_all(&phone.go(&[[1950.0, 300.0]]), |s| {
                (s.mode, s.reason) == (Mode::Engine, Reason::OffRoute)
            });
            assert_all(&phone.go(&[[3000.0, 300.0]])[9..], |s| {
                s.place.state == MatchState::OffRoute && s.mode == Mode::Ev
            });
            assert_all(&phone.wait(200), |s| s.reason == Reason::InZone);
            assert_all(&phone.go(&[[4500.0, 300.0]])[105..], |s| {
                s.mode == Mode::Engine
            });
        },
    );
}

#[test]
fn energy_is_kept_for_a_zone_ahead_with_a_margin() {
    let mut duty = with_zone(straight(9000.0), 6000.0, 8000.0);
    duty.sections[..8]
        .iter_mut()
        .for_each(|section| section.speed_kmh = 45.0);
    let mut bus = Bus::new(
        setup(duty, 4.0, ActuatorKind::Relay),
        VehicleOptions {
            stored_kwh: Some(4.0),
            ..consuming(1.25, 0)
        },
    );
    bus.run_to(5000.0);
    assert_eq!(bus.drive.status().reason, Reason::SavingForZone);
    bus.finish();
    assert!(
        bus.zone_m > 1900.0 && bus.zone_engine_m == 0.0 && bus.faults.is_empty(),
        "{:?}",
        bus.drive.status()
    );
}

#[test]
fn the_floor_ends_ev_mode_at_once_even_in_a_zone_and_the_depot_is_told() {
    let truth = VehicleOptions {
        stored_kwh: Some(0.4),
        ..consuming(1.0, 0)
    };
    let mut bus = Bus::new(
        setup(with_zone(straight(5000.0), 1000.0, 4000.0), 10.0, BUTTON),
        truth,
    );
    bus.run_to(3500.0);
    let [.., entered, stopped] = bus
        .decisions
        .iter()
        .filter(|d| d.switched)
        .collect::<Vec<_>>()[..]
    else {
        panic!("{:?}", bus.decisions)
    };
    assert_eq!(
        (stopped.mode, stopped.reason),
        (Mode::Engine, Reason::BatteryLow)
    );
    assert!(stopped.at_ms - entered.at_ms < 60_000);
    assert!(bus.faults.contains(&Fault::ZonesAtRisk));
    assert_eq!(bus.vehicle.mode(), Mode::Engine);
    bus.finish();
    assert!(!bus.drive.status().faults.contains(&Fault::ZonesAtRisk));
}

#[test]
fn a_button_that_does_nothing_is_given_up_for_advice() {
    let truth = VehicleOptions {
        missed_press_share: 1.0,
        ..consuming(1.0, 0)
    };
    let mut bus = Bus::new(setup(straight(9000.0), PLENTY_KWH, BUTTON), truth);
    bus.finish();
    assert_eq!(
        (bus.vehicle.totals().presses, bus.vehicle.mode()),
        (3, Mode::Ev)
    );
    let status = bus.drive.status();
    assert!(
        status.advising
            && status
                .faults
                .contains(&Fault::Actuator(ActuatorFault::NoEffect))
    );
}

#[test]
fn a_relay_that_loses_its_readings_lets_go_until_they_return_or_the_adapter_is_removed() {
    for remedy in [Input::AdapterUp, Input::AdapterRemoved] {
        let mut bus = Bus::new(
            setup(straight(9000.0), PLENTY_KWH, ActuatorKind::Relay),
            consuming(1.0, 0),
        );
        bus.run_to(1000.0);
        bus.send(Input::AdapterDown);
        let switches = bus.vehicle.totals().switches;
        bus.run_to(2000.0);
        let status = bus.drive.status();
        assert!(status.advising && matches!(status.faults[..], [Fault::Adapter(_)]));
        // Once by the relay's release, and once by the driver, on advice.
        assert_eq!(
            (bus.vehicle.totals().switches, bus.vehicle.mode()),
            (switches + 2, Mode::Ev)
        );
        bus.send(remedy);
        bus.run_to(3000.0);
        let status = bus.drive.status();
        assert!(!status.advising && status.faults.is_empty(), "{status:?}");
        bus.send(Input::Budget(None));
        assert_eq!(bus.vehicle.mode(), Mode::Engine);
    }
}

#[test]
fn forced_advice_presses_nothing_and_tells_the_driver() {
    let mut bus = Bus::new(
        setup(straight(9000.0), PLENTY_KWH, BUTTON),
        consuming(1.0, 0),
    );
    bus.run_to(1500.0);
    let presses = bus.vehicle.totals().presses;
    bus.send(Input::ForceAdvice(true));
    bus.send(Input::Budget(None));
    bus.run_to(3000.0);
    assert_eq!(
        (bus.vehicle.totals().presses, bus.vehicle.mode()),
        (presses, Mode::Engine)
    );
}

#[test]
fn the_wheels_carry_progress_through_a_long_tunnel() {
    let mut bus = Bus::new(
        setup(straight(9000.0), PLENTY_KWH, BUTTON),
        consuming(1.0, 0),
    );
    bus.run_to(1000.0);
    bus.has_gps = false;
    bus.run_to(4000.0);
    let status = bus.drive.status();
    assert!(
        status.place.reckoned && (status.place.progress_m - 4000.0).abs() < 50.0,
        "{:?}",
        status.place
    );
    assert_eq!(status.mode, Mode::Ev);
    bus.finish();
    assert_eq!(bus.drive.status().reason, Reason::NoPosition);
}

#[test]
fn a_charge_during_the_day_and_a_false_reading_are_not_counted_as_driving() {
    let mut bus = Bus::new(
        setup(town_duty("3A"), 20.0, BUTTON),
        VehicleOptions {
            stored_kwh: Some(12.0),
            ..consuming(1.0, 0)
        },
    );
    bus.run_to(8000.0);
    let stored_kwh = bus.vehicle.stored_kwh();
    bus.vehicle.charge_to(0.0);
    (0..3).for_each(|_| bus.second());
    bus.vehicle.charge_to(stored_kwh);
    (0..3).for_each(|_| bus.second());
    assert!(
        bus.decisions
            .iter()
            .all(|decision| decision.reason != Reason::BatteryLow)
    );
    bus.vehicle.charge_to(stored_kwh + 10.0);
    let used_kwh = bus.finish();
    assert!((used_kwh - 20.0).abs() < 0.4, "{used_kwh}");
}
