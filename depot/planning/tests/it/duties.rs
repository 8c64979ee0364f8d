use sponge_engine::duty::Duty;

use crate::support::{Feed, MONDAY, assert_says};

fn trips_of(duties: &[Duty]) -> Vec<String> {
    let describe = |duty: &Duty| {
        format!(
            "{}: {}",
            duty.id,
            duty.trips.iter().map(|trip| &*trip.id).collect::<String>()
        )
    };
    duties.iter().map(describe).collect()
}

#[test]
fn each_block_is_one_duty() {
    let feed = Feed::new()
        .trips("a,r,week,x\nb,r,week,y\nc,r,week,x")
        .calls(&[
            ("c", "A 08:00:00 C 08:06:00"),
            ("a", "C 08:06:00 A 08:12:00"),
            ("b", "A 10:00:00 C 10:06:00"),
        ]);
    assert_eq!(trips_of(&feed.duties()), ["x: ca", "y: b"]);
}

#[test]
fn a_block_whose_trips_overlap_is_chained_afresh() {
    let feed = Feed::new().trips("a,r,week,x\nb,r,week,x").calls(&[
        ("a", "A 08:00:00 C 08:06:00"),
        ("b", "A 08:03:00 C 08:09:00"),
    ]);
    assert_eq!(trips_of(&feed.duties()), ["7_01: a", "7_02: b"]);
    assert_says(feed.warnings(), &["overlap", "\"x\""]);
}

#[test]
fn chained_trips_leave_time_for_a_layover_and_to_reposition() {
    for (next, duties) in [
        ("C 08:07:00 A 08:13:00", 2),
        ("C 08:09:00 A 08:15:00", 1),
        ("A 08:12:00 C 08:18:00", 2),
        ("A 08:20:00 C 08:26:00", 1),
    ] {
        let feed = Feed::new()
            .trips("a,r,week\nb,r,week")
            .calls(&[("a", "A 08:00:00 C 08:06:00"), ("b", next)]);
        assert_eq!(feed.duties().len(), duties, "{next}");
    }
}

#[test]
fn selection_takes_long_duties_spread_over_the_routes() {
    let timetable = Feed::new()
        .with(
            "routes.txt",
            "route_id,route_short_name,route_type\nr,7,3\nq,9X,3\n",
        )
        .trips("a,r,week,long\nb,r,week,longest\nc,q,week,short")
        .calls(&[
            ("a", "A 08:00:00 C 08:06:00"),
            ("b", "A 08:00:00 C 08:06:00 A 08:12:00"),
            ("c", "A 08:00:00 B 08:03:00"),
        ])
        .open()
        .unwrap();
    let day = timetable.day(MONDAY).unwrap();
    assert_eq!(
        trips_of(&day.select(&[], Some(2)).unwrap()),
        ["longest: b", "short: c"]
    );
    assert_eq!(
        trips_of(&day.select(&["9x".into()], None).unwrap()),
        ["short: c"]
    );
    assert_eq!(
        trips_of(&day.select(&["r".into()], Some(1)).unwrap()),
        ["longest: b"]
    );
    assert_says(
        day.select(&["8".into()], None).unwrap_err(),
        &["no bus route \"8\"", "\"7\", \"9X\""],
    );
}
