//! The engineer's JSON API, for scripts. It takes the password as a bearer token and never a cookie, so
//! another site cannot make a browser call it.

mod energy;

use axum::body::Body;
use axum::extract::{FromRequestParts, Path, Request, State};
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{delete, get, post, put};
use axum::{Extension, Json, Router};
use jiff::ToSpan;
use jiff::civil::Date;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::{bearer, body};
use crate::access::Client;
use crate::{Depot, Error, Result, limits};

pub(super) fn routes(depot: &Depot) -> Router<Depot> {
    Router::new()
        .route("/today", get(today))
        .route("/duties", get(duties))
        .route("/history.csv", get(history))
        .route("/settings", get(settings).patch(change_settings))
        .route("/timetable", put(timetable))
        .route(
            "/zones",
            put(zones).delete(|State(depot)| act(depot, Depot::clear_zones)),
        )
        .route(
            "/roster",
            post(roster).get(|State(depot)| download(depot, Depot::roster_csv)),
        )
        .route("/buses", post(add_bus))
        .route(
            "/buses/{bus}",
            delete(|depot, bus| on_bus(depot, bus, Depot::remove_bus)),
        )
        .route("/buses/{bus}/duty", put(assign))
        .route(
            "/buses/{bus}/enrolment",
            post(invite).delete(|depot, bus| on_bus(depot, bus, Depot::revoke)),
        )
        .route(
            "/buses/{bus}/breakdown",
            put(|depot, bus| on_bus(depot, bus, Depot::break_down))
                .delete(|depot, bus| on_bus(depot, bus, Depot::repair)),
        )
        .route(
            "/buses/{bus}/release",
            post(|depot, bus| on_bus(depot, bus, Depot::release)),
        )
        .merge(energy::routes())
        .route("/negotiate", post(negotiate))
        .route_layer(middleware::from_fn_with_state(
            depot.clone(),
            require_password,
        ))
}

/// A query string, refused in the same JSON as everything else.
struct Query<T>(T);

#[derive(Deserialize)]
struct Period {
    from: Option<Date>,
    to: Option<Date>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NewBus {
    id: String,
    #[serde(default)]
    vehicle: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NewDuty {
    #[serde(deserialize_with = "Option::deserialize")]
    duty: Option<String>,
    date: Option<Date>,
}

#[derive(Deserialize)]
struct Wait {
    wait: Option<bool>,
}

async fn require_password(
    State(depot): State<Depot>,
    Extension(client): Extension<Client>,
    request: Request,
    next: Next,
) -> Result<Response> {
    let password = bearer(request.headers())
        .ok_or(Error::Unauthorised(
            "Send the engineer's password as `Authorization: Bearer PASSWORD`.",
        ))?
        .to_owned();
    depot
        .blocking(move |depot| depot.check_password(&password, client))
        .await?;
    Ok(next.run(request).await)
}

async fn answer<T: Serialize + Send + 'static>(
    depot: Depot,
    work: impl FnOnce(&Depot) -> Result<T> + Send + 'static,
) -> Result<Response> {
    Ok(Json(depot.blocking(work).await?).into_response())
}

async fn act(
    depot: Depot,
    work: impl FnOnce(&Depot) -> Result<()> + Send + 'static,
) -> Result<StatusCode> {
    depot.blocking(work).await.map(|()| StatusCode::NO_CONTENT)
}

async fn download(
    depot: Depot,
    work: impl FnOnce(&Depot) -> Result<String> + Send + 'static,
) -> Result<Response> {
    Ok((
        [(header::CONTENT_TYPE, "text/csv; charset=utf-8")],
        depot.blocking(work).await?,
    )
        .into_response())
}

async fn on_bus(
    State(depot): State<Depot>,
    Path(bus): Path<String>,
    action: fn(&Depot, &str) -> Result<()>,
) -> Result<StatusCode> {
    act(depot, move |depot| action(depot, &bus)).await
}

async fn today(State(depot): State<Depot>) -> Result<Response> {
    answer(depot, Depot::today).await
}

async fn duties(State(depot): State<Depot>) -> Result<Response> {
    answer(depot, Depot::duties).await
}

async fn history(State(depot): State<Depot>, Query(period): Query<Period>) -> Result<Response> {
    let to = period.to.unwrap_or(depot.date());
    download(depot, move |depot| {
        depot.history_csv(period.from.unwrap_or(to.saturating_sub(30.days())), to)
    })
    .await
}

async fn settings(State(depot): State<Depot>) -> Result<Response> {
    answer(depot, Depot::settings).await
}

async fn change_settings(State(depot): State<Depot>, body: Body) -> Result<Response> {
    let changes: Map<String, Value> = body::json(body).await?;
    answer(depot, |depot| {
        let mut settings = json!(depot.settings()?);
        for (key, value) in changes {
            settings[key] = value;
        }
        depot.set_settings(
            serde_json::from_value(settings)
                .map_err(|cause| Error::Invalid(format!("Settings: {cause}.")))?,
        )?;
        depot.settings()
    })
    .await
}

async fn timetable(State(depot): State<Depot>, body: Body) -> Result<Response> {
    let bytes = body::bytes(body, limits::TIMETABLE_BYTES).await?;
    answer(depot, |depot| {
        depot.upload_timetable("timetable.zip", bytes.into())
    })
    .await
}

async fn zones(State(depot): State<Depot>, body: Body) -> Result<Response> {
    let bytes = body::bytes(body, limits::FILE_BYTES).await?;
    answer(depot, move |depot| {
        Ok(json!({ "zones": depot.upload_zones("zones.geojson", &bytes)? }))
    })
    .await
}

async fn roster(State(depot): State<Depot>, body: Body) -> Result<Response> {
    let bytes = body::bytes(body, limits::FILE_BYTES).await?;
    answer(depot, move |depot| {
        depot.import_roster("roster.csv", &bytes)
    })
    .await
}

async fn add_bus(State(depot): State<Depot>, body: Body) -> Result<StatusCode> {
    let bus: NewBus = body::json(body).await?;
    act(depot, move |depot| depot.add_bus(&bus.id, &bus.vehicle)).await
}

async fn assign(
    State(depot): State<Depot>,
    Path(bus): Path<String>,
    body: Body,
) -> Result<StatusCode> {
    let new: NewDuty = body::json(body).await?;
    act(depot, move |depot| {
        depot.assign(&bus, new.duty.as_deref(), new.date)
    })
    .await
}

async fn invite(State(depot): State<Depot>, Path(bus): Path<String>) -> Result<Response> {
    answer(depot, move |depot| depot.invite(&bus)).await
}

async fn negotiate(
    State(depot): State<Depot>,
    Query(Wait { wait }): Query<Wait>,
) -> Result<Response> {
    if wait == Some(false) {
        depot.blocking(Depot::request_negotiation).await?;
        return Ok(StatusCode::ACCEPTED.into_response());
    }
    // A task of its own, so that a script that hangs up does not cut the phones off.
    let summary = tokio::spawn(async move { depot.negotiate_now().await })
        .await
        .map_err(Error::storage)??;
    Ok(Json(summary).into_response())
}

impl<T: DeserializeOwned> FromRequestParts<Depot> for Query<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &Depot) -> Result<Self> {
        axum::extract::Query::try_from_uri(&parts.uri)
            .map(|query| Self(query.0))
            .map_err(|cause| Error::Invalid(cause.body_text()))
    }
}
