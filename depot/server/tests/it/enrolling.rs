use reqwest::Method;
use serde_json::json;
use sponge_depot::{Config, Depot};
use sponge_engine::wire::{self, Assignment, Report};

use crate::yard::{Yard, assert_refused, refusal, send};

#[tokio::test]
async fn a_link_holds_the_address_and_pin_and_works_once() {
    let yard = Yard::with_buses(1).await;
    let link = yard.link("1");
    assert_eq!(
        (link.url.as_str(), link.pin),
        (yard.url(), yard.fingerprint())
    );
    assert_eq!(yard.redeem(&link.code).await.status(), 200);
    refusal(yard.redeem(&link.code).await, 403, "used or expired").await;
    assert!(yard.bus("1").phone.unwrap().online);
}

#[tokio::test]
async fn a_link_dies_after_an_hour_or_when_another_is_made() {
    let yard = Yard::with_buses(1).await;
    let (replaced, expired) = (yard.link("1"), yard.link("1"));
    assert_eq!(yard.redeem(&replaced.code).await.status(), 403);
    yard.clock.advance(3_600_000);
    assert_eq!(yard.redeem(&expired.code).await.status(), 403);
    assert!(yard.bus("1").phone.is_none());
}

#[tokio::test]
async fn a_token_outlives_a_restart_but_not_revocation_or_a_new_phone() {
    let yard = Yard::with_buses(3).await;
    let [kept, revoked, replaced] = [
        yard.phone("1").await,
        yard.phone("2").await,
        yard.phone("3").await,
    ];
    yard.revoke("2").unwrap();
    yard.phone("3").await;
    let mut yard = yard;
    for _ in 0..2 {
        kept.sync(&yard, &[]).await;
        refusal(revoked.post(&yard, &[]).await, 401, "Enrol it again").await;
        refusal(replaced.post(&yard, &[]).await, 401, "Enrol it again").await;
        yard = yard.restart().await;
    }
}

#[tokio::test]
async fn a_phone_reads_and_writes_only_its_own_bus() {
    let yard = Yard::with_buses(2).await;
    let (mut first, second) = (yard.phone("1").await, yard.phone("2").await);
    yard.set_energy(Some(20.0)).unwrap();
    yard.negotiate_now().await.unwrap();

    let request = yard
        .request(Method::GET, wire::ASSIGNMENT_PATH)
        .bearer_auth(&first.token);
    let assignment: Assignment = send(request).await.json().await.unwrap();
    assert_eq!(
        (assignment.bus.as_str(), assignment.duty.id.as_str()),
        ("1", "1A")
    );

    first.holding = second.holding;
    assert_eq!(first.sync(&yard, &[]).await.budget, None);
    let report: Report = first.report(&yard, 5.0);
    refusal(first.post(&yard, &[report]).await, 404, "no assignment").await;
    assert_eq!(yard.today().unwrap().used_kwh, 0.0);
    let request = yard
        .request(Method::GET, "/api/v1/admin/today")
        .bearer_auth(&first.token);
    assert_eq!(send(request).await.status(), 401);
}

#[tokio::test]
async fn wrong_codes_and_passwords_are_limited_to_ten_a_minute() {
    let yard = Yard::with_buses(1).await;
    let link = yard.link("1");
    for _ in 0..10 {
        assert_eq!(yard.redeem("wrong").await.status(), 403);
        let request = yard
            .request(Method::GET, "/api/v1/admin/today")
            .bearer_auth("wrong");
        assert_eq!(send(request).await.status(), 401);
    }
    let response = yard.redeem(&link.code).await;
    assert_eq!(response.headers()["retry-after"], "60");
    refusal(response, 429, "Wait 60 s").await;
    assert_eq!(send(yard.admin(Method::GET, "/today")).await.status(), 429);
    yard.clock.advance(60_000);
    assert_eq!(yard.redeem(&link.code).await.status(), 200);
    assert_eq!(send(yard.admin(Method::GET, "/today")).await.status(), 200);
}

#[tokio::test]
async fn a_revoked_phone_that_keeps_calling_does_not_lock_out_its_neighbours() {
    let yard = Yard::with_buses(2).await;
    let (good, revoked) = (yard.phone("1").await, yard.phone("2").await);
    yard.revoke("2").unwrap();
    for _ in 0..10 {
        assert_eq!(revoked.post(&yard, &[]).await.status(), 401);
    }
    assert_eq!(revoked.post(&yard, &[]).await.status(), 429);
    good.sync(&yard, &[]).await;
}

#[tokio::test]
async fn behind_a_proxy_links_have_no_pin_and_guesses_count_by_forwarded_address() {
    let yard = Yard::configured(|config| {
        config.behind_proxy = true;
        config.public_url = Some("https://depot.example/".into());
    })
    .await;
    yard.furnish(1);
    let link = yard.link("1");
    assert_eq!(
        (link.url.as_str(), link.pin),
        ("https://depot.example", None)
    );
    let redeem = |code: &str, chain: String| {
        send(
            yard.request(Method::POST, wire::ENROL_PATH)
                .header("x-forwarded-for", chain)
                .json(&json!({ "code": code })),
        )
    };
    for claimed in 0..10 {
        assert_eq!(
            redeem("wrong", format!("198.51.100.{claimed}, 192.0.2.1"))
                .await
                .status(),
            403
        );
    }
    assert_eq!(redeem(&link.code, "192.0.2.1".into()).await.status(), 429);
    assert_eq!(redeem(&link.code, "192.0.2.2".into()).await.status(), 200);
}

#[tokio::test]
async fn a_public_address_without_tls_is_refused() {
    let folder = tempfile::TempDir::new().unwrap();
    let mut config = Config::new(folder.path());
    config.public_url = Some("http://depot.example".into());
    assert_refused(Depot::start(config).await, "https://HOST");
}
