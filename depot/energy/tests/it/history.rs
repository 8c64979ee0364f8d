use jiff::ToSpan;
use jiff::civil::date;
use sponge_energy::{History, Margin, PastNight, Window, score};

use crate::support::{at, site};

fn parse(csv: &str) -> Result<History, String> {
    let site = site(
        "Europe/Dublin",
        "source = { kind = 'fixed', kwh = 1 }\ncharging = { charger_kw = 9, grid_limit_kw = 9 }",
    );
    History::parse("past.csv", csv.as_bytes(), &site).map_err(|error| error.to_string())
}

/// Three days of 10 kW forecast and 8.5 kW actual, in Irish local time.
fn meter(from: &str, format: &str) -> String {
    let time = |hour: i32| {
        (at(from) + hour.hours())
            .in_tz("Europe/Dublin")
            .unwrap()
            .strftime(format)
            .to_string()
    };
    let rows: String = (0..72)
        .map(|hour| format!("{},10,8.5\n", time(hour)))
        .collect();
    format!("time,forecast_kw,actual_kw\n{rows}")
}

fn actuals(history: &History) -> Vec<f64> {
    history
        .nights
        .iter()
        .map(|night| night.actual_kwh)
        .collect()
}

#[test]
fn nights_on_which_the_clocks_change_have_their_true_length() {
    for (from, hours) in [("2025-03-28T12:00Z", 6.0), ("2025-10-24T12:00Z", 8.0)] {
        for format in [
            "%Y-%m-%d %H:%M",
            "%Y-%m-%dT%H:%M:%S%:z",
            "%d/%m/%Y %H:%M",
            "%m/%d/%y %-I:%M %p",
        ] {
            let csv = meter(from, format);
            let history = parse(&csv).unwrap();
            assert_eq!(
                actuals(&history),
                [7.0 * 8.5, hours * 8.5, 7.0 * 8.5],
                "{format}"
            );
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, csv).unwrap();
            assert_eq!(
                History::read_without_site(file.path(), Window::default(), None).unwrap(),
                history
            );
        }
        assert_eq!(actuals(&parse(&meter(from, "%s")).unwrap())[1], hours * 8.5);
    }
}

#[test]
fn a_spreadsheets_file_reads_as_the_clean_one() {
    let clean = meter("2025-01-20T12:00Z", "%Y-%m-%d %H:%M");
    let saved = meter("2025-01-20T12:00Z", "%d.%m.%Y,%H:%M")
        .replace(',', ";")
        .replace("8.5", "8,5")
        .replace('\n', "\r\n");
    let saved = saved.replace(
        "time;forecast_kw;actual_kw",
        "\u{feff}Meter export\r\nDate;Time;Forecast (kW);Actual (kW)\r\n;;kW;kW",
    );
    assert_eq!(parse(&format!("{saved}Total;;720;612\r\n")), parse(&clean));
    assert_eq!(actuals(&parse(&clean).unwrap()).len(), 3);
}

#[test]
fn a_night_with_a_gap_is_left_out_and_named() {
    let clean = meter("2025-01-20T12:00Z", "%Y-%m-%d %H:%M");
    for gap in ["2025-01-22 02:00,10,\n", "2025-01-22 02:00,10,#N/A\n", ""] {
        let history = parse(&clean.replace("2025-01-22 02:00,10,8.5\n", gap)).unwrap();
        assert_eq!(
            (history.nights.len(), history.incomplete),
            (2, vec![date(2025, 1, 21)])
        );
    }
}

#[test]
fn what_cannot_be_read_for_certain_is_refused() {
    for (csv, cause) in [
        (
            "date,actual_kwh\n01/02/2025,5\n02/02/2025,5",
            "line 2: \"01/02/2025\" could have the day or the month first",
        ),
        (
            "date,actual_kwh\n2025-01-01,5\n2025-01-01,6",
            "line 3: this night is listed twice",
        ),
        (
            "date,actual_kwh\n2025-01-01,5\n2025-01-02,-9999",
            "line 3: the generation -9999 is negative",
        ),
        (
            "date,actual_kwh\n2025-02-30,5",
            "line 2: \"2025-02-30\" is not a date",
        ),
        ("date,actual\n2025-01-01,5", "actual_kwh"),
        ("date,actual_kw\n2025-01-01,5", "no time of day"),
        ("time,actual_kw\n2025-03-30 01:30,5", "the clocks skip"),
        ("date,actual_kwh\n2025-01-01,", "no whole night"),
        ("date,actual_kwh\n", "no rows"),
    ] {
        let message = parse(csv).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn the_margin_comes_from_the_ninety_nights_before() {
    let night = |index: i32| date(2025, 1, 1) + index.days();
    let ratio = |index: i32| {
        if (10..100).contains(&index) {
            f64::from(index)
        } else {
            0.0
        }
    };
    let history: Vec<_> = (0..120)
        .rev()
        .map(|index| PastNight {
            night: night(index),
            forecast_kwh: 100.0,
            actual_kwh: ratio(index),
        })
        .collect();
    assert_eq!(
        Margin::before(night(100), &history, 0.8),
        Margin {
            factor: 0.27,
            nights: 90
        }
    );
    assert_eq!(
        Margin::before(night(0), &history, 0.8),
        Margin {
            factor: 1.0,
            nights: 0
        }
    );
}

#[test]
fn a_score_judges_each_night_before_it_is_known() {
    let past = |day, actual_kwh| PastNight {
        night: date(2025, 1, day),
        forecast_kwh: 100.0,
        actual_kwh,
    };
    let score = score(
        &[past(1, 80.0), past(2, 120.0), past(3, 50.0), past(4, 50.0)],
        0.8,
    )
    .unwrap();
    assert_eq!(
        score
            .nights
            .iter()
            .map(|night| night.planned_kwh)
            .collect::<Vec<_>>(),
        [100.0, 80.0, 80.0, 50.0]
    );
    assert_eq!((score.coverage, score.nmae), (0.5, 140.0 / 300.0));
}
