//! The distributed methods, round by round.

use maud::{Markup, html};

use super::{MOST_DRAWN_BUSES, PlanReport};
use crate::Colour;
use crate::chart::{Axis, LineChart, Series};
use crate::page::{figure, spread};

/// One run of a distributed method. Every list has one value for each of `rounds`.
#[derive(Clone, Debug, Default)]
pub struct Convergence {
    /// The method's name, such as `AIMD`.
    pub method: String,
    /// The numbers of the rounds that were recorded.
    pub rounds: Vec<usize>,
    /// The sum of all demands.
    pub sums_kwh: Vec<f64>,
    /// Name and demands of some or all buses; for AIMD, their running means.
    pub demands_kwh: Vec<(String, Vec<f64>)>,
    /// Name and slopes of the same buses' savings curves at those demands.
    pub slopes_kg_per_kwh: Vec<(String, Vec<f64>)>,
}

pub(super) fn section(report: &PlanReport) -> Option<Markup> {
    let mut runs = report
        .runs
        .iter()
        .filter(|run| run.rounds.len() > 1)
        .peekable();
    runs.peek()?;
    let runs: Vec<&Convergence> = runs.collect();
    let shared_kwh = report.total(|bus| bus.budget_kwh);
    Some(html! {
        div.pair {
            @for run in &runs {
                (figure(
                    &format!("{}: each bus's demand", run.method),
                    "Each line is one bus, settling on its budget.",
                    run.per_bus(&run.demands_kwh, Axis::number("kWh")),
                ))
            }
            @for run in &runs {
                (figure(
                    &format!("{}: slopes reaching consensus", run.method),
                    "What one more kWh would save on each bus. A bus that is full, empty or held by a zone stays apart.",
                    run.per_bus(&run.slopes_kg_per_kwh, Axis::number("kg CO₂ per kWh").zoomed()),
                ))
            }
            @for run in &runs {
                (figure(
                    &format!("{}: the fleet's demand", run.method),
                    "The depot steers by sums such as this, and never sees a curve.",
                    LineChart::new(Axis::whole("round").zoomed(), Axis::number("kWh").zoomed())
                        .with([run.series("Sum of demands", Colour::Ev, &run.sums_kwh)])
                        .level("Energy shared", shared_kwh),
                ))
            }
        }
    })
}

impl Convergence {
    fn series(&self, label: &str, colour: Colour, values: &[f64]) -> Series {
        let rounds = self.rounds.iter().map(|round| *round as f64);
        Series::new(label, colour, rounds.zip(values.iter().copied()))
    }

    fn per_bus(&self, buses: &[(String, Vec<f64>)], y: Axis) -> LineChart {
        let drawn = spread(buses, MOST_DRAWN_BUSES).enumerate();
        let lines = drawn.map(|(n, (id, values))| self.series(id, Colour::Nth(n), values).thin());
        LineChart::new(Axis::whole("round").zoomed(), y).with(lines)
    }
}
