//! Who gets how much, and why.

use maud::{Markup, html};

use super::{BusPlan, PlanReport};
use crate::Colour;
use crate::chart::{Axis, BarChart, LineChart, Series, histogram};
use crate::format::{gain, number};
use crate::page::figure;

const MOST_BARS: usize = 40;
const MOST_ROWS: usize = 300;

pub(super) fn section(report: &PlanReport, drawn: &[BusPlan]) -> Markup {
    let mut curves_caption = "What a budget is worth to each bus. Dots mark the budgets: the \
        curves are equally steep there, unless a battery or a zone sets the limit."
        .to_owned();
    if drawn.len() < report.buses.len() {
        curves_caption += &format!(" {} of {} are drawn.", drawn.len(), report.fleet());
    }
    html! {
        div.pair {
            (figure("Savings curves", &curves_caption, curves(drawn)))
            @if report.buses.len() <= MOST_BARS {
                (required_and_allocated(&report.buses))
            } @else {
                (required_and_allocated(drawn))
                (distribution(report, "Budgets across the fleet", "budget, kWh", |bus| bus.budget_kwh))
                (distribution(report, "Savings across the fleet", "CO₂ saved, kg", |bus| bus.co2_saved_kg))
            }
        }
        (table(report))
    }
}

fn curves(buses: &[BusPlan]) -> LineChart {
    let curves = buses.iter().enumerate().map(|(index, bus)| {
        let (floor, most) = (bus.curve.floor_kwh(), bus.curve.max_kwh());
        let energies = (0..=80).map(|step| floor + (most - floor) * f64::from(step) / 80.0);
        let points = energies.map(|kwh| (kwh, bus.curve.saving_kg(kwh)));
        Series::new(bus.id, Colour::Nth(index), points).thin()
    });
    let budgets = (buses.iter()).map(|bus| (bus.budget_kwh, bus.curve.saving_kg(bus.budget_kwh)));
    LineChart::new(Axis::number("budget, kWh"), Axis::number("kg CO₂ saved"))
        .with(curves)
        .with([Series::new("Budget", Colour::Ink, budgets).dots()])
}

fn required_and_allocated(buses: &[BusPlan]) -> Markup {
    let chart = BarChart::grouped(buses.iter().map(|bus| bus.id), Axis::number("kWh"))
        .bars(
            "Required",
            Colour::Muted,
            buses.iter().map(|bus| bus.required_kwh),
        )
        .bars(
            "Allocated",
            Colour::Ev,
            buses.iter().map(|bus| bus.budget_kwh),
        );
    let caption = "The energy that each bus would need to drive its whole duty electric, \
        beside the share that it gets.";
    figure("Required against allocated energy", caption, chart)
}

fn distribution(report: &PlanReport, title: &str, axis: &str, of: fn(&BusPlan) -> f64) -> Markup {
    let values: Vec<f64> = report.buses.iter().map(of).collect();
    figure(title, "", histogram(&values, axis, "buses"))
}

fn table(report: &PlanReport) -> Markup {
    html! {
        div.card {
            h3 { "Bus by bus" }
            @if report.buses.len() > MOST_ROWS {
                p.hint { "The first " (MOST_ROWS) " of " (report.fleet()) ". The totals and the CSV of budgets have them all." }
            }
            div.scroll.tall tabindex="0" { table {
                thead { tr {
                    th { "Bus" } th { "Duty" } th { "Route" }
                    @for title in ["Budget kWh", "Required kWh", "Distance km", "Electric km", "Switches", "CO₂ saved kg", "Battery-first kg", "Gain"] {
                        th.n { (title) }
                    }
                } }
                tbody {
                    @for bus in report.buses.iter().take(MOST_ROWS) {
                        tr { th { (bus.id) } td { (bus.duty.id) } td { (bus.duty.route) } (sums(std::slice::from_ref(bus))) }
                    }
                }
                tfoot { tr { th colspan="3" { "Fleet" } (sums(&report.buses)) } }
            } }
        }
    }
}

fn sums(buses: &[BusPlan]) -> Markup {
    let sum = |value: fn(&BusPlan) -> f64| buses.iter().map(value).sum::<f64>();
    let (saved_kg, baseline_kg) = (sum(|b| b.co2_saved_kg), sum(|b| b.battery_first_kg));
    let cells = [
        number(sum(|bus| bus.budget_kwh), 1),
        number(sum(|bus| bus.required_kwh), 1),
        number(sum(|bus| bus.km()), 1),
        number(sum(|bus| bus.ev_km()), 1),
        number(sum(|bus| bus.switches as f64), 0),
        number(saved_kg, 1),
        number(baseline_kg, 1),
        gain(saved_kg, baseline_kg),
    ];
    html! { @for cell in cells { td.n { (cell) } } }
}
