//! What surrounds every page: the head, the navigation and the notice.

use axum::response::{Html, IntoResponse, Response};
use maud::{DOCTYPE, Markup, Render, html};
use sponge_report::page::brand;

use super::Reply;
use super::visit::{Visit, link};
use crate::Error;

const MAX_DETAILS: usize = 10;
/// Each entry's name, and the paths under it. It links to the first.
const NAVIGATION: [(&str, &[&str]); 7] = [
    ("Today", &[""]),
    ("Negotiation", &["negotiation"]),
    ("Buses", &["buses", "bus"]),
    ("Energy", &["energy", "charging", "generation"]),
    ("Timetable", &["timetable"]),
    ("History", &["history"]),
    ("Settings", &["settings"]),
];

/// What became of the last thing that the engineer did.
pub(super) struct Notice {
    tone: &'static str,
    message: String,
    details: Vec<String>,
}

impl Notice {
    pub(super) fn success(message: impl Into<String>, warnings: Vec<String>) -> Self {
        Self {
            tone: if warnings.is_empty() { "good" } else { "warn" },
            message: message.into(),
            details: warnings,
        }
    }

    pub(super) fn problem(message: impl Into<String>) -> Self {
        Self {
            tone: "bad",
            message: message.into(),
            details: Vec::new(),
        }
    }

    pub(super) fn refusal(error: &Error) -> Self {
        Self::problem(error.to_string())
    }
}

impl Render for Notice {
    fn render(&self) -> Markup {
        html! {
            div #notice .notice.(self.tone) role=(if self.tone == "bad" { "alert" } else { "status" }) {
                @for (index, part) in self.message.split('`').enumerate() {
                    @if index % 2 == 1 { code { (part) } } @else { (part) }
                }
                @if !self.details.is_empty() {
                    ul {
                        @for detail in self.details.iter().take(MAX_DETAILS) { li { (detail) } }
                        @if self.details.len() > MAX_DETAILS { li { "And " (self.details.len() - MAX_DETAILS) " more." } }
                    }
                }
            }
        }
    }
}

/// A page for a logged-in engineer.
pub(super) fn screen(visit: &Visit, title: &str, body: Markup) -> Response {
    document(
        title,
        html! {
            header.top {
                (brand())
                nav {
                    @for (name, paths) in NAVIGATION {
                        a href=(link(paths[0], &[])) aria-current=[paths.contains(&visit.path).then_some("page")] { (name) }
                    }
                }
                form method="post" action="./logout" {
                    input type="hidden" name="token" value=(visit.token);
                    button { "Log out" }
                }
            }
            main {
                div #stale .notice.bad role="alert" hidden { "The depot is not answering, so this page is out of date. Still trying." }
                @if let Some(notice) = &visit.notice { (notice) }
                (body)
            }
        },
    )
}

/// A page with no navigation, for someone who may not be logged in.
pub(super) fn bare(title: &str, body: Markup) -> Response {
    document(title, html! { main.narrow { (brand()) (body) } })
}

pub(super) fn failure(error: &Error) -> Response {
    let body = html! { (Notice::refusal(error)) a.button href="./" { "Open the console" } };
    (error.status(), bare("Not done", body)).into_response()
}

/// What stands under the notice when the page itself cannot be shown.
pub(super) fn dead_end() -> Reply {
    Reply::Screen {
        title: "Not shown".into(),
        body: html! { a.button href="./" { "Back to today" } },
    }
}

fn document(title: &str, body: Markup) -> Response {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · Sponge" }
                link rel="icon" href="./icon.svg";
                link rel="stylesheet" href="./report.css";
                link rel="stylesheet" href="./console.css";
                script src="./console.js" defer {}
            }
            body { (body) }
        }
    };
    Html(page.into_string()).into_response()
}
