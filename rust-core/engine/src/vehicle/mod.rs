//! Vehicle profiles: the battery, and what a kilometre costs in each mode.

mod models;

use serde::{Deserialize, Serialize};

pub use self::models::{EmissionCurve, EnergyCurve, interpolate};
use crate::adapter::LinkProfile;

const PROFILE_VERSION: u32 = 1;
const PRESETS: [(&str, &str); 3] = [
    (
        "city-bus",
        include_str!("../../profiles/vehicles/city-bus.toml"),
    ),
    (
        "midi-bus",
        include_str!("../../profiles/vehicles/midi-bus.toml"),
    ),
    (
        "prius-plug-in",
        include_str!("../../profiles/vehicles/prius-plug-in.toml"),
    ),
];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Vehicle {
    #[serde(default = "first_version")]
    version: u32,
    pub name: String,
    /// The figures are rough starting values, and results should say so.
    #[serde(default)]
    pub estimated: bool,
    /// The energy between `soc_empty_percent` and `soc_full_percent`.
    pub usable_kwh: f64,
    pub soc_full_percent: f64,
    /// The charge at which the vehicle leaves EV mode by itself.
    pub soc_empty_percent: f64,
    /// The shortest time in each mode.
    #[serde(default = "one_minute")]
    pub min_mode_s: f64,
    /// Multiplies the emission curves, which describe a plain diesel: a hybrid burns less.
    #[serde(default = "unscaled")]
    pub engine_scale: f64,
    pub energy: EnergyCurve,
    pub co2: EmissionCurve,
    pub nox: Option<EmissionCurve>,
    pub pm: Option<EmissionCurve>,
    /// The vehicle's signals and the devices fitted to it.
    #[serde(default)]
    pub link: LinkProfile,
}

/// Why a profile was refused. The caller adds the file's name.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("line {line}: {problem}")]
pub struct ProfileError {
    pub line: usize,
    pub problem: String,
}

impl Vehicle {
    pub fn preset_names() -> impl Iterator<Item = &'static str> {
        PRESETS.iter().map(|(name, _)| *name)
    }

    pub fn preset(name: &str) -> Option<Self> {
        let (_, text) = PRESETS.iter().find(|(preset, _)| *preset == name)?;
        Self::from_toml(text).ok()
    }

    pub fn from_toml(text: &str) -> Result<Self, ProfileError> {
        let text = text.trim_start_matches('\u{feff}');
        let at_key = |key: &str, problem: String| ProfileError {
            line: line_of_key(text, key),
            problem: format!("{key}: {problem}"),
        };
        // The version comes first, since a later format may have keys that this one would refuse.
        let version = parse::<Versioned>(text)?.version;
        if version != PROFILE_VERSION {
            let problem = format!("this Sponge reads version {PROFILE_VERSION}, not {version}");
            return Err(at_key("version", format!("{problem}; update Sponge")));
        }
        let vehicle: Self = parse(text)?;
        vehicle
            .check()
            .map_err(|(key, problem)| at_key(key, problem))?;
        Ok(vehicle)
    }

    pub fn kwh_per_km(&self, speed_kmh: f64) -> f64 {
        self.energy.at(speed_kmh)
    }

    pub fn co2_g_per_km(&self, speed_kmh: f64) -> f64 {
        self.engine_scale * self.co2.at(speed_kmh)
    }

    /// Zero if the profile has no such curve.
    pub fn nox_g_per_km(&self, speed_kmh: f64) -> f64 {
        self.nox
            .as_ref()
            .map_or(0.0, |curve| self.engine_scale * curve.at(speed_kmh))
    }

    /// Zero if the profile has no such curve.
    pub fn pm_g_per_km(&self, speed_kmh: f64) -> f64 {
        self.pm
            .as_ref()
            .map_or(0.0, |curve| self.engine_scale * curve.at(speed_kmh))
    }

    /// The energy above the battery's floor. It is negative below the floor.
    pub fn stored_kwh(&self, soc_percent: f64) -> f64 {
        (soc_percent - self.soc_empty_percent) * self.kwh_per_percent()
    }

    /// The inverse of [`Vehicle::stored_kwh`].
    pub fn soc_percent(&self, stored_kwh: f64) -> f64 {
        self.soc_empty_percent + stored_kwh / self.kwh_per_percent()
    }

    pub fn kwh_per_percent(&self) -> f64 {
        self.usable_kwh / (self.soc_full_percent - self.soc_empty_percent)
    }

    fn check(&self) -> Result<(), (&'static str, String)> {
        for (key, value, low, high) in [
            ("usable_kwh", self.usable_kwh, 0.1, 2000.0),
            ("soc_empty_percent", self.soc_empty_percent, 0.0, 99.0),
            (
                "soc_full_percent",
                self.soc_full_percent,
                self.soc_empty_percent + 1.0,
                100.0,
            ),
            ("min_mode_s", self.min_mode_s, 0.0, 3600.0),
            ("engine_scale", self.engine_scale, 0.1, 10.0),
        ] {
            if !(low..=high).contains(&value) {
                return Err((
                    key,
                    format!("{value} is out of range; give {low} to {high}"),
                ));
            }
        }
        self.energy.check().map_err(|problem| ("energy", problem))?;
        for (key, curve) in [
            ("co2", Some(&self.co2)),
            ("nox", self.nox.as_ref()),
            ("pm", self.pm.as_ref()),
        ] {
            curve
                .map_or(Ok(()), EmissionCurve::check)
                .map_err(|problem| (key, problem))?;
        }
        self.link
            .check()
            .map_err(|error| ("link", error.to_string()))
    }
}

impl Default for Vehicle {
    /// The `city-bus` preset.
    fn default() -> Self {
        Self::from_toml(PRESETS[0].1).expect("the presets are valid")
    }
}

#[derive(Deserialize)]
struct Versioned {
    #[serde(default = "first_version")]
    version: u32,
}

fn parse<T: serde::de::DeserializeOwned>(text: &str) -> Result<T, ProfileError> {
    toml::from_str(text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        ProfileError {
            line: 1 + text
                .bytes()
                .take(offset)
                .filter(|&byte| byte == b'\n')
                .count(),
            problem: error.message().to_owned(),
        }
    })
}

fn line_of_key(text: &str, key: &str) -> usize {
    1 + text
        .lines()
        .position(|line| line.trim_start_matches([' ', '[']).starts_with(key))
        .unwrap_or(0)
}

fn first_version() -> u32 {
    1
}

fn one_minute() -> f64 {
    60.0
}

fn unscaled() -> f64 {
    1.0
}
