//! Who may do what: the engineer's password and sessions, and the phones' codes and tokens.

mod engineer;
mod phones;
mod throttle;

use std::net::IpAddr;

pub(crate) use engineer::{Sessions, ensure_password};
pub(crate) use phones::{Phone, Phones};
pub(crate) use throttle::Guesses;

use crate::{Error, Result};

/// Where a request came from, for counting its wrong guesses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Client(pub IpAddr);

/// 256 bits from the system's generator, in hexadecimal.
fn new_secret() -> Result<String> {
    random_bytes::<32>().map(hex::encode)
}

fn random_bytes<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes)
        .map_err(|cause| Error::Start(format!("The system gave no random numbers: {cause}.")))?;
    Ok(bytes)
}
