use jiff::civil::date;
use reqwest::Method;
use sponge_engine::wire::{self, Reporting, SyncRequest, SyncResponse};

use crate::yard::{Yard, send};

/// The token of the sample's one phone.
const TOKEN: &str = "72f1633bdedc674ab5df70b1afd3f68dde0125356b982289b3d9bd37ff18b6f8";

#[tokio::test]
async fn a_database_of_format_1_opens_with_all_that_it_held() {
    let yard = Yard::configured(|config| {
        config.first_password = None;
        let database = rusqlite::Connection::open(config.data_dir.join("depot.sqlite")).unwrap();
        database
            .execute_batch(include_str!("../samples/depot-1.sql"))
            .unwrap();
    })
    .await;
    assert_eq!(send(yard.admin(Method::GET, "/today")).await.status(), 200);
    assert_eq!(yard.settings().unwrap().name, "Quay Street");
    assert_eq!(yard.lineup(), ["7B"]);
    assert_eq!(yard.bus("Marigold").vehicle, "midi-bus");
    assert_eq!(yard.zones().unwrap()[0].name, "Harbour");
    assert_eq!(yard.nights().unwrap()[0].actual_kwh, Some(8.0));
    assert_eq!(yard.site().unwrap().unwrap().window, "23:00-06:00");

    let yesterday = date(2026, 3, 9);
    let day = yard.history(yesterday, yesterday).unwrap().remove(0);
    assert_eq!((day.used_kwh, day.co2_saved_kg), (0.5, 0.4));
    let day = yard.day(yesterday).unwrap();
    assert_eq!(day.buses[0].faults, ["No GPS"]);
    assert_eq!(day.negotiations[0].reason, "Asked for by the engineer");
    assert!(yard.bus_duty("Marigold", yesterday).unwrap().is_some());

    let request = yard
        .request(Method::POST, wire::SYNC_PATH)
        .bearer_auth(TOKEN)
        .json(&SyncRequest::default());
    let synced: SyncResponse = send(request).await.json().await.unwrap();
    assert_eq!(
        (synced.stored_through, synced.reporting),
        (1, Reporting::Full)
    );
}
