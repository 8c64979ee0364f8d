use jiff::civil::date;
use serde_json::{Value, json};
use sponge_energy::{Basis, Forecast, Forecaster, Site};
use tempfile::TempDir;

use crate::support::{HANG, Service, at, site};

/// Two made-up days of 8 m/s, at which the turbine makes 336 kW.
fn steady_wind(speed: f64, unit: &str) -> Value {
    let times: Vec<String> = (0..48)
        .map(|hour| format!("2025-01-{}T{:02}:00", 10 + hour / 24, hour % 24))
        .collect();
    json!({
        "utc_offset_seconds": 0,
        "hourly_units": {"wind_speed_10m": unit, "wind_speed_80m": unit},
        "hourly": {"time": times, "wind_speed_10m": vec![speed / 2.0; 48], "wind_speed_80m": vec![speed; 48]},
    })
}

struct Depot {
    service: Service,
    site: Site,
    cache: TempDir,
}

impl Depot {
    async fn new(timeout_s: f64) -> Self {
        let service = Service::start(200, &steady_wind(28.8, "km/h").to_string()).await;
        let settings = format!(
            r#"source = {{ kind = "open-meteo", url = "{}", key = "secret", fallback_kwh = 70, timeout_s = {timeout_s} }}
            wind = [{{ model = "E-53/800", hub_height_m = 80, share = 0.1 }}]
            charging = {{ charger_kw = 22, grid_limit_kw = 500 }}"#,
            service.url
        );
        Self {
            site: site("UTC", &settings),
            service,
            cache: tempfile::tempdir().unwrap(),
        }
    }

    /// Each call is a new process, which knows only what the cache holds.
    async fn ask(&self, time: &str) -> (Forecast, String) {
        let now = at(&format!("2025-01-10T{time}Z"));
        let forecast = Forecaster::new(self.cache.path().into())
            .forecast(&self.site, date(2025, 1, 10), now)
            .await;
        let warnings = forecast.outlook(&self.site, &[], now).warnings.join(" ");
        assert!(!warnings.contains("secret"));
        (forecast, warnings)
    }
}

fn assert_steady(forecast: &Forecast, basis: Basis) {
    assert_eq!(forecast.basis, basis, "{:?}", forecast.problem);
    assert!((forecast.generation_kwh() - 7.0 * 33.6).abs() < 1e-6);
}

#[tokio::test]
async fn the_service_is_asked_again_only_after_the_refresh_time() {
    let depot = Depot::new(30.0).await;
    assert_steady(&depot.ask("05:00").await.0, Basis::Fresh);
    assert_steady(&depot.ask("05:59").await.0, Basis::Fresh);
    assert_eq!(depot.service.requests().len(), 1);
    depot
        .service
        .answer(&[(200, &steady_wind(8.0, "m/s").to_string())]);
    assert_steady(&depot.ask("06:00").await.0, Basis::Fresh);
    assert_eq!(depot.service.requests().len(), 2);
}

#[tokio::test]
async fn a_passing_error_is_retried_and_a_lasting_one_leaves_the_last_good_forecast() {
    let depot = Depot::new(30.0).await;
    depot.service.answer(&[
        (503, ""),
        (200, &steady_wind(8.0, "m/s").to_string()),
        (503, ""),
    ]);
    assert_steady(&depot.ask("05:00").await.0, Basis::Fresh);
    let (forecast, warnings) = depot.ask("08:30").await;
    assert_steady(&forecast, Basis::LastGood);
    assert!(
        warnings.contains("503") && warnings.contains("3 h 30 min old"),
        "{warnings}"
    );
    assert_eq!(depot.service.requests().len(), 2 + 3);
}

#[tokio::test]
async fn a_429_is_respected_for_as_long_as_it_asks() {
    let depot = Depot::new(30.0).await;
    depot
        .service
        .answer(&[(429, ""), (200, &steady_wind(8.0, "m/s").to_string())]);
    for time in ["05:00", "05:29"] {
        let (forecast, warnings) = depot.ask(time).await;
        assert_eq!(forecast.basis, Basis::Fallback);
        assert!(warnings.contains("again at 2025-01-10 05:30"), "{warnings}");
    }
    assert_eq!(depot.service.requests().len(), 1);
    assert_steady(&depot.ask("05:30").await.0, Basis::Fresh);
}

#[tokio::test]
async fn a_null_is_a_gap_and_never_zero() {
    let depot = Depot::new(30.0).await;
    depot.ask("05:00").await;
    let mut reply = steady_wind(8.0, "m/s");
    reply["hourly"]["wind_speed_80m"][26] = Value::Null;
    depot.service.answer(&[(200, &reply.to_string())]);
    let (forecast, warnings) = depot.ask("07:00").await;
    assert_steady(&forecast, Basis::LastGood);
    assert!(
        warnings.contains("no value for 2025-01-11 01:30"),
        "{warnings}"
    );
}

#[tokio::test]
async fn with_no_good_forecast_the_fallback_amount_stands_in() {
    for (status, body, cause, timeout_s) in [
        (
            400,
            r#"{"error": true, "reason": "Latitude is wrong."}"#,
            "Latitude is wrong",
            30.0,
        ),
        (200, "<html>", "cannot be read", 30.0),
        (
            200,
            &steady_wind(8.0, "furlongs").to_string(),
            "furlongs",
            30.0,
        ),
        (200, &" ".repeat(5_000_000), "more than 4 MB", 30.0),
        (HANG, "", "did not answer in time", 0.1),
    ] {
        let depot = Depot::new(timeout_s).await;
        depot.service.answer(&[(status, body)]);
        let (forecast, warnings) = depot.ask("05:00").await;
        assert!(
            warnings.contains(cause) && warnings.contains("fallback amount"),
            "{warnings}"
        );
        assert!(
            (forecast
                .outlook(&depot.site, &[], at("2025-01-10T05:00Z"))
                .energy_kwh
                - 70.0)
                .abs()
                < 1e-9
        );
    }
}
