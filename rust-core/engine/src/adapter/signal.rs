//! Where a quantity sits in a reply, and how its bytes become a number.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{ProfileError, Request, Unit};

/// Something that a vehicle can report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    SpeedKmh,
    EngineRpm,
    SocPercent,
    FuelLPerH,
    PackV,
    PackA,
    /// 1 in EV mode and 0 otherwise, on a vehicle that reports its mode.
    EvMode,
}

/// One value read from the vehicle.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    pub quantity: Quantity,
    pub value: f64,
}

/// How to read one quantity: `raw * multiply / divide + offset`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Signal {
    pub quantity: Quantity,
    pub request: Request,
    /// The control unit to ask. Without one, any may answer.
    #[serde(default)]
    pub unit: Option<Unit>,
    /// The first byte, counted from 1 after the service and PID.
    #[serde(default = "one")]
    pub byte: u8,
    /// OBD-II puts the high byte first, J1939 the low byte.
    #[serde(default = "one")]
    pub length: u8,
    #[serde(default)]
    pub signed: bool,
    /// Keeps only these bits, shifted down to bit 0.
    #[serde(default)]
    pub mask: Option<u32>,
    #[serde(default = "one")]
    pub multiply: f64,
    #[serde(default = "one")]
    pub divide: f64,
    #[serde(default)]
    pub offset: f64,
    /// How often to read it on the road. Without a period only a bench check reads it.
    #[serde(default)]
    pub period_s: Option<f64>,
    /// False where the only source is a community report.
    #[serde(default = "yes")]
    pub confirmed: bool,
}

impl Quantity {
    /// Its name in profiles and in JSON.
    pub fn key(self) -> &'static str {
        match self {
            Self::SpeedKmh => "speed_kmh",
            Self::EngineRpm => "engine_rpm",
            Self::SocPercent => "soc_percent",
            Self::FuelLPerH => "fuel_l_per_h",
            Self::PackV => "pack_v",
            Self::PackA => "pack_a",
            Self::EvMode => "ev_mode",
        }
    }

    /// Values outside this range are a unit's way to say "absent", or damage.
    fn plausible(self) -> RangeInclusive<f64> {
        match self {
            Self::SpeedKmh => 0.0..=250.0,
            Self::EngineRpm => 0.0..=12_000.0,
            Self::SocPercent => 0.0..=100.0,
            Self::FuelLPerH => 0.0..=500.0,
            Self::PackV => 0.0..=1_000.0,
            Self::PackA => -1_600.0..=1_600.0,
            Self::EvMode => 0.0..=1.0,
        }
    }
}

impl Signal {
    /// Reads the value from a reply's data bytes. Short, absent and impossible values give `None`.
    pub(crate) fn read(&self, data: &[u8]) -> Option<Reading> {
        let field = data.get(self.field()?)?;
        let append = |raw: u64, byte: &u8| raw << 8 | u64::from(*byte);
        let mut raw = if self.request.is_j1939() {
            field.iter().rev().fold(0, append)
        } else {
            field.iter().fold(0, append)
        };
        let mut bits = 8 * u32::from(self.length);
        if let Some(mask) = self.mask {
            let shifted = mask.checked_shr(mask.trailing_zeros())?;
            raw = (raw & u64::from(mask)) >> mask.trailing_zeros();
            bits = u32::BITS - shifted.leading_zeros();
        } else if self.request.is_j1939() && !self.signed && raw >> (bits - 8) > 0xFA {
            return None;
        }
        let negative = self.signed && raw >> (bits - 1) == 1;
        let number = raw as i64 - if negative { 1 << bits } else { 0 };
        let value = number as f64 * self.multiply / self.divide + self.offset;
        let quantity = self.quantity;
        quantity
            .plausible()
            .contains(&value)
            .then_some(Reading { quantity, value })
    }

    /// The place of the value among a reply's data bytes.
    pub(crate) fn field(&self) -> Option<std::ops::Range<usize>> {
        let start = usize::from(self.byte).checked_sub(1)?;
        (1..=4)
            .contains(&self.length)
            .then(|| start..start + usize::from(self.length))
    }

    pub(super) fn check(&self) -> Result<(), ProfileError> {
        let numbers = [self.multiply, self.divide, self.offset];
        let problem = match self.field() {
            None => "byte counts from 1, and length is 1 to 4",
            Some(field) if self.request.is_j1939() && field.end > 8 => {
                "a J1939 message has 8 bytes, so lower byte or length"
            }
            _ if self.request.is_j1939() && self.unit.is_some() => {
                "J1939 signals are broadcast, so remove unit"
            }
            _ if self.mask == Some(0) => "mask must have a bit set",
            _ if numbers.iter().any(|n| !n.is_finite()) || numbers[..2].contains(&0.0) => {
                "multiply and divide must be finite and not 0, and offset finite"
            }
            _ if self.period_s.is_some_and(|s| !(0.5..=10.0).contains(&s)) => {
                "period_s must be from 0.5 to 10"
            }
            _ => return Ok(()),
        };
        Err(ProfileError(format!(
            "signal {} ({}): {problem}",
            self.quantity.key(),
            self.request
        )))
    }
}

fn one<T: From<u8>>() -> T {
    T::from(1)
}

pub(super) fn yes() -> bool {
    true
}
