//! Bluetooth Low Energy through btleplug: one characteristic to write to, one that notifies.

mod gatt;
#[cfg(not(target_os = "android"))]
mod scan;

use std::time::Duration;

use btleplug::api::{
    Central, CentralEvent, CharPropFlags, Characteristic, Manager as _, Peripheral as _, WriteType,
};
use btleplug::platform::{Adapter, Manager, Peripheral};
use futures::StreamExt;
use futures::future::ready;
use futures::stream::{self, BoxStream};
use sponge_engine::adapter::BleProfile;
use tokio::time::timeout;

use super::{LinkError, Transport};

pub(super) struct Ble {
    address: String,
    profiles: Vec<BleProfile>,
    radio: Option<Adapter>,
    peripheral: Option<Peripheral>,
    open: Option<Open>,
}

struct Open {
    write: Characteristic,
    /// `None` marks the end of the connection.
    incoming: BoxStream<'static, Option<Vec<u8>>>,
}

/// What fits in one write at the smallest MTU, and all that a Kiwi 3 takes.
const WRITE_BYTES: usize = 20;

impl Ble {
    pub fn new(address: String, profiles: Vec<BleProfile>) -> Self {
        Self {
            address,
            profiles,
            radio: None,
            peripheral: None,
            open: None,
        }
    }
}

impl Transport for Ble {
    /// Android tries for 30 s and queues everything else behind that, so giving up sooner gains nothing.
    const CONNECT_TIMEOUT: Duration = Duration::from_secs(45);

    async fn connect(&mut self) -> Result<String, LinkError> {
        let radio = self.radio.insert(first_radio().await?);
        #[cfg(target_os = "android")]
        let peripheral = super::android::peripheral(radio, &self.address).await?;
        #[cfg(not(target_os = "android"))]
        let peripheral = scan::find(radio, &self.address).await?;
        let peripheral = &*self.peripheral.insert(peripheral);

        // Listening starts first, so that no disconnection slips through.
        let id = peripheral.id();
        let ends = radio.events().await?.filter_map(move |event| {
            let is_end = matches!(event, CentralEvent::DeviceDisconnected(which) if which == id);
            ready(is_end.then_some(None))
        });
        if !peripheral.is_connected().await? {
            peripheral.connect().await?;
        }
        peripheral.discover_services().await?;
        let found = gatt::identify(&self.profiles, &peripheral.characteristics())?;

        let notify = found.notify.uuid;
        let values = peripheral.notifications().await?.filter_map(move |value| {
            ready((value.uuid == notify && !value.value.is_empty()).then_some(Some(value.value)))
        });
        peripheral.subscribe(&found.notify).await?;
        for (characteristic, bytes) in &found.prepare {
            write(peripheral, characteristic, bytes).await?;
        }
        let mut incoming = stream::select(values, ends).boxed();
        // What a device says while it starts is no reply to anything.
        let discard = async { while let Some(Some(_)) = incoming.next().await {} };
        let settle = Duration::from_millis(found.profile.settle_ms.into());
        if timeout(settle, discard).await.is_ok() {
            return Err(LinkError::Closed);
        }
        self.open = Some(Open {
            write: found.write,
            incoming,
        });
        Ok(found.profile.name.clone())
    }

    async fn read(&mut self) -> Result<Vec<u8>, LinkError> {
        let open = self.open.as_mut().ok_or(LinkError::Closed)?;
        let value = open.incoming.next().await;
        value.flatten().ok_or(LinkError::Closed)
    }

    async fn write(&mut self, bytes: &[u8]) -> Result<(), LinkError> {
        match (&self.peripheral, &mut self.open) {
            (Some(peripheral), Some(open)) => write(peripheral, &open.write, bytes).await,
            _ => Err(LinkError::Closed),
        }
    }

    async fn disconnect(&mut self) {
        self.open = None;
        let _radio = self.radio.take();
        if let Some(peripheral) = self.peripheral.take()
            && let Err(error) = peripheral.disconnect().await
        {
            tracing::debug!(%error, "a Bluetooth device did not disconnect");
        }
    }
}

impl From<btleplug::Error> for LinkError {
    fn from(error: btleplug::Error) -> Self {
        use btleplug::Error;
        match error {
            Error::PermissionDenied => Self::NoBluetooth("the permission is missing".to_owned()),
            Error::NoAdapterAvailable => Self::NoBluetooth("it is switched off".to_owned()),
            Error::DeviceNotFound | Error::NotConnected => Self::NotFound { nearby: Vec::new() },
            Error::TimedOut(_) => Self::TimedOut,
            other => Self::Failed(other.to_string()),
        }
    }
}

async fn first_radio() -> Result<Adapter, LinkError> {
    #[cfg(target_os = "android")]
    super::android::check_started()?;
    let unavailable = |error: btleplug::Error| LinkError::NoBluetooth(error.to_string());
    let manager = Manager::new().await.map_err(unavailable)?;
    let radios = manager.adapters().await.map_err(unavailable)?;
    let absent = || LinkError::NoBluetooth("no radio was found".to_owned());
    radios.into_iter().next().ok_or_else(absent)
}

async fn write(
    peripheral: &Peripheral,
    characteristic: &Characteristic,
    bytes: &[u8],
) -> Result<(), LinkError> {
    let kind = if characteristic.properties.contains(CharPropFlags::WRITE) {
        WriteType::WithResponse
    } else {
        WriteType::WithoutResponse
    };
    for part in bytes.chunks(WRITE_BYTES) {
        peripheral.write(characteristic, part, kind).await?;
    }
    Ok(())
}
