use reqwest::Method;
use serde_json::{Value, json};
use sponge_engine::wire::{self, Health, Report};

use crate::yard::{Phone, TODAY, Yard, refusal, send};

/// A bus that has acknowledged a budget, and has used 2 kWh of it.
async fn under_way() -> (Yard, Phone) {
    let yard = Yard::with_buses(2).await;
    yard.set_energy(Some(20.0)).unwrap();
    yard.run_at(TODAY, "07:00").await;
    let mut phone = yard.phone("1").await;
    phone.acknowledge(&yard, 2.0).await;
    (yard, phone)
}

fn state(yard: &Yard) -> Value {
    json!([yard.today().unwrap(), yard.reports("1", TODAY).unwrap()])
}

#[tokio::test]
async fn malformed_and_oversized_bodies_change_nothing() {
    let (yard, phone) = under_way().await;
    let before = state(&yard);
    let cases = [
        (String::new(), 400, "not the JSON"),
        ("{\"reports\": [".into(), 400, "not the JSON"),
        (
            "{\"holding\": -1, \"reports\": []}".into(),
            400,
            "not the JSON",
        ),
        ("[".repeat(10_000), 400, "not the JSON"),
        (" ".repeat(wire::MAX_BODY_BYTES + 1), 413, "256 KiB"),
    ];
    for (body, status, words) in cases {
        let request = yard
            .request(Method::POST, wire::SYNC_PATH)
            .bearer_auth(&phone.token)
            .body(body);
        refusal(send(request).await, status, words).await;
    }
    refusal(
        send(yard.request(Method::POST, wire::SYNC_PATH)).await,
        401,
        "Enrol it",
    )
    .await;
    refusal(
        send(yard.request(Method::POST, "/api/v2/sync")).await,
        404,
        "upgrade the depot",
    )
    .await;
    assert_eq!(state(&yard), before);
}

#[tokio::test]
async fn one_bad_report_is_named_and_its_whole_batch_is_undone() {
    let (yard, mut phone) = under_way().await;
    let before = state(&yard);
    let good = phone.report(&yard, 3.0);
    let next = phone.report(&yard, 4.0);
    let faults = vec!["x".repeat(201)];
    let cases = [
        (
            Report {
                used_kwh: -1.0,
                ..next.clone()
            },
            400,
            "used_kwh",
        ),
        (
            Report {
                used_kwh: 900.0,
                ..next.clone()
            },
            400,
            "cannot have used",
        ),
        (
            Report {
                zone_ev_m: 50.0,
                ..next.clone()
            },
            400,
            "zone_ev_m",
        ),
        (
            Report {
                health: Health { faults },
                ..next.clone()
            },
            400,
            "200 characters",
        ),
        (
            Report {
                budget_version: 7,
                ..next.clone()
            },
            409,
            "never sent",
        ),
        (
            Report {
                assignment: u64::MAX,
                ..next.clone()
            },
            404,
            "no assignment",
        ),
    ];
    for (bad, status, words) in cases {
        let problem = refusal(phone.post(&yard, &[good.clone(), bad]).await, status, words).await;
        assert_eq!(problem.report, Some(next.sequence));
    }
    refusal(phone.post(&yard, &[next, good]).await, 400, "rising order").await;
    let long: Vec<_> = (0..=wire::MAX_REPORTS)
        .map(|_| phone.report(&yard, 3.0))
        .collect();
    refusal(phone.post(&yard, &long).await, 413, "at most 100").await;
    assert_eq!(state(&yard), before);
}

#[tokio::test]
async fn a_report_counts_once_and_its_number_cannot_be_used_again() {
    let (yard, mut phone) = under_way().await;
    let [first, skipped, last] = [3.0, 4.0, 5.0].map(|used_kwh| phone.report(&yard, used_kwh));
    phone.sync(&yard, &[first.clone(), last.clone()]).await;
    let before = state(&yard);

    assert_eq!(
        phone
            .sync(&yard, std::slice::from_ref(&first))
            .await
            .stored_through,
        last.sequence
    );
    refusal(
        phone
            .post(
                &yard,
                &[Report {
                    used_kwh: 0.0,
                    ..first
                }],
            )
            .await,
        409,
        "already stored",
    )
    .await;
    refusal(phone.post(&yard, &[skipped]).await, 409, "a later report").await;
    assert_eq!(state(&yard), before);
    let used: Vec<f64> = yard
        .reports("1", TODAY)
        .unwrap()
        .iter()
        .map(|report| report.used_kwh)
        .collect();
    assert_eq!(used, [2.0, 3.0, 5.0]);
}

#[tokio::test]
async fn a_phone_that_floods_the_depot_is_held_off_and_the_others_are_not() {
    let (yard, flooding) = under_way().await;
    let quiet = yard.phone("2").await;
    let mut calls = 0;
    while flooding.post(&yard, &[]).await.status() != 429 {
        calls += 1;
        assert!(calls < 5_000);
    }
    assert!(calls >= 490, "{calls}");
    quiet.sync(&yard, &[]).await;
    yard.clock.advance(10_000);
    flooding.sync(&yard, &[]).await;
}
