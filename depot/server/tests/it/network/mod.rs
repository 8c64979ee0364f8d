//! Real cabs and a real depot, talking over loopback.

mod bad_requests;
mod dublin;
mod faults;
mod privacy;
mod relay;
mod trust;

use sponge_cab::Cab;
use sponge_depot::{Depot, NegotiationView};
use sponge_engine::allocation::Method;
use sponge_engine::wire::EnrolmentLink;
use tokio::task::JoinSet;

use crate::yard::Yard;

/// A depot that waits for its phones as long as a real one does.
async fn patient_yard(behind_proxy: bool) -> Yard {
    Yard::configured(|config| {
        config.timing = Default::default();
        config.behind_proxy = behind_proxy;
    })
    .await
}

fn set_method(depot: &Depot, method: Method) {
    let mut settings = depot.settings().unwrap();
    settings.method = method;
    depot.set_settings(settings).unwrap();
}

async fn enrol(mut cab: Cab, link: &EnrolmentLink, now_ms: i64) -> Cab {
    cab.enrol(link, now_ms).await.unwrap();
    cab.sync(now_ms).await.unwrap();
    cab
}

/// Opens a negotiation, and has every cab sync once it is open.
async fn negotiate(depot: &Depot, cabs: Vec<Cab>) -> (NegotiationView, Vec<Cab>) {
    let (mut openings, now_ms) = (depot.negotiation_openings(), depot.now().as_millisecond());
    let phones = async {
        openings.changed().await.unwrap();
        let sync = |(index, mut cab): (usize, Cab)| async move {
            cab.sync(now_ms).await.unwrap();
            (index, cab)
        };
        let mut cabs = JoinSet::from_iter(cabs.into_iter().enumerate().map(sync))
            .join_all()
            .await;
        cabs.sort_by_key(|(index, _)| *index);
        cabs.into_iter().map(|(_, cab)| cab).collect()
    };
    tokio::join!(async { depot.negotiate_now().await.unwrap() }, phones)
}
