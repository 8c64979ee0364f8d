//! When a trip passes its stops, and how fast it runs between them.

use sponge_engine::duty::{MAX_SECTION_M, Section};

use crate::gtfs::Call;

const DAY_S: f64 = 86_400.0;
/// For trips whose times say nothing about their speed.
const ASSUMED_M_PER_S: f64 = 20.0 / 3.6;
/// Timetables round to the minute, so a speed is the mean over at least this long.
const SMOOTHING_S: f64 = 180.0;
/// A longer stand at a stop is a break, and does not make the road slower.
const LONGEST_DWELL_S: f64 = 60.0;
const SLOWEST_KMH: f64 = 3.0;
const FASTEST_KMH: f64 = 100.0;
/// A shorter link between stops joins the next.
const SHORTEST_LINK_M: f64 = 20.0;

/// Arrival and departure at every stop. They never go back.
#[derive(Debug)]
pub(super) struct Timing(Vec<[f64; 2]>);

impl Timing {
    /// `None` if no stop has a time.
    pub fn new(calls: &[Call], stops_m: &[f64]) -> Option<Self> {
        let mut given = given_times(calls);
        let (&(first, [_, start_s]), &(last, [end_s, _])) = (given.first()?, given.last()?);
        let timed_m = stops_m[last] - stops_m[first];
        let mut m_per_s = timed_m / (end_s - start_s);
        if end_s <= start_s || timed_m <= 0.0 {
            m_per_s = ASSUMED_M_PER_S;
            given.truncate(1);
        }
        let mut next = 0;
        let time = |(stop, &m): (usize, &f64)| {
            next += usize::from(given.get(next).is_some_and(|(timed, _)| *timed < stop));
            let before = next.checked_sub(1).map(|index| given[index]);
            let at_s = match (before, given.get(next).copied()) {
                (_, Some((timed, times_s))) if timed == stop => return times_s,
                (Some((from, [_, left_s])), Some((to, [due_s, _]))) => {
                    let share = (m - stops_m[from]) / (stops_m[to] - stops_m[from]).max(1e-9);
                    left_s + (due_s - left_s) * share
                }
                (Some((from, [_, left_s])), None) => left_s + (m - stops_m[from]) / m_per_s,
                (None, _) => given[0].1[0] - (stops_m[first] - m) / m_per_s,
            };
            [at_s; 2]
        };
        Some(Self(stops_m.iter().enumerate().map(time).collect()))
    }

    pub fn start_s(&self) -> f64 {
        self.0[0][1]
    }

    pub fn end_s(&self) -> f64 {
        self.0[self.0.len() - 1][0]
    }

    /// The trip's sections, counted from its own start in distance and in time.
    pub fn sections(&self, stops_m: &[f64]) -> Vec<Section> {
        let last = stops_m.len() - 1;
        let driving_s = self.driving_s();
        let mut sections = Vec::with_capacity(last * 2);
        let mut from = 0;
        for to in 1..=last {
            let link_m = stops_m[to] - stops_m[from];
            if to < last && link_m.min(stops_m[last] - stops_m[to]) < SHORTEST_LINK_M {
                continue;
            }
            let speed_kmh = mean_speed_kmh(&driving_s, stops_m, driving_s[from], driving_s[to]);
            let (left_s, due_s) = (self.0[from][1], self.0[to][0]);
            let count = (link_m / MAX_SECTION_M).ceil();
            sections.extend((0..count as u32).map(|piece| {
                let share = f64::from(piece) / count;
                Section {
                    trip: 0,
                    start_m: stops_m[from] + link_m * share,
                    length_m: link_m / count,
                    speed_kmh,
                    start_s: left_s + (due_s - left_s) * share - self.start_s(),
                    zone: None,
                }
            }));
            from = to;
        }
        sections
    }

    /// The time from the start to leaving each stop, without breaks.
    fn driving_s(&self) -> Vec<f64> {
        let mut driving_s = vec![0.0];
        for (link, pair) in self.0.windows(2).enumerate() {
            let [[_, left_s], [arrival_s, departure_s]] = [pair[0], pair[1]];
            let is_last = link + 2 == self.0.len();
            let dwell_s = if is_last {
                0.0
            } else {
                (departure_s - arrival_s).min(LONGEST_DWELL_S)
            };
            driving_s.push(driving_s[link] + (arrival_s - left_s).max(0.0) + dwell_s);
        }
        driving_s
    }
}

/// The stops that have times. A time far behind the one before has passed midnight; one a little
/// behind is a slip, and is held at the one before.
fn given_times(calls: &[Call]) -> Vec<(usize, [f64; 2])> {
    let mut latest_s: f64 = 0.0;
    let mut onwards = |time_s: u32| {
        let time_s = f64::from(time_s);
        let days = ((latest_s - time_s) / DAY_S).round().max(0.0);
        latest_s = latest_s.max(time_s + days * DAY_S);
        latest_s
    };
    let timed = calls
        .iter()
        .enumerate()
        .filter_map(|(stop, call)| Some((stop, call.times_s()?)));
    timed
        .map(|(stop, times_s)| (stop, times_s.map(&mut onwards)))
        .collect()
}

/// The mean speed from `from_s` to `to_s`, widened to the smoothing time within the trip.
fn mean_speed_kmh(times_s: &[f64], stops_m: &[f64], from_s: f64, to_s: f64) -> f64 {
    let total_s = times_s[times_s.len() - 1];
    let width_s = (to_s - from_s).max(SMOOTHING_S).min(total_s);
    let start_s = (from_s.midpoint(to_s) - width_s / 2.0).clamp(0.0, total_s - width_s);
    let metres_at = |time_s: f64| {
        // Stops that share the first or last minute all lie inside the window.
        if time_s <= 1e-6 {
            return 0.0;
        }
        if time_s >= total_s - 1e-6 {
            return stops_m[stops_m.len() - 1];
        }
        let next = times_s.partition_point(|passed_s| *passed_s <= time_s);
        let share = (time_s - times_s[next - 1]) / (times_s[next] - times_s[next - 1]);
        stops_m[next - 1] + (stops_m[next] - stops_m[next - 1]) * share
    };
    let metres = metres_at(start_s + width_s) - metres_at(start_s);
    (3.6 * metres / width_s.max(1e-9)).clamp(SLOWEST_KMH, FASTEST_KMH)
}
