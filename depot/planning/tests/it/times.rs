use sponge_engine::duty::Duty;

use crate::support::{Feed, assert_near};

fn timed(calls: &str) -> Duty {
    Feed::new().calls(&[("t", calls)]).duty()
}

#[test]
fn hours_belong_to_the_service_day() {
    let duty = timed("A 7:05:00 B 24:01:00 C 35:07:00");
    assert_eq!((duty.start_s(), duty.end_s()), (25_500.0, 126_420.0));
}

#[test]
fn a_time_that_wraps_at_midnight_is_two_minutes_later() {
    let duty = timed("A 23:59:00 B 00:01:00");
    assert_eq!(duty.end_s() - duty.start_s(), 120.0);
    assert_near(duty.sections[0].speed_kmh, 30.0, 0.1);
}

#[test]
fn blank_times_are_interpolated_by_distance() {
    let stops = [("A", 0.0, 0.0), ("B", 0.5, 0.0), ("C", 2.0, 0.0)];
    let duty = Feed::new()
        .stops(&stops)
        .calls(&[("t", "A 08:00:00 B - C 08:08:00")])
        .duty();
    assert_near(
        duty.sections[duty.section_at(501.0)].start_s - duty.start_s(),
        120.0,
        0.1,
    );
    duty.sections
        .iter()
        .for_each(|section| assert_near(section.speed_kmh, 15.0, 0.1));
}

#[test]
fn stops_in_the_same_minute_get_smoothed_speeds() {
    let stops: Vec<_> = ["A", "B", "C", "D", "E", "F", "G"]
        .into_iter()
        .zip(0..)
        .map(|(id, n)| (id, f64::from(n) * 0.2, 0.0))
        .collect();
    let calls = "A 08:00:00 B 08:01:00 C 08:01:00 D 08:02:00 E 08:03:00 F 08:03:00 G 08:04:00";
    let duty = Feed::new().stops(&stops).calls(&[("t", calls)]).duty();
    duty.sections
        .iter()
        .for_each(|section| assert_near(section.speed_kmh, 18.0, 4.0));
    assert_near(
        timed("A 08:00:00 B 08:00:00 C 08:00:00").sections[0].speed_kmh,
        20.0,
        0.1,
    );
}

#[test]
fn frequencies_give_one_trip_for_each_departure_before_the_end() {
    let rows = "trip_id,start_time,end_time,headway_secs\nt,06:00:00,07:00:00,1200\nt,07:00:00,07:30:00,1800\n";
    let duty = Feed::new().with("frequencies.txt", rows).duty();
    let starts: Vec<f64> = duty.trips.iter().map(|trip| trip.start_s / 60.0).collect();
    assert_eq!(starts, [360.0, 380.0, 400.0, 420.0]);
    assert_eq!(duty.trips[1].id, "t@06:20:00");
    assert_eq!(duty.end_s() / 60.0, 426.0);
}
