//! The hours of each day in which the buses charge.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use jiff::Timestamp;
use jiff::civil::{Date, Time, time};
use jiff::tz::TimeZone;
use serde::Deserialize;

/// A window that opens before this belongs to the service day before.
const DAY_BEGINS: Time = time(6, 0, 0, 0);

/// Local times, written `23:00-06:00`. Equal times mean the whole day.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Window {
    opens: Time,
    closes: Time,
}

impl Window {
    /// In Unix seconds. It is an hour shorter or longer on the nights when the clocks change.
    pub(crate) fn on(&self, night: Date, zone: &TimeZone) -> Range<i64> {
        let next = |date: Date| date.tomorrow().unwrap_or(date);
        let first = if self.opens < DAY_BEGINS {
            next(night)
        } else {
            night
        };
        let last = if self.closes <= self.opens {
            next(first)
        } else {
            first
        };
        let second = |date: Date, time| {
            zone.to_timestamp(date.to_datetime(time))
                .unwrap_or(Timestamp::MAX)
                .as_second()
        };
        second(first, self.opens)..second(last, self.closes)
    }

    /// From the close of the night before to this night's close.
    pub(crate) fn with_day_before(&self, night: Date, zone: &TimeZone) -> Range<i64> {
        self.on(night.yesterday().unwrap_or(night), zone).end..self.on(night, zone).end
    }
}

impl Default for Window {
    fn default() -> Self {
        Self {
            opens: time(23, 0, 0, 0),
            closes: time(6, 0, 0, 0),
        }
    }
}

impl fmt::Display for Window {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{}-{}",
            self.opens.strftime("%H:%M"),
            self.closes.strftime("%H:%M")
        )
    }
}

impl FromStr for Window {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let read = |part: &str| match part.trim() {
            "24:00" => Some(Time::midnight()),
            part => Time::strptime("%H:%M", part)
                .ok()
                .filter(|time| time.minute() % 15 == 0),
        };
        text.split_once(['-', '–'])
            .and_then(|(opens, closes)| {
                Some(Self {
                    opens: read(opens)?,
                    closes: read(closes)?,
                })
            })
            .ok_or_else(|| {
                "a window is two times on the quarter hour, such as 23:00-06:00".to_owned()
            })
    }
}

impl TryFrom<String> for Window {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}
