//! The day in accelerated time: the buses drive for a while, then the clock stands still while
//! their phones and the depot talk.

use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;

use futures::FutureExt;
use futures::future::{join_all, maybe_done};
use jiff::civil::Date;
use jiff::{Timestamp, ToSpan};
use rayon::prelude::*;
use sponge_depot::{Config, Depot, ManualClock, NegotiationView, RunningDepot};
use sponge_engine::wire::EnrolmentLink;
use tempfile::TempDir;
use tokio::runtime::Runtime;

use crate::bus::SimBus;
use crate::outcome::Log;
use crate::scenario::unix_ms;
use crate::{Error, Event, Options, Outcome, Scenario};

/// Real phones call every 15 s, but report their energy only this often.
const SYNC_EVERY_MS: i64 = 5 * 60_000;
/// The depot's own default for the first negotiation.
const LEAD_MS: i64 = 30 * 60_000;

pub(crate) struct Day {
    pub depot: RunningDepot,
    pub buses: Vec<SimBus>,
    pub date: Date,
    clock: ManualClock,
    /// When the forecast changes, and to what.
    revision: Option<(i64, f64)>,
    log: Log,
    _folder: TempDir,
}

/// Drives the day, telling `on_time` the simulated time as it goes.
pub fn simulate(
    scenario: Scenario,
    options: &Options,
    mut on_time: impl FnMut(Timestamp),
) -> Result<Outcome, Error> {
    Runtime::new()?.block_on(async {
        let mut day = Day::open(scenario, options, LEAD_MS, |_| {}).await?;
        while !day.is_over() {
            if day.depot.negotiation_due()? {
                day.share_out().await?;
            }
            on_time(day.depot.now());
            day.drive_for(SYNC_EVERY_MS)?;
            day.sync_in_turn(SimBus::has_news).await?;
        }
        let outcome = day.log.outcome(&day.buses);
        day.depot.stop().await;
        Ok(outcome)
    })
}

impl Day {
    /// Sets a depot up as its engineer would, `lead_ms` before the first departure.
    pub async fn open(
        scenario: Scenario,
        options: &Options,
        lead_ms: i64,
        adjust: impl FnOnce(&mut Config),
    ) -> Result<Self, Error> {
        options.check_with(&scenario)?;
        let Scenario {
            buses,
            energy_kwh,
            time_zone,
            traces,
        } = scenario;
        let noon_ms = unix_ms(&buses[0].duty, 12.0 * 3600.0);
        let date = time_zone
            .to_datetime(Timestamp::from_millisecond(noon_ms).unwrap_or_default())
            .date();
        let midnight_ms = |date: Date| {
            time_zone
                .to_timestamp(date.at(0, 0, 0, 0))
                .map_or(noon_ms, Timestamp::as_millisecond)
        };
        let first_ms = buses
            .iter()
            .map(|bus| unix_ms(&bus.duty, bus.duty.start_s()))
            .min()
            .unwrap_or(noon_ms);
        // The depot takes the duties to be those of the date on its clock.
        let start_ms = (first_ms - lead_ms)
            .min(midnight_ms(date.saturating_add(1.day())) - 1000)
            .max(midnight_ms(date));
        let clock = ManualClock::new(start_ms);

        let folder = tempfile::Builder::new()
            .prefix("sponge-simulation-")
            .tempdir()?;
        let mut config = Config::new(folder.path());
        config.clock = clock.clock();
        config.automatic = false;
        config.seed = options.seed;
        if options.lost_phones > 0 {
            // The depot waits for a dead phone in real time, and the living join within a moment.
            config.timing.lobby_ms = 3000 + 100 * buses.len() as u64;
        }
        adjust(&mut config);
        let depot = Depot::start(config).await?;
        let mut settings = depot.settings()?;
        settings.method = options.method;
        settings.auto_assign = false;
        depot.set_settings(settings)?;
        depot.set_duties(
            buses.iter().map(|bus| (*bus.duty).clone()).collect(),
            time_zone.iana_name().unwrap_or("UTC"),
        )?;
        depot.add_buses(
            &buses
                .iter()
                .map(|bus| (bus.id.clone(), (*bus.vehicle).clone()))
                .collect::<Vec<_>>(),
        )?;
        for bus in &buses {
            depot.assign(&bus.id, Some(&bus.duty.id), Some(date))?;
        }
        depot.set_energy(Some(energy_kwh))?;

        let log = Log::new(energy_kwh, !traces.is_empty());
        let (fates, mut traces) = (options.fates(&buses), traces.into_iter());
        let mut buses: Vec<SimBus> = buses
            .into_iter()
            .zip(fates)
            .map(|(bus, fate)| SimBus::new(bus, fate, traces.next()))
            .collect();
        for bus in &mut buses {
            enrol(&depot, bus).await?;
        }
        let revision = options.noon_energy_kwh.map(|kwh| (noon_ms, kwh));
        Ok(Self {
            depot,
            buses,
            date,
            clock,
            revision,
            log,
            _folder: folder,
        })
    }

