//! A GPS fix, and how far each part of it can be trusted.

use serde::{Deserialize, Serialize};

use crate::geometry::LatLon;

/// Beyond this a fix cannot tell one street from the next.
const WORST_ACCURACY_M: f64 = 75.0;
const FASTEST_MPS: f64 = 60.0;
/// Receivers report a heading of 0, or the last one, below walking pace.
const HEADING_NEEDS_MPS: f64 = 2.5;

/// A position as the receiver gave it. Any value may be wrong or NaN.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Fix {
    /// The receiver's own Unix time.
    pub time_ms: i64,
    pub position: LatLon,
    pub speed_mps: Option<f64>,
    /// Clockwise from north.
    pub heading_deg: Option<f64>,
    pub accuracy_m: Option<f64>,
}

impl Fix {
    /// A fix with a time and a position only.
    pub fn at(time_ms: i64, position: LatLon) -> Self {
        Self {
            time_ms,
            position,
            speed_mps: None,
            heading_deg: None,
            accuracy_m: None,
        }
    }

    /// Receivers without a solution report 0, 0.
    pub(super) fn has_usable_position(&self) -> bool {
        let LatLon { lat, lon } = self.position;
        lat.abs() <= 90.0
            && lon.abs() <= 180.0
            && (lat, lon) != (0.0, 0.0)
            && !self
                .accuracy_m
                .is_some_and(|metres| metres > WORST_ACCURACY_M)
    }

    pub(super) fn trusted_speed_mps(&self) -> Option<f64> {
        self.speed_mps
            .filter(|speed| (0.0..=FASTEST_MPS).contains(speed))
    }

    pub(super) fn trusted_heading_deg(&self) -> Option<f64> {
        let moving = self.trusted_speed_mps()? >= HEADING_NEEDS_MPS;
        self.heading_deg
            .filter(|degrees| moving && *degrees > 0.0 && *degrees <= 360.0)
    }
}
