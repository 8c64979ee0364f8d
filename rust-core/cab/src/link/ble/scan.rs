//! Finds a device on a computer, whose Bluetooth stack connects only to what it has seen.

use std::time::Duration;

use btleplug::api::{BDAddr, Central, Peripheral as _, ScanFilter};
use btleplug::platform::{Adapter, Peripheral};
use tokio::time::{Instant, sleep};

use crate::link::LinkError;

const SCAN: Duration = Duration::from_secs(10);
const LOOK_EVERY: Duration = Duration::from_millis(250);
const MOST_LISTED: usize = 12;

/// `wanted` is an address or a name. macOS hides addresses, and gives ids of its own instead.
pub(super) async fn find(radio: &Adapter, wanted: &str) -> Result<Peripheral, LinkError> {
    let mut outcome = look(radio, wanted).await;
    if matches!(outcome, Err(LinkError::NotFound { .. })) {
        // Many adapters advertise no service, so the scan has no filter.
        radio.start_scan(ScanFilter::default()).await?;
        let end = Instant::now() + SCAN;
        while matches!(outcome, Err(LinkError::NotFound { .. })) && Instant::now() < end {
            sleep(LOOK_EVERY).await;
            outcome = look(radio, wanted).await;
        }
        radio.stop_scan().await?;
    }
    outcome
}

async fn look(radio: &Adapter, wanted: &str) -> Result<Peripheral, LinkError> {
    let mut nearby = Vec::new();
    for peripheral in radio.peripherals().await? {
        let address = match peripheral.address() {
            hidden if hidden == BDAddr::default() => peripheral.id().to_string(),
            address => address.to_string(),
        };
        // A device can vanish between the listing and this question.
        let properties = peripheral.properties().await.ok().flatten();
        let name = properties.and_then(|p| p.local_name).unwrap_or_default();
        if address.eq_ignore_ascii_case(wanted) || name == wanted {
            return Ok(peripheral);
        }
        if !name.is_empty() {
            nearby.push(format!("{name:?} ({address})"));
        }
    }
    nearby.sort();
    nearby.truncate(MOST_LISTED);
    Err(LinkError::NotFound { nearby })
}
