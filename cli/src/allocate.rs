//! `sponge allocate`: shares energy among buses whose savings curves are given.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use sponge_engine::allocation::{Method, allocate};
use sponge_engine::curve::SavingsCurve;
use sponge_planning::{InputError, MAX_BUSES, text};

use crate::output;

const MAX_BYTES: u64 = 256_000_000;
/// For energies and savings alike. It keeps every sum far from overflow.
const MAX_AMOUNT: f64 = 1e9;

#[derive(clap::Args)]
pub struct Args {
    /// JSON with `energy_kwh` and `buses`, each with an `id`, a `curve` of [kWh, kg] points and a `max_kwh`
    #[arg(value_name = "PROBLEM.json")]
    problem: PathBuf,
    /// admm, aimd, exact, or aimd-printed for the paper's algorithm unchanged
    #[arg(long, default_value_t)]
    method: Method,
    /// Seeds AIMD's random choices
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Problem {
    energy_kwh: f64,
    buses: Vec<Bus>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Bus {
    id: String,
    curve: Vec<[f64; 2]>,
    #[serde(default)]
    floor_kwh: f64,
    max_kwh: Option<f64>,
}

#[derive(Serialize)]
struct Outcome<'a> {
    method: Method,
    rounds: u32,
    energy_kwh: f64,
    allocated_kwh: f64,
    surplus_kwh: f64,
    co2_saved_kg: f64,
    buses: Vec<Budget<'a>>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Budget<'a> {
    id: &'a str,
    budget_kwh: f64,
    co2_saved_kg: f64,
}

pub fn run(args: &Args, json: bool) -> Result<()> {
    let (problem, curves) = read(&args.problem)?;
    let allocation = allocate(&curves, problem.energy_kwh, args.method, args.seed);
    let allocated_kwh = allocation
        .budgets_kwh
        .iter()
        .fold(0.0, |sum, kwh| sum + kwh);
    let missing_kwh = curves.iter().map(SavingsCurve::floor_kwh).sum::<f64>() - problem.energy_kwh;
    let warning = (missing_kwh > 1e-6).then(|| {
        format!("The floors need {missing_kwh:.1} kWh more than there is, so all are cut alike.")
    });
    let budgets = problem
        .buses
        .iter()
        .zip(&curves)
        .zip(&allocation.budgets_kwh);
    let outcome = Outcome {
        method: args.method,
        rounds: allocation.rounds,
        energy_kwh: problem.energy_kwh,
        allocated_kwh,
        surplus_kwh: (problem.energy_kwh - allocated_kwh).max(0.0),
        co2_saved_kg: allocation.saving_kg,
        buses: budgets
            .map(|((bus, curve), &budget_kwh)| Budget {
                id: &bus.id,
                budget_kwh,
                co2_saved_kg: curve.saving_kg(budget_kwh),
            })
            .collect(),
        warnings: warning.into_iter().collect(),
    };
    output::warn(&outcome.warnings);
    if json {
        output::print_json(&outcome)
    } else {
        output::print(&outcome.text())
    }
}

impl Outcome<'_> {
    fn text(&self) -> String {
        let row = |bus: &Budget| {
            vec![
                bus.id.replace(char::is_control, " "),
                format!("{:.2}", bus.budget_kwh),
                format!("{:.2}", bus.co2_saved_kg),
            ]
        };
        format!(
            "{}\n\n{:.1} of {:.1} kWh shared out by {} in {} rounds, saving {:.2} kg of CO2.",
            output::table(
                &["Bus", "Budget kWh", "CO2 saved kg"],
                1,
                self.buses.iter().map(row)
            ),
            self.allocated_kwh,
            self.energy_kwh,
            self.method,
            self.rounds,
            self.co2_saved_kg,
        )
    }
}

fn read(path: &Path) -> Result<(Problem, Vec<SavingsCurve>), InputError> {
    let refuse =
        |cause: String, cure: &str| InputError::new(path.display().to_string(), cause, cure);
    let bytes = text::read_limited(path, MAX_BYTES)?;
    let problem: Problem = serde_json::from_str(&text::decode(&bytes)).map_err(|error| {
        let cause = error.to_string().replace(&format!(" at line {} column", error.line()), " at column");
        let cure = r#"Write JSON with finite numbers, such as {"energy_kwh": 10, "buses": [{"id": "a", "max_kwh": 20, "curve": [[0, 0], [50, 45]]}]}"#;
        refuse(cause, cure).at_line(error.line().max(1) as u64)
    })?;
    if !(0.0..=MAX_AMOUNT).contains(&problem.energy_kwh) {
        return Err(refuse(
            format!("energy_kwh is {:?}", problem.energy_kwh),
            "Give an energy from 0 to a billion kWh",
        ));
    }
    if !(1..=MAX_BUSES).contains(&problem.buses.len()) {
        return Err(refuse(
            format!("it lists {} buses", problem.buses.len()),
            &format!("List from 1 to {MAX_BUSES}"),
        ));
    }
    let mut ids = BTreeSet::new();
    let mut curves = Vec::new();
    for (number, bus) in (1..).zip(&problem.buses) {
        let refuse =
            |cause: String, cure| refuse(format!("bus {number} ({:?}): {cause}", bus.id), cure);
        if !ids.insert(&bus.id) {
            return Err(refuse(
                "an earlier bus has the same id".into(),
                "Give each bus its own",
            ));
        }
        if bus.curve.iter().flatten().any(|value| *value > MAX_AMOUNT) {
            return Err(refuse(
                "the curve has a value above a billion".into(),
                "Give it in kWh and kg",
            ));
        }
        let curve =
            SavingsCurve::from_points(&bus.curve, bus.floor_kwh, bus.max_kwh.unwrap_or(MAX_AMOUNT));
        curves.push(curve.map_err(|error| refuse(error.to_string(), "Correct that bus"))?);
    }
    Ok((problem, curves))
}
