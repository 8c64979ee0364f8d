//! Following a bus whose place is known: a Viterbi filter over the few places that it can have reached.

use serde::{Deserialize, Serialize};

use super::layover::{Layover, Stay};
use super::motion::Travel;
use super::route::{Candidate, Route};
use super::{Observation, SPARSE_S};

const MAX_TRACKS: usize = 4;
/// Tracks that cost this much more than the best are dropped.
const BEAM: f64 = 12.0;
const NOISE_M: f64 = 13.0;
/// A fix further than this many standard deviations from where a track expects it does not continue the track.
const GATE: f64 = 3.5;
const FASTEST_MPS: f64 = 35.0;
/// The estimate never strays further from an accepted fix, however wrong the measured speed is.
const LEASH_M: f64 = 20.0;
/// Falling this far behind the furthest point reached means that the bus is going the other way.
const REVERSAL_M: f64 = 70.0;
/// The last speed says little about where the bus is after this time.
const LAST_SPEED_S: f64 = 60.0;
const ARRIVED_M: f64 = 12.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Follower {
    /// Best first; never empty.
    tracks: Vec<Track>,
    layover: Option<Layover>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Track {
    progress_m: f64,
    speed_mps: f64,
    furthest_m: f64,
    cost: f64,
}

impl Follower {
    pub fn new(route: &Route, progress_m: f64, seen: &Observation) -> Self {
        let mut follower = Self {
            tracks: vec![Track::found(progress_m, seen)],
            layover: None,
        };
        follower.stand_if_arrived(route, progress_m, seen);
        if let Some(layover @ Layover { terminus: 0, .. }) = &mut follower.layover {
            layover.expect_departure();
        }
        follower
    }

    pub fn progress_m(&self) -> f64 {
        self.tracks[0].progress_m
    }

    pub fn speed_mps(&self) -> f64 {
        self.tracks[0].speed_mps
    }

    /// The index of the terminus at which the bus stands.
    pub fn standing_at(&self) -> Option<usize> {
        self.layover.map(|layover| layover.terminus)
    }

    /// Progress by speed alone. It stops at the end of the trip, where the bus will wait.
    pub fn reckon_m(&self, route: &Route, travel: Travel) -> f64 {
        match self.layover {
            Some(_) => self.progress_m(),
            None => self.tracks[0]
                .expected_m(travel)
                .min(route.trip_end_m(self.progress_m())),
        }
    }

    /// Takes the fix in, or returns false and changes no track if it fits none.
    pub fn accept(&mut self, route: &Route, seen: &Observation) -> bool {
        if let Some(layover) = &mut self.layover {
            let stay = layover.take(route, seen);
            if let Stay::Left { progress_m } = stay {
                (self.tracks, self.layover) = (vec![Track::found(progress_m, seen)], None);
            }
            return !matches!(stay, Stay::Elsewhere);
        }
        let reach_m = seen.travel.measured_m * 1.2 + seen.travel.blind_s * FASTEST_MPS;
        let (low_m, high_m) = self
            .tracks
            .iter()
            .fold((f64::MAX, f64::MIN), |(low, high), track| {
                (low.min(track.progress_m), high.max(track.progress_m))
            });
        let stretch_m = low_m - REVERSAL_M..high_m + reach_m + REVERSAL_M;
        let mut tracks: Vec<Track> = (route.candidates_within(seen.point, stretch_m).iter())
            .filter_map(|candidate| {
                let continued = self
                    .tracks
                    .iter()
                    .filter_map(|track| track.continued(candidate, seen, reach_m));
                continued.min_by(|a, b| a.cost.total_cmp(&b.cost))
            })
            .collect();
        tracks.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let Some(best_cost) = tracks.first().map(|track| track.cost) else {
            return false;
        };
        tracks.truncate(MAX_TRACKS);
        tracks.retain_mut(|track| {
            track.cost -= best_cost;
            track.progress_m = track.progress_m.clamp(0.0, route.length_m());
            track.cost < BEAM
        });
        let before_m = self.progress_m();
        self.tracks = tracks;
        self.stand_if_arrived(route, before_m, seen);
        true
    }

    fn stand_if_arrived(&mut self, route: &Route, before_m: f64, seen: &Observation) {
        let Some(index) = route.nearest_terminus(self.progress_m()) else {
            return;
        };
        let terminus_m = route.termini[index].progress_m;
        let beyond_m = self.progress_m() - terminus_m;
        let crossed = before_m < terminus_m && (0.0..3.0 * ARRIVED_M).contains(&beyond_m);
        let driving_on =
            seen.is_rolling() && before_m > terminus_m && terminus_m < route.length_m();
        if (beyond_m.abs() <= ARRIVED_M || crossed) && !driving_on {
            self.tracks = vec![Track::at(terminus_m, 0.0)];
            self.layover = Some(Layover::new(index, seen));
        }
    }
}

impl Track {
    fn at(progress_m: f64, speed_mps: f64) -> Self {
        Self {
            progress_m,
            speed_mps,
            furthest_m: progress_m,
            cost: 0.0,
        }
    }

    /// A bus is found by its movement, so with no measured speed it is taken to be under way.
    fn found(progress_m: f64, seen: &Observation) -> Self {
        Self::at(progress_m, seen.speed_mps.unwrap_or(5.0))
    }

    fn expected_m(&self, travel: Travel) -> f64 {
        self.progress_m + travel.measured_m + self.speed_mps * travel.blind_s.min(LAST_SPEED_S)
    }

    fn continued(&self, candidate: &Candidate, seen: &Observation, reach_m: f64) -> Option<Self> {
        let Travel {
            elapsed_s,
            measured_m,
            blind_s,
        } = seen.travel;
        let expected_m = self.expected_m(seen.travel);
        let surprise_m = candidate.progress_m - expected_m;
        let noise_m = NOISE_M + candidate.slack_m / 2.0;
        let spread_m = noise_m + 0.1 * measured_m + (blind_s * blind_s).min(8.0 * blind_s);
        let behind_m = (self.furthest_m - candidate.progress_m).max(0.0);
        // After a gap many places are within reach, so one that is both unexpected and ill-fitting is no match.
        let misfit = if blind_s > SPARSE_S {
            candidate.misfit
        } else {
            0.0
        };
        if (surprise_m / (GATE * spread_m)).powi(2) + misfit * misfit > 1.0
            || behind_m > REVERSAL_M + candidate.slack_m
            || candidate.progress_m - self.progress_m > reach_m + GATE * noise_m
        {
            return None;
        }

        // The errors of a standing receiver repeat, so they are little evidence.
        let speed_mps = seen.speed_mps.unwrap_or(self.speed_mps);
        let news = (0.1 + speed_mps * elapsed_s / 10.0).min(1.0);
        let askew = candidate
            .alignment(seen.heading)
            .map_or(0.0, |cosine| 1.0 - cosine);
        let fit = 4.0 * candidate.misfit.powi(2) + 0.5 * (behind_m / noise_m).powi(2) + askew;
        let cost = self.cost + 0.5 * (surprise_m / spread_m).powi(2) + news * fit;

        let trust = (0.04 * elapsed_s + 0.65 * blind_s).min(1.0);
        let progress_m = (expected_m + trust * surprise_m).clamp(
            candidate.progress_m - LEASH_M,
            candidate.progress_m + LEASH_M,
        );
        let speed_mps = seen.speed_mps.unwrap_or_else(|| {
            let mean_mps = (candidate.progress_m - self.progress_m) / elapsed_s.max(0.1);
            self.speed_mps + (0.25 * elapsed_s).min(1.0) * (mean_mps - self.speed_mps)
        });
        Some(Self {
            progress_m,
            speed_mps: speed_mps.clamp(0.0, FASTEST_MPS),
            furthest_m: self.furthest_m.max(progress_m),
            cost,
        })
    }
}
