//! Where a device is, and how an engineer writes that down.

use btleplug::api::BDAddr;
use sponge_engine::adapter::BleProfile;

use super::HostStream;

#[derive(Clone, Debug)]
pub enum Endpoint {
    Ble {
        /// Such as `00:11:22:AA:BB:CC`. Off Android, the device's name will also do.
        address: String,
        /// The first that the device matches is used. Nothing is written to a device that matches none.
        profiles: Vec<BleProfile>,
    },
    Host(HostStream),
    /// Not available on Android.
    Serial {
        path: String,
        baud: u32,
    },
    /// `HOST:PORT`.
    Tcp(String),
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "{0:?} is not an adapter's address: write 00:11:22:AA:BB:CC or ble:NAME for Bluetooth Low \
     Energy, /dev/ttyUSB0 for a serial port, or HOST:PORT for TCP"
)]
pub struct AddressError(String);

impl Endpoint {
    /// Reads an address. `ble:`, `serial:` or `tcp:` in front settles the kind; otherwise its form does.
    pub fn parse(text: &str, profiles: Vec<BleProfile>, baud: u32) -> Result<Self, AddressError> {
        let text = text.trim();
        let after = |scheme: &str| {
            let rest = text.strip_prefix(scheme)?;
            Some(rest.strip_prefix("//").unwrap_or(rest)).filter(|rest| !rest.is_empty())
        };
        let mac = BDAddr::from_str_delim(&text.replace('-', ":")).ok();
        let mac = mac.map(|mac| mac.to_string());
        if let Some(address) = mac.or(after("ble:").map(str::to_owned)) {
            return Ok(Self::Ble { address, profiles });
        }
        if let Some(path) = after("serial:").or(is_serial_port(text).then_some(text)) {
            let path = path.to_owned();
            return Ok(Self::Serial { path, baud });
        }
        match after("tcp:").unwrap_or(text) {
            address if is_host_and_port(address) => Ok(Self::Tcp(address.to_owned())),
            _ => Err(AddressError(text.to_owned())),
        }
    }
}

fn is_serial_port(text: &str) -> bool {
    let com_number = text.strip_prefix("COM").map(str::parse::<u8>);
    text.starts_with(['/', '.']) || matches!(com_number, Some(Ok(_)))
}

/// A Bluetooth address with a pair missing must not pass for a host and a port.
fn is_host_and_port(text: &str) -> bool {
    text.rsplit_once(':').is_some_and(|(host, port)| {
        let is_plain = !host.is_empty() && !host.contains([':', '/', ' ']);
        let is_ipv6 = host.starts_with('[') && host.ends_with(']');
        (is_plain || is_ipv6) && port.parse::<u16>().is_ok()
    })
}
