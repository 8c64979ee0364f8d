//! A duty's lines on a flat map in metres, and the places on them that a fix could be.

use std::ops::Range;

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use crate::duty::Duty;
use crate::geometry::LatLon;

const METRES_PER_DEGREE: f64 = 111_195.0;
/// How far a fix may lie from a surveyed line.
pub(super) const TOLERANCE_M: f64 = 50.0;
/// How far from the end of its line a bus may stand at a terminus.
pub(super) const TERMINUS_M: f64 = 100.0;
/// The road strays from a straight line between two stops by up to this share of their distance.
const ROUGH_SHARE: f64 = 0.5;
const ROUGH_TOLERANCE_M: Range<f64> = 150.0..2000.0;
/// Closer candidates on one trip are one place.
const SAME_PLACE_M: f64 = 15.0;
const SEGMENTS_PER_LEAF: usize = 8;

/// Metres east and north of the duty's first point.
pub(super) type Point = [f64; 2];

pub(super) fn distance(a: Point, b: Point) -> f64 {
    let (east, north) = (a[0] - b[0], a[1] - b[1]);
    (east * east + north * north).sqrt()
}

/// A place on the duty that is nearer to a fix than the places just before and after it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Candidate {
    pub progress_m: f64,
    /// Distance from the fix as a share of what is tolerated here: 0 to 1.
    pub misfit: f64,
    /// Extra doubt about `progress_m` on a rough line.
    pub slack_m: f64,
    /// Unit vector of travel. None where the line does not tell: rough, or beyond a terminus.
    direction: Option<Point>,
}

impl Candidate {
    /// The cosine of the angle between the line and a course.
    pub fn alignment(&self, course: Option<Point>) -> Option<f64> {
        let (line, course) = (self.direction?, course?);
        Some(line[0] * course[0] + line[1] * course[1])
    }
}

/// Where one trip ends and the next begins. A duty of n trips has n + 1.
#[derive(Debug, Clone, Copy)]
pub(super) struct Terminus {
    pub progress_m: f64,
    pub arrival: Point,
    pub departure: Point,
}

#[derive(Debug, Clone)]
pub(super) struct Route {
    origin: LatLon,
    east_m_per_degree: f64,
    segments: Vec<Segment>,
    tree: RTree<GeomWithData<Rectangle<Point>, Range<usize>>>,
    pub termini: Vec<Terminus>,
}

#[derive(Debug, Clone)]
struct Segment {
    from: Point,
    direction: Point,
    /// On the flat map; `length_m` is the progress that the duty counts for it.
    flat_m: f64,
    start_m: f64,
    length_m: f64,
    tolerance_m: f64,
    opens_trip: bool,
    closes_trip: bool,
}

impl Route {
    pub fn new(duty: &Duty) -> Self {
        let origin = duty
            .trips
            .iter()
            .find_map(|trip| trip.line.first().copied());
        let origin = origin.unwrap_or(LatLon { lat: 0.0, lon: 0.0 });
        let mut route = Self {
            origin,
            east_m_per_degree: METRES_PER_DEGREE * origin.lat.to_radians().cos(),
            segments: Vec::new(),
            tree: RTree::new(),
            termini: Vec::new(),
        };
        for trip in &duty.trips {
            route.add_trip(&trip.line, trip.start_m, trip.length_m, trip.rough);
        }
        let leaves = route
            .segments
            .chunks(SEGMENTS_PER_LEAF)
            .enumerate()
            .map(|(leaf, run)| {
                let first = leaf * SEGMENTS_PER_LEAF;
                GeomWithData::new(reach_of(run), first..first + run.len())
            });
        route.tree = RTree::bulk_load(leaves.collect());
        route
    }

    pub fn flatten(&self, position: LatLon) -> Point {
        let east = (position.lon - self.origin.lon + 540.0).rem_euclid(360.0) - 180.0;
        [
            east * self.east_m_per_degree,
            (position.lat - self.origin.lat) * METRES_PER_DEGREE,
        ]
    }

    /// Candidates on every pass of the day, in order of progress.
    pub fn candidates(&self, point: Point) -> Vec<Candidate> {
        let mut runs: Vec<_> = self
            .tree
            .locate_all_at_point(point)
            .map(|leaf| leaf.data.clone())
            .collect();
        runs.sort_unstable_by_key(|run| run.start);
        self.nearest_places(point, runs.into_iter().flatten())
    }

    /// Candidates on the segments that reach into a stretch of the duty, in order of progress.
    pub fn candidates_within(&self, point: Point, stretch_m: Range<f64>) -> Vec<Candidate> {
        let first = self
            .segments
            .partition_point(|s| s.start_m + s.length_m < stretch_m.start);
        let end = self
            .segments
            .partition_point(|s| s.start_m <= stretch_m.end);
        self.nearest_places(point, first..end)
    }

    pub fn point_at(&self, progress_m: f64) -> Point {
        let next = self.segments.partition_point(|s| s.start_m <= progress_m);
        self.segments
            .get(next.saturating_sub(1))
            .map_or([0.0; 2], |segment| {
                segment.point_at((progress_m - segment.start_m).min(segment.flat_m))
            })
    }

