//! `sponge obd probe`: a bench check of an adapter, and of what the vehicle tells it.

use anyhow::{Context, bail, ensure};
use serde_json::json;
use sponge_cab::link::Endpoint;
use sponge_engine::adapter::{LinkProfile, Quantity, ReplyStatus, Signal, known_signals};
use sponge_engine::vehicle::Vehicle;

use super::bench::{Bench, Outcome};
use super::{by_key, load_profile, rounded};

#[derive(clap::Args)]
pub struct Args {
    /// 00:11:22:AA:BB:CC or ble:NAME for Bluetooth Low Energy, a serial port, or HOST:PORT for TCP
    address: String,
    /// Check this vehicle's signals. Without it, every signal that Sponge knows is tried
    #[arg(long, value_name = "NAME|FILE")]
    vehicle: Option<String>,
    /// The speed of a serial port
    #[arg(long, default_value_t = 38_400, value_parser = clap::value_parser!(u32).range(300..=2_000_000))]
    baud: u32,
    /// Copy the conversation with the adapter to standard error
    #[arg(long, short)]
    verbose: bool,
}

struct Report {
    link: String,
    adapter: Option<String>,
    outcomes: Vec<Outcome>,
}

pub fn run(args: &Args, json: bool) -> anyhow::Result<()> {
    let profile = load_profile(args.vehicle.as_deref())?;
    if let Some(LinkProfile { signals, .. }) = &profile {
        ensure!(
            !signals.is_empty(),
            "--vehicle: the profile has no signals: add [[link.signals]] to it"
        );
    }
    let adapters = profile.clone().unwrap_or_default().ble_adapters();
    let endpoint = Endpoint::parse(&args.address, adapters, args.baud)?;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let report = runtime.block_on(async {
        let mut bench = Bench::open(endpoint, args.verbose);
        let report = tokio::select! {
            report = probe(&mut bench, profile.as_ref()) => report,
            Ok(()) = tokio::signal::ctrl_c() => Err(anyhow::anyhow!("interrupted")),
        };
        bench.close().await;
        report
    });
    let report = report.with_context(|| args.address.clone())?;
    if json {
        println!("{:#}", report.to_json());
    } else {
        report.print();
    }
    report.judge(profile.as_ref())
}

async fn probe(bench: &mut Bench, profile: Option<&LinkProfile>) -> anyhow::Result<Report> {
    let link = bench.connected().await?;
    let profile = match profile {
        Some(profile) => profile.clone(),
        None => detect(bench).await?,
    };
    let outcomes = bench.read_all(profile).await?;
    Ok(Report {
        link,
        adapter: bench.banner.clone(),
        outcomes,
    })
}

/// Listens for J1939 first, since OBD-II requests at the wrong bit rate would disturb that bus.
async fn detect(bench: &mut Bench) -> anyhow::Result<LinkProfile> {
    let with = |keep: &dyn Fn(&Signal) -> bool| LinkProfile {
        signals: known_signals()
            .iter()
            .filter(|s| keep(s))
            .cloned()
            .collect(),
        ..LinkProfile::default()
    };
    let wheel_speed = with(&|s| s.request.is_j1939() && s.quantity == Quantity::SpeedKmh);
    let heard = bench.read_all(wheel_speed).await?;
    let is_j1939 = heard
        .iter()
        .any(|outcome| matches!(outcome.status, ReplyStatus::Ok | ReplyStatus::NotAvailable));
    let mut profile = with(&|s| s.request.is_j1939() == is_j1939);
    // Some cars give their charge only when one particular unit is asked.
    let presets = Vehicle::preset_names().filter_map(Vehicle::preset);
    let signals = presets.flat_map(|vehicle| vehicle.link.signals);
    let is_addressed = |s: &Signal| s.quantity == Quantity::SocPercent && s.unit.is_some();
    profile
        .signals
        .extend(signals.filter(|s| !is_j1939 && is_addressed(s)));
    Ok(profile)
}

impl Report {
    fn protocol(&self) -> &'static str {
        match self.outcomes.first() {
            Some(outcome) if outcome.signal.request.is_j1939() => "J1939",
            _ => "OBD-II",
        }
    }

    fn to_json(&self) -> serde_json::Value {
        let signals = self.outcomes.iter().map(|outcome| {
            json!({
                "quantity": outcome.signal.quantity,
                "request": outcome.signal.request,
                "unit": outcome.signal.unit,
                "confirmed": outcome.signal.confirmed,
                "status": outcome.status,
                "value": outcome.reading.map(|reading| reading.value),
                "reply": outcome.reply,
            })
        });
        // Where two signals give one quantity, the earlier one counts.
        let readings = self.outcomes.iter().rev().filter_map(|o| o.reading);
        json!({
            "link": self.link,
            "adapter": self.adapter,
            "protocol": self.protocol(),
            "readings": by_key(readings),
            "signals": signals.collect::<Vec<_>>(),
        })
    }

    fn print(&self) {
        println!("Link      {}", self.link);
        println!("Adapter   {}", self.adapter.as_deref().unwrap_or("unnamed"));
        println!("Protocol  {}\n", self.protocol());
        println!("{:<14}{:<9}{:<6}Result", "Signal", "Request", "Unit");
        for outcome in &self.outcomes {
            let signal = &outcome.signal;
            let unit = signal.unit.map_or("any".to_owned(), |u| u.to_string());
            let result = match outcome.reading {
                Some(reading) if signal.confirmed => rounded(reading.value).to_string(),
                Some(reading) => format!("{} (unconfirmed formula)", rounded(reading.value)),
                None => outcome.status.describe().to_owned(),
            };
            let key = signal.quantity.key();
            println!("{key:<14}{:<9}{unit:<6}{result}", signal.request);
        }
    }

    /// Fails if nothing was read, or a signal is missing that the phone would read on the road.
    fn judge(&self, profile: Option<&LinkProfile>) -> anyhow::Result<()> {
        let read = by_key(self.outcomes.iter().filter_map(|outcome| outcome.reading));
        if read.is_empty() {
            bail!(
                "the adapter works, but the vehicle gave no reading: switch it on, and check the \
                 cable and the profile's protocol"
            );
        }
        let signals = profile.into_iter().flat_map(|profile| &profile.signals);
        let missing: Vec<&str> = signals
            .filter(|signal| signal.period_s.is_some())
            .map(|signal| signal.quantity.key())
            .filter(|key| !read.contains_key(key))
            .collect();
        ensure!(
            missing.is_empty(),
            "the vehicle did not report {}: correct its signal in the profile",
            missing.join(" or ")
        );
        Ok(())
    }
}
