//! From latitude and longitude to a map's own units.

use maud::{Markup, html};
use sponge_engine::geometry::{LatLon, Zone};

use super::{Layer, Stroke};
use crate::chart::round_step;
use crate::format;
use crate::path::{PathData, Point};

const METRES_PER_DEGREE: f64 = 111_195.0;
/// Height over width; the stylesheet gives maps the same shape.
pub(super) const ASPECT: f64 = 0.75;
const FILL: f64 = 0.88;
const LEAST_SPAN_M: f64 = 400.0;

/// The short way round, so that a route across the 180th meridian stays in one piece.
fn degrees_east(from: f64, to: f64) -> f64 {
    match to - from {
        east if east > 180.0 => east - 360.0,
        east if east < -180.0 => east + 360.0,
        east => east,
    }
}

/// A flat earth around one point, which is exact enough for a picture of a city.
struct Plane {
    origin: LatLon,
    metres_per_degree_east: f64,
}

impl Plane {
    fn at(origin: LatLon) -> Self {
        Self {
            origin,
            metres_per_degree_east: METRES_PER_DEGREE * origin.lat.to_radians().cos(),
        }
    }

    /// Metres east and south of the origin.
    fn metres(&self, point: &LatLon) -> Point {
        (
            degrees_east(self.origin.lon, point.lon) * self.metres_per_degree_east,
            (self.origin.lat - point.lat) * METRES_PER_DEGREE,
        )
    }
}

pub(super) struct Projection {
    plane: Plane,
    centre_m: Point,
    units_per_m: f64,
    pub(super) width: f64,
}

impl Projection {
    pub(super) fn fit<'p>(
        mut points: impl Iterator<Item = &'p LatLon>,
        width: f64,
    ) -> Option<Self> {
        let plane = Plane::at(*points.next()?);
        let (mut low, mut high): (Point, Point) = Default::default();
        for (x, y) in points.map(|point| plane.metres(point)) {
            low = (low.0.min(x), low.1.min(y));
            high = (high.0.max(x), high.1.max(y));
        }
        let span_m = (high.0 - low.0).max((high.1 - low.1) / ASPECT);
        Some(Self {
            plane,
            centre_m: ((low.0 + high.0) / 2.0, (low.1 + high.1) / 2.0),
            units_per_m: FILL * width / span_m.max(LEAST_SPAN_M),
            width,
        })
    }

    pub(super) fn place(&self, point: &LatLon) -> Point {
        let (x, y) = self.plane.metres(point);
        (
            (x - self.centre_m.0) * self.units_per_m + self.width / 2.0,
            (y - self.centre_m.1) * self.units_per_m + self.width * ASPECT / 2.0,
        )
    }

    fn place_all(&self, points: &[LatLon]) -> Vec<Point> {
        points.iter().map(|point| self.place(point)).collect()
    }

    pub(super) fn path(&self, layer: &Layer) -> PathData {
        let mut path = PathData::default();
        for line in &layer.lines {
            let points = self.place_all(line);
            match layer.stroke {
                Stroke::Dots => points.into_iter().for_each(|point| path.dot(point)),
                Stroke::Thin | Stroke::Bold => path.line(&points, 2.0),
            }
        }
        path
    }

    /// The zone's rings, without those that lie wholly off one side of the map.
    pub(super) fn outline(&self, zone: &Zone) -> PathData {
        let mut path = PathData::default();
        for ring in zone.polygons.iter().flatten() {
            let points = self.place_all(ring);
            let crosses = |side: fn(&Point) -> f64| {
                points.iter().any(|p| side(p) > 0.0) && points.iter().any(|p| side(p) < self.width)
            };
            if crosses(|point| point.0) && crosses(|point| point.1) {
                path.ring(&points, 2.0);
            }
        }
        path
    }

    pub(super) fn ruler(&self) -> Markup {
        let length_m = round_step(0.08 * self.width / self.units_per_m);
        let end = format::percent(0.03 + length_m * self.units_per_m / self.width);
        html! {
            line.ruler x1="3%" x2=(end) y1="96%" y2="96%" {}
            text x="3%" y="96%" dy="-6" {
                @if length_m >= 1000.0 { (length_m / 1000.0) " km" } @else { (length_m) " m" }
            }
        }
    }
}
