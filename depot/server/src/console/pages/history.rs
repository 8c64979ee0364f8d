//! Planned against used energy and CO2, over a period.

use std::collections::HashMap;

use jiff::ToSpan;
use jiff::civil::Date;
use maud::{Markup, html};
use sponge_report::Colour;
use sponge_report::chart::{Axis, BarChart};
use sponge_report::format::{amount, count, number};
use sponge_report::page::{Stat, figure, stats};

use crate::console::Reply;
use crate::console::visit::{Visit, link};
use crate::console::widgets::{self, card, heading};
use crate::{Error, HistoryBus, HistoryDay, Result};

const MOST_BUS_ROWS: usize = 200;

pub(super) fn show(visit: &Visit) -> Result<Reply> {
    let (from, to) = period(visit)?;
    let days = visit.depot.history(from, to)?;
    let export = link(
        "history.csv",
        &[("from", &from.to_string()), ("to", &to.to_string())],
    );
    Reply::screen(
        "History",
        html! {
            (heading("History", "What was planned, against what the phones reported", html! {
                form.fields.period {
                    label { "From" input type="date" name="from" value=(from) required; }
                    label { "To" input type="date" name="to" value=(to) required; }
                    button { "Show" }
                    a.button href=(export) { "Export CSV" }
                }
            }))
            @if days.is_empty() {
                div.card { p.empty { "No energy was shared out in this period." } }
            } @else {
                (headline(&days))
                div.pair {
                    (figure("Energy", "", chart(&days, "kWh", "Used", |day| (day.planned_kwh, day.used_kwh))))
                    (figure("CO₂ saved", "", chart(&days, "kg", "Saved", |day| (day.planned_co2_kg, day.co2_saved_kg))))
                }
                (card("Day by day", "", by_day(&days)))
                (by_bus(&days))
            }
        },
    )
}

pub(super) fn csv(visit: &Visit) -> Result<Reply> {
    let (from, to) = period(visit)?;
    Reply::csv(
        format!("history-{from}-to-{to}.csv"),
        visit.depot.history_csv(from, to)?,
    )
}

fn period(visit: &Visit) -> Result<(Date, Date)> {
    let to = visit.date_or("to", visit.depot.date())?;
    let from = visit.date_or("from", to.saturating_sub(29.days()))?;
    if from > to {
        return Err(Error::Invalid(format!(
            "The period starts on {from}, after its end on {to}. Exchange the two dates."
        )));
    }
    Ok((from, to))
}

fn headline(days: &[HistoryDay]) -> Markup {
    let rows = || days.iter().flat_map(|day| &day.buses);
    let sum = |part: fn(&HistoryBus) -> f64| rows().map(part).sum::<f64>();
    let is_estimate = rows().any(|row| !row.co2_reported && row.used_kwh > 0.0);
    let zone_km = sum(|row| row.zone_km);
    stats(&[
        Stat::amount(
            "Renewable energy",
            days.iter().map(|day| day.energy_kwh).sum(),
            "kWh",
        )
        .note(format!("over {}", count(days.len(), "day", "days"))),
        Stat::amount("Used", sum(|row| row.used_kwh), "kWh").note(format!(
            "of {} kWh planned",
            amount(sum(|row| row.planned_kwh))
        )),
        Stat::amount(
            if is_estimate {
                "CO₂ saved, estimated"
            } else {
                "CO₂ saved"
            },
            sum(|row| row.co2_saved_kg),
            "kg",
        )
        .note(format!(
            "of {} kg planned",
            amount(sum(|row| row.planned_co2_kg))
        )),
        Stat::text(
            "Electric in zones",
            widgets::zone_compliance(zone_km, sum(|row| row.zone_ev_km)),
        )
        .note(format!("of {} km", amount(zone_km))),
    ])
}

fn chart(
    days: &[HistoryDay],
    unit: &str,
    outcome: &str,
    pair: fn(&HistoryDay) -> (f64, f64),
) -> BarChart {
    BarChart::grouped(
        days.iter().map(|day| widgets::short_date(day.date)),
        Axis::number(unit),
    )
    .bars("Planned", Colour::Muted, days.iter().map(|day| pair(day).0))
    .bars(outcome, Colour::Ev, days.iter().map(|day| pair(day).1))
}

fn by_day(days: &[HistoryDay]) -> Markup {
    table("Day", days.iter().rev().map(|day| {
        let name = html! { a href=(link("", &[("date", &day.date.to_string())])) { (day.date.strftime("%a %-d %b").to_string()) } };
        (name, day.buses.iter().collect())
    }))
}

fn by_bus(days: &[HistoryDay]) -> Markup {
    let mut buses: Vec<Vec<&HistoryBus>> = Vec::new();
    let mut places = HashMap::new();
    for row in days.iter().rev().flat_map(|day| &day.buses) {
        let place = *places.entry(&row.bus).or_insert_with(|| {
            buses.push(Vec::new());
            buses.len() - 1
        });
        buses[place].push(row);
    }
    let mut hint =
        "With private reporting, the CO₂ saved is the energy used at the nominal curve's rate."
            .to_owned();
    if buses.len() > MOST_BUS_ROWS {
        hint += &format!(
            " These are the first {MOST_BUS_ROWS} of {} buses; the CSV has them all.",
            buses.len()
        );
    }
    card(
        "Bus by bus",
        &hint,
        table(
            "Bus",
            buses
                .into_iter()
                .take(MOST_BUS_ROWS)
                .map(|rows| (html! { (rows[0].bus) }, rows)),
        ),
    )
}

/// One line for each named group of rows, with their sums.
fn table<'a>(
    first_column: &str,
    groups: impl Iterator<Item = (Markup, Vec<&'a HistoryBus>)>,
) -> Markup {
    html! {
        div.scroll.tall tabindex="0" { table {
            thead { tr {
                th { (first_column) }
                @for title in ["Planned kWh", "Used kWh", "Planned CO₂ kg", "Saved CO₂ kg"] { th.n { (title) } }
                th.n.wide-only { "Electric in zones" }
            } }
            tbody {
                @for (name, rows) in groups {
                    @let sum = |part: fn(&HistoryBus) -> f64| rows.iter().map(|row| part(row)).sum::<f64>();
                    tr {
                        th { (name) }
                        td.n { (number(sum(|row| row.planned_kwh), 1)) }
                        td.n { (number(sum(|row| row.used_kwh), 1)) }
                        td.n { (number(sum(|row| row.planned_co2_kg), 1)) }
                        td.n { (number(sum(|row| row.co2_saved_kg), 1)) }
                        td.n.wide-only { (widgets::zone_compliance(sum(|row| row.zone_km), sum(|row| row.zone_ev_km))) }
                    }
                }
            }
        } }
    }
}
