use maud::Render;
use sponge_engine::geometry::LatLon;
use sponge_report::Colour;
use sponge_report::chart::{Axis, BarChart, LineChart, Series, histogram};
use sponge_report::map::{Map, Stroke};

use crate::support::between;

fn line_paths(values: Vec<f64>) -> Vec<String> {
    let series = Series::numbered("", Colour::Ev, 0, values);
    let chart = LineChart::new(Axis::whole("x"), Axis::number("y")).with([series]);
    let svg = chart.render().into_string();
    between(&svg, " d=\"", "\"")
        .into_iter()
        .map(str::to_owned)
        .collect()
}

#[test]
fn a_missing_value_is_a_gap_and_not_a_zero() {
    let paths = line_paths(vec![10.0, 10.0, f64::NAN, 5.0, 5.0]);
    assert_eq!(paths, ["M0 0l250 0M750 250l250 0"]);
}

#[test]
fn a_long_series_is_thinned_and_keeps_its_peak() {
    let mut values = vec![0.0; 100_000];
    values[54_321] = 10.0;
    let paths = line_paths(values);
    assert!(
        paths[0].len() < 200 && paths[0].contains("-500"),
        "{paths:?}"
    );
}

#[test]
fn stacked_bars_stand_on_one_another() {
    let chart = BarChart::stacked(["a"], Axis::number("kWh"))
        .bars("low", Colour::Ev, [6.0])
        .bars("high", Colour::Engine, [4.0]);
    let svg = chart.render().into_string();
    let bars = between(&svg, "<rect", ">").concat();
    assert_eq!(between(&bars, " y=\"", "\""), ["200", "0"]);
    assert_eq!(between(&bars, "height=\"", "\""), ["300", "200"]);
}

#[test]
fn a_histogram_counts_every_finite_value_once() {
    let values: Vec<f64> = (-50..50)
        .map(|n| f64::from(n).powi(3))
        .chain([f64::NAN])
        .collect();
    let svg = histogram(&values, "error", "nights").into_string();
    let counts = between(&svg, ": ", "</title>").into_iter();
    assert_eq!(counts.map(|n| n.parse::<u32>().unwrap()).sum::<u32>(), 100);
}

#[test]
fn a_map_keeps_north_up_and_crosses_the_date_line_the_short_way() {
    let north_east = vec![LatLon::new(-16.80, 179.99), LatLon::new(-16.79, -179.99)];
    let map = Map::new("").layer("", Colour::Ev, Stroke::Thin, [north_east]);
    let svg = map.render().into_string();
    assert_eq!(between(&svg, " d=\"", "\""), ["M96 968l1408 -736"]);
    assert!(svg.contains("200 m"));
}
