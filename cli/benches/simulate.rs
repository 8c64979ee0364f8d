//! Drives whole days against their targets: `cargo bench -p sponge --bench simulate`.

use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;

use serde_json::Value;

fn main() -> ExitCode {
    let scratch = tempfile::tempdir().expect("a scratch folder");
    println!(
        "{:<50}{:>8}{:>9}{:>8}{:>8}",
        "", "seconds", "used %", "kg", "gain %"
    );
    let demo = Day::drive(
        "demo",
        &["demo", "--out", &scratch.path().to_string_lossy()],
        &[],
    );
    let mut met = judge("The demo takes under 20 s", demo.seconds < 20.0);

    let feed =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/gtfs/dublin_bus_2019.zip");
    if feed.exists() {
        let feed = feed.to_string_lossy();
        let dublin = |options: &str| {
            let fleet = [
                "simulate",
                "--gtfs",
                &feed,
                "--date",
                "2019-11-11",
                "--buses",
                "15",
                "--energy",
                "250",
            ];
            Day::drive(options, &fleet, &options.split(' ').collect::<Vec<_>>())
        };
        let days =
            ["-0.2", "0", "0.2"].map(|error| dublin(&format!("--consumption-error {error}")));
        met &= judge(
            "Each takes under 30 s",
            days.iter().all(|day| day.seconds < 30.0),
        );
        met &= judge(
            "Each uses its energy to within 2%",
            days.iter()
                .all(|day| (day.used_percent - 100.0).abs() <= 2.0),
        );
        met &= judge(
            "Each saves at least 12% more than battery-first",
            days.iter().all(|day| day.gain_percent >= 12.0),
        );
        for options in [
            "--consumption-shape 0.5",
            "--consumption-shape 0",
            "--consumption-shape 0.5 --consumption-error -0.5",
            "--diversions 5",
            "--lost-phones 3",
            "--noon-energy 200",
            "--noon-energy 300",
        ] {
            dublin(options);
        }
    } else {
        println!("skipped: there is no {}", feed.display());
    }
    if met {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

struct Day {
    seconds: f64,
    used_percent: f64,
    gain_percent: f64,
}

impl Day {
    fn drive(label: &str, command: &[&str], options: &[&str]) -> Self {
        let start = Instant::now();
        let output = Command::new(env!("CARGO_BIN_EXE_sponge"))
            .args(command)
            .args(options)
            .arg("--json")
            .output()
            .expect("sponge starts");
        let seconds = start.elapsed().as_secs_f64();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        let result: Value = serde_json::from_slice(&output.stdout).expect("JSON");
        let number = |key: &str| result[key].as_f64().expect("a number");
        let used_percent = 100.0 * number("used_kwh") / number("energy_kwh");
        let saved_kg = number("co2_saved_kg");
        let gain_percent = 100.0 * (saved_kg / number("battery_first_kg") - 1.0);
        println!("{label:<50}{seconds:>8.1}{used_percent:>9.1}{saved_kg:>8.1}{gain_percent:>8.1}");
        Self {
            seconds,
            used_percent,
            gain_percent,
        }
    }
}

fn judge(target: &str, met: bool) -> bool {
    println!("  {target}: {}", if met { "met" } else { "MISSED" });
    met
}
