//! `sponge replay`: a recorded ride, through the logic that runs on the phone.

mod csv;
mod gpx;
mod ride;
mod route;
mod summary;
mod times;
mod trace;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use jiff::civil::Date;
use jiff::tz::TimeZone;
use sponge_cab::journal;
use sponge_engine::drive::Setup;
use sponge_engine::duty::Duty;
use sponge_planning::{Timetable, apply_zones, load_vehicle, read_zones, text};

use crate::output;
use ride::Ride;
use times::Calendar;
use trace::Trace;

const MAX_BYTES: u64 = 64_000_000;
const REPORT: &str = "report.html";

#[derive(clap::Args)]
pub struct Args {
    /// The ride: GPX, CSV, or a journal exported from the app
    #[arg(long, value_name = "FILE")]
    trace: PathBuf,
    /// The route: lines in GeoJSON, in the order driven
    #[arg(long, value_name = "GEOJSON", conflicts_with = "gtfs")]
    route: Option<PathBuf>,
    /// The timetable that holds the duty: a GTFS zip or folder
    #[arg(long, value_name = "FEED", requires = "duty")]
    gtfs: Option<PathBuf>,
    /// The duty or block, as `sponge duties` lists it
    #[arg(long, value_name = "ID", requires = "gtfs", conflicts_with = "route")]
    duty: Option<String>,
    /// The service day [default: the day of the ride]
    #[arg(long, value_name = "YYYY-MM-DD")]
    date: Option<Date>,
    /// The energy to spend [default: the whole battery]
    #[arg(long, value_name = "KWH", value_parser = energy, allow_negative_numbers = true)]
    budget: Option<f64>,
    /// A preset or a TOML profile [default: city-bus]
    #[arg(long, value_name = "NAME|FILE")]
    vehicle: Option<String>,
    /// Zero-emission zones, as GeoJSON polygons
    #[arg(long, value_name = "GEOJSON")]
    zones: Option<PathBuf>,
    /// The bus to follow, in a CSV file that holds several
    #[arg(long, value_name = "ID")]
    bus: Option<String>,
    /// The zone of times that give none, such as UTC [default: the timetable's]
    #[arg(long, value_name = "NAME", value_parser = time_zone)]
    time_zone: Option<TimeZone>,
    /// Write a report with a map of the ride into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(args: &Args, json: bool) -> Result<()> {
    args.out.as_deref().map_or(Ok(()), output::check_folder)?;
    let bytes = text::read_limited(&args.trace, MAX_BYTES)?;
    let ride = if journal::is_export(&bytes) {
        args.replay_journal(&bytes)?
    } else {
        args.replay_trace(&bytes)?
    };
    if let Some(folder) = &args.out {
        let title = args.trace.file_name().unwrap_or_default().to_string_lossy();
        output::write_folder(folder, &[(REPORT, ride.html(&title))])?;
    }
    output::warn(&ride.warnings);
    if json {
        return output::print_json(&ride.json());
    }
    output::print(&ride.text())?;
    args.out.as_ref().map_or(Ok(()), |folder| {
        output::print(&format!(
            "\nThe map is in {}.",
            folder.join(REPORT).display()
        ))
    })
}

impl Args {
    fn replay_journal(&self, bytes: &[u8]) -> Result<Ride> {
        let name = self.trace.display().to_string();
        let others = [
            ("--route", self.route.is_some()),
            ("--gtfs", self.gtfs.is_some()),
            ("--budget", self.budget.is_some()),
            ("--vehicle", self.vehicle.is_some()),
            ("--zones", self.zones.is_some()),
        ];
        if let Some((flag, _)) = others.iter().find(|(_, given)| *given) {
            bail!("{name}: a journal brings its own duty, vehicle and budget. Leave out {flag}.");
        }
        Ride::of_journal(&name, bytes)
    }

    fn replay_trace(&self, bytes: &[u8]) -> Result<Ride> {
        let name = self.trace.display().to_string();
        let timetable = self.gtfs.as_deref().map(Timetable::open).transpose()?;
        let zone = self
            .time_zone
            .as_ref()
            .or(timetable.as_ref().map(Timetable::time_zone));
        let calendar = Calendar {
            zone: zone.cloned().unwrap_or(TimeZone::UTC),
            date: self.date,
            date_matters: timetable.is_some(),
        };
        let mut trace = Trace::parse(&name, bytes, self.bus.as_deref(), &calendar)?;
        let mut duty = match (&self.route, &timetable, &self.duty) {
            (Some(path), ..) => route::read(path)?,
            (_, Some(timetable), Some(id)) => self.timetabled_duty(timetable, id, &mut trace)?,
            _ => bail!(
                "{name}: the ride needs a route. Give --route GEOJSON, or --gtfs FEED with --duty ID."
            ),
        };
        if let Some(path) = &self.zones {
            apply_zones(std::slice::from_mut(&mut duty), &read_zones(path)?);
        }
        let vehicle = load_vehicle(self.vehicle.as_deref().unwrap_or("city-bus"), Path::new(""))?;
        let budget_kwh = self.budget.unwrap_or(vehicle.usable_kwh);
        if budget_kwh > vehicle.usable_kwh {
            trace.warnings.push(format!(
                "The battery of a {} holds {} kWh, so no more than that is spent.",
                vehicle.name, vehicle.usable_kwh
            ));
        }
        Ok(Ride::of_trace(
            trace,
            Setup::new(vehicle, duty.clone(), budget_kwh),
            duty,
        ))
    }

    fn timetabled_duty(&self, timetable: &Timetable, id: &str, trace: &mut Trace) -> Result<Duty> {
        let on = |date: Date| timetable.day(date)?.duty(id);
        let duty = match (self.date, trace.start()) {
            (Some(date), _) => on(date)?,
            (None, Some(start)) => {
                let date = timetable.time_zone().to_datetime(start).date();
                // A ride in the small hours may belong to the service day before.
                let overnight = on(date.yesterday()?).ok();
                let overnight = overnight.filter(|duty| trace.is_during(duty));
                overnight.map_or_else(|| on(date), Ok)?
            }
            (None, None) => bail!(
                "{}: its times have no date. Give --date.",
                self.trace.display()
            ),
        };
        if !trace.is_during(&duty) {
            trace.warnings.push(format!(
                "The ride's times are outside the hours of duty {}, so it may be put on the wrong trip. Check --date and --time-zone.",
                duty.id
            ));
        }
        Ok(duty)
    }
}

fn energy(text: &str) -> Result<f64> {
    let kwh = text.trim().parse::<f64>().unwrap_or(f64::NAN);
    ensure!(
        kwh.is_finite() && kwh >= 0.0,
        "give 0 or more kWh, such as 12.5"
    );
    Ok(kwh)
}

fn time_zone(name: &str) -> Result<TimeZone> {
    TimeZone::get(name).or_else(|_| bail!("give a name such as UTC or Europe/Dublin"))
}
