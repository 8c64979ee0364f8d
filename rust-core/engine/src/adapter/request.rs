//! What may be sent to an adapter. Each type checks its text when it is parsed or deserialised.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::ProfileError;

/// A request that only reads: OBD-II service 01, 21 or 22, or a broadcast J1939 parameter group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Request {
    bytes: [u8; 3],
    length: u8,
}

/// The 11-bit diagnostic address of a control unit, such as `7E0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Unit(u16);

/// An `AT` command that selects a protocol, a timing or a receive filter.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct SetupCommand(String);

/// Commands that change neither what is transmitted nor the form of replies.
const SETUP_COMMANDS: [&str; 9] = ["SP", "TP", "ST", "AT", "CRA", "CF", "CM", "CSM", "JTM"];

impl Request {
    /// Whether this is a J1939 parameter group, which is listened for and not asked for.
    pub fn is_j1939(self) -> bool {
        self.bytes[0] >= 0xF0
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes[..usize::from(self.length)]
    }

    /// The line that makes an adapter fetch one reply.
    pub(crate) fn command(self) -> Vec<u8> {
        let (before, after): (&[u8], &[u8]) = if self.is_j1939() {
            (b"ATMP ", b" 1\r")
        } else {
            (b"", b"\r")
        };
        let mut line = Vec::with_capacity(12);
        line.extend_from_slice(before);
        push_hex(&mut line, self.bytes());
        line.extend_from_slice(after);
        line
    }
}

impl FromStr for Request {
    type Err = ProfileError;

    fn from_str(text: &str) -> Result<Self, ProfileError> {
        match hex::decode(compact(text)).as_deref() {
            Ok(&[first @ (0x01 | 0x21 | 0xF0..), second] | &[0, first @ 0xF0..=0xFF, second]) => {
                Ok(Self {
                    bytes: [first, second, 0],
                    length: 2,
                })
            }
            Ok(&[0x22, high, low]) => Ok(Self {
                bytes: [0x22, high, low],
                length: 3,
            }),
            _ => Err(ProfileError(format!(
                "{text:?} is not a request that only reads: write 01xx, 21xx or 22xxxx for \
                 OBD-II, or a J1939 parameter group from F000 to FFFF"
            ))),
        }
    }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&hex::encode_upper(self.bytes()))
    }
}

impl Unit {
    /// The address on which every unit listens.
    pub(crate) const ALL: Self = Self(0x7DF);

    /// Whether a frame with this 11-bit id comes from the unit.
    pub(crate) fn answers_on(self, id: u32) -> bool {
        self == Self::ALL || id == self.reply_id()
    }

    pub(crate) fn reply_id(self) -> u32 {
        u32::from(self.0) + 8
    }
}

impl FromStr for Unit {
    type Err = ProfileError;

    fn from_str(text: &str) -> Result<Self, ProfileError> {
        // Lower ids carry the vehicle's own control messages, which a request could be taken for.
        match u16::from_str_radix(&compact(text), 16) {
            Ok(id @ 0x700..=0x7F7) => Ok(Self(id)),
            _ => Err(ProfileError(format!(
                "{text:?} is not a diagnostic address: write three hex digits from 700 to 7F7, \
                 such as \"7E0\""
            ))),
        }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{:03X}", self.0))
    }
}

impl FromStr for SetupCommand {
    type Err = ProfileError;

    fn from_str(text: &str) -> Result<Self, ProfileError> {
        let command = compact(text);
        let is_argument = |rest: &str| {
            rest.len() <= 8 && rest.bytes().all(|b| b.is_ascii_hexdigit() || b == b'X')
        };
        let allowed = command.strip_prefix("AT").is_some_and(|body| {
            SETUP_COMMANDS
                .iter()
                .any(|name| body.strip_prefix(name).is_some_and(is_argument))
        });
        if allowed {
            return Ok(Self(command));
        }
        Err(ProfileError(format!(
            "{text:?} is not a setup command that Sponge sends: use one of AT{}",
            SETUP_COMMANDS.join(", AT")
        )))
    }
}

impl fmt::Display for SetupCommand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// Lets serde store a type as the text that `Display` writes and `FromStr` checks.
macro_rules! stored_as_text {
    ($($name:ty),+) => {$(
        impl TryFrom<String> for $name {
            type Error = ProfileError;

            fn try_from(text: String) -> Result<Self, ProfileError> {
                text.parse()
            }
        }

        impl From<$name> for String {
            fn from(value: $name) -> Self {
                value.to_string()
            }
        }
    )+};
}
pub(super) use stored_as_text;

stored_as_text!(Request, Unit, SetupCommand);

/// Upper case, without white space or a leading `0x`.
pub(super) fn compact(text: &str) -> String {
    text.to_ascii_uppercase()
        .split_whitespace()
        .map(|word| word.strip_prefix("0X").unwrap_or(word))
        .collect()
}

pub(crate) fn push_hex(line: &mut Vec<u8>, bytes: &[u8]) {
    const DIGITS: &[u8; 16] = b"0123456789ABCDEF";
    for byte in bytes {
        line.push(DIGITS[usize::from(byte >> 4)]);
        line.push(DIGITS[usize::from(byte & 15)]);
    }
}
