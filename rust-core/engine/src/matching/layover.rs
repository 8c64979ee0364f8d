//! A bus at a terminus, and the evidence that it has left.
//!
//! Fixes drift while a bus stands, and it may move from its arrival stop to its departure stop along
//! the next trip's own street. So leaving takes movement in that trip's direction, and the more of
//! it the less a departure is expected.

use serde::{Deserialize, Serialize};

use super::route::{Candidate, Point, Route, TERMINUS_M, distance};
use super::{Observation, SPARSE_S};

const USUAL_SCATTER_M: f64 = 8.0;
const FASTEST_MPS: f64 = 35.0;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Layover {
    /// Index into the route's termini.
    pub terminus: usize,
    /// The mean of recent fixes.
    rest: Point,
    /// Their mean distance from it.
    scatter_m: f64,
    /// Whether the previous fix already looked like a departure.
    leaving: bool,
}

pub(super) enum Stay {
    Standing,
    Left { progress_m: f64 },
    Elsewhere,
}

impl Layover {
    pub fn new(terminus: usize, seen: &Observation) -> Self {
        Self {
            terminus,
            rest: seen.point,
            scatter_m: USUAL_SCATTER_M,
            leaving: false,
        }
    }

    /// For a bus first seen here, which may be on its way already.
    pub fn expect_departure(&mut self) {
        self.scatter_m = 0.0;
    }

    pub fn take(&mut self, route: &Route, seen: &Observation) -> Stay {
        let terminus = route.termini[self.terminus];
        let is_near = |stop| distance(seen.point, stop) <= TERMINUS_M;
        let is_there = is_near(terminus.arrival) || is_near(terminus.departure);
        let out = self.departure(route, seen, is_there);
        let confirmed = std::mem::replace(&mut self.leaving, out.is_some());
        if let Some(candidate) = out.filter(|_| confirmed || seen.travel.elapsed_s > SPARSE_S) {
            return Stay::Left {
                progress_m: candidate.progress_m,
            };
        }
        if !is_there {
            return Stay::Elsewhere;
        }
        let is_still = seen.speed_mps.is_some_and(|speed| speed < 0.5);
        let weight = (seen.travel.elapsed_s / if is_still { 3.0 } else { 30.0 }).min(1.0);
        self.scatter_m += weight * (distance(self.rest, seen.point) - self.scatter_m);
        self.rest =
            [0, 1].map(|axis| self.rest[axis] + weight * (seen.point[axis] - self.rest[axis]));
        Stay::Standing
    }

    /// The place on the next trip to which the bus seems to have driven.
    fn departure(&self, route: &Route, seen: &Observation, is_there: bool) -> Option<Candidate> {
        let terminus = route.termini[self.terminus];
        let due_out = seen
            .timetable
            .map(|timetable| timetable.is_due_out(terminus.progress_m));
        let beyond_drift_m = (6.0 * self.scatter_m).clamp(8.0, 70.0);
        let clear_m = match (seen.speed_mps, due_out) {
            (_, Some(false)) => 70.0,
            (Some(2.0..), _) => 12.0,
            (Some(0.5..), _) | (None, Some(true)) => beyond_drift_m.min(22.0),
            (None, None) => beyond_drift_m,
            (Some(_), _) => 70.0,
        };
        let moved_m = distance(self.rest, seen.point);
        if is_there && moved_m < clear_m {
            return None;
        }
        let way = [0, 1].map(|axis| (seen.point[axis] - self.rest[axis]) / moved_m.max(1.0));
        let way = seen
            .heading
            .or(if is_there { Some(way) } else { seen.course });
        let is_sparse = seen.travel.elapsed_s > SPARSE_S;
        let is_onward = |place: &Candidate| {
            (is_sparse && !is_there) || place.alignment(way).is_none_or(|cosine| cosine > 0.3)
        };
        let reach_m = 2.0 * TERMINUS_M + seen.travel.elapsed_s * FASTEST_MPS;
        let ahead_m = terminus.progress_m + clear_m..terminus.progress_m + reach_m;
        let cost =
            |place: &Candidate| place.misfit + (place.progress_m - terminus.progress_m) / reach_m;
        (route
            .candidates_within(seen.point, ahead_m.clone())
            .into_iter())
        .filter(|place| (ahead_m.start..ahead_m.end + place.slack_m).contains(&place.progress_m))
        .filter(is_onward)
        .min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }
}
