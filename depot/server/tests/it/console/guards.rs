//! Logging in, cross-site requests, and names that stay text.

use reqwest::Method;
use sponge_engine::town;
use sponge_engine::wire::{Health, Report};

use super::session::{Session, between, header_of, log_in, notice, refused};
use crate::yard::{PASSWORD, TODAY, Yard, send, unix_ms};

const PAGES: [&str; 10] = [
    "/",
    "/negotiation",
    "/buses",
    "/bus?id=1",
    "/energy",
    "/charging",
    "/generation",
    "/timetable",
    "/history",
    "/settings",
];
const DOWNLOADS: [&str; 4] = [
    "/roster.csv",
    "/history.csv",
    "/load-curve.csv",
    "/charging-profiles.json",
];

#[tokio::test]
async fn nothing_is_shown_or_changed_without_a_session() {
    let yard = Yard::with_buses(1).await;
    for path in PAGES.iter().chain(&DOWNLOADS) {
        for cookie in ["other=1", "sponge_session=", "sponge_session=made-up"] {
            let response = send(yard.request(Method::GET, path).header("cookie", cookie)).await;
            assert_eq!(response.status(), 303, "{path}");
            assert!(header_of(&response, "location").starts_with("./login"));
        }
    }
    let add = yard
        .request(Method::POST, "/buses")
        .form(&[("do", "add"), ("ids", "9")]);
    refused(add, 401, "nothing was changed").await;
    assert_eq!(yard.lineup().len(), 1);
}

#[tokio::test]
async fn logging_in_sets_a_guarded_cookie_and_leads_only_to_the_console() {
    let yard = Yard::empty().await;
    let response = log_in(&yard, PASSWORD, "bus?id=7").await;
    assert_eq!(header_of(&response, "location"), "./bus?id=7");
    assert!(header_of(&response, "set-cookie").ends_with("; HttpOnly; SameSite=Lax; Secure"));
    for elsewhere in [
        "https://elsewhere.invalid/",
        "//elsewhere.invalid",
        "../metrics",
        "buses\r\nx: y",
    ] {
        assert_eq!(
            header_of(&log_in(&yard, PASSWORD, elsewhere).await, "location"),
            "./"
        );
    }
}

#[tokio::test]
async fn wrong_passwords_get_no_cookie_and_are_soon_held_off() {
    let yard = Yard::empty().await;
    let mut response = log_in(&yard, "wrong", "").await;
    assert_eq!(response.status(), 401);
    for _ in 0..30 {
        assert_eq!(header_of(&response, "set-cookie"), "");
        if response.status() == 401 {
            response = log_in(&yard, "wrong", "").await;
        }
    }
    assert_eq!(response.status(), 429);
    assert!(header_of(&response, "retry-after").parse::<u32>().unwrap() > 0);
    assert!(notice(&response.text().await.unwrap()).contains("Too many attempts"));
}

#[tokio::test]
async fn logging_out_ends_one_session_and_a_new_password_ends_all() {
    let yard = Yard::empty().await;
    let (first, second, third) = (
        Session::open(&yard).await,
        Session::open(&yard).await,
        Session::open(&yard).await,
    );
    send(first.form("/logout", "", &[])).await;
    assert_eq!(first.get("/").await.status(), 303);

    let change = |old, again| {
        second.form(
            "/settings",
            "password",
            &[
                ("old", old),
                ("new", "a new long password"),
                ("again", again),
            ],
        )
    };
    let page = refused(change(PASSWORD, "a slip"), 400, "differ").await;
    assert!(!page.contains(PASSWORD) && !page.contains("a new long password"));
    refused(
        change("wrong", "a new long password"),
        401,
        "Wrong password",
    )
    .await;
    assert_eq!(third.get("/").await.status(), 200);

    let page = second
        .accepted(change(PASSWORD, "a new long password"))
        .await;
    assert!(notice(&page).contains("Log in with the new one"));
    assert_eq!(third.get("/").await.status(), 303);
    assert_eq!(log_in(&yard, "a new long password", "").await.status(), 303);
}

