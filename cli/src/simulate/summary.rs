//! A simulated day as text, JSON and files.

use anyhow::Result;
use jiff::Timestamp;

use serde_json::{Value, json};
use sponge_planning::table::{Cell, Writer};
use sponge_report::{DayMoment, DrivenBus, DrivenDay, PlanReport};
use sponge_simulator::{BusOutcome, Event, Moment, Outcome};

use crate::output;
use crate::plan::Planned;

const MOST_PRINTED_EVENTS: usize = 12;

pub struct Simulated {
    pub planned: Planned,

    pub outcome: Outcome,
}

impl Simulated {
    pub fn json(&self) -> Value {
        let day = &self.outcome;
        json!({
            "date": self.planned.date,
            "method": self.planned.day.allocation.method,
            "seed": self.planned.seed,
            "energy_kwh": day.energy_kwh,
            "used_kwh": day.total(|bus| bus.used_kwh),
            "co2_saved_kg": day.total(|bus| bus.co2_saved_kg),
            "battery_first_kg": day.total(|bus| bus.battery_first_kg),
            "battery_first_kwh": day.total(|bus| bus.battery_first_kwh),
            "co2_counted_by": if day.judged_by_sumo { "sumo" } else { "profile" },
            "profile_co2_saved_kg": day.total(|bus| bus.profile_co2_saved_kg),
            "profile_battery_first_kg": day.total(|bus| bus.profile_battery_first_kg),
            "planned_co2_kg": self.planned.day.savings().co2_kg,
            "planned_battery_first_kg": self.planned.day.battery_first().co2_kg,
        "nox_avoided_g": day.total(|bus| bus.nox_avoided_g),
            "pm_avoided_g": day.total(|bus| bus.pm_avoided_g),
            "negotiations": day.negotiations,
            "events": self.events(),
            "warnings": self.planned.warnings,
            "buses": day.buses,
        })
    }

    pub fn text(&self) -> String {
        let day = &self.outcome;
        let headers = [
            "Bus",
            "km",
            "Budget kWh",
            "Used kWh",
            "EV km",
            "Switches",
            "CO2 saved kg",
            "Battery-first kg",
        ];
        let row = |bus: &BusOutcome| {
            vec![
                bus.id.clone(),
                format!("{:.1}", bus.km),
                format!("{:.2}", bus.budget_kwh),
                format!("{:.2}", bus.used_kwh),
                format!("{:.1}", bus.ev_km),
                bus.switches.to_string(),
                format!("{:.2}", bus.co2_saved_kg),
                format!("{:.2}", bus.battery_first_kg),
            ]
        };
        let mut lines = self.events();
        if lines.len() > MOST_PRINTED_EVENTS {
            let rest = lines.drain(MOST_PRINTED_EVENTS - 1..).count();
            lines.push(format!("       and {rest} more events, which --json lists"));
        }
        lines.extend([
            String::new(),
            output::table(&headers, 1, day.buses.iter().map(row)),
            String::new(),
        ]);
        lines.push(format!(
            "Energy   {:.1} of {:.1} kWh used",
            day.total(|bus| bus.used_kwh),
            day.energy_kwh
        ));
        let saving = |saved_kg: f64, baseline_kg: f64| {
            let comparison = output::comparison(saved_kg, baseline_kg);
            format!(
                "{saved_kg:.1} kg saved, {comparison} battery-first driving on the same energy ({baseline_kg:.1} kg)"
            )
        };
        let counted = saving(
            day.total(|bus| bus.co2_saved_kg),
            day.total(|bus| bus.battery_first_kg),
        );
        if day.judged_by_sumo {
            let by_profile = saving(
                day.total(|bus| bus.profile_co2_saved_kg),
                day.total(|bus| bus.profile_battery_first_kg),
            );
            lines.push(format!(
                "CO2      By SUMO's model: {counted}\n         By the profile: {by_profile}"
            ));
        } else {
            lines.push(format!("CO2      {counted}"));
        }
        lines.extend(self.zones().map(|zones| format!("Zones    {zones}")));
        lines.join("\n")
    }

    pub fn report(&self) -> PlanReport<'_> {
        let bus = |bus: &BusOutcome| DrivenBus {
            id: bus.id.clone(),
            budget_kwh: bus.budget_kwh,
            used_kwh: bus.used_kwh,
            co2_saved_kg: bus.co2_saved_kg,
            battery_first_kg: bus.battery_first_kg,
        };
        let day_start_s = self.planned.day.buses[0].bus.duty.day_start_unix_s;
        let moment = |moment: &Moment| DayMoment {
            time_s: (moment.time_ms / 1000 - day_start_s) as f64,
            co2_saved_kg: moment.co2_saved_kg,
            battery_first_kg: moment.battery_first_kg,
        };
        let judge = self
            .outcome
            .judged_by_sumo
            .then(|| "CO₂ in this section is counted by SUMO's emission model.".to_owned());
        let zones = self
            .zones()
            .map(|zones| format!("In zero-emission zones: {zones}."));
        let day = DrivenDay {
            buses: self.outcome.buses.iter().map(bus).collect(),
            moments: self.outcome.moments.iter().map(moment).collect(),
            events: judge
                .into_iter()
                .chain(zones)
                .chain(self.events())
                .collect(),
        };
        PlanReport {
            day: Some(day),
            ..self.planned.report()
        }
    }

    /// The plan's files, and `driven.csv`.
    pub fn files(&self, report: &PlanReport) -> Result<Vec<(&'static str, String)>> {
        let mut csv = Writer::new(&[
            "bus",
            "duty",
            "budget_kwh",
            "used_kwh",
            "km",
            "ev_km",
            "co2_saved_kg",
            "battery_first_kg",
            "switches",
        ]);
        for bus in &self.outcome.buses {
            let amounts = [
                bus.budget_kwh,
                bus.used_kwh,
                bus.km,
                bus.ev_km,
                bus.co2_saved_kg,
                bus.battery_first_kg,
            ];
            let numbers = amounts
                .map(|amount| Cell::Number(amount, 3))
                .into_iter()
                .chain([Cell::Number(bus.switches.into(), 0)]);
            csv.row(
                [Cell::Text(&bus.id), Cell::Text(&bus.duty)]
                    .into_iter()
                    .chain(numbers),
            );
        }
        let mut files = self.planned.files(report)?;
        files.push(("driven.csv", csv.finish()));
        Ok(files)
    }

    fn zones(&self) -> Option<String> {
        let day = &self.outcome;
        let (zone_km, ev_km) = (
            day.total(|bus| bus.zone_km),
            day.total(|bus| bus.zone_ev_km),
        );
        let baseline_km = day.total(|bus| bus.battery_first_zone_ev_km);
        (zone_km > 0.0).then(|| format!("{ev_km:.1} of {zone_km:.1} km in EV mode, against {baseline_km:.1} km battery-first"))
    }

    fn events(&self) -> Vec<String> {
        let line = |event: &Event| {
            let time = self
                .planned
                .time_zone
                .to_datetime(Timestamp::from_millisecond(event.time_ms).unwrap_or_default());
            format!("{}  {}", time.strftime("%H:%M"), event.text)
        };
        self.outcome.events.iter().map(line).collect()
    }
}
