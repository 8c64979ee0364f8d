use std::fs;

use crate::support::{Run, command};

#[test]
fn the_demo_tells_the_whole_story_with_no_input() {
    let folder = tempfile::tempdir().unwrap();
    let run = Run(command()
        .args(["demo", "--json"])
        .current_dir(folder.path())
        .output()
        .unwrap());
    let demo = run.json();
    assert_eq!(run.stderr(), "");
    let number = |pointer| {
        demo.pointer(pointer)
            .and_then(|value| value.as_f64())
            .expect(pointer)
    };
    assert!(number("/energy_kwh") < number("/forecast/expected_kwh"));
    assert!(
        (number("/used_kwh") / number("/energy_kwh") - 1.0).abs() < 0.02,
        "{demo:#}"
    );
    assert!(number("/co2_saved_kg") > number("/battery_first_kg"));
    assert!(number("/charging/renewable_kwh") > number("/used_kwh"));
    assert!(number("/charging/grid_kwh") < 0.03 * number("/used_kwh"));
    let total = |key: &str| -> f64 {
        demo["buses"]
            .as_array()
            .unwrap()
            .iter()
            .map(|bus| bus[key].as_f64().unwrap())
            .sum()
    };
    assert!(total("zone_ev_km") > 0.97 * total("zone_km"));
    assert!(total("battery_first_zone_ev_km") < 0.5 * total("zone_km"));
    let report = fs::read_to_string(folder.path().join("sponge-demo/report.html")).unwrap();
    for section in [
        "Forecast",
        "Budgets",
        "Negotiation",
        "Duties",
        "Simulated day",
        "Charging",
    ] {
        assert!(report.contains(&format!(">{section}<")), "{section}");
    }
}
