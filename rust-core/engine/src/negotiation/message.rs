//! The negotiation's messages: one version byte, then postcard.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::PublicKey;
use crate::allocation::Broadcast;

/// `POST` an encoded [`Request`]; the answer is an encoded [`Reply`].
pub const PATH: &str = "/api/v1/negotiation";
/// The depot holds a request this long at most, then answers [`Reply::Wait`].
pub const HOLD_MS: u64 = 4_000;
pub const MAX_REQUEST_BYTES: usize = 256;

/// Covers the allocation's broadcasts and bus steps too, since both ends must run the same ones.
const VERSION: u8 = 1;

/// From a phone. Its token says which bus it is.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Request {
    /// Asks for a seat, with a key that has never been used.
    Join { public_key: PublicKey },
    /// The answer to one round's broadcast, as masked little-endian fixed-point numbers.
    Report {
        #[serde(with = "postcard::fixint::le")]
        attempt: u32,
        round: u32,
        masked: Vec<[u8; 8]>,
    },
    /// The answer to the last broadcast, in clear.
    Claim {
        #[serde(with = "postcard::fixint::le")]
        attempt: u32,
        budget_kwh: f64,
    },
}

/// From the depot.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Reply {
    /// Others have yet to answer. Send the same request again.
    Wait,
    /// The phone has a seat, and this is round 1.
    Start {
        #[serde(with = "postcard::fixint::le")]
        attempt: u32,
        /// The most that the bus may claim.
        limit_kwh: f64,
        neighbours: Vec<PublicKey>,
        broadcast: Broadcast,
    },
    Next {
        round: u32,
        broadcast: Broadcast,
    },
    /// The attempt was given up. Join again with a fresh key.
    Restart,
    Over(Ending),
}

/// How a negotiation ended for one phone.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ending {
    /// The bus's share came from the phone's own curve.
    Agreed,
    /// Masks cannot hide a report among so few phones, so the depot used nominal curves.
    TooFewPhones,
    /// A check failed or time ran out, so the depot used nominal curves.
    FellBack,
    /// The phone came late or missed a deadline, so the depot stood in for it.
    LeftOut,
    NoneOpen,
}

/// Why some bytes are not a message.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error(
        "the negotiation message has version {0}, not {VERSION}; update the app and the depot to the same release"
    )]
    Version(u8),
    #[error("the negotiation message is cut short, too long or of an unknown kind")]
    Malformed,
}

impl Request {
    pub fn encode(&self) -> Vec<u8> {
        encode(self)
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        decode(bytes)
    }
}

impl Reply {
    pub fn encode(&self) -> Vec<u8> {
        encode(self)
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        decode(bytes)
    }
}

fn encode(message: &impl Serialize) -> Vec<u8> {
    postcard::to_extend(message, vec![VERSION]).expect("a vector takes any message")
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, DecodeError> {
    match bytes {
        [VERSION, body @ ..] => match postcard::take_from_bytes(body) {
            Ok((message, [])) => Ok(message),
            _ => Err(DecodeError::Malformed),
        },
        [version, ..] => Err(DecodeError::Version(*version)),
        [] => Err(DecodeError::Malformed),
    }
}
