//! The parts that reports and console pages are built from.

use maud::{DOCTYPE, Markup, PreEscaped, Render, html};

use crate::{Colour, STYLESHEET, format};

/// One headline figure.
pub struct Stat {
    label: String,
    value: String,
    unit: &'static str,
    note: String,
}

impl Stat {
    /// A figure that is already text.
    pub fn text(label: &str, value: impl Into<String>) -> Self {
        Self {
            label: label.to_owned(),
            value: value.into(),
            unit: "",
            note: String::new(),
        }
    }

    /// A measured amount and its unit.
    pub fn amount(label: &str, value: f64, unit: &'static str) -> Self {
        Self {
            unit,
            ..Self::text(label, format::amount(value))
        }
    }

    /// Adds a line of small print.
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.note = note.into();
        self
    }
}

/// A row of headline figures.
pub fn stats(stats: &[Stat]) -> Markup {
    html! {
        dl.stats {
            @for stat in stats {
                div {
                    dt { (stat.label) }
                    dd.value { (stat.value) @if !stat.unit.is_empty() { " " small { (stat.unit) } } }
                    @if !stat.note.is_empty() { dd.note { (stat.note) } }
                }
            }
        }
    }
}

/// A picture on a card, with a title and a sentence on how to read it.
pub fn figure(title: &str, caption: &str, picture: impl Render) -> Markup {
    html! {
        figure.card {
            figcaption { h3 { (title) } @if !caption.is_empty() { p { (caption) } } }
            (picture)
        }
    }
}

/// Sponge's mark, as an SVG file.
pub const ICON: &str = include_str!("icon.svg");

/// Sponge's mark and name.
pub fn brand() -> Markup {
    html! { span.brand { (PreEscaped(ICON)) "Sponge" } }
}

/// How a legend draws its sample.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Swatch {
    Block,
    Line,
    Area,
    Dashed,
    Dot,
}

pub(crate) fn legend<'a>(entries: impl IntoIterator<Item = (&'a str, Colour, Swatch)>) -> Markup {
    html! {
        ul.legend {
            @for (label, colour, swatch) in entries {
                @let shape = match swatch {
                    Swatch::Block => "block",
                    Swatch::Line => "rule",
                    Swatch::Area => "rule shaded",
                    Swatch::Dashed => "rule dashed",
                    Swatch::Dot => "dot",
                };
                li { i class={ (colour.class()) " " (shape) } {} (format::shorten(label, 40)) }
            }
        }
    }
}

/// A titled part of a report, listed in its navigation.
pub(crate) struct Section {
    pub(crate) title: &'static str,
    pub(crate) body: Markup,
}

/// A whole report as one file.
pub(crate) fn document(title: &str, subtitle: &str, lead: Markup, sections: &[Section]) -> String {
    let anchor = |section: &Section| section.title.to_lowercase().replace(' ', "-");
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { (title) " · Sponge" }
                style { (PreEscaped(STYLESHEET)) }
            }
            body {
                header.top {
                    (brand())
                    nav { @for section in sections { a href={ "#" (anchor(section)) } { (section.title) } } }
                }
                main {
                    div.heading { div { h1 { (title) } p { (subtitle) } } }
                    (lead)
                    @for section in sections {
                        section id=(anchor(section)) { h2 { (section.title) } (section.body) }
                    }
                }
            }
        }
    };
    page.into_string()
}

/// At most `most` items, evenly spread from the first to the last.
pub fn spread<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> + Clone {
    let shown = items.len().min(most);
    (0..shown).map(move |place| &items[place * (items.len() - 1) / (shown - 1).max(1)])
}
