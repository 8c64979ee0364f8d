//! Line charts.

use maud::{Markup, Render, html};

use super::Axis;
use super::frame::{Frame, HEIGHT, WIDTH, nothing_to_draw};
use crate::Colour;
use crate::page::{Swatch, legend};
use crate::path::{PathData, Point};

/// Long series keep their lowest and highest point in each of this many runs.
const RUNS: usize = 200;
const TOLERANCE: f64 = 0.8;

/// One line, area or set of dots.
pub struct Series {
    label: String,
    colour: Colour,
    points: Vec<Point>,
    style: Style,
}

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Line,
    Thin,
    Dashed,
    Area,
    Dots,
}

impl Series {
    /// A solid line through `(x, y)` points. An empty label keeps it out of the legend.
    pub fn new(label: &str, colour: Colour, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self {
            label: label.to_owned(),
            colour,
            points: points.into_iter().collect(),
            style: Style::Line,
        }
    }

    /// A line through `values[n]` at `x = first + n`.
    pub fn numbered(
        label: &str,
        colour: Colour,
        first: usize,
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        Self::new(label, colour, (first..).map(|x| x as f64).zip(values))
    }

    /// One of many thin lines, named when pointed at and not in the legend.
    pub fn thin(self) -> Self {
        self.styled(Style::Thin)
    }

    /// A dashed line.
    pub fn dashed(self) -> Self {
        self.styled(Style::Dashed)
    }

    /// A line with the area below it shaded.
    pub fn area(self) -> Self {
        self.styled(Style::Area)
    }

    /// Dots with no line.
    pub fn dots(self) -> Self {
        self.styled(Style::Dots)
    }

    fn styled(self, style: Style) -> Self {
        Self { style, ..self }
    }

    fn draw(&self, frame: &Frame) -> Markup {
        let (mut line, mut dots, mut area) = <(PathData, PathData, PathData)>::default();
        for run in self.points.split(|(x, y)| !(x + y).is_finite()) {
            let placed: Vec<Point> = run.iter().map(|point| frame.place(*point)).collect();
            if self.style == Style::Dots || placed.len() == 1 {
                placed.iter().for_each(|point| dots.dot(*point));
                continue;
            }
            let mut placed = extremes(placed);
            line.line(&placed, TOLERANCE);
            if let (Style::Area, Some(first), Some(last)) = (self.style, run.first(), run.last()) {
                placed.extend([last, first].map(|(x, _)| (frame.place((*x, 0.0)).0, HEIGHT)));
                area.ring(&placed, TOLERANCE);
            }
        }
        html! {
            g class=(self.colour.class()) {
                @if !self.label.is_empty() { title { (self.label) } }
                @if !area.is_empty() { path.area d=(area.as_str()) {} }
                @if !line.is_empty() {
                    path.line.thin[self.style == Style::Thin].dashed[self.style == Style::Dashed] d=(line.as_str()) {}
                }
                @if !dots.is_empty() { path.line.dots d=(dots.as_str()) {} }
            }
        }
    }

    fn legend_entry(&self) -> Option<(&str, Colour, Swatch)> {
        let swatch = match self.style {
            Style::Thin => return None,
            Style::Line => Swatch::Line,
            Style::Area => Swatch::Area,
            Style::Dashed => Swatch::Dashed,
            Style::Dots => Swatch::Dot,
        };
        (!self.label.is_empty()).then_some((self.label.as_str(), self.colour, swatch))
    }
}

/// Lines over two axes.
pub struct LineChart {
    x: Axis,
    y: Axis,
    series: Vec<Series>,
    level: Option<(String, f64)>,
}

impl LineChart {
    /// An empty chart.
    pub fn new(x: Axis, y: Axis) -> Self {
        Self {
            x,
            y,
            series: Vec::new(),
            level: None,
        }
    }

    /// Adds series, each drawn over the earlier ones.
    pub fn with(mut self, series: impl IntoIterator<Item = Series>) -> Self {
        self.series.extend(series);
        self
    }

    /// Draws a dashed level across the chart, such as a target or a limit.
    pub fn level(mut self, label: &str, value: f64) -> Self {
        self.level = value.is_finite().then(|| (label.to_owned(), value));
        self
    }
}

impl Render for LineChart {
    fn render(&self) -> Markup {
        let points = || {
            let all = self.series.iter().flat_map(|series| &series.points);
            all.filter(|(x, y)| (x + y).is_finite())
        };
        if points().next().is_none() {
            return nothing_to_draw();
        }
        let level = self.level.as_ref();
        let heights = points().map(|point| point.1);
        let frame = Frame {
            x: self.x.tight(points().map(|point| point.0)),
            y: self.y.rounded(heights.chain(level.map(|level| level.1))),
            x_title: &self.x.title,
            y_title: &self.y.title,
            slant: "",
        };
        let marks = html! {
            @for series in &self.series { (series.draw(&frame)) }
            @if let Some((_, value)) = level {
                path.line.dashed.ink d={ "M0 " (frame.place((0.0, *value)).1.round()) "h" (WIDTH) } {}
            }
        };
        let entries = self.series.iter().filter_map(Series::legend_entry);
        let level = level.map(|(label, _)| (label.as_str(), Colour::Ink, Swatch::Dashed));
        frame.draw(marks, legend(entries.chain(level)))
    }
}

/// Thins a long series without flattening its peaks.
fn extremes(points: Vec<Point>) -> Vec<Point> {
    if points.len() <= 2 * RUNS {
        return points;
    }
    let mut kept = vec![points[0]];
    for run in points.chunks(points.len().div_ceil(RUNS)) {
        let by_height = |a: &usize, b: &usize| run[*a].1.total_cmp(&run[*b].1);
        let lowest = (0..run.len()).min_by(by_height).unwrap_or(0);
        let highest = (0..run.len()).max_by(by_height).unwrap_or(0);
        kept.extend([run[lowest.min(highest)], run[lowest.max(highest)]]);
    }
    kept.extend(points.last());
    kept
}
