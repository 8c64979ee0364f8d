//! Compact SVG path data: whole-number relative steps, without points too small to see.

use std::fmt::Write;

use geo::{LineString, Simplify};

/// A point in a picture's own units.
pub(crate) type Point = (f64, f64);

#[derive(Default)]
pub(crate) struct PathData(String);

impl PathData {
    /// Adds a line that stays within `tolerance` of the given points.
    pub(crate) fn line(&mut self, points: &[Point], tolerance: f64) {
        let mut previous: Option<(i64, i64)> = None;
        for (index, point) in simplify(points, tolerance).0.iter().enumerate() {
            let (x, y) = (point.x.round() as i64, point.y.round() as i64);
            // Writing to a string cannot fail.
            let _ = match previous {
                None => write!(self.0, "M{x} {y}"),
                Some((from_x, from_y)) => {
                    let lead = if index == 1 { 'l' } else { ' ' };
                    write!(self.0, "{lead}{} {}", x - from_x, y - from_y)
                }
            };
            previous = Some((x, y));
        }
    }

    /// Adds a closed outline.
    pub(crate) fn ring(&mut self, points: &[Point], tolerance: f64) {
        if points.len() >= 3 {
            self.line(points, tolerance);
            self.0.push('z');
        }
    }

    /// Adds a mark of no length, which a round line cap draws as a dot.
    pub(crate) fn dot(&mut self, (x, y): Point) {
        let _ = write!(self.0, "M{x:.0} {y:.0}h.01");
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }
}

/// Near neighbours are dropped first, because Douglas-Peucker is slow on dense lines.
fn simplify(points: &[Point], tolerance: f64) -> LineString {
    let mut kept: Vec<Point> = Vec::with_capacity(points.len().min(256));
    for (index, &(x, y)) in points.iter().enumerate() {
        let is_near = kept
            .last()
            .is_some_and(|last| (x - last.0).abs().max((y - last.1).abs()) < tolerance);
        if !is_near || index + 1 == points.len() {
            kept.push((x, y));
        }
    }
    LineString::from(kept).simplify(tolerance)
}
