//! Whole mornings in which messages are lost, late and doubled, and phones and the depot are killed.
//!
//! The seed fixes the day's events and the fate of each phone's n-th message. The threads' order is
//! the system's, so a failure may need several runs to come again. `SPONGE_FAULT_SEEDS` sets how
//! many mornings are run.

mod ledger;
mod link;
mod process;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sponge_cab::SyncError;
use sponge_cab::depot::DepotError;
use sponge_depot::{Config, ManualClock};
use sponge_engine::drive::Input;
use sponge_engine::matching::Fix;
use sponge_engine::town;
use tempfile::TempDir;

use self::link::{Link, Network};
use self::process::Process;
use super::*;
use crate::yard::{TODAY, unix_ms};

const BUSES: usize = 5;
const STEPS: usize = 10;
const STEP_S: i64 = 120;

struct Morning {
    random: ChaCha8Rng,
    clock: ManualClock,
    process: Process,
    network: Arc<Network>,
    buses: Vec<Bus>,
    energy_kwh: f64,
    _folder: TempDir,
}

struct Bus {
    name: String,
    cab: Cab,
    link: Link,
    folder: TempDir,
}

#[tokio::test]
async fn no_fault_puts_too_much_energy_in_force_or_loses_what_was_acknowledged() {
    let seeds = std::env::var("SPONGE_FAULT_SEEDS").map_or(4, |seeds| seeds.parse().unwrap());
    let tally = Arc::new(Mutex::default());
    let mut negotiations = Vec::new();
    for seed in 0..seeds {
        println!("seed {seed}");
        let mut morning = Morning::new(seed, Arc::clone(&tally)).await;
        for _ in 0..STEPS {
            morning.change_something();
            morning.talk().await;
            morning.check();
            morning.drive();
        }
        negotiations.extend(morning.process.depot().today().unwrap().negotiations);
        morning.heal().await;
    }
    let tally = tally.lock().unwrap();
    let by_phones = negotiations.iter().filter(|one| one.phones > 0).count();
    let with_drop_outs = negotiations
        .iter()
        .filter(|one| one.notes.concat().contains("dropped out"))
        .count();
    println!(
        "{tally:?}\n{} negotiations, {by_phones} by phones, {with_drop_outs} with drop-outs",
        negotiations.len()
    );
    assert!(by_phones > 0 && with_drop_outs > 0);
    assert!(
        negotiations.iter().all(|one| !one.fell_back),
        "a fault spoiled a sum"
    );
    assert_eq!(
        tally.len(),
        link::FATES.len(),
        "some kind of fault never struck"
    );
}

impl Morning {
    async fn new(seed: u64, tally: link::Tally) -> Self {
        let (folder, clock) = (
            TempDir::new().unwrap(),
            ManualClock::new(unix_ms(TODAY, "07:30")),
        );
        let mut config = Config::new(folder.path());
        config.clock = clock.clock();
        (config.automatic, config.behind_proxy) = (false, true);
        (config.timing.lobby_ms, config.timing.round_ms) = (300, 300);
        let process = Process::start(config).await;
        let network = Arc::new(Network::new(process.address(), tally));

        let mut duties = town::duties(unix_ms(TODAY, "00:00") / 1000);
        duties.retain(|duty| duty.id.ends_with('A') || duty.id == "1B");
        process.depot().set_duties(duties, town::TIME_ZONE).unwrap();
        let mut buses = Vec::new();
        for index in 0..BUSES {
            let (name, folder) = (index.to_string(), TempDir::new().unwrap());
            process.depot().add_bus(&name, "").unwrap();
            let link = Link::start(&network, index, seed).await;
            let invitation = process.depot().invite(&name).unwrap().link.parse().unwrap();
            let invitation = EnrolmentLink {
                url: link.url().into(),
                ..invitation
            };
            let cab = Cab::open(folder.path(), clock.unix_ms()).unwrap();
            buses.push(Bus {
                cab: enrol(cab, &invitation, clock.unix_ms()).await,
                name,
                link,
                folder,
            });
        }
        network.is_faulty.store(true, Ordering::SeqCst);
        let random = ChaCha8Rng::seed_from_u64(seed);
        let mut morning = Self {
            random,
            clock,
            process,
            network,
            buses,
            energy_kwh: 0.0,
            _folder: folder,
        };
        morning.set_energy(80.0);
        morning
    }

    fn set_energy(&mut self, kwh: f64) {
        self.energy_kwh = kwh;
        self.process.depot().set_energy(Some(kwh)).unwrap();
        self.lower_ceiling();
    }

    fn lower_ceiling(&self) {
        let promised_kwh = self.process.depot().today().unwrap().in_force_kwh;
        let mut ledger = self.network.ledger.lock().unwrap();
        ledger.ceiling_kwh = ledger.ceiling_kwh.min(promised_kwh).max(self.energy_kwh);
    }

    fn change_something(&mut self) {
        let depot = self.process.depot();
        let first = self.random.random_range(0..BUSES);
        let second = ((first + self.random.random_range(1..BUSES)) % BUSES).to_string();
        match self.random.random_range(0..6) {
            0 => depot.break_down(&first.to_string()).unwrap(),
            1 => self
                .buses
                .iter()
                .for_each(|bus| depot.repair(&bus.name).unwrap()),
            // It is refused for a bus that is off the road.
            2 | 3 => drop(depot.swap(&first.to_string(), &second)),
            _ => {
                let kwh = self.random.random_range(40.0..100.0);
                self.set_energy(kwh);
            }
        }
    }

