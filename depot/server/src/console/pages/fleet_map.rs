//! The day's routes, zones and buses on one map.

use std::sync::Arc;

use maud::Markup;
use sponge_engine::duty::Duty;
use sponge_engine::plan::Mode;
use sponge_engine::wire::Reporting;
use sponge_report::Colour;
use sponge_report::map::{Map, Pin, Stroke, distinct_lines};
use sponge_report::page::{figure, spread};

use crate::console::visit::Visit;
use crate::{BusState, BusView, DayView, Result};

const MOST_DUTIES: usize = 100;
/// After this long, a position no longer says where the bus is or how it is driven.
const STALE_S: i64 = 10 * 60;

pub(super) fn card(visit: &Visit, day: &DayView) -> Result<Markup> {
    let working: Vec<&BusView> = day.buses.iter().filter(|bus| bus.duty.is_some()).collect();
    let mut drawn: Vec<(&BusView, Arc<Duty>)> = Vec::new();
    for bus in spread(&working, MOST_DUTIES) {
        drawn.extend(
            visit
                .depot
                .bus_duty(&bus.id, day.date)?
                .map(|(duty, _)| (*bus, duty)),
        );
    }
    let zones = visit.depot.zones()?;
    let reported = day.buses.iter().filter_map(|bus| reported_pin(day, bus));
    let unreported = drawn.iter().filter(|(bus, _)| bus.position.is_none());
    let map = Map::new("The day's routes and buses")
        .zones(zones.iter().map(|zone| &**zone))
        .layer(
            "Routes",
            Colour::Muted,
            Stroke::Thin,
            distinct_lines(drawn.iter().map(|(_, duty)| &**duty)),
        )
        .pins(
            unreported
                .filter_map(|(bus, duty)| timetabled_pin(day, bus, duty))
                .chain(reported),
        );
    let mut caption = match visit.depot.settings()?.reporting {
        Reporting::Private => {
            "Reporting is private, so buses are shown where the timetable puts them.".to_owned()
        }
        Reporting::Full => "Where each bus last reported, and in which mode.".to_owned(),
    };
    if working.len() > MOST_DUTIES {
        caption += &format!(
            " The duties of {MOST_DUTIES} of {} buses are drawn.",
            working.len()
        );
    }
    Ok(figure("Map", &caption, map))
}

pub(super) fn reported_pin(day: &DayView, bus: &BusView) -> Option<Pin> {
    let position = bus.position.filter(|_| bus.state != BusState::Finished)?;
    let is_stale = day.now.duration_since(bus.reported_at?).as_secs() > STALE_S;
    let (meaning, colour) = match position.mode {
        _ if bus.state == BusState::BrokenDown => ("Broken down", Colour::Alert),
        _ if is_stale => ("Last known", Colour::Muted),
        Mode::Ev => ("Electric now", Colour::Ev),
        Mode::Engine => ("On the engine now", Colour::Engine),
    };
    Some(Pin {
        position: position.at,
        name: bus.id.clone(),
        meaning,
        colour,
    })
}

pub(super) fn timetabled_pin(day: &DayView, bus: &BusView, duty: &Duty) -> Option<Pin> {
    let time_s = (day.now.as_second() - duty.day_start_unix_s) as f64;
    let begun = duty
        .sections
        .partition_point(|section| section.start_s <= time_s);
    let section = duty
        .sections
        .get(begun.checked_sub(1)?)
        .filter(|_| bus.state == BusState::OnDuty)?;
    // Short of the section's end, which may already be the start of another trip.
    let share = ((time_s - section.start_s) / section.duration_s().max(1.0)).min(0.99);
    Some(Pin {
        position: duty.point_at(section.start_m + share * section.length_m),
        name: bus.id.clone(),
        meaning: "By the timetable",
        colour: Colour::Ink,
    })
}
