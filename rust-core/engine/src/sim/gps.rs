//! A phone's satellite receiver, with the faults of a real one.

use super::{Dice, Motion, shifted};
use crate::matching::Fix;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GpsOptions {
    /// The root mean square distance from the true position.
    pub noise_m: f64,
    /// How long an error persists.
    pub correlation_s: f64,
    /// The share of fixes that leap 100 to 500 m away.
    pub outlier_share: f64,
    pub gaps_per_hour: f64,
    pub gap_s: f64,
    pub seed: u64,
}

#[derive(Clone, Debug)]
pub struct SimGps {
    options: GpsOptions,
    dice: Dice,
    /// East and north, in units of the noise.
    error: [f64; 2],
    previous_ms: Option<i64>,
    gap_end_ms: i64,
}

impl GpsOptions {
    /// Every fix arrives and is exact.
    pub const PERFECT: Self = Self {
        noise_m: 0.0,
        correlation_s: 30.0,
        outlier_share: 0.0,
        gaps_per_hour: 0.0,
        gap_s: 60.0,
        seed: 0,
    };
}

impl Default for GpsOptions {
    /// A phone in a city.
    fn default() -> Self {
        Self {
            noise_m: 10.0,
            outlier_share: 0.005,
            gaps_per_hour: 1.0,
            ..Self::PERFECT
        }
    }
}

impl SimGps {
    pub fn new(options: GpsOptions) -> Self {
        let mut dice = Dice::new(options.seed, 1);
        Self {
            options,
            error: dice.normal_pair(),
            dice,
            previous_ms: None,
            gap_end_ms: i64::MIN,
        }
    }

    /// What the receiver reports for this motion, or `None` during a gap.
    pub fn fix(&mut self, motion: &Motion) -> Option<Fix> {
        let (options, time_ms) = (self.options, motion.time_ms);
        let previous_ms = self.previous_ms.replace(time_ms).unwrap_or(time_ms);
        let elapsed_s = (time_ms - previous_ms).max(0) as f64 / 1000.0;
        let kept = (-elapsed_s / options.correlation_s.max(1e-3)).exp();
        for (error, fresh) in self.error.iter_mut().zip(self.dice.normal_pair()) {
            *error = kept * *error + (1.0 - kept * kept).sqrt() * fresh;
        }
        if time_ms >= self.gap_end_ms
            && self.dice.chance(options.gaps_per_hour * elapsed_s / 3600.0)
        {
            self.gap_end_ms = time_ms + (options.gap_s * 1000.0) as i64;
        }
        if time_ms < self.gap_end_ms {
            return None;
        }

        let [mut east_m, mut north_m] = self
            .error
            .map(|error| error * options.noise_m * std::f64::consts::FRAC_1_SQRT_2);
        if self.dice.chance(options.outlier_share) {
            let leap_m = self.dice.between(100.0, 500.0);
            let (sin, cos) = self.dice.between(0.0, std::f64::consts::TAU).sin_cos();
            (east_m, north_m) = (leap_m * sin, leap_m * cos);
        }
        let [speed_error, heading_error] = self.dice.normal_pair().map(|n| n * options.noise_m);
        // At rest, phones report a heading of 0.
        let (speed_mps, heading_deg) = if motion.speed_kmh > 0.0 {
            let speed_mps = (motion.speed_kmh / 3.6 + 0.03 * speed_error).max(0.0);
            (
                speed_mps,
                (motion.heading_deg + 0.6 * heading_error).rem_euclid(360.0),
            )
        } else {
            (0.0, 0.0)
        };
        Some(Fix {
            time_ms,
            position: shifted(motion.position, east_m, north_m),
            speed_mps: Some(speed_mps),
            heading_deg: Some(heading_deg),
            accuracy_m: Some(options.noise_m.max(3.0)),
        })
    }
}
