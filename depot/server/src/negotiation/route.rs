//! The HTTP face of the negotiation: binary messages in and out, and refusals as JSON.

use axum::Json;
use axum::body::{Body, to_bytes};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use sponge_engine::negotiation::{MAX_REQUEST_BYTES, Refusal, Request};
use sponge_engine::wire::{Problem, problem};

use super::Hub;

impl Hub {
    /// Answers one message from the phone of `bus`, whose token the caller has checked.
    pub(crate) async fn exchange(&self, bus: i64, body: Body) -> Response {
        let Ok(bytes) = to_bytes(body, MAX_REQUEST_BYTES).await else {
            let message =
                format!("a negotiation message must arrive whole, in {MAX_REQUEST_BYTES} bytes");
            return refuse(StatusCode::PAYLOAD_TOO_LARGE, problem::TOO_LARGE, message);
        };
        let request = match Request::decode(&bytes) {
            Ok(request) => request,
            Err(error) => {
                return refuse(StatusCode::BAD_REQUEST, problem::INVALID, error.to_string());
            }
        };
        match self.answer(bus, &request).await {
            // A bare body has no content type, which would be longer than the message itself.
            Ok(reply) => Response::new(reply.encode().into()),
            Err(refusal) => {
                tracing::debug!(bus, %refusal, "refused a negotiation message");
                let (status, code) = match refusal {
                    Refusal::WeakKey | Refusal::Length { .. } | Refusal::Budget { .. } => {
                        (StatusCode::BAD_REQUEST, problem::INVALID)
                    }
                    _ => (StatusCode::CONFLICT, problem::CONFLICT),
                };
                refuse(status, code, refusal.to_string())
            }
        }
    }
}

fn refuse(status: StatusCode, code: &str, message: String) -> Response {
    (
        status,
        Json(Problem {
            code: code.into(),
            message,
            report: None,
        }),
    )
        .into_response()
}