    /// The depot does what is due while the phones call it. Some are out of coverage.
    async fn talk(&mut self) {
        let is_faulty = self.network.is_faulty.load(Ordering::SeqCst);
        let (is_done, now_ms) = (Arc::new(AtomicBool::new(false)), self.clock.unix_ms());
        let mut phones = JoinSet::new();
        for mut bus in self.buses.drain(..) {
            let is_online = !is_faulty || self.random.random_bool(0.85);
            let (is_done, network) = (is_done.clone(), self.network.clone());
            phones.spawn(async move {
                let mut is_last = !is_online;
                while !is_last {
                    is_last = is_done.load(Ordering::SeqCst);
                    bus.sync(&network, now_ms).await;
                    tokio::time::sleep(Duration::from_millis(30)).await;
                }
                bus
            });
        }
        let mut phones = std::pin::pin!(phones.join_all());
        self.buses = loop {
            tokio::select! {
                () = self.process.tick(), if !is_done.load(Ordering::SeqCst) => is_done.store(true, Ordering::SeqCst),
                () = self.network.depot_killed.notified() => {
                    self.network.disconnect();
                    self.process.kill_and_restart().await;
                    self.network.connect(self.process.address());
                }
                buses = &mut phones, if is_done.load(Ordering::SeqCst) => break buses,
            }
        };
        self.buses
            .sort_by(|first, second| first.name.cmp(&second.name));
    }

    /// Each bus keeps to its timetable, and spends by the plan for the budget that it holds.
    fn drive(&mut self) {
        for now_ms in (1..=STEP_S).map(|second| self.clock.unix_ms() + second * 1_000) {
            for Bus { cab, .. } in &mut self.buses {
                let Some(duty) = cab.drive().duty() else {
                    continue;
                };
                let day_s = (now_ms / 1_000 - duty.day_start_unix_s) as f64;
                let begun = duty
                    .sections
                    .partition_point(|section| section.start_s <= day_s);
                let section = duty.sections[begun.saturating_sub(1)];
                let share = ((day_s - section.start_s) / section.duration_s()).clamp(0.0, 1.0);
                let position = duty.point_at(section.start_m + share * section.length_m);
                cab.handle(now_ms, Input::Fix(Fix::at(now_ms, position)));
            }
        }
        self.buses.iter_mut().for_each(|bus| bus.cab.flush());
        self.clock.advance(STEP_S * 1_000);
    }

    fn check(&self) {
        self.lower_ceiling();
        let depot = self.process.depot();
        let ledger = self.network.ledger.lock().unwrap();
        assert_eq!(ledger.breaches, Vec::<String>::new());
        for (index, bus) in self.buses.iter().enumerate() {
            let stored = depot.reports(&bus.name, TODAY).unwrap();
            for (&(_, sequence), report) in ledger.confirmed.range((index, 0)..(index + 1, 0)) {
                let copies = stored.iter().filter(|stored| stored.sequence == sequence);
                let copies: Vec<_> = copies
                    .map(|stored| (stored.budget_version, stored.used_kwh))
                    .collect();
                assert_eq!(
                    copies,
                    [(report.budget_version, report.used_kwh)],
                    "{report:?}"
                );
            }
            assert!(
                bus.cab
                    .budget()
                    .is_none_or(|budget| ledger.was_sent(budget))
            );
        }
    }

    /// Once the network is sound, nothing may be left over from the faults.
    async fn heal(&mut self) {
        self.network.is_faulty.store(false, Ordering::SeqCst);
        self.process.config.timing = Default::default();
        self.network.disconnect();
        self.process.kill_and_restart().await;
        self.network.connect(self.process.address());
        self.buses
            .iter()
            .for_each(|bus| self.process.depot().repair(&bus.name).unwrap());
        self.set_energy(90.0);
        // A restarted depot waits only for phones that it has heard from.
        for bus in &mut self.buses {
            bus.sync(&self.network, self.clock.unix_ms()).await;
        }
        // Cuts are acknowledged in one pass, and the raises that they free in the next.
        for _ in 0..3 {
            self.talk().await;
        }
        self.check();

        let day = self.process.depot().today().unwrap();
        assert_eq!(day.negotiations.last().unwrap().phones, BUSES);
        assert!(day.used_kwh > 0.0, "no bus drove in EV mode");
        assert!(
            (day.in_force_kwh - self.energy_kwh).abs() < 1e-3,
            "{day:#?}"
        );
        for (bus, view) in self.buses.iter().zip(&day.buses) {
            assert_eq!(bus.cab.unsent_reports(), 0);
            assert_eq!(bus.cab.budget().unwrap().version, view.budget_version);
            assert!(view.acknowledged && view.held_kwh == 0.0, "{view:#?}");
        }
        let ledger = self.network.ledger.lock().unwrap();
        assert!(ledger.in_force_kwh() <= self.energy_kwh + 1e-6);
        assert_eq!(
            ledger.unconfirmed(),
            0,
            "a report left a phone and was never stored"
        );
    }
}

impl Bus {
    async fn sync(&mut self, network: &Network, now_ms: i64) {
        let result = tokio::select! {
            result = self.cab.sync(now_ms) => Some(result),
            () = self.link.phone_killed() => None,
        };
        match result {
            Some(Ok(_) | Err(SyncError::Depot(DepotError::Unreachable(_)))) => {}
            Some(Err(error)) => panic!("bus {}: {error}", self.name),
            None => {
                self.cab = Cab::in_memory();
                self.cab = Cab::open(self.folder.path(), now_ms).unwrap();
            }
        }
        if let Some(assignment) = self.cab.assignment() {
            let acknowledged = network
                .ledger
                .lock()
                .unwrap()
                .acknowledged_version(assignment);
            let held = self.cab.budget().map_or(0, |budget| budget.version);
            assert!(
                held >= acknowledged,
                "bus {} lost budget {acknowledged}",
                self.name
            );
        }
    }
}
