use sponge_engine::drive::{Drive, Input};
use sponge_engine::matching::MatchState::{OnRoute, Searching};
use sponge_engine::plan::Mode;

use super::streets::*;

const OUT: &[Point] = &[[0.0, 0.0], [3000.0, 0.0]];
const BACK: &[Point] = &[[3000.0, 0.0], [0.0, 0.0]];
/// From one departure to the next.
const TRIP_MS: i64 = 1_200_000;

#[test]
fn a_loop_starts_at_its_start_though_its_end_is_nearer() {
    let ring = duty(&[&[
        [0.0, 0.0],
        [1000.0, 0.0],
        [1000.0, 1000.0],
        [0.0, 1000.0],
        [0.0, 20.0],
    ]]);
    for ring in [ring.clone(), without_timetable(ring)] {
        on_each_phone(&ring, PLENTY_KWH, |phone| {
            phone.at = [0.0, 18.0];
            assert_all(&phone.stand(20), |s| {
                s.place.progress_m < 30.0 && !s.place.finished
            });
            assert_ends_at(&phone.go(&[[500.0, 0.0]]), 500.0);
            let round = phone.go(&[[1000.0, 0.0], [1000.0, 1000.0], [0.0, 1000.0], [0.0, 20.0]]);
            assert_all(&round, |s| s.place.state == OnRoute);
            assert_ends_at(&phone.stand(30), 3980.0);
        });
    }
}

#[test]
fn on_a_street_used_both_ways_movement_settles_the_pass() {
    for (to_m, progress_m) in [(1700.0, 1700.0), (1300.0, 4700.0)] {
        on_each_phone(
            &without_timetable(duty(&[OUT, BACK])),
            PLENTY_KWH,
            |phone| {
                phone.at = [1500.0, 0.0];
                assert_all(&phone.stand(60), |s| {
                    s.place.state == Searching && s.mode == Mode::Engine
                });
                assert_ends_at(&phone.go(&[[to_m, 0.0]]), progress_m);
            },
        );
    }
}

#[test]
fn on_a_street_used_both_ways_the_clock_settles_the_pass() {
    on_each_phone(&duty(&[OUT, BACK]), PLENTY_KWH, |phone| {
        (phone.at, phone.now_ms) = ([1000.0, 0.0], START_MS + TRIP_MS + 200_000);
        assert_ends_at(&phone.stand(3), 5000.0);
    });
}

#[test]
fn a_start_in_mid_duty_finds_the_trip_of_a_late_bus() {
    on_each_phone(
        &duty(&[OUT, BACK, OUT, BACK, OUT, BACK]),
        PLENTY_KWH,
        |phone| {
            (phone.at, phone.now_ms) = ([1000.0, 0.0], START_MS + 2 * TRIP_MS + 100_000 + 420_000);
            assert_ends_at(&phone.go(&[[1200.0, 0.0]]), 7200.0);
        },
    );
}

#[test]
fn a_restart_finds_the_place_however_long_the_phone_was_off() {
    for (off_ms, at, to, progress_m) in [
        (20_000, [1200.0, 0.0], [1400.0, 0.0], 1400.0),
        (TRIP_MS, [2000.0, 0.0], [1700.0, 0.0], 4300.0),
        (2 * TRIP_MS, [1000.0, 0.0], [1300.0, 0.0], 7300.0),
    ] {
        on_each_phone(&duty(&[OUT, BACK, OUT, BACK]), PLENTY_KWH, |phone| {
            phone.go(&[[1000.0, 0.0]]);
            let snapshot = postcard::to_stdvec(&phone.drive).unwrap();
            phone.drive = postcard::from_bytes::<Drive>(&snapshot).unwrap();
            (phone.at, phone.now_ms) = (at, phone.now_ms + off_ms);
            phone.send(Input::Restarted);
            assert_ends_at(&phone.go(&[to]), progress_m);
        });
    }
}

