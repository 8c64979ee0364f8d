//! Negotiation messages that the depot must refuse, or cannot trust.

use sponge_engine::negotiation::{Ending, MAX_REQUEST_BYTES, PATH, Reply, Request};

use super::relay::Relay;
use super::*;
use crate::yard::{refusal, send};

#[tokio::test]
async fn a_bad_message_gets_a_clear_refusal_and_changes_nothing() {
    let yard = patient_yard(false).await;
    yard.furnish(3);
    yard.set_energy(Some(40.0)).unwrap();
    let phones = [
        yard.phone("1").await,
        yard.phone("2").await,
        yard.phone("3").await,
    ];
    let post = |body: Vec<u8>| {
        send(
            yard.request(reqwest::Method::POST, PATH)
                .bearer_auth(&phones[0].token)
                .body(body),
        )
    };
    let join = |key| {
        Request::Join {
            public_key: [key; 32],
        }
        .encode()
    };
    let none_open = Reply::Over(Ending::NoneOpen).encode();
    assert_eq!(post(join(9)).await.bytes().await.unwrap(), none_open);

    let mut openings = yard.negotiation_openings();
    yard.request_negotiation().unwrap();
    openings.changed().await.unwrap();
    // Until it has synced, the phone may hold another duty than the one being negotiated.
    assert_eq!(post(join(9)).await.bytes().await.unwrap(), none_open);
    assert!(phones[0].sync(&yard, &[]).await.negotiate);

    let before = yard.negotiation_progress().unwrap();
    let report = Request::Report {
        attempt: 1,
        round: 1,
        masked: vec![[0; 8]; 4],
    };
    for (body, status, words) in [
        (Vec::new(), 400, "cut short"),
        (join(9)[..20].to_vec(), 400, "cut short"),
        ([&[2], &join(9)[1..]].concat(), 400, "version 2"),
        (join(0), 400, "small order"),
        (report.encode(), 409, "join again"),
        (vec![1; MAX_REQUEST_BYTES + 1], 413, "256 bytes"),
    ] {
        refusal(post(body).await, status, words).await;
    }
    let anonymous = yard.request(reqwest::Method::POST, PATH).body(join(9));
    assert_eq!(send(anonymous).await.status(), 401);
    assert_eq!(yard.negotiation_progress().unwrap(), before);
}

#[tokio::test]
async fn a_damaged_report_ends_on_nominal_curves_and_the_engineer_is_told() {
    let yard = patient_yard(true).await;
    yard.furnish(3);
    let (http, depot) = (yard.http.clone(), yard.depot.address());
    let relay = Relay::start(move |mut message| {
        let http = http.clone();
        if let Ok(Request::Report {
            attempt,
            round: 1,
            mut masked,
        }) = Request::decode(&message.body)
        {
            masked[0][7] ^= 0x80;
            message.body = Request::Report {
                attempt,
                round: 1,
                masked,
            }
            .encode()
            .into();
        }
        async move { message.deliver(&http, depot).await }
    })
    .await;
    let mut cabs = Vec::new();
    for bus in ["1", "2", "3"] {
        let link = EnrolmentLink {
            url: relay.url.clone(),
            ..yard.link(bus)
        };
        cabs.push(enrol(Cab::in_memory(), &link, yard.clock.unix_ms()).await);
    }
    yard.set_energy(Some(40.0)).unwrap();

    let (outcome, cabs) = negotiate(&yard, cabs).await;
    assert!(
        outcome.fell_back && outcome.notes[0].contains("nominal curves"),
        "{outcome:?}"
    );
    let total_kwh: f64 = cabs.iter().map(|cab| cab.budget().unwrap().kwh).sum();
    assert!((39.999..=40.0).contains(&total_kwh), "{total_kwh}");
}
