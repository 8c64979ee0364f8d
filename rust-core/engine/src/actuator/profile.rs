//! Button pushers and relays as data.

use serde::{Deserialize, Serialize};

use crate::adapter::{BleProfile, HexBytes, ProfileError};

/// A device that presses the vehicle's EV button.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ButtonProfile {
    pub ble: BleProfile,
    pub press: HexBytes,
    #[serde(default)]
    pub press_with_password: Option<PasswordFrame>,
    /// Asks for a reply code followed by the device's battery percentage. It must move nothing.
    #[serde(default)]
    pub status: Option<HexBytes>,
    /// How long a reply may take.
    pub timeout_ms: u16,
    /// The meanings of a reply's first byte. A code that is not listed is `uncertain`.
    pub replies: Vec<ButtonReply>,
}

/// The bytes on either side of a password's big-endian CRC-32.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PasswordFrame {
    pub before: HexBytes,
    pub after: HexBytes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ButtonReply {
    pub code: u8,
    pub means: ReplyMeaning,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ReplyMeaning {
    /// The arm moved.
    Done,
    /// The arm did not move, and the press may be sent again.
    Busy,
    /// The arm may have moved.
    Uncertain,
    /// The arm may have moved, and the device needs a new battery.
    LowBattery,
    PasswordNeeded,
    NoPasswordSet,
    WrongPassword,
}

/// A relay on the vehicle's EV-request input.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RelayProfile {
    /// Requests EV mode.
    pub on: HexBytes,
    /// Withdraws the request.
    pub off: HexBytes,
    /// Only for a relay on Bluetooth Low Energy; one on classic Bluetooth needs nothing here.
    #[serde(default)]
    pub ble: Option<BleProfile>,
}

impl ButtonProfile {
    /// The bytes of one press. An empty password counts as none.
    pub fn press_command(&self, password: Option<&str>) -> Vec<u8> {
        match (password, &self.press_with_password) {
            (Some(password), Some(frame)) if !password.is_empty() => {
                let checksum = crc32fast::hash(password.as_bytes()).to_be_bytes();
                [&frame.before.0[..], &checksum, &frame.after.0].concat()
            }
            _ => self.press.0.clone(),
        }
    }

    pub(crate) fn meaning(&self, code: u8) -> ReplyMeaning {
        let listed = self.replies.iter().find(|reply| reply.code == code);
        listed.map_or(ReplyMeaning::Uncertain, |reply| reply.means)
    }

    pub(crate) fn check(&self) -> Result<(), ProfileError> {
        let problem = if self.press.0.is_empty() {
            "press needs at least one byte"
        } else if self.status.as_ref() == Some(&self.press) {
            "status must differ from press, or be left out"
        } else if !(500..=30_000).contains(&self.timeout_ms) {
            "timeout_ms must be from 500 to 30000"
        } else if !self.replies.iter().any(|r| r.means == ReplyMeaning::Done) {
            "one of the replies must mean \"done\""
        } else {
            return self.ble.check();
        };
        Err(ProfileError(format!("button: {problem}")))
    }
}

impl RelayProfile {
    pub(crate) fn check(&self) -> Result<(), ProfileError> {
        if self.on.0.is_empty() || self.off.0.is_empty() || self.on == self.off {
            return Err(ProfileError(
                "relay: on and off must be different bytes, since Sponge repeats them".to_owned(),
            ));
        }
        self.ble.iter().try_for_each(BleProfile::check)
    }
}