#[tokio::test]
async fn a_form_needs_its_own_sessions_token() {
    let yard = Yard::with_buses(1).await;
    let (mut session, other) = (Session::open(&yard).await, Session::open(&yard).await);
    for token in [String::new(), other.token] {
        session.token = token;
        for path in PAGES.iter().chain(&["/logout"]) {
            refused(
                session.form(path, "add", &[("ids", "9")]),
                403,
                "nothing was changed",
            )
            .await;
        }
        refused(
            session.upload("/buses", "roster", "r.csv", "bus,duty\n9,2A\n"),
            403,
            "nothing was changed",
        )
        .await;
    }
    session
        .page(&format!("/buses?do=add&ids=9&token={}", session.token))
        .await;
    assert_eq!(yard.lineup(), ["1A"]);
}

#[tokio::test]
async fn a_form_sent_by_another_site_is_refused_even_with_the_token_or_password() {
    let yard = Yard::with_buses(1).await;
    let session = Session::open(&yard).await;
    let add = || session.form("/buses", "add", &[("ids", "9")]);
    for (name, value) in [
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
        ("origin", "https://elsewhere.invalid"),
        ("origin", "null"),
    ] {
        refused(add().header(name, value), 403, "nothing was changed").await;
        let login = yard
            .request(Method::POST, "/login")
            .form(&[("password", PASSWORD)]);
        refused(login.header(name, value), 403, "nothing was changed").await;
    }
    assert_eq!(yard.lineup().len(), 1);
    session
        .accepted(add().header("origin", yard.local_url()))
        .await;
    assert_eq!(yard.lineup().len(), 2);
}

#[tokio::test]
async fn names_stay_text_and_pages_refer_to_nothing_outside() {
    const NAME: &str = "=\"><img src=x>&'/?#é";
    let yard = Yard::empty().await;
    let mut duties = town::duties(unix_ms(TODAY, "00:00") / 1000);
    duties.truncate(1);
    (duties[0].id, duties[0].route, duties[0].trips[0].headsign) =
        (NAME.into(), NAME.into(), NAME.into());
    yard.set_duties(duties, town::TIME_ZONE).unwrap();
    yard.upload_zones(NAME, super::fixtures::zones(NAME).as_bytes())
        .unwrap();
    let session = Session::open(&yard).await;
    session
        .accepted(session.form(
            "/settings",
            "settings",
            &[
                ("name", NAME),
                ("method", "admm"),
                ("lead", "30"),
                ("auto", "on"),
            ],
        ))
        .await;
    let fleet = session
        .accepted(session.form("/buses", "add", &[("ids", NAME)]))
        .await;
    yard.set_energy(Some(10.0)).unwrap();
    yard.negotiate_now().await.unwrap();
    let mut phone = yard.phone(NAME).await;
    let report = Report {
        health: Health::from_faults([NAME]),
        ..phone.report(&yard, 1.0)
    };
    phone.sync(&yard, &[report]).await;

    let bus = format!("/bus?{}", between(&fleet, "href=\"./bus?", "\"")[0]);
    let search = bus.replace("/bus?id", "/buses?find");
    let mut pages = vec![
        refused(
            session.form("/buses", "add", &[("ids", NAME)]),
            409,
            "already a bus",
        )
        .await,
        refused(
            session.request(Method::GET, &bus.replace("/bus?id", "/?date")),
            400,
            "not a date",
        )
        .await,
        send(session.form(&bus, "enrol", &[]))
            .await
            .text()
            .await
            .unwrap(),
        session.page(&bus.replace("/bus?id", "/login?next")).await,
    ];
    for path in [
        "/",
        "/buses",
        &bus,
        &search,
        "/timetable",
        "/history",
        "/settings",
    ] {
        pages.push(session.page(path).await);
    }
    for page in &pages {
        assert!(
            page.contains("&quot;&gt;&lt;img src=x&gt;&amp;") && !page.contains("<img"),
            "{page}"
        );
        for address in [
            between(page, " href=\"", "\""),
            between(page, " src=\"", "\""),
        ]
        .concat()
        {
            assert!(
                address.starts_with("./") || address.starts_with("sponge:"),
                "{address}"
            );
        }
    }
    for export in ["/roster.csv", "/history.csv"] {
        let csv = session.page(export).await;
        assert!(csv.contains("\"'=") && !csv.contains("\"="), "{csv}");
    }
    let policy = header_of(&session.get("/").await, "content-security-policy");
    assert!(
        policy.starts_with("default-src 'none'")
            && policy.contains("frame-ancestors 'none'")
            && !policy.contains("unsafe")
    );
}
