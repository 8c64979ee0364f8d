//! `sponge plan`: a day's budgets and EV plans.

mod files;
mod options;
mod summary;

use std::path::PathBuf;

use anyhow::Result;
use jiff::civil::Date;
use sponge_planning::{DayPlan, LimitCoverage, Network, plan_day};

use crate::output::{self, Progress};
pub use options::{FleetOptions, Inputs, ShareOptions, service_day};

#[derive(clap::Args)]
pub struct Args {
    /// The timetable: a GTFS zip or folder
    #[arg(long, value_name = "FEED")]
    gtfs: PathBuf,
    #[command(flatten)]
    fleet: FleetOptions,
    #[command(flatten)]
    share: ShareOptions,
}

/// A plan, with what a reader needs to know about where it came from.
pub struct Planned {
    pub title: String,
    pub date: Date,
    pub network: Network,
    pub coverage: Option<LimitCoverage>,
    pub day: DayPlan,
    pub seed: u64,
    pub warnings: Vec<String>,
}

pub fn run(args: &Args, json: bool) -> Result<()> {
    let progress = Progress::start();
    args.share.check()?;
    let inputs = args.fleet.load(&args.gtfs, &progress)?;
    let planned = args.share.plan(inputs, &progress)?;
    if let Some(folder) = &args.share.out {
        progress.say("Writing the report");
        output::write_folder(folder, &planned.files(&planned.report())?)?;
    }
    drop(progress);

    output::warn(&planned.warnings);
    if json {
        return output::print_json(&planned.json());
    }
    output::print(&planned.text())?;
    args.share.out.as_deref().map_or(Ok(()), files::announce)
}

impl ShareOptions {
    pub fn plan(&self, inputs: Inputs, progress: &Progress) -> Result<Planned> {
        let Inputs {
            title,
            date,
            network,
            coverage,
            buses,
            mut warnings,
            ..
        } = inputs;
        progress.say(format!("Sharing the energy among {} buses", buses.len()));
        let day = plan_day(buses, self.energy, self.method, self.seed)?;
        warnings.extend_from_slice(&day.warnings);
        Ok(Planned {
            title,
            date,
            network,
            coverage,
            day,
            seed: self.seed,
            warnings,
        })
    }
}
