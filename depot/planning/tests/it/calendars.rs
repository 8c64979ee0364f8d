use jiff::civil::date;

use crate::support::{Feed, MONDAY, assert_says};

#[test]
fn exceptions_override_the_weeks() {
    let dates = "service_id,date,exception_type\nweek,20240304,2\nweek,20240309,1\n";
    let timetable = Feed::new()
        .with("calendar_dates.txt", dates)
        .open()
        .unwrap();
    let served = [4, 5, 9, 10].map(|day| timetable.has_service(date(2024, 3, day)));
    assert_eq!(served, [false, true, true, false]);
}

#[test]
fn dates_alone_are_a_calendar() {
    let dates = "service_id,date,exception_type\nweek,20240304,1\n";
    let timetable = Feed::new()
        .without("calendar.txt")
        .with("calendar_dates.txt", dates)
        .open()
        .unwrap();
    assert_eq!(timetable.service_range(), (MONDAY, MONDAY));
    assert_eq!(timetable.duties(MONDAY).unwrap().len(), 1);
}

#[test]
fn a_date_without_service_is_refused_with_the_range() {
    let timetable = Feed::new().open().unwrap();
    assert_says(
        timetable.day(date(2024, 3, 3)).unwrap_err(),
        &["2024-03-03", "2024-03-01 to 2024-04-30"],
    );
}

#[test]
fn the_default_is_today_in_the_agency_s_zone_or_else_the_busiest_day() {
    let timetable = Feed::new()
        .with(
            "calendar_dates.txt",
            "service_id,date,exception_type\nfair,20240410,1\n",
        )
        .trips("t,r,week\nextra,r,fair")
        .calls(&[
            ("t", "A 08:00:00 C 08:06:00"),
            ("extra", "A 09:00:00 C 09:06:00"),
        ])
        .open()
        .unwrap();
    assert_eq!(
        timetable.default_date("2024-04-01T23:30:00Z".parse().unwrap()),
        (date(2024, 4, 2), None)
    );
    let (busiest, note) = timetable.default_date("2030-01-01T12:00:00Z".parse().unwrap());
    assert_eq!(busiest, date(2024, 4, 10));
    assert_says(note.unwrap(), &["busiest day, 2024-04-10"]);
}

#[test]
fn when_the_clocks_change_times_count_from_noon_less_twelve_hours() {
    let dates = "service_id,date,exception_type\nweek,20240331,1\n";
    let timetable = Feed::new()
        .with("calendar_dates.txt", dates)
        .open()
        .unwrap();
    let duty = &timetable.duties(date(2024, 3, 31)).unwrap()[0];
    let departure =
        jiff::Timestamp::from_second(duty.day_start_unix_s + duty.start_s() as i64).unwrap();
    assert_eq!(departure.to_string(), "2024-03-31T07:00:00Z");
}