    pub fn nearest_terminus(&self, progress_m: f64) -> Option<usize> {
        let gap = |index: &usize| (self.termini[*index].progress_m - progress_m).abs();
        let next = self
            .termini
            .partition_point(|terminus| terminus.progress_m < progress_m);
        (next.saturating_sub(1)..self.termini.len().min(next + 1))
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))
    }

    /// The end of the trip that `progress_m` lies on.
    pub fn trip_end_m(&self, progress_m: f64) -> f64 {
        let next = self
            .termini
            .partition_point(|terminus| terminus.progress_m < progress_m);
        self.termini
            .get(next)
            .map_or(self.length_m(), |terminus| terminus.progress_m)
    }

    pub fn length_m(&self) -> f64 {
        self.termini
            .last()
            .map_or(0.0, |terminus| terminus.progress_m)
    }

    fn add_trip(&mut self, line: &[LatLon], start_m: f64, length_m: f64, rough: bool) {
        let first = self.segments.len();
        let mut along_m = 0.0;
        for pair in line.windows(2) {
            let (from, to) = (self.flatten(pair[0]), self.flatten(pair[1]));
            let flat_m = distance(from, to);
            if !flat_m.is_finite() || flat_m < 1e-3 {
                continue;
            }
            let true_m = pair[0].distance_m(pair[1]);
            self.segments.push(Segment {
                from,
                direction: [(to[0] - from[0]) / flat_m, (to[1] - from[1]) / flat_m],
                flat_m,
                start_m: along_m,
                length_m: true_m,
                tolerance_m: match rough {
                    true => {
                        (ROUGH_SHARE * flat_m).clamp(ROUGH_TOLERANCE_M.start, ROUGH_TOLERANCE_M.end)
                    }
                    false => TOLERANCE_M,
                },
                opens_trip: self.segments.len() == first,
                closes_trip: false,
            });
            along_m += true_m;
        }
        let added = &mut self.segments[first..];
        for segment in added.iter_mut() {
            segment.start_m = start_m + segment.start_m * length_m / along_m;
            segment.length_m *= length_m / along_m;
        }
        let Some(last) = added.last_mut() else { return };
        last.closes_trip = true;
        let (end, start) = (last.point_at(last.flat_m), added[0].from);
        match self.termini.last_mut() {
            Some(terminus) => terminus.departure = start,
            None => self.termini.push(Terminus {
                progress_m: start_m,
                arrival: start,
                departure: start,
            }),
        }
        self.termini.push(Terminus {
            progress_m: start_m + length_m,
            arrival: end,
            departure: end,
        });
    }

    fn nearest_places(&self, point: Point, indices: impl Iterator<Item = usize>) -> Vec<Candidate> {
        let mut places: Vec<Candidate> = Vec::new();
        for place in indices.filter_map(|index| self.nearest_place(index, point)) {
            match places.last_mut() {
                Some(last) if place.progress_m - last.progress_m < SAME_PLACE_M => {
                    if place.misfit < last.misfit {
                        *last = place;
                    }
                }
                _ => places.push(place),
            }
        }
        places
    }

    /// A corner belongs to the segment that ends in it.
    fn nearest_place(&self, index: usize, point: Point) -> Option<Candidate> {
        let segment = &self.segments[index];
        let along = segment.along(point);
        let (before, beyond) = (along <= 0.0, along >= segment.flat_m);
        let at_terminus = (before && segment.opens_trip) || (beyond && segment.closes_trip);
        if !at_terminus && (before || (beyond && self.segments[index + 1].along(point) > 0.0)) {
            return None;
        }
        let along = along.clamp(0.0, segment.flat_m);
        let tolerance_m = segment
            .tolerance_m
            .max(if at_terminus { TERMINUS_M } else { 0.0 });
        let misfit = distance(point, segment.point_at(along)) / tolerance_m;
        let slack_m = segment.tolerance_m - TOLERANCE_M;
        (misfit <= 1.0).then(|| Candidate {
            progress_m: segment.start_m + segment.length_m * along / segment.flat_m,
            misfit,
            slack_m,
            direction: (!at_terminus && slack_m == 0.0).then_some(segment.direction),
        })
    }
}

impl Segment {
    fn along(&self, point: Point) -> f64 {
        (point[0] - self.from[0]) * self.direction[0]
            + (point[1] - self.from[1]) * self.direction[1]
    }

    fn point_at(&self, along: f64) -> Point {
        [
            self.from[0] + along * self.direction[0],
            self.from[1] + along * self.direction[1],
        ]
    }
}

/// The box that holds every fix that could match one of these segments.
fn reach_of(run: &[Segment]) -> Rectangle<Point> {
    let (mut low, mut high) = ([f64::MAX; 2], [f64::MIN; 2]);
    for segment in run {
        let reach_m = segment.tolerance_m.max(TERMINUS_M);
        for point in [segment.from, segment.point_at(segment.flat_m)] {
            for axis in 0..2 {
                low[axis] = low[axis].min(point[axis] - reach_m);
                high[axis] = high[axis].max(point[axis] + reach_m);
            }
        }
    }
    Rectangle::from_corners(low, high)
}
