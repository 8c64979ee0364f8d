//! Past nights from a CSV file: one row a night, or a meter's series summed over each night.

use std::ops::Range;
use std::path::Path;

use jiff::ToSpan;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use sponge_planning::{InputError, table, text};

use crate::site::timestamp;
use crate::timed_table::{TimedTable, Values};
use crate::{PastNight, Site, Window};

const ACTUAL: &[&str] = &["actual", "generation", "generated", "measured"];
const FORECAST: &[&str] = &["forecast", "predicted"];
/// One zone for each common rule of changing the clocks.
const CLOCK_RULES: [&str; 6] = [
    "Europe/Dublin",
    "Europe/Berlin",
    "Europe/Athens",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
];
const MAX_NIGHTS: i32 = 11_000;

#[derive(Debug, Clone, PartialEq)]
pub struct History {
    /// In order of date.
    pub nights: Vec<RecordedNight>,
    /// Nights left out because the actual generation has a gap in them.
    pub incomplete: Vec<Date>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RecordedNight {
    pub night: Date,
    /// Absent if the file has no forecast for the whole night.
    pub forecast_kwh: Option<f64>,
    pub actual_kwh: f64,
}

impl History {
    /// For a site, whose zone, window and battery say what belongs to a night. `name` is for messages.
    pub fn parse(name: &str, bytes: &[u8], site: &Site) -> Result<Self, InputError> {
        Columns::parse(name, bytes)?
            .history(&site.time_zone, true, |night| site.generation_s(night))
    }

    pub fn read(path: &Path, site: &Site) -> Result<Self, InputError> {
        Self::parse(
            &path.display().to_string(),
            &text::read_limited(path, table::MAX_BYTES)?,
            site,
        )
    }

    /// With no zone, times are taken as the clock showed them, under the rule for changing the
    /// clocks that leaves the most nights whole.
    pub fn read_without_site(
        path: &Path,
        window: Window,
        zone: Option<&TimeZone>,
    ) -> Result<Self, InputError> {
        let columns = Columns::parse(
            &path.display().to_string(),
            &text::read_limited(path, table::MAX_BYTES)?,
        )?;
        let in_zone = |tried: &TimeZone| {
            columns.history(tried, zone.is_some(), |night| window.on(night, tried))
        };
        let mut best = in_zone(zone.unwrap_or(&TimeZone::UTC));
        let others = CLOCK_RULES
            .iter()
            .filter(|_| zone.is_none())
            .filter_map(|name| TimeZone::get(name).ok());
        for history in others.filter_map(|tried| in_zone(&tried).ok()) {
            if !best
                .as_ref()
                .is_ok_and(|best| best.fullness() >= history.fullness())
            {
                best = Ok(history);
            }
        }
        best
    }

    /// The nights that have a forecast too.
    pub fn past_nights(&self) -> Vec<PastNight> {
        let past = |night: &RecordedNight| {
            Some(PastNight {
                night: night.night,
                forecast_kwh: night.forecast_kwh?,
                actual_kwh: night.actual_kwh,
            })
        };
        self.nights.iter().filter_map(past).collect()
    }

    /// Between equal counts of nights, the one that reads a repeated hour twice has more energy.
    fn fullness(&self) -> (usize, f64) {
        (
            self.nights.len(),
            self.nights.iter().map(|night| night.actual_kwh).sum(),
        )
    }

    fn from_nights(nights: impl Iterator<Item = (Date, Option<f64>, Option<f64>)>) -> Self {
        let mut history = Self {
            nights: Vec::new(),
            incomplete: Vec::new(),
        };
        for (night, forecast_kwh, actual_kwh) in nights {
            match actual_kwh {
                Some(actual_kwh) => history.nights.push(RecordedNight {
                    night,
                    forecast_kwh,
                    actual_kwh,
                }),
                None => history.incomplete.push(night),
            }
        }
        history
    }
}

struct Columns {
    table: TimedTable,
    forecast: Option<Values>,
    actual: Values,
}

impl Columns {
    fn parse(name: &str, bytes: &[u8]) -> Result<Self, InputError> {
        let table = TimedTable::parse(name, bytes, ACTUAL)?;
        Ok(Self {
            forecast: table.values(FORECAST)?,
            actual: table.values(ACTUAL)?.unwrap_or_default(),
            table,
        })
    }

    fn history(
        &self,
        zone: &TimeZone,
        use_offsets: bool,
        span: impl Fn(Date) -> Range<i64>,
    ) -> Result<History, InputError> {
        let history = if self.table.is_nightly() {
            self.by_row()?
        } else {
            self.summed(zone, use_offsets, span)?
        };
        if history.nights.is_empty() {
            return Err(self.table.error(
                "it holds no whole night",
                "Give the actual generation for all of a night's window",
            ));
        }
        if history.nights.len() > MAX_NIGHTS as usize {
            return Err(self.too_long());
        }
        Ok(history)
    }

    fn by_row(&self) -> Result<History, InputError> {
        let forecasts = self
            .forecast
            .as_ref()
            .map(|values| self.table.nightly_kwh(values))
            .transpose()?
            .unwrap_or_default();
        let actuals = self.table.nightly_kwh(&self.actual)?.into_iter();
        Ok(History::from_nights(actuals.map(|(night, kwh)| {
            (night, forecasts.get(&night).copied().flatten(), kwh)
        })))
    }

    fn summed(
        &self,
        zone: &TimeZone,
        use_offsets: bool,
        span: impl Fn(Date) -> Range<i64>,
    ) -> Result<History, InputError> {
        let series = |values| self.table.series(values, zone, use_offsets);
        let actual = series(&self.actual)?;
        let forecast = self
            .forecast
            .as_ref()
            .map(series)
            .transpose()?
            .unwrap_or_default();
        let extent = actual.extent().unwrap_or_default();
        let [first, last] =
            [extent.start, extent.end].map(|unix_s| zone.to_datetime(timestamp(unix_s)).date());
        if (last - first).get_days() > MAX_NIGHTS {
            return Err(self.too_long());
        }
        let nights = first
            .saturating_sub(1.day())
            .series(1.day())
            .take_while(|night| *night <= last);
        let within = nights
            .map(|night| (night, span(night)))
            .filter(|(_, span)| extent.start <= span.start && span.end <= extent.end);
        Ok(History::from_nights(within.map(|(night, span)| {
            let [forecast_kwh, actual_kwh] =
                [&forecast, &actual].map(|series| series.kwh(&span).ok().map(|kwh| kwh.max(0.0)));
            (night, forecast_kwh, actual_kwh)
        })))
    }

    fn too_long(&self) -> InputError {
        self.table.error(
            "it spans more than the limit of 30 years",
            "Check the dates, or keep only the last years",
        )
    }
}
