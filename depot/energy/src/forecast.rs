//! A night's generation, and the energy to plan on.

use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::site::timestamp;
use crate::supply::Supply;
use crate::{Margin, PastNight, Site};

/// The length of every slot of a forecast or a charging schedule.
pub const SLOT_S: i64 = 900;
pub(crate) const SLOT_H: f64 = SLOT_S as f64 / 3600.0;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Forecast {
    pub night: Date,
    /// In words.
    pub source: String,
    pub basis: Basis,
    /// When the source gave it. A fixed or fallback amount has no age.
    pub as_of: Option<Timestamp>,
    /// Why it is not fresh, as a sentence.
    pub problem: Option<String>,
    /// The window; with a depot battery, also the day before it.
    pub slots: Vec<Generation>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    Fresh,
    LastGood,
    Fallback,
    Fixed,
}

/// The depot's share of the mean power from `start` on.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Generation {
    pub start: Timestamp,
    pub wind_kw: f64,
    pub solar_kw: f64,
    /// From a source that does not say which plant makes it.
    pub other_kw: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outlook {
    /// What the plants should make. Actual generation is compared with this.
    pub generation_kwh: f64,
    /// The part that can reach the buses' batteries if the forecast is right.
    pub expected_kwh: f64,
    /// The same after the margin: the energy to share out.
    pub energy_kwh: f64,
    pub margin: Margin,
    /// Sentences for the engineer: a stale forecast and its age, or why there is no energy.
    pub warnings: Vec<String>,
}

impl Forecast {
    /// Whether it is a prediction, which has an error to record, and not a set amount.
    pub fn is_prediction(&self) -> bool {
        matches!(self.basis, Basis::Fresh | Basis::LastGood)
    }

    pub fn generation_kwh(&self) -> f64 {
        self.slots
            .iter()
            .fold(0.0, |sum, slot| sum + slot.total_kw() * SLOT_H)
    }

    /// Hour by hour, so each power is also that hour's energy in kWh. The last hour may be a part of one.
    pub fn hours(&self) -> Vec<Generation> {
        let hour = |slots: &[Generation]| {
            let kwh = |kw: fn(&Generation) -> f64| slots.iter().map(kw).sum::<f64>() * SLOT_H;
            Generation {
                start: slots[0].start,
                wind_kw: kwh(|slot| slot.wind_kw),
                solar_kw: kwh(|slot| slot.solar_kw),
                other_kw: kwh(|slot| slot.other_kw),
            }
        };
        self.slots
            .chunks((3600 / SLOT_S) as usize)
            .map(hour)
            .collect()
    }

    /// `history` may hold any nights in any order: only those before this one count.
    pub fn outlook(&self, site: &Site, history: &[PastNight], now: Timestamp) -> Outlook {
        let history = if self.is_prediction() { history } else { &[] };
        let margin = Margin::before(self.night, history, site.confidence);
        let reaching_kwh =
            |factor| Supply::new(site, self, factor).usable_kwh() * site.charging.efficiency;
        let expected_kwh = reaching_kwh(1.0);
        let no_margin = (self.is_prediction() && margin.nights == 0 && expected_kwh > 0.0).then(|| {
            "No past night has a forecast and an actual generation on record, so there is no margin for error yet.".to_owned()
        });
        Outlook {
            generation_kwh: self.generation_kwh(),
            expected_kwh,
            energy_kwh: reaching_kwh(margin.factor),
            margin,
            warnings: [
                self.staleness(site, now),
                self.why_nothing(site, expected_kwh),
                no_margin,
            ]
            .into_iter()
            .flatten()
            .collect(),
        }
    }

    /// Even power through the window that leaves `kwh` for the batteries, after other load and losses.
    pub(crate) fn steady(site: &Site, night: Date, kwh: f64, basis: Basis) -> Self {
        let window = site.window_s(night);
        let hours = (window.end - window.start) as f64 / 3600.0;
        let other_kw = kwh / site.charging.efficiency / hours + site.other_load_kw;
        let slot = |start| Generation {
            start: timestamp(start),
            wind_kw: 0.0,
            solar_kw: 0.0,
            other_kw,
        };
        let slots = window.step_by(SLOT_S as usize).map(slot).collect();
        Self {
            night,
            source: "the site file".to_owned(),
            basis,
            as_of: None,
            problem: None,
            slots,
        }
    }

    fn staleness(&self, site: &Site, now: Timestamp) -> Option<String> {
        let problem = self.problem.as_ref()?;
        let Some(as_of) = self.as_of else {
            return Some(format!(
                "{problem} No earlier forecast covers this night, so the site's fallback amount is used."
            ));
        };
        let minutes = now.duration_since(as_of).as_mins().max(0);
        let age = format!("{} h {} min old", minutes / 60, minutes % 60);
        Some(format!(
            "{problem} The last good forecast is used, from {} ({age}).",
            site.local(as_of)
        ))
    }

    fn why_nothing(&self, site: &Site, expected_kwh: f64) -> Option<String> {
        /// Dawn and dusk leave a trickle in a night window.
        const TRICKLE: f64 = 0.02;

        let peak_kw: f64 = site
            .solar
            .iter()
            .map(|array| array.peak_kw * array.share)
            .sum();
        let solar_only = peak_kw > 0.0 && site.wind.is_empty() && site.battery.is_none();
        let window = site.charging.window;
        if !self.is_prediction() {
            None
        } else if solar_only && self.generation_kwh() < TRICKLE * peak_kw {
            Some(format!(
                "The site has only solar panels, which give nothing in the window {window}. Add a depot battery, or charge by day."
            ))
        } else if expected_kwh <= 0.0 && self.generation_kwh() > 0.0 && site.other_load_kw > 0.0 {
            Some("The depot's other load takes all that the plants make.".to_owned())
        } else {
            None
        }
    }
}

impl Generation {
    pub fn total_kw(&self) -> f64 {
        self.wind_kw + self.solar_kw + self.other_kw
    }
}
