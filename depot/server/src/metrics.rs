//! Prometheus metrics. They are totals for the fleet, and name no bus.

use std::sync::atomic::AtomicU64;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

use crate::{BusView, Depot, Error, NegotiationView, Result};

type ByLabel = Family<[(&'static str, String); 1], Counter>;

#[derive(Default)]
pub(crate) struct Metrics {
    pub reports: Counter,
    requests: ByLabel,
    negotiations: ByLabel,
}

impl Metrics {
    pub(crate) fn count_request(&self, status: u16) {
        self.requests
            .get_or_create(&[("status", status.to_string())])
            .inc();
    }

    pub(crate) fn count_negotiation(&self, summary: &NegotiationView) {
        let outcome = if summary.fell_back {
            "fell_back"
        } else {
            "agreed"
        };
        self.negotiations
            .get_or_create(&[("outcome", outcome.into())])
            .inc();
    }
}

impl Depot {
    /// In the OpenMetrics text format.
    pub(crate) fn metrics_text(&self) -> Result<String> {
        let (metrics, day) = (&self.0.metrics, self.today()?);
        let mut registry = Registry::with_prefix("sponge");
        registry.register(
            "http_requests",
            "Requests answered, by status",
            metrics.requests.clone(),
        );
        registry.register("reports", "Reports stored", metrics.reports.clone());
        registry.register(
            "negotiations",
            "Share-outs finished, by outcome",
            metrics.negotiations.clone(),
        );
        let count =
            |test: fn(&BusView) -> bool| day.buses.iter().filter(|bus| test(bus)).count() as f64;
        let (energy, last) = (day.energy.as_ref(), day.negotiations.last());
        let gauges = [
            (
                "energy_kwh",
                "Energy to share today",
                energy.map(|energy| energy.kwh),
            ),
            (
                "energy_age_seconds",
                "Time since the energy was typed or forecast",
                energy.map(|energy| day.now.duration_since(energy.as_of).as_secs_f64()),
            ),
            (
                "in_force_kwh",
                "The most that the buses can use today",
                Some(day.in_force_kwh),
            ),
            ("used_kwh", "Energy reported used today", Some(day.used_kwh)),
            ("buses", "Buses in the fleet", Some(count(|_| true))),
            (
                "buses_with_faults",
                "Buses whose last report has a fault",
                Some(count(|bus| !bus.faults.is_empty())),
            ),
            (
                "buses_unacknowledged",
                "Buses that have not confirmed their newest budget",
                Some(count(|bus| bus.budget_version > 0 && !bus.acknowledged)),
            ),
            (
                "phones_online",
                "Phones that synced in the last three minutes",
                Some(count(|bus| {
                    bus.phone.as_ref().is_some_and(|phone| phone.online)
                })),
            ),
            (
                "last_negotiation_seconds",
                "Length of today's last share-out",
                last.map(|last| last.duration_s),
            ),
        ];
        for (name, help, value) in gauges {
            if let Some(value) = value {
                let gauge = Gauge::<f64, AtomicU64>::default();
                gauge.set(value);
                registry.register(name, help, gauge);
            }
        }
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &registry).map_err(Error::storage)?;
        Ok(text)
    }
}