    pub fn is_over(&self) -> bool {
        self.buses.iter().all(SimBus::is_done)
    }

    pub fn drive_for(&mut self, duration_ms: i64) -> Result<(), Error> {
        let time_ms = self.clock.unix_ms() + duration_ms;
        self.buses
            .par_iter_mut()
            .for_each(|bus| bus.run_until(time_ms));
        self.clock.set(time_ms);
        self.log.note_savings(time_ms, &self.buses);
        if let Some((_, kwh)) = self.revision.take_if(|(at_ms, _)| *at_ms <= time_ms) {
            self.depot.set_energy(Some(kwh))?;
            let text = format!(
                "The forecast changes from {:.1} to {kwh:.1} kWh.",
                self.log.energy_kwh
            );
            self.log.events.push(Event { time_ms, text });
            self.log.energy_kwh = kwh;
        }
        Ok(())
    }

    /// One negotiation, with its budgets delivered and acknowledged.
    pub async fn share_out(&mut self) -> Result<(), Error> {
        let is_working = |bus: &SimBus| !bus.is_done();
        self.sync_in_turn(is_working).await?;
        self.negotiate().await?;
        // Raises wait for the cuts to be acknowledged.
        self.sync_in_turn(is_working).await?;

        let held = self.depot.day(self.date)?.negotiations;
        for negotiation in held.iter().skip(self.log.negotiations) {
            let text = describe(negotiation);
            self.log.events.push(Event {
                time_ms: self.clock.unix_ms(),
                text,
            });
        }
        self.log.negotiations = held.len();
        Ok(())
    }

    async fn sync_in_turn(&mut self, wanted: impl Fn(&SimBus) -> bool) -> Result<(), Error> {
        for bus in self.buses.iter_mut().filter(|bus| wanted(bus)) {
            sync(bus, self.clock.unix_ms()).await?;
        }
        Ok(())
    }

    /// The phones run together only while the negotiation is open. What follows it depends on the
    /// order of their calls, so they finish one at a time, and the day repeats exactly.
    async fn negotiate(&mut self) -> Result<(), Error> {
        let (depot, now_ms) = (&self.depot, self.clock.unix_ms());
        let working = self.buses.iter_mut().filter(|bus| !bus.is_done());
        let mut phones: Vec<_> = working
            .map(|bus| Box::pin(maybe_done(sync(bus, now_ms))))
            .collect();
        let mut tick = pin!(depot.tick());
        let mut together = join_all(&mut phones).fuse();
        poll_fn(|context| {
            let ticked = tick.poll_unpin(context);
            if ticked.is_pending() && depot.negotiation_progress().is_some() {
                let _: Poll<_> = together.poll_unpin(context);
            }
            ticked
        })
        .await?;
        drop(together);
        for phone in &mut phones {
            phone.as_mut().await;
            phone.as_mut().take_output().transpose()?;
        }
        Ok(())
    }
}

pub(crate) async fn sync(bus: &mut SimBus, now_ms: i64) -> Result<(), Error> {
    let Some(cab) = &mut bus.cab else {
        return Ok(());
    };
    cab.sync(now_ms)
        .await
        .map(drop)
        .map_err(|cause| phone_error(&bus.bus.id, cause))
}

async fn enrol(depot: &Depot, bus: &mut SimBus) -> Result<(), Error> {
    let (id, Some(cab)) = (&bus.bus.id, &mut bus.cab) else {
        return Ok(());
    };
    let mut link: EnrolmentLink = depot
        .invite(id)?
        .link
        .parse()
        .map_err(|cause| phone_error(id, cause))?;
    link.url = depot.local_url().to_owned();
    cab.enrol(&link, depot.now().as_millisecond())
        .await
        .map_err(|cause| phone_error(id, cause))
}

fn describe(negotiation: &NegotiationView) -> String {
    let NegotiationView {
        reason,
        allocated_kwh,
        buses,
        phones,
        ..
    } = negotiation;
    let result = match (buses, phones) {
        _ if *allocated_kwh < 0.05 => "nothing is left to share".to_owned(),
        (1, _) => format!("the last bus gets {allocated_kwh:.1} kWh"),
        (_, 0) => format!("the depot shares {allocated_kwh:.1} kWh among {buses} buses"),
        _ if phones == buses => format!("{phones} phones share {allocated_kwh:.1} kWh"),
        _ => format!("{buses} buses share {allocated_kwh:.1} kWh, {phones} of them by phone"),
    };
    format!("{reason}: {result}.")
}

fn phone_error(bus: &str, cause: impl ToString) -> Error {
    Error::Phone {
        bus: bus.to_owned(),
        cause: cause.to_string(),
    }
}
