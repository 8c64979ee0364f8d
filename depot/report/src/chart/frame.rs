//! What all charts share: grid lines, tick labels, axis titles and the legend.

use maud::{Markup, html};

use super::axis::Scale;
use crate::format::percent;
use crate::path::Point;

/// Size of the plotting area in its own units; the browser stretches it to fit.
pub(super) const WIDTH: f64 = 1000.0;
pub(super) const HEIGHT: f64 = 500.0;

pub(super) struct Frame<'a> {
    pub(super) x: Scale,
    pub(super) y: Scale,
    pub(super) x_title: &'a str,
    pub(super) y_title: &'a str,
    /// The classes that slant the labels under the chart, so that many or long ones fit.
    pub(super) slant: &'static str,
}

impl Frame<'_> {
    pub(super) fn place(&self, (x, y): Point) -> Point {
        (
            self.x.fraction(x) * WIDTH,
            (1.0 - self.y.fraction(y)) * HEIGHT,
        )
    }

    pub(super) fn draw(&self, marks: Markup, legend: Markup) -> Markup {
        html! {
            div.chart.(self.slant) {
                div.axis-title { (self.y_title) }
                div.plot {
                    svg role="img" aria-label={ "Chart of " (self.y_title) } {
                        @for (value, label) in &self.y.ticks {
                            @let y = percent(1.0 - self.y.fraction(*value));
                            line.grid.zero[*value == 0.0] x2="100%" y1=(y) y2=(y) {}
                            text.y x="-8" y=(y) { (label) }
                        }
                        @for (value, label) in &self.x.ticks {
                            svg x=(percent(self.x.fraction(*value))) y="100%" {
                                line.grid.zero y2="4" {}
                                text.x y="18" { (label) }
                            }
                        }
                        svg viewBox={ "0 0 " (WIDTH) " " (HEIGHT) } preserveAspectRatio="none" { (marks) }
                    }
                }
                @if !self.x_title.is_empty() { div.axis-title.x { (self.x_title) } }
                (legend)
            }
        }
    }
}

pub(super) fn nothing_to_draw() -> Markup {
    html! { p.empty { "Nothing to draw yet." } }
}
