//! How a bus moves, second by second: by its timetable, or as it did in SUMO.

use std::vec;

use sponge_engine::duty::{Duty, MAX_SECTION_M};
use sponge_engine::sim::{Motion, SimRide};

/// One bus's passage through SUMO's traffic.
#[derive(Debug, Clone, Default)]
pub struct Trace(pub(crate) Vec<Second>);

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Second {
    pub motion: Motion,
    /// What a diesel bus emits in this second by SUMO's model.
    pub judged_co2_kg: Option<f64>,
}

pub(crate) enum Movement {
    Timetable(Box<SimRide>),
    Recorded(vec::IntoIter<Second>),
}

impl Trace {
    /// Gives each section the time and the mean speed that the bus had on it, as a perfect timetable would.
    pub fn retime(&self, duty: &mut Duty) {
        let odometer = |metres: &mut f64, second: &Second| {
            *metres += second.motion.speed_kmh / 3.6;
            Some(*metres)
        };
        let odometer_m: Vec<f64> = self.0.iter().scan(0.0, odometer).collect();
        let (length_m, start_s) = (duty.length_m(), duty.start_s());
        let scale = odometer_m
            .last()
            .map_or(1.0, |driven_m| driven_m / length_m);
        let seconds_to =
            |progress_m: f64| odometer_m.partition_point(|m| *m < progress_m * scale) as f64;
        for section in &mut duty.sections {
            let middle_m = section.start_m.midpoint(section.end_m());
            let [from_m, to_m] =
                [-0.5, 0.5].map(|side| (middle_m + side * MAX_SECTION_M).clamp(0.0, length_m));
            section.start_s = start_s + seconds_to(section.start_m);
            section.speed_kmh =
                (3.6 * (to_m - from_m) / (seconds_to(to_m) - seconds_to(from_m))).clamp(3.0, 100.0);
        }
    }
}

impl Movement {
    /// Where and when the bus sets off.
    pub fn start(&self) -> Motion {
        match self {
            Self::Timetable(ride) => ride.motion(),
            Self::Recorded(seconds) => {
                seconds
                    .as_slice()
                    .first()
                    .copied()
                    .unwrap_or_default()
                    .motion
            }
        }
    }
}

impl Iterator for Movement {
    type Item = Second;

    fn next(&mut self) -> Option<Second> {
        match self {
            Self::Timetable(ride) => (!ride.is_finished()).then(|| Second {
                motion: ride.advance(1.0),
                judged_co2_kg: None,
            }),
            Self::Recorded(seconds) => seconds.next(),
        }
    }
}

#[cfg(test)]
mod tests {
    use sponge_engine::geometry::LatLon;

    use super::*;

    #[test]
    fn a_retimed_duty_has_the_speeds_that_were_driven() {
        let two_km = vec![LatLon::new(53.0, -7.0), LatLon::new(53.017_98, -7.0)];
        let mut duty = Duty::along_line("bus", two_km, 50.0);
        let at = |speed_kmh| Second {
            motion: Motion {
                speed_kmh,
                ..Motion::default()
            },
            judged_co2_kg: None,
        };
        Trace([vec![at(36.0); 100], vec![at(9.0); 400]].concat()).retime(&mut duty);
        let (fast, slow) = (duty.sections[1], duty.sections[6]);
        assert!((fast.speed_kmh - 36.0).abs() < 2.0 && (slow.speed_kmh - 9.0).abs() < 0.2);
        assert!((slow.start_s - 300.0).abs() < 2.0);
    }
}
