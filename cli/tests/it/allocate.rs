use std::fs;

use crate::support::{Run, shared, sponge};

fn allocate(problem: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("problem.json");
    fs::write(&path, problem).unwrap();
    sponge(&["allocate", path.to_str().unwrap(), "--json"])
}

#[test]
fn every_method_reaches_the_known_optima_with_feasible_budgets() {
    let Some(folder) = shared("cases/allocation") else {
        return;
    };
    let optima = fs::read_to_string(format!("{folder}/optimum_kg.csv")).unwrap();
    assert!(optima.lines().count() > 5);
    for (case, optimum) in optima
        .lines()
        .skip(1)
        .map(|line| line.split_once(',').unwrap())
    {
        let path = format!("{folder}/{case}.json");
        let problem: serde_json::Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
        let runs = [("exact", "0", 1e-6, 100), ("admm", "0", 1e-4, 100)];
        for (method, seed, gap, rounds) in runs
            .into_iter()
            .chain(["0", "1", "2"].map(|seed| ("aimd", seed, 1e-3, 2000)))
        {
            let result = sponge(&[
                "allocate", &path, "--method", method, "--seed", seed, "--json",
            ])
            .json();
            let number = |key: &str| result[key].as_f64().unwrap();
            let share = number("co2_saved_kg") / optimum.parse::<f64>().unwrap();
            assert!(
                (1.0 - gap..1.0 + 1e-6).contains(&share),
                "{case} {method} {seed}: {share}"
            );
            assert!(result["rounds"].as_u64().unwrap() <= rounds);
            let (mut total_kwh, mut room_kwh) = (0.0, 0.0);
            for (bus, given) in result["buses"]
                .as_array()
                .unwrap()
                .iter()
                .zip(problem["buses"].as_array().unwrap())
            {
                let (kwh, max_kwh) = (
                    bus["budget_kwh"].as_f64().unwrap(),
                    given["max_kwh"].as_f64().unwrap(),
                );
                assert_eq!(bus["id"], given["id"]);
                assert!((0.0..=max_kwh + 1e-6).contains(&kwh));
                total_kwh += kwh;
                room_kwh += max_kwh;
            }
            assert!(
                (total_kwh - number("energy_kwh").min(room_kwh)).abs() < 1e-6,
                "{case} {method}"
            );
            assert!(
                (number("allocated_kwh") + number("surplus_kwh") - number("energy_kwh")).abs()
                    < 1e-6
            );
        }
    }
}

#[test]
fn a_floor_is_served_before_a_better_bus() {
    let problem = r#"{"energy_kwh": 10, "buses": [
        {"id": "good", "curve": [[0, 0], [50, 45]]},
        {"id": "zoned", "floor_kwh": 4, "curve": [[0, 0], [50, 5]]}]}"#;
    let result = allocate(&format!("\u{feff}{problem}")).json();
    assert!((result["buses"][1]["budget_kwh"].as_f64().unwrap() - 4.0).abs() < 1e-3);
}

#[test]
fn bad_problems_are_refused_with_their_cause() {
    let bus = r#"{"id": "a", "max_kwh": 5, "curve": [[0, 0], [1, 1]]}"#;
    for (energy, buses, cause) in [
        ("-1", bus.to_owned(), "energy_kwh is -1"),
        ("NaN", bus.to_owned(), "line 1"),
        ("1", String::new(), "0 buses"),
        ("1", format!("{bus}, {bus}"), "same id"),
        ("1", bus.replace("[1, 1]", "[1, 1], [2, 3]"), "not concave"),
        (
            "1",
            bus.replace("max_kwh", "max_kw"),
            "unknown field `max_kw`",
        ),
        ("1", bus.replace('5', "-5"), "floor"),
    ] {
        let message = allocate(&format!(
            r#"{{"energy_kwh": {energy}, "buses": [{buses}]}}"#
        ))
        .refusal();
        assert!(
            message.contains("problem.json") && message.contains(cause),
            "{message}"
        );
    }
}
