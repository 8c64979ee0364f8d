//! What the chargers can have in each slot of the window.
//!
//! The other load is served first. The depot battery is empty when a window closes, fills from what
//! is spare until the next opens, and gives it back in that window.

use jiff::Timestamp;

use crate::forecast::{SLOT_H, SLOT_S};
use crate::site::timestamp;
use crate::{Forecast, Site};

pub(crate) struct Supply {
    /// Each slot's start, and the renewable power that is spare in it.
    pub slots: Vec<(Timestamp, f64)>,
    /// What the depot battery can give, after its losses.
    pub stored_kwh: f64,
    pub battery_kw: f64,
    /// For all chargers together.
    pub limit_kw: f64,
}

impl Supply {
    /// `factor` scales the forecast generation.
    pub fn new(site: &Site, forecast: &Forecast, factor: f64) -> Self {
        let spare_kw = |start: i64| {
            let slot = forecast
                .slots
                .iter()
                .find(|slot| slot.start.as_second() == start);
            slot.map_or(0.0, |slot| {
                (slot.total_kw() * factor - site.other_load_kw).max(0.0)
            })
        };
        let window = site.window_s(forecast.night);
        let stored_kwh = site.battery.map_or(0.0, |battery| {
            let day =
                (site.generation_s(forecast.night).start..window.start).step_by(SLOT_S as usize);
            let taken_kwh = day.fold(0.0, |sum, start| {
                sum + spare_kw(start).min(battery.power_kw) * SLOT_H
            });
            (taken_kwh * battery.efficiency).min(battery.usable_kwh)
        });
        Self {
            slots: window
                .step_by(SLOT_S as usize)
                .map(|start| (timestamp(start), spare_kw(start)))
                .collect(),
            stored_kwh,
            battery_kw: site.battery.map_or(0.0, |battery| battery.power_kw),
            limit_kw: site.charging.grid_limit_kw - site.other_load_kw,
        }
    }

    /// The renewable energy that the chargers could draw if enough buses were always plugged in.
    pub fn usable_kwh(&self) -> f64 {
        let (direct_kw, room_kw) =
            self.slots
                .iter()
                .fold((0.0, 0.0), |(direct, room), (_, spare_kw)| {
                    let kw = spare_kw.min(self.limit_kw);
                    (direct + kw, room + self.battery_kw.min(self.limit_kw - kw))
                });
        direct_kw * SLOT_H + self.stored_kwh.min(room_kw * SLOT_H)
    }
}