#[test]
fn progress_holds_through_a_drifting_layover_and_then_takes_the_next_trip() {
    let both = duty(&[OUT, BACK]);
    for both in [both.clone(), without_timetable(both)] {
        on_each_phone(&both, PLENTY_KWH, |phone| {
            phone.go(&[[3000.0, 0.0]]);
            let layover = phone.stand(900);
            assert_all(&layover, |s| {
                s.place.state == OnRoute && (s.place.progress_m - 3000.0).abs() < 25.0
            });
            assert!(layover[899].energy.used_kwh - layover[0].energy.used_kwh < 0.05);
            assert_ends_at(&phone.go(&[[2800.0, 0.0]]), 3200.0);
        });
    }
}

#[test]
fn moving_up_to_the_departure_stop_is_not_a_departure() {
    let staggered = duty(&[OUT, &[[3130.0, 0.0], [0.0, 0.0]]]);
    on_each_phone(&staggered, PLENTY_KWH, |phone| {
        phone.go(&[[3000.0, 0.0]]);
        let layover = [
            phone.stand(300),
            phone.go(&[[3130.0, 0.0]]),
            phone.stand(500),
        ]
        .concat();
        assert_all(&layover, |s| {
            s.place.state == OnRoute && (s.place.progress_m - 3000.0).abs() < 25.0
        });
        assert_ends_at(&phone.go(&[[2900.0, 0.0]]), 3230.0);
    });
}

#[test]
fn a_turn_in_the_middle_of_one_line_is_followed() {
    let there_and_back = without_timetable(duty(&[&[[0.0, 0.0], [2000.0, 0.0], [0.0, 0.0]]]));
    on_each_phone(&there_and_back, PLENTY_KWH, |phone| {
        assert_ends_at(&phone.go(&[[2000.0, 0.0]]), 2000.0);
        assert_all(&phone.stand(900), |s| {
            s.place.state == OnRoute && (s.place.progress_m - 2000.0).abs() < 50.0
        });
        let back = phone.go(&[[1000.0, 0.0]]);
        assert_all(&back, |s| s.place.state == OnRoute);
        assert_ends_at(&back, 3000.0);
    });
}

#[test]
fn a_long_halt_on_the_road_adds_no_distance() {
    on_each_phone(
        &without_timetable(duty(&[OUT, BACK])),
        PLENTY_KWH,
        |phone| {
            phone.go(&[[1500.0, 0.0]]);
            assert_all(&phone.stand(900), |s| {
                s.place.state == OnRoute && (s.place.progress_m - 1500.0).abs() < 45.0
            });
            assert_ends_at(&phone.go(&[[2000.0, 0.0]]), 2000.0);
            assert!((phone.drive.status().saved.ev_km - 2.0).abs() < 0.05);
        },
    );
}

#[test]
fn repositioning_between_trips_is_no_progress() {
    let apart = duty(&[OUT, &[[3000.0, 800.0], [0.0, 800.0]]]);
    for apart in [apart.clone(), without_timetable(apart)] {
        on_each_phone(&apart, PLENTY_KWH, |phone| {
            phone.go(&[[3000.0, 0.0]]);
            assert_all(&phone.go(&[[3000.0, 800.0]]), |s| {
                (s.place.progress_m - 3000.0).abs() < 30.0
            });
            phone.stand(800);
            assert_ends_at(&phone.go(&[[2800.0, 800.0]]), 3200.0);
        });
    }
}

#[test]
fn a_line_drawn_from_stop_to_stop_is_followed_along_the_real_road() {
    let mut rough = duty(&[&[[0.0, 0.0], [600.0, 0.0], [1200.0, 0.0], [1800.0, 0.0]]]);
    rough.trips[0].rough = true;
    on_each_phone(&rough, PLENTY_KWH, |phone| {
        let seen = phone.go(&[
            [300.0, 200.0],
            [600.0, 0.0],
            [900.0, -200.0],
            [1200.0, 0.0],
            [1500.0, 0.0],
        ]);
        assert_all(&seen, |s| s.place.state == OnRoute);
        assert_ends_at(&seen, 1500.0);
    });
}
