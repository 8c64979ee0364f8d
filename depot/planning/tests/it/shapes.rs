use crate::support::{Feed, assert_near, assert_says};

#[test]
fn points_are_sorted_by_number_and_distances_come_from_the_geometry() {
    let points = [
        (30, 1.0, 0.5),
        (5, 0.0, 0.0),
        (100, 2.0, 0.0),
        (9, 0.0, 0.5),
        (9, 0.0, 0.5),
        (40, 1.0, 0.0),
    ];
    let duty = Feed::new().shape(&points).duty();
    assert_near(duty.length_m(), 3000.0, 2.0);
    assert!(!duty.trips[0].rough);
}

#[test]
fn without_a_usable_shape_the_line_is_straight_and_rough() {
    let elsewhere = [(1, 0.0, 9.0), (2, 2.0, 9.0)];
    for feed in [
        Feed::new(),
        Feed::new().shape(&[(1, 0.0, 0.0)]),
        Feed::new().shape(&elsewhere),
    ] {
        let duty = feed.duty();
        assert_near(duty.length_m(), 2000.0, 2.0);
        assert!(duty.trips[0].rough);
        assert_says(feed.warnings(), &["straight lines between stops: 1"]);
    }
}

#[test]
fn a_loop_is_driven_all_the_way_round() {
    let square = [
        (1, 0.0, 0.0),
        (2, 2.0, 0.0),
        (3, 2.0, 1.0),
        (4, 0.0, 1.0),
        (5, 0.0, 0.0),
    ];
    let duty = Feed::new()
        .shape(&square)
        .calls(&[("t", "A 08:00:00 C 08:06:00 A 08:18:00")])
        .duty();
    assert_near(duty.length_m(), 6000.0, 5.0);
}

#[test]
fn a_street_used_twice_has_each_stop_on_the_right_pass() {
    // B is nearer to the way back, but comes before C.
    let there_and_back = [
        (1, 0.0, -0.01),
        (2, 2.0, -0.01),
        (3, 2.0, 0.0),
        (4, 0.0, 0.0),
    ];
    let calls = "A 08:00:00 B 08:04:00 C 08:08:00 B 08:12:00 A 08:16:00";
    let duty = Feed::new()
        .shape(&there_and_back)
        .calls(&[("t", calls)])
        .duty();
    assert_near(duty.length_m(), 4010.0, 5.0);
    duty.sections
        .iter()
        .for_each(|section| assert_near(section.speed_kmh, 15.0, 0.3));
}

#[test]
fn a_shape_drawn_for_the_other_direction_is_turned_round() {
    let duty = Feed::new()
        .shape(&[(1, 2.0, 0.0), (2, 1.0, 0.0), (3, 0.5, 0.5), (4, 0.0, 0.0)])
        .duty();
    assert_near(duty.length_m(), 2414.0, 3.0);
}
