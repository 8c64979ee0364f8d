//! How a bus moves, second by second: by its timetable, or as it did in SUMO.

use std::vec;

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
