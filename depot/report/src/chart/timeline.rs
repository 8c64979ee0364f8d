//! Rows of coloured spans along one axis: who does what, and when.

use maud::{Markup, Render, html};

use super::Axis;
use super::axis::Scale;
use super::frame::nothing_to_draw;
use crate::page::{Swatch, legend};
use crate::path::PathData;
use crate::{Colour, format};

const WIDTH: f64 = 2000.0;

/// The start and end of something, in the axis's unit.
pub(crate) type Span = (f64, f64);

/// Each row has a thin backdrop, such as the trips, and thick highlights, such as electric driving.
pub(crate) struct Timeline {
    pub(crate) axis: Axis,
    pub(crate) backdrop: (&'static str, Colour),
    pub(crate) highlight: (&'static str, Colour),
    /// Label, backdrop spans and highlighted spans.
    pub(crate) rows: Vec<(String, Vec<Span>, Vec<Span>)>,
}

impl Render for Timeline {
    fn render(&self) -> Markup {
        if self.rows.is_empty() {
            return nothing_to_draw();
        }
        let spans = self.rows.iter().flat_map(|row| row.1.iter().chain(&row.2));
        let scale = self.axis.tight(spans.flat_map(|span| [span.0, span.1]));
        let colours = (self.backdrop.1, self.highlight.1);
        html! {
            div.timeline {
                @for (label, backdrop, highlights) in &self.rows {
                    span title=(label) { (format::shorten(label, 16)) }
                    (row(&scale, backdrop, highlights, colours))
                }
                span {}
                svg.ticks {
                    @for (value, label) in &scale.ticks {
                        svg x=(format::percent(scale.fraction(*value))) {
                            line.grid.zero y2="4" {}
                            text.x y="18" { (label) }
                        }
                    }
                }
            }
            @if !self.axis.title.is_empty() { div.axis-title.x { (self.axis.title) } }
            (legend([
                (self.highlight.0, self.highlight.1, Swatch::Block),
                (self.backdrop.0, self.backdrop.1, Swatch::Line),
            ]))
        }
    }
}

/// One trip as a bar, with its electric stretches highlighted.
pub(crate) fn strip(whole: Span, electric: &[Span]) -> Markup {
    let scale = Scale {
        low: whole.0,
        high: whole.1.max(whole.0 + 1.0),
        ticks: Vec::new(),
    };
    row(&scale, &[whole], electric, (Colour::Engine, Colour::Ev))
}

fn row(scale: &Scale, backdrop: &[Span], highlights: &[Span], colours: (Colour, Colour)) -> Markup {
    let path = |spans: &[Span]| {
        let mut path = PathData::default();
        for (start, end) in spans {
            let (start, end) = (scale.fraction(*start) * WIDTH, scale.fraction(*end) * WIDTH);
            path.line(&[(start, 5.0), (end.max(start + 1.0), 5.0)], 0.5);
        }
        path
    };
    html! {
        svg.strip viewBox={ "0 0 " (WIDTH) " 10" } preserveAspectRatio="none" aria-hidden="true" {
            path.(colours.0.class()) stroke-width="3" d=(path(backdrop).as_str()) {}
            path.(colours.1.class()) stroke-width="10" d=(path(highlights).as_str()) {}
        }
    }
}
