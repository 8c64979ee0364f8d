//! What solar arrays and wind turbines make of the weather.

use serde::{Deserialize, Serialize};
use sponge_engine::vehicle::interpolate;

/// kW at 1 to 13 m/s. It holds the last value up to its cut-out at 25 m/s.
const ENERCON_E53_KW: [f64; 13] = [
    0.0, 2.0, 14.0, 38.0, 77.0, 141.0, 228.0, 336.0, 480.0, 645.0, 744.0, 780.0, 810.0,
];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SolarArray {
    pub peak_kw: f64,
    pub tilt_deg: f64,
    /// A compass bearing: 180 faces south.
    pub azimuth_deg: f64,
    #[serde(default = "usual_losses")]
    pub losses: f64,
    /// The panels' peak power if absent.
    pub inverter_kw: Option<f64>,
    #[serde(default = "whole")]
    pub share: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct WindTurbine {
    pub hub_height_m: f64,
    pub model: Option<TurbineModel>,
    /// `[m/s, kW]`. The turbine stands still outside it.
    pub power_curve: Option<Vec<[f64; 2]>>,
    #[serde(default = "whole")]
    pub count: f64,
    #[serde(default = "whole")]
    pub share: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum TurbineModel {
    #[serde(rename = "E-53/800")]
    EnerconE53,
}

impl SolarArray {
    /// The depot's share of the AC power: PVWatts' module and inverter, with Faiman's cell temperature.
    pub fn power_kw(&self, tilted_w_per_m2: f64, air_c: f64, wind_m_per_s: f64) -> f64 {
        const LOSS_PER_KELVIN: f64 = 0.0037;
        const INVERTER_EFFICIENCY: f64 = 0.96;

        let cell_c = air_c + tilted_w_per_m2 / (25.0 + 6.84 * wind_m_per_s);
        let warmth = 1.0 - LOSS_PER_KELVIN * (cell_c - 25.0);
        let dc_kw = self.peak_kw * tilted_w_per_m2 / 1000.0 * warmth * (1.0 - self.losses);
        if dc_kw <= 0.0 {
            return 0.0;
        }
        let inverter_kw = self.inverter_kw.unwrap_or(self.peak_kw);
        let load = (dc_kw * INVERTER_EFFICIENCY / inverter_kw).min(1.0);
        let efficiency = INVERTER_EFFICIENCY / 0.9637 * (0.9858 - 0.0162 * load - 0.0059 / load);
        self.share * (efficiency * dc_kw).clamp(0.0, inverter_kw)
    }

    /// As both forecast services count it: 0 is south, and west is positive.
    pub fn degrees_from_south(&self) -> f64 {
        self.azimuth_deg - 180.0
    }
}

impl WindTurbine {
    /// The depot's share of the power, from `[height in m, m/s]` readings. The speed at the hub is
    /// logarithmic in height through the two nearest readings, so it needs two.
    pub fn power_kw(&self, readings: &[[f64; 2]]) -> Option<f64> {
        let mut nearest = readings.to_vec();
        nearest.sort_by(|a, b| {
            (a[0] - self.hub_height_m)
                .abs()
                .total_cmp(&(b[0] - self.hub_height_m).abs())
        });
        let [[height_a, speed_a], [height_b, speed_b], ..] = nearest[..] else {
            return None;
        };
        let towards_b = (self.hub_height_m / height_a).ln() / (height_b / height_a).ln();
        let speed = speed_a + (speed_b - speed_a) * towards_b;
        let curve = self.curve();
        let turning = (curve.first()?[0]..=curve.last()?[0]).contains(&speed);
        Some(if turning {
            self.count * self.share * interpolate(&curve, speed)
        } else {
            0.0
        })
    }

    fn curve(&self) -> Vec<[f64; 2]> {
        match self.model {
            Some(TurbineModel::EnerconE53) => {
                let rising = (1..)
                    .zip(ENERCON_E53_KW)
                    .map(|(speed, kw)| [f64::from(speed), kw]);
                rising.chain([[25.0, 810.0]]).collect()
            }
            None => self.power_curve.clone().unwrap_or_default(),
        }
    }
}

fn usual_losses() -> f64 {
    0.14
}

fn whole() -> f64 {
    1.0
}
