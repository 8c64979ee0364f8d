//! Energy and emissions per kilometre, as functions of average speed in km/h.

use serde::{Deserialize, Serialize};

/// Electric energy in kWh/km.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum EnergyCurve {
    /// `a·v² + b·v + c`, with `v` clamped to `range_kmh`.
    Quadratic {
        a: f64,
        b: f64,
        c: f64,
        range_kmh: [f64; 2],
    },
    /// `[km/h, kWh/km]` in rising order of speed: straight between them, flat beyond.
    Points(Vec<[f64; 2]>),
}

/// A pollutant in g/km.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum EmissionCurve {
    /// The EMEP/EEA guidebook's `factor·(α·v² + β·v + γ + δ/v) / (ε·v² + ζ·v + η)`, with the
    /// coefficients in that order.
    Emep {
        coefficients: [f64; 7],
        factor: f64,
        range_kmh: [f64; 2],
    },
    /// TRL's `k·(a + b·v + c·v² + … + g·v⁶)/v`, with the coefficients from `a` to `g`.
    Trl {
        coefficients: [f64; 7],
        k: f64,
        range_kmh: [f64; 2],
    },
    /// `[km/h, g/km]` in rising order of speed: straight between them, flat beyond.
    Points(Vec<[f64; 2]>),
}

impl EnergyCurve {
    pub fn at(&self, speed_kmh: f64) -> f64 {
        match self {
            Self::Quadratic { a, b, c, range_kmh } => {
                let v = within(speed_kmh, range_kmh);
                (a * v + b) * v + c
            }
            Self::Points(points) => interpolate(points, speed_kmh),
        }
    }

    pub(super) fn check(&self) -> Result<(), String> {
        match self {
            Self::Quadratic { range_kmh, .. } => check_range(range_kmh)?,
            Self::Points(points) => check_points(points)?,
        }
        check_values(|v| self.at(v), |value| value > 0.0, "above zero")
    }
}

impl EmissionCurve {
    pub fn at(&self, speed_kmh: f64) -> f64 {
        match self {
            Self::Emep {
                coefficients,
                factor,
                range_kmh,
            } => {
                let [alpha, beta, gamma, delta, epsilon, zeta, eta] = coefficients;
                let v = within(speed_kmh, range_kmh);
                factor * ((alpha * v + beta) * v + gamma + delta / v)
                    / ((epsilon * v + zeta) * v + eta)
            }
            Self::Trl {
                coefficients,
                k,
                range_kmh,
            } => {
                let v = within(speed_kmh, range_kmh);
                k * coefficients
                    .iter()
                    .rev()
                    .fold(0.0, |sum, term| sum * v + term)
                    / v
            }
            Self::Points(points) => interpolate(points, speed_kmh),
        }
    }

    pub(super) fn check(&self) -> Result<(), String> {
        match self {
            Self::Emep { range_kmh, .. } | Self::Trl { range_kmh, .. } => check_range(range_kmh)?,
            Self::Points(points) => check_points(points)?,
        }
        check_values(|v| self.at(v), |value| value >= 0.0, "zero or more")
    }
}

/// The value at `x` of the line through `points`, which stays level beyond its ends.
pub fn interpolate(points: &[[f64; 2]], x: f64) -> f64 {
    let next = points.partition_point(|point| point[0] <= x);
    if next == 0 || next == points.len() {
        return points
            .get(next.saturating_sub(1))
            .map_or(0.0, |point| point[1]);
    }
    let ([x0, y0], [x1, y1]) = (points[next - 1], points[next]);
    y0 + (y1 - y0) * (x - x0) / (x1 - x0)
}

/// Unlike `clamp`, this turns a NaN into the lowest speed and cannot panic.
fn within(speed_kmh: f64, range_kmh: &[f64; 2]) -> f64 {
    speed_kmh.max(range_kmh[0]).min(range_kmh[1])
}

fn check_range([low, high]: &[f64; 2]) -> Result<(), String> {
    if *low > 0.0 && high > low {
        return Ok(());
    }
    Err("range_kmh must be two rising speeds above zero, such as [5, 85]".to_owned())
}

fn check_points(points: &[[f64; 2]]) -> Result<(), String> {
    if !points.is_empty() && points.is_sorted_by(|a, b| a[0] < b[0]) {
        return Ok(());
    }
    Err("points must be one or more [km/h, value] pairs, in rising order of speed".to_owned())
}

fn check_values(
    curve: impl Fn(f64) -> f64,
    allowed: impl Fn(f64) -> bool,
    rule: &str,
) -> Result<(), String> {
    for speed_kmh in (0..=300).map(|step| f64::from(step) / 2.0) {
        let value = curve(speed_kmh);
        if !(value.is_finite() && allowed(value)) {
            return Err(format!(
                "the curve gives {value:.3} at {speed_kmh} km/h; it must be {rule} at every speed"
            ));
        }
    }
    Ok(())
}
