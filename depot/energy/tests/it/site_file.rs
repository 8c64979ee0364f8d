use std::path::Path;

use jiff::civil::date;
use sponge_energy::Site;

use crate::support::at;

const SAMPLE: &str = include_str!("../samples/site-1.toml");

fn parse(bytes: &[u8]) -> Result<Site, String> {
    Site::parse("site.toml", bytes, Path::new(".")).map_err(|error| error.to_string())
}

#[test]
fn a_version_1_file_opens_however_it_was_saved() {
    let notepad: Vec<u8> = format!("\u{feff}{}", SAMPLE.replace('\n', "\r\n"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let site = parse(SAMPLE.as_bytes()).unwrap();
    assert_eq!(site.window().to_string(), "23:00-06:00");
    assert_eq!(
        format!("{:?}", parse(&notepad).unwrap()),
        format!("{site:?}")
    );
}

#[test]
fn a_mistake_is_refused_at_its_line() {
    for (right, wrong, cause) in [
        (
            "peak_kw = 120",
            "peak_kwp = 120",
            "unknown field `peak_kwp`",
        ),
        ("share = 0.1", "share = 10", "share is 10"),
        (
            "hub_height_m = 30",
            "hub_height_m = nan",
            "hub_height_m is NaN",
        ),
        ("Europe/Dublin", "Dublin", "not a time zone"),
        ("23:00-06:00", "23:10-06:00", "quarter hour"),
        ("[12, 50]", "[2, 50]", "rising order"),
        ("open-meteo", "forecast-solar", "wind turbines"),
        ("key = \"made-up\"", "file = \"a.csv\"", "has no file"),
        ("other_load_kw = 5", "other_load_kw = 300", "from 0 to 250"),
    ] {
        let line = 1 + SAMPLE
            .lines()
            .position(|line| line.contains(right))
            .unwrap();
        let message = parse(SAMPLE.replace(right, wrong).as_bytes()).unwrap_err();
        assert!(
            message.starts_with(&format!("site.toml, line {line}:")) && message.contains(cause),
            "{message}"
        );
    }
    assert!(
        parse(b"version = 2\nnew = 1")
            .unwrap_err()
            .contains("Update Sponge")
    );
    assert!(
        parse(SAMPLE.replace("fallback_kwh = 80", "").as_bytes())
            .unwrap_err()
            .contains("needs fallback_kwh")
    );
}

#[test]
fn a_csv_source_cannot_leave_the_folder() {
    let top = SAMPLE.split("[source]").next().unwrap();
    let rest = "source = { kind = 'csv', file = '../a.csv', fallback_kwh = 1 }\ncharging = { charger_kw = 9, grid_limit_kw = 9 }";
    assert!(
        parse(format!("{top}{rest}").as_bytes())
            .unwrap_err()
            .contains("leads out of")
    );
}

#[test]
fn the_window_follows_the_clocks() {
    let site = parse(SAMPLE.as_bytes()).unwrap();
    assert_eq!(
        site.window_on(date(2025, 3, 29)),
        at("2025-03-29T23:00Z")..at("2025-03-30T05:00Z")
    );
    assert_eq!(
        site.window_on(date(2025, 10, 25)),
        at("2025-10-25T22:00Z")..at("2025-10-26T06:00Z")
    );
    assert_eq!(site.tonight(at("2025-01-11T05:59Z")), date(2025, 1, 10));
    assert_eq!(site.tonight(at("2025-01-11T06:00Z")), date(2025, 1, 11));
    let after_midnight = parse(SAMPLE.replace("23:00-06:00", "00:30-05:00").as_bytes()).unwrap();
    assert_eq!(
        after_midnight.window_on(date(2025, 1, 10)).start,
        at("2025-01-11T00:30Z")
    );
}
