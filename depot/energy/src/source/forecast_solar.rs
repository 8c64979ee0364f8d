//! Forecast.Solar's estimate for each array.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Deserialize;

use super::http::Service;
use super::{Failure, Plants};
use crate::Site;
use crate::series::Series;

const URL: &str = "https://api.forecast.solar";
const DAY_S: i64 = 86_400;

#[derive(Deserialize)]
struct Reply {
    result: Estimate,
}

/// Each day's stamps run from sunrise to sunset.
#[derive(Deserialize)]
struct Estimate {
    watts: BTreeMap<Timestamp, Option<f64>>,
    /// The energy of the interval that ends at the stamp.
    watt_hours_period: BTreeMap<Timestamp, Option<f64>>,
}

pub(super) async fn fetch(site: &Site, now: Timestamp) -> Result<Plants, Failure> {
    let service = Service::new(&site.source, URL, now)?;
    let mut plants = Plants::default();
    for array in &site.solar {
        let mut url = service.url.clone();
        let numbers = [
            site.latitude,
            site.longitude,
            array.tilt_deg.round(),
            array.degrees_from_south().round(),
            array.peak_kw,
        ];
        if let Ok(mut path) = url.path_segments_mut() {
            path.pop_if_empty()
                .extend(&site.source.key)
                .push("estimate")
                .extend(numbers.map(|number| number.to_string()));
        }
        url.query_pairs_mut().append_pair("time", "utc");
        let reply: Reply =
            serde_json::from_slice(&service.get(&url).await?).map_err(Failure::unreadable)?;
        let most_kw = array.inverter_kw.unwrap_or(f64::INFINITY);
        plants.solar.push(
            reply
                .result
                .series(&site.time_zone, |kw| array.share * kw.min(most_kw)),
        );
    }
    Ok(plants)
}

impl Estimate {
    fn series(&self, zone: &TimeZone, depot_kw: impl Fn(f64) -> f64) -> Series {
        let periods: Vec<(Timestamp, Option<f64>)> = self
            .watt_hours_period
            .iter()
            .map(|(time, wh)| (*time, *wh))
            .collect();
        // The dark hours before the first sunrise and after the last sunset are known, though not listed.
        let dark_day = |period: Option<&(Timestamp, Option<f64>)>| {
            let time = period
                .map(|(time, _)| *time)
                .filter(|time| self.watts.get(time) == Some(&Some(0.0)))?;
            Some((
                time.as_second(),
                time.to_zoned_datetime(zone.clone()).start_of_day().ok()?,
            ))
        };
        let mut series = Series::default();
        if let Some((sunrise, midnight)) = dark_day(periods.first()) {
            series.push(midnight.timestamp().as_second()..sunrise, Some(0.0));
        }
        for pair in periods.windows(2) {
            let (start, end) = (pair[0].0.as_second(), pair[1].0.as_second());
            let wh = pair[1].1.filter(|_| end - start < DAY_S);
            series.push(
                start..end,
                wh.map(|wh| depot_kw(wh * 3.6 / (end - start) as f64)),
            );
        }
        if let Some((sunset, midnight)) = dark_day(periods.last())
            && let Ok(next_midnight) = midnight.tomorrow()
        {
            series.push(sunset..next_midnight.timestamp().as_second(), Some(0.0));
        }
        series
    }
}
