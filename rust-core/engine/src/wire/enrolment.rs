//! The link in the console's QR code, and the exchange of its code for a token.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use url::Url;

use super::{Reporting, VERSION};

const PREFIX: &str = "sponge://enrol?";
const MAX_LINK_BYTES: usize = 2_000;

/// `sponge://enrol?v=1&depot=NAME&bus=ID&url=ADDRESS&pin=SHA256&code=CODE`. It prints and parses as that text.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct EnrolmentLink {
    /// The depot's name, for the person to confirm before anything is sent.
    pub depot: String,
    pub bus: String,
    /// Scheme, host and port, with no final slash. It is `https`, or `http` to this same machine.
    pub url: String,
    /// Works once, and expires.
    pub code: String,
    /// SHA-256 of the depot's certificate in DER. Without it the phone trusts the public roots.
    pub pin: Option<[u8; 32]>,
}

/// Why some text is not an enrolment link.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum LinkError {
    #[error("This is not an enrolment link. Scan the bus's QR code in the depot's console.")]
    NotALink,
    #[error("This link is from a newer depot (version {0}). Update the app.")]
    NewerVersion(u32),
    #[error("The link's `{0}` is missing or damaged. Copy the whole link, or scan the QR code.")]
    Damaged(&'static str),
    #[error(
        "The link's address is not encrypted. Give the depot an https address and make a new link."
    )]
    NotEncrypted,
}

/// The body of a request to [`super::ENROL_PATH`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct EnrolRequest {
    pub code: String,
}

/// The phone's identity from now on. Any earlier phone of the bus is revoked.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct EnrolResponse {
    pub token: String,
    pub depot: String,
    pub bus: String,
    pub reporting: Reporting,
}

impl EnrolmentLink {
    /// Checks an address that phones are to use, and returns it without a final slash.
    pub fn check_url(text: &str) -> Result<String, LinkError> {
        let url = Url::parse(text).map_err(|_| LinkError::Damaged("url"))?;
        let is_local = match url.host().ok_or(LinkError::Damaged("url"))? {
            url::Host::Domain(name) => name == "localhost",
            url::Host::Ipv4(address) => address.is_loopback(),
            url::Host::Ipv6(address) => address.is_loopback(),
        };
        let is_bare = url.path() == "/"
            && url.query().is_none()
            && url.fragment().is_none()
            && url.username().is_empty();
        match url.scheme() {
            "http" if !is_local => Err(LinkError::NotEncrypted),
            "http" | "https" if is_bare => Ok(url.origin().ascii_serialization()),
            _ => Err(LinkError::Damaged("url")),
        }
    }
}

impl fmt::Display for EnrolmentLink {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut query = url::form_urlencoded::Serializer::new(String::new());
        query.append_pair("v", &VERSION.to_string());
        query
            .append_pair("depot", &self.depot)
            .append_pair("bus", &self.bus)
            .append_pair("url", &self.url);
        if let Some(pin) = self.pin {
            query.append_pair("pin", &hex::encode(pin));
        }
        // The code comes last so that a link cut short cannot lose its pin and still parse.
        query.append_pair("code", &self.code);
        write!(formatter, "{PREFIX}{}", query.finish())
    }
}

impl FromStr for EnrolmentLink {
    type Err = LinkError;

    fn from_str(text: &str) -> Result<Self, LinkError> {
        let query = text
            .trim()
            .strip_prefix(PREFIX)
            .filter(|query| query.len() <= MAX_LINK_BYTES)
            .ok_or(LinkError::NotALink)?;
        let field = |name: &'static str| {
            url::form_urlencoded::parse(query.as_bytes())
                .find(|(key, value)| key == name && !value.is_empty())
                .map(|(_, value)| value.into_owned())
                .ok_or(LinkError::Damaged(name))
        };
        let version: u32 = field("v")?.parse().map_err(|_| LinkError::Damaged("v"))?;
        if version > VERSION {
            return Err(LinkError::NewerVersion(version));
        }
        let pin = field("pin")
            .ok()
            .map(hex::FromHex::from_hex)
            .transpose()
            .map_err(|_| LinkError::Damaged("pin"))?;
        Ok(Self {
            depot: field("depot")?,
            bus: field("bus")?,
            url: Self::check_url(&field("url")?)?,
            code: field("code")?,
            pin,
        })
    }
}
