use reqwest::Method;
use serde_json::Value;

use crate::yard::{TODAY, Yard, send};

#[tokio::test]
async fn health_and_metrics_need_no_password_and_name_no_bus() {
    let yard = Yard::with_buses(1).await;
    yard.add_bus("Marigold", "").unwrap();
    yard.set_energy(Some(20.0)).unwrap();
    yard.run_at(TODAY, "07:00").await;
    yard.phone("Marigold").await.acknowledge(&yard, 2.5).await;
    yard.redeem("wrong").await;

    let health: Value = send(yard.request(Method::GET, "/healthz"))
        .await
        .json()
        .await
        .unwrap();
    assert_eq!(health["status"], "ok");
    let text = send(yard.request(Method::GET, "/metrics"))
        .await
        .text()
        .await
        .unwrap();
    for line in [
        "sponge_energy_kwh 20.0",
        "sponge_energy_age_seconds 7200.0",
        "sponge_used_kwh 2.5",
        "sponge_phones_online 1.0",
        "sponge_buses_unacknowledged 1.0",
        "sponge_reports_total 1",
        "sponge_negotiations_total{outcome=\"agreed\"} 1",
        "sponge_http_requests_total{status=\"403\"} 1",
    ] {
        assert!(text.lines().any(|found| found == line), "{line} in {text}");
    }
    assert!(!text.contains("Marigold"));
}
