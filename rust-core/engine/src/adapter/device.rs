//! Bluetooth Low Energy devices as data.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::ProfileError;
use super::request::{compact, stored_as_text};
use super::signal::yes;

/// How to use a Bluetooth Low Energy device as a byte stream.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BleProfile {
    pub name: String,
    /// The characteristics below are looked for in these services only.
    pub services: Vec<GattId>,
    pub notify: GattId,
    pub write: GattId,
    /// Writes that put the device in the right mode after connecting.
    #[serde(default)]
    pub prepare: Vec<PreparingWrite>,
    /// The wait between connecting and the first command.
    #[serde(default)]
    pub settle_ms: u16,
    /// False where the only source is a community report.
    #[serde(default = "yes")]
    pub confirmed: bool,
}

/// Bytes written once to a characteristic after connecting.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PreparingWrite {
    pub characteristic: GattId,
    pub bytes: HexBytes,
}

/// The UUID of a service or characteristic, written in full or as four hex digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct GattId(pub u128);

/// Up to 64 bytes, written as hex digits with or without spaces.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct HexBytes(pub Vec<u8>);

stored_as_text!(GattId, HexBytes);

/// The Kiwi 3's firmware update service: a stray write could ruin the adapter.
const FIRMWARE_SERVICE: GattId = GattId(0xb2e7d564_c077_404e_9d29_b547f4512dce);
const BLUETOOTH_BASE_UUID: u128 = 0x00000000_0000_1000_8000_00805f9b34fb;

impl BleProfile {
    pub(crate) fn check(&self) -> Result<(), ProfileError> {
        let problem = if self.services.is_empty() {
            "list at least one service"
        } else if self.services.contains(&FIRMWARE_SERVICE) {
            "remove the service b2e7d564-…, which updates an adapter's firmware"
        } else {
            return Ok(());
        };
        Err(ProfileError(format!("device {:?}: {problem}", self.name)))
    }
}

impl FromStr for GattId {
    type Err = ProfileError;

    fn from_str(text: &str) -> Result<Self, ProfileError> {
        let digits = compact(text).replace('-', "");
        match (digits.len(), u128::from_str_radix(&digits, 16)) {
            (4 | 8, Ok(short)) => Ok(Self(short << 96 | BLUETOOTH_BASE_UUID)),
            (32, Ok(full)) => Ok(Self(full)),
            _ => Err(ProfileError(format!(
                "{text:?} is not a Bluetooth UUID: write 4 hex digits, or all 32"
            ))),
        }
    }
}

impl fmt::Display for GattId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let d = format!("{:032x}", self.0);
        let groups = [&d[..8], &d[8..12], &d[12..16], &d[16..20], &d[20..]];
        f.pad(&groups.join("-"))
    }
}

impl FromStr for HexBytes {
    type Err = ProfileError;

    fn from_str(text: &str) -> Result<Self, ProfileError> {
        match hex::decode(compact(text)) {
            Ok(bytes) if bytes.len() <= 64 => Ok(Self(bytes)),
            _ => Err(ProfileError(format!(
                "{text:?} is not a list of bytes: write up to 64 pairs of hex digits, such as \
                 \"A0 01 01 A2\""
            ))),
        }
    }
}

impl fmt::Display for HexBytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&hex::encode_upper(&self.0))
    }
}
