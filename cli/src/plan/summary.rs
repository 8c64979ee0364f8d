//! A plan on standard output, as text or JSON.

use serde_json::{Value, json};
use sponge_engine::allocation::Method;
use sponge_planning::PlannedBus;

use super::Planned;
use crate::output;

impl Planned {
    pub fn json(&self) -> Value {
        let (day, savings) = (&self.day, self.day.savings());
        let bus = |planned: &PlannedBus| {
            json!({
                "id": planned.bus.id,
                "duty": planned.bus.duty.id,
                "route": planned.bus.duty.route,
                "vehicle": planned.bus.vehicle.name,
                "km": planned.bus.duty.length_m() / 1000.0,
                "ev_km": planned.savings.ev_km,
                "required_kwh": planned.required_kwh,
                "budget_kwh": planned.budget_kwh,
                "planned_kwh": planned.plan.energy_kwh,
                "zone_kwh": planned.plan.zone_kwh,
                "switches": planned.plan.switches(),
                "co2_saved_kg": planned.savings.co2_kg,
                "battery_first_kg": planned.battery_first.co2_kg,
                "nox_avoided_g": planned.savings.nox_g,
                "pm_avoided_g": planned.savings.pm_g,
                "shortfalls": planned.plan.shortfalls,
            })
        };
        json!({
            "date": self.date,
            "method": day.allocation.method,
            "rounds": day.allocation.rounds,
            "energy_kwh": day.energy_kwh,
            "allocated_kwh": day.allocated_kwh(),
            "surplus_kwh": day.surplus_kwh(),
            "co2_saved_kg": savings.co2_kg,
            "nox_avoided_g": savings.nox_g,
            "pm_avoided_g": savings.pm_g,
            "optimum_kg": day.optimum_kg,
            "battery_first_kg": day.battery_first().co2_kg,
            "network": self.network,
            "speed_limits": self.coverage,
            "warnings": self.warnings,
            "buses": day.buses.iter().map(bus).collect::<Vec<_>>(),
        })
    }

    pub fn text(&self) -> String {
        let (day, savings, baseline_kg) = (
            &self.day,
            self.day.savings(),
            self.day.battery_first().co2_kg,
        );
        let headers = [
            "Bus",
            "Duty",
            "km",
            "Needs kWh",
            "Budget kWh",
            "EV km",
            "Switches",
            "CO2 saved kg",
        ];
        let row = |planned: &PlannedBus| {
            vec![
                planned.bus.id.clone(),
                planned.bus.duty.id.clone(),
                format!("{:.1}", planned.bus.duty.length_m() / 1000.0),
                format!("{:.1}", planned.required_kwh),
                format!("{:.2}", planned.budget_kwh),
                format!("{:.1}", planned.savings.ev_km),
                planned.plan.switches().to_string(),
                format!("{:.2}", planned.savings.co2_kg),
            ]
        };
        let mut lines = vec![
            self.heading(),
            String::new(),
            output::table(&headers, 2, day.buses.iter().map(row)),
            String::new(),
        ];
        lines.push(format!(
            "Energy   {:.1} of {:.1} kWh, shared by {} in {} rounds",
            day.allocated_kwh(),
            day.energy_kwh,
            method_name(day.allocation.method),
            day.allocation.rounds
        ));
        if day.surplus_kwh() >= 0.05 {
            lines.push(format!(
                "Surplus  {:.1} kWh, which the batteries and duties cannot take",
                day.surplus_kwh()
            ));
        }
        lines.push(format!(
            "CO2      {:.1} kg saved, {} battery-first driving ({baseline_kg:.1} kg)",
            savings.co2_kg,
            output::comparison(savings.co2_kg, baseline_kg)
        ));
        lines.push(format!(
            "         {:.1} kg is the optimum with no limit on switching",
            day.optimum_kg
        ));
        lines.push(format!(
            "Avoided  {:.1} g of NOx and {:.2} g of particulates",
            savings.nox_g, savings.pm_g
        ));
        lines.join("\n")
    }

    /// The timetable, the day, and where the speeds came from.
    pub fn heading(&self) -> String {
        let heading = format!(
            "{}, {}: {} trips, {:.0} km, {} duties, of which {} planned",
            self.title,
            self.date.strftime("%A %Y-%m-%d"),
            self.network.trips,
            self.network.km,
            self.network.duties,
            self.day.buses.len()
        );
        [heading]
            .into_iter()
            .chain(self.coverage_line())
            .collect::<Vec<_>>()
            .join("\n")
    }

    pub(super) fn coverage_line(&self) -> Option<String> {
        let coverage = self.coverage?;
        Some(format!(
            "Speed limits are known for {:.0}% of the distance and assumed for {:.0}%; the other {:.0}% is off the map and keeps the timetable's speed.",
            100.0 * coverage.known_share,
            100.0 * coverage.assumed_share,
            100.0 * (1.0 - coverage.known_share - coverage.assumed_share).max(0.0)
        ))
    }
}

pub fn method_name(method: Method) -> &'static str {
    match method {
        Method::Admm => "ADMM",
        Method::Aimd => "AIMD",
        Method::AimdPrinted => "AIMD as printed",
        Method::Exact => "exact price search",
    }
}
