use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};
use sponge_engine::wire::EnrolmentLink;

use crate::timetables::{ZONE, feed};
use crate::yard::{Yard, assert_near, refusal, send};

async fn succeed(request: RequestBuilder) -> String {
    let response = send(request).await;
    let (status, text) = (response.status(), response.text().await.unwrap());
    assert!(status.is_success(), "{status}: {text}");
    text
}

async fn fetch(request: RequestBuilder) -> Value {
    serde_json::from_str(&succeed(request).await).unwrap()
}

#[tokio::test]
async fn a_script_runs_the_day() {
    let yard = Yard::empty().await;
    let timetable = fetch(
        yard.admin(Method::PUT, "/timetable")
            .body(feed("5A", "20260301", "20260331")),
    )
    .await;
    assert_eq!(timetable["duties"], 1);
    assert_eq!(
        fetch(yard.admin(Method::PUT, "/zones").body(ZONE)).await["zones"],
        1
    );
    succeed(
        yard.admin(Method::POST, "/roster")
            .body("bus,duty\nspare,\n"),
    )
    .await;
    succeed(
        yard.admin(Method::POST, "/buses")
            .json(&json!({ "id": "A/1 é" })),
    )
    .await;
    let invitation = fetch(yard.admin(Method::POST, "/buses/A%2F1%20é/enrolment")).await;
    assert_eq!(
        invitation["link"]
            .as_str()
            .unwrap()
            .parse::<EnrolmentLink>()
            .unwrap()
            .bus,
        "A/1 é"
    );
    let settings = fetch(
        yard.admin(Method::PATCH, "/settings")
            .json(&json!({ "method": "aimd" })),
    )
    .await;
    assert_eq!(settings["reporting"], "private");
    succeed(
        yard.admin(Method::PUT, "/energy")
            .json(&json!({ "energy_kwh": 12 })),
    )
    .await;
    assert_eq!(
        fetch(yard.admin(Method::POST, "/negotiate")).await["method"],
        "aimd"
    );
    let today = fetch(yard.admin(Method::GET, "/today")).await;
    assert_near(today["buses"][0]["budget_kwh"].as_f64().unwrap(), 12.0, 0.5);

    succeed(yard.admin(Method::PUT, "/buses/A%2F1%20é/breakdown")).await;
    succeed(
        yard.admin(Method::PUT, "/buses/spare/duty")
            .json(&json!({ "duty": "5A" })),
    )
    .await;
    assert_eq!(
        fetch(yard.admin(Method::GET, "/duties")).await[0]["bus"],
        "spare"
    );
    succeed(yard.admin(Method::POST, "/negotiate")).await;
    assert!(
        succeed(yard.admin(Method::GET, "/history.csv"))
            .await
            .contains("2026-03-10,spare,5A,")
    );
    succeed(yard.admin(Method::DELETE, "/buses/A%2F1%20é")).await;
    assert_eq!(
        succeed(yard.admin(Method::GET, "/roster")).await,
        "bus,duty\nspare,5A\n"
    );
}

#[tokio::test]
async fn mistakes_are_refused_with_their_cause() {
    let yard = Yard::with_buses(1).await;
    let before = json!([yard.today().unwrap(), yard.settings().unwrap()]);
    let cases = [
        (
            Method::PUT,
            "/energy",
            json!({ "kwh": 5 }),
            400,
            "energy_kwh",
        ),
        (
            Method::PUT,
            "/energy",
            json!({ "energy_kwh": -5 }),
            400,
            "from 0",
        ),
        (Method::PUT, "/buses/1/duty", json!({}), 400, "duty"),
        (Method::PUT, "/buses/9/breakdown", json!({}), 404, "no bus"),
        (Method::POST, "/buses", json!({ "id": "1" }), 409, "already"),
        (
            Method::PATCH,
            "/settings",
            json!({ "method": "exact" }),
            400,
            "admm or aimd",
        ),
        (
            Method::PATCH,
            "/settings",
            json!({ "colour": "red" }),
            400,
            "colour",
        ),
        (Method::GET, "/history.csv?from=May", json!({}), 400, "from"),
        (Method::GET, "/nothing", json!({}), 404, "no such route"),
    ];
    for (method, path, body, status, words) in cases {
        refusal(
            send(yard.admin(method, path).json(&body)).await,
            status,
            words,
        )
        .await;
    }
    let anonymous = yard.request(Method::DELETE, "/api/v1/admin/buses/1");
    refusal(send(anonymous).await, 401, "Bearer PASSWORD").await;
    assert_eq!(
        json!([yard.today().unwrap(), yard.settings().unwrap()]),
        before
    );
}
