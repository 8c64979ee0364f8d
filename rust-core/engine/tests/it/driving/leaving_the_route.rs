use sponge_engine::control::Reason;
use sponge_engine::matching::MatchState::{OffRoute, OnRoute};
use sponge_engine::plan::Mode;

use super::streets::*;

const OUT: &[Point] = &[[0.0, 0.0], [3000.0, 0.0]];
const BACK: &[Point] = &[[3000.0, 0.0], [0.0, 0.0]];

#[test]
fn a_wrong_turn_onto_a_street_used_much_later_makes_no_leap() {
    let hook = duty(&[&[
        [0.0, 0.0],
        [4000.0, 0.0],
        [4000.0, 2000.0],
        [1000.0, 2000.0],
        [1000.0, -2000.0],
    ]]);
    for hook in [hook.clone(), without_timetable(hook)] {
        on_each_phone(&hook, PLENTY_KWH, |phone| {
            phone.go(&[[1000.0, 0.0]]);
            let astray = phone.go(&[[1000.0, -900.0]]);
            assert_all(&astray, |s| s.place.progress_m < 1100.0);
            assert_all(&astray[12..], |s| s.place.state == OffRoute);
            assert_ends_at(&phone.go(&[[1000.0, 0.0], [1300.0, 0.0]]), 1300.0);
        });
    }
}

#[test]
fn a_parallel_street_is_off_route_and_switches_nothing() {
    let mut duty = straight(6000.0);
    duty.sections[12..16]
        .iter_mut()
        .for_each(|section| section.speed_kmh = 45.0);
    on_each_phone(&without_timetable(duty), 0.9, |phone| {
        assert_eq!(phone.drive.plan().unwrap().mode_at(3500.0), Mode::Ev);
        phone.go(&[[1000.0, 0.0], [1000.0, 200.0]]);
        let beside = phone.go(&[[4500.0, 200.0]]);
        assert_all(&beside, |s| {
            s.place.state == OffRoute && s.reason == Reason::OffRoute && s.switches == 0
        });
    });
}

#[test]
fn a_diversion_rejoins_ahead_and_its_energy_is_spent_later() {
    let mut duty = straight(9000.0);
    duty.sections[8..16]
        .iter_mut()
        .for_each(|section| section.speed_kmh = 45.0);
    on_each_phone(&without_timetable(duty), 1.7, |phone| {
        assert!(
            phone
                .drive
                .plan()
                .unwrap()
                .stretches
                .iter()
                .all(|stretch| stretch.end_m < 4100.0)
        );
        phone.go(&[
            [1500.0, 0.0],
            [1500.0, 400.0],
            [4500.0, 400.0],
            [4500.0, 0.0],
        ]);
        let rejoined = phone.go(&[[4600.0, 0.0]]);
        assert_ends_at(&rejoined, 4600.0);
        assert!(rejoined[9].energy.used_kwh < 0.2);
        phone.go(&[[9000.0, 0.0]]);
        assert!((phone.drive.status().energy.used_kwh - 1.7).abs() < 0.06);
    });
}

#[test]
fn a_spur_that_is_left_out_is_rejoined_at_once_and_costs_nothing() {
    let spur = duty(&[&[[0.0, 0.0], [1700.0, 0.0], [1000.0, 0.0], [1000.0, -2000.0]]]);
    on_each_phone(&without_timetable(spur), PLENTY_KWH, |phone| {
        assert_ends_at(&phone.go(&[[1000.0, 0.0], [1000.0, -150.0]]), 2550.0);
        assert!(phone.drive.status().saved.ev_km < 1.2);
    });
}

#[test]
fn a_short_turn_rejoins_on_the_way_back() {
    let both = duty(&[OUT, BACK, OUT]);
    for both in [both.clone(), without_timetable(both)] {
        on_each_phone(&both, PLENTY_KWH, |phone| {
            phone.go(&[[2000.0, 0.0]]);
            phone.stand(60);
            let back = phone.go(&[[1500.0, 0.0]]);
            assert_all(&back, |s| s.place.progress_m > 1900.0);
            assert_ends_at(&back, 4500.0);
        });
    }
}

#[test]
fn after_cancelled_trips_the_bus_is_on_the_trip_that_is_due() {
    on_each_phone(&duty(&[OUT, BACK, OUT, BACK]), 8.0, |phone| {
        phone.go(&[[3000.0, 0.0]]);
        phone.stand(900 + 2 * 1200);
        assert_ends_at(&phone.go(&[[2700.0, 0.0]]), 9300.0);
        let left_kwh = phone.drive.status().energy.left_kwh;
        assert!(phone.drive.plan().unwrap().energy_kwh > left_kwh.min(2.5));
    });
}

#[test]
fn the_way_home_after_the_last_trip_is_not_the_duty() {
    on_each_phone(&duty(&[OUT]), PLENTY_KWH, |phone| {
        phone.go(&[[3000.0, 0.0]]);
        phone.stand(30);
        let home = phone.go(&[[0.0, 0.0], [1000.0, 0.0]]);
        assert_all(&home, |s| s.place.finished && s.place.progress_m > 2990.0);
        assert_all(&home[20..], |s| {
            s.place.state != OnRoute && s.mode == Mode::Engine
        });
    });
}
