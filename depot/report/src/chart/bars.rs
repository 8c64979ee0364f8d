//! Grouped and stacked bars, and histograms.

use maud::{Markup, Render, html};

use super::axis::{Scale, round_step};
use super::frame::{Frame, nothing_to_draw};
use super::{Axis, LineChart, Series};
use crate::page::{Swatch, legend};
use crate::{Colour, format};

/// Past this many categories, bars are too thin to read and lines are drawn instead.
const MOST_BARS: usize = 100;
const MOST_LABELS: usize = 16;
/// Characters of upright labels that fit under a chart on a phone.
const UPRIGHT_CHARS: usize = 48;

/// Bars of amounts that are not negative, for named categories.
pub struct BarChart {
    categories: Vec<String>,
    y: Axis,
    layers: Vec<Layer>,
    stacked: bool,
}

struct Layer {
    label: String,
    colour: Colour,
    values: Vec<f64>,
}

impl BarChart {
    /// Each category's bars stand side by side.
    pub fn grouped(categories: impl IntoIterator<Item = impl Into<String>>, y: Axis) -> Self {
        Self {
            categories: categories.into_iter().map(Into::into).collect(),
            y,
            layers: Vec::new(),
            stacked: false,
        }
    }

    /// Each category's bars stand on one another.
    pub fn stacked(categories: impl IntoIterator<Item = impl Into<String>>, y: Axis) -> Self {
        Self {
            stacked: true,
            ..Self::grouped(categories, y)
        }
    }

    /// Adds one bar to each category.
    pub fn bars(
        mut self,
        label: &str,
        colour: Colour,
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        let padded = values.into_iter().chain(std::iter::repeat(f64::NAN));
        self.layers.push(Layer {
            label: label.to_owned(),
            colour,
            values: padded.take(self.categories.len()).collect(),
        });
        self
    }

    /// The height at which a bar starts.
    fn base(&self, layer: usize, category: usize) -> f64 {
        let below = if self.stacked { layer } else { 0 };
        let values = self.layers[..below].iter().map(|l| l.values[category]);
        values.filter(|value| value.is_finite()).sum()
    }

    fn tops(&self, layer: usize) -> impl Iterator<Item = f64> {
        let values = self.layers[layer].values.iter().enumerate();
        values.map(move |(category, value)| self.base(layer, category) + value)
    }

    fn as_lines(&self) -> LineChart {
        let labels = self.categories.iter().map(|name| format::shorten(name, 8));
        let lines = self.layers.iter().enumerate().map(|(index, layer)| {
            Series::numbered(&layer.label, layer.colour, 0, self.tops(index)).area()
        });
        LineChart::new(Axis::labels(labels.collect()), self.y.clone()).with(lines)
    }

    fn category_scale(&self) -> Scale {
        let every = self.categories.len().div_ceil(MOST_LABELS);
        let named = self.categories.iter().enumerate().step_by(every);
        Scale {
            low: 0.0,
            high: self.categories.len() as f64,
            ticks: named
                .map(|(index, name)| (index as f64 + 0.5, format::shorten(name, 16)))
                .collect(),
        }
    }
}

impl Render for BarChart {
    fn render(&self) -> Markup {
        if self.categories.is_empty() || self.layers.is_empty() {
            return nothing_to_draw();
        }
        if self.categories.len() > MOST_BARS {
            return self.as_lines().render();
        }
        let x = self.category_scale();
        let longest = x.ticks.iter().map(|tick| tick.1.chars().count()).max();
        let frame = Frame {
            slant: match longest.unwrap_or(0) {
                chars if (chars + 1) * x.ticks.len() <= UPRIGHT_CHARS => "",
                0..=8 => "slanted",
                _ => "slanted long",
            },
            x,
            y: (self.y).rounded((0..self.layers.len()).flat_map(|layer| self.tops(layer))),
            x_title: "",
            y_title: &self.y.title,
        };
        let abreast = if self.stacked { 1 } else { self.layers.len() } as f64;
        // A few categories would otherwise get bars as wide as the chart.
        let width = (0.76 / abreast).min(0.1 * self.categories.len() as f64);
        let marks = html! {
            @for (index, layer) in self.layers.iter().enumerate() {
                @let offset = 0.5 + width * (if self.stacked { 0.0 } else { index as f64 } - abreast / 2.0);
                g.bars.(layer.colour.class()) {
                    @for (category, value) in layer.values.iter().enumerate().filter(|bar| *bar.1 > 0.0) {
                        @let (left, base) = (category as f64 + offset, self.base(index, category));
                        @let hint = format!("{} · {}: {} {}", self.categories[category], layer.label, format::amount(*value), self.y.title);
                        (bar(&frame, (left, left + width), (base, base + value), &hint))
                    }
                }
            }
        };
        let layers = self.layers.iter();
        let entries = layers.map(|layer| (layer.label.as_str(), layer.colour, Swatch::Block));
        frame.draw(marks, legend(entries))
    }
}

/// How many values fall in each of about fifteen round intervals. `counted` names the things counted.
pub fn histogram(values: &[f64], x_title: &str, counted: &str) -> Markup {
    let values: Vec<f64> = values.iter().copied().filter(|v| v.is_finite()).collect();
    let Some(low) = values.iter().copied().reduce(f64::min) else {
        return nothing_to_draw();
    };
    let high = values.iter().copied().fold(low, f64::max);
    let step = round_step((high - low).max(high.abs() * 0.1).max(1e-3) / 20.0);
    let first = (low / step).floor();
    let bin = |value: f64| ((value / step).floor() - first) as usize;
    let mut counts = vec![0.0; bin(high) + 1];
    for value in values {
        counts[bin(value)] += 1.0;
    }
    let edge = |index: usize| (first + index as f64) * step;
    let frame = Frame {
        x: Axis::number("").tight([edge(0), edge(counts.len())].into_iter()),
        y: Axis::whole("").rounded(counts.iter().copied()),
        x_title,
        y_title: counted,
        slant: "",
    };
    let marks = html! {
        g.bars.(Colour::Ev.class()) {
            @for (index, count) in counts.iter().enumerate().filter(|bin| *bin.1 > 0.0) {
                @let (from, to) = (edge(index), edge(index + 1));
                @let hint = format!("{} to {}: {count}", format::amount(from), format::amount(to));
                (bar(&frame, (from + step * 0.04, to - step * 0.04), (0.0, *count), &hint))
            }
        }
    };
    frame.draw(marks, html! {})
}

fn bar(frame: &Frame, (left, right): (f64, f64), (base, top): (f64, f64), hint: &str) -> Markup {
    let (x, y) = frame.place((left, top));
    let (far_x, far_y) = frame.place((right, base));
    let tenths = |value: f64| (value * 10.0).round() / 10.0;
    html! {
        rect x=(tenths(x)) y=(tenths(y))
            width=(tenths(far_x - x)) height=(tenths(far_y - y)) {
            title { (hint) }
        }
    }
}
