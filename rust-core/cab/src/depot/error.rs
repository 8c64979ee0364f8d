//! Why a call to the depot failed, told apart where the way out differs.

use std::error::Error;
use std::io;

use reqwest::Response;
use reqwest::header::RETRY_AFTER;
use sponge_engine::wire::{Problem, problem};

use super::tls;

const DEFAULT_RETRY_AFTER_S: u32 = 60;

/// Each message names the way out.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DepotError {
    /// No connection, no answer in time, or a fault at the depot or its proxy. It may pass.
    #[error("The depot cannot be reached ({0}). Check the phone's network.")]
    Unreachable(String),
    /// The certificate is not the pinned one. Nothing was sent.
    #[error("The depot's certificate has changed. Ask the engineer for a new enrolment link.")]
    CertificateChanged,
    /// There is no pin, and the public roots do not vouch for the certificate. Nothing was sent.
    #[error(
        "The depot's certificate is not trusted ({0}). Check the phone's date, then tell the engineer."
    )]
    CertificateUntrusted(String),
    #[error("This enrolment link is wrong, used or expired. Ask the engineer for a new one.")]
    CodeRejected,
    #[error("The depot no longer accepts this phone. Ask the engineer for a new enrolment link.")]
    Revoked,
    #[error("The depot has had too many requests. Try again in {retry_after_s} s.")]
    RateLimited { retry_after_s: u32 },
    /// The depot understood the message and will never accept it.
    #[error("The depot refused a message: {0}")]
    Refused(Problem),
    #[error("The depot's answer cannot be used ({0}). Update the app, or tell the engineer.")]
    BadAnswer(String),
    /// The phone could not make the call at all, as with a damaged address.
    #[error("The depot cannot be called: {0}")]
    Unusable(String),
}

impl DepotError {
    pub(super) fn from_transport(error: reqwest::Error) -> Self {
        if error.is_timeout() {
            return Self::Unreachable("no answer in time".into());
        }
        let mut cause: &(dyn Error + 'static) = &error;
        while let Some(deeper) = deeper_cause(cause) {
            cause = deeper;
        }
        match cause.downcast_ref() {
            Some(rustls::Error::InvalidCertificate(why)) if *why == tls::NOT_THE_PINNED_ONE => {
                Self::CertificateChanged
            }
            Some(rustls::Error::InvalidCertificate(why)) => {
                Self::CertificateUntrusted(why.to_string())
            }
            _ => Self::Unreachable(cause.to_string()),
        }
    }

    /// Goes by the depot's own body, so that a proxy's 401 or 403 never passes for a revocation.
    pub(super) fn from_refusal(response: &Response, body: &[u8]) -> Self {
        let status = response.status();
        let Ok(refusal) = serde_json::from_slice::<Problem>(body) else {
            return Self::Unreachable(format!("HTTP {status}"));
        };
        match refusal.code.as_str() {
            problem::UNAUTHORISED => Self::Revoked,
            problem::BAD_CODE => Self::CodeRejected,
            problem::RATE_LIMITED => {
                let header = response.headers().get(RETRY_AFTER);
                let seconds = header.and_then(|value| value.to_str().ok()?.parse().ok());
                Self::RateLimited {
                    retry_after_s: seconds.unwrap_or(DEFAULT_RETRY_AFTER_S),
                }
            }
            _ if status.is_client_error() => Self::Refused(refusal),
            _ => Self::Unreachable(refusal.message),
        }
    }
}

/// `io::Error::source` skips the error that it wraps, which is where rustls puts its own.
fn deeper_cause<'a>(error: &'a (dyn Error + 'static)) -> Option<&'a (dyn Error + 'static)> {
    match error
        .downcast_ref::<io::Error>()
        .and_then(io::Error::get_ref)
    {
        Some(wrapped) => Some(wrapped),
        None => error.source(),
    }
}
