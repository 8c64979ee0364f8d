//! Reads request bodies within a size and a time.

use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody, to_bytes};
use serde::de::DeserializeOwned;
use sponge_engine::wire::MAX_BODY_BYTES;

use crate::{Error, Result};

/// A body has a minute, and a second more for each 100 kB that it may hold.
pub(super) async fn bytes(body: Body, most_bytes: usize) -> Result<Bytes> {
    let too_large = || Error::too_large("The request's body", most_bytes);
    if body.size_hint().lower() > most_bytes as u64 {
        return Err(too_large());
    }
    let deadline = Duration::from_secs(60 + most_bytes as u64 / 100_000);
    let read = tokio::time::timeout(deadline, to_bytes(body, most_bytes)).await;
    read.map_err(|_| Error::invalid("The request's body took too long to arrive. Send it again."))?
        .map_err(|_| too_large())
}

pub(super) async fn json<T: DeserializeOwned>(body: Body) -> Result<T> {
    serde_json::from_slice(&bytes(body, MAX_BODY_BYTES).await?).map_err(|cause| {
        Error::Invalid(format!(
            "The body is not the JSON that this route takes: {:.200}.",
            cause.to_string()
        ))
    })
}
