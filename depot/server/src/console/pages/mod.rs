//! The console's pages and downloads.

mod bus;
mod bus_controls;
mod buses;
mod charging;
mod energy;
mod enrolment;
mod fleet_map;
mod generation;
mod history;
mod negotiation;
mod settings;
mod timetable;
mod today;

use super::form::Form;
use super::visit::Visit;
use super::{Page, Reply};
use crate::{Result, limits};

pub(super) const ALL: &[Page] = &[
    page("", today::show, negotiation::act, 0),
    page("negotiation", negotiation::show, negotiation::act, 0),
    page("buses", buses::show, buses::act, limits::FILE_BYTES),
    page("bus", bus::show, bus_controls::act, 0),
    page("energy", energy::show, energy::act, limits::FILE_BYTES),
    page("charging", charging::show, no_forms, 0),
    page(
        "generation",
        generation::show,
        generation::act,
        limits::FILE_BYTES,
    ),
    page(
        "timetable",
        timetable::show,
        timetable::act,
        limits::TIMETABLE_BYTES,
    ),
    page("history", history::show, no_forms, 0),
    page("settings", settings::show, settings::act, 0),
    page("roster.csv", buses::roster_csv, no_forms, 0),
    page("history.csv", history::csv, no_forms, 0),
    page("load-curve.csv", charging::load_curve_csv, no_forms, 0),
    page(
        "charging-profiles.json",
        charging::ocpp_profiles,
        no_forms,
        0,
    ),
];

const fn page(
    path: &'static str,
    show: fn(&Visit) -> Result<Reply>,
    act: fn(&Visit, &Form) -> Result<Reply>,
    most_upload_bytes: usize,
) -> Page {
    Page {
        path,
        show,
        act,
        most_upload_bytes,
    }
}

fn no_forms(_: &Visit, form: &Form) -> Result<Reply> {
    Err(form.unknown_action())
}
