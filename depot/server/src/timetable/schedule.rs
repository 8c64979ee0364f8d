//! The duties of one service day, with the zones laid over them.

use std::sync::{Arc, OnceLock};

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use sponge_engine::duty::Duty;
use sponge_engine::geometry::Zone;
use sponge_engine::wire::shared_lines;
use sponge_planning::apply_zones;

use super::source::Source;
use crate::names::NameIndex;
use crate::store::{Digest, digest, to_json};

pub(crate) struct Schedule {
    pub date: Date,
    pub time_zone: TimeZone,
    /// In the order of `slots`.
    pub postings: Vec<Posting>,
    pub slots: Slots,
    /// For the charging schedule, which has to know when each bus leaves again.
    pub tomorrow: Slots,
    pub zones: Vec<Arc<Zone>>,
    /// The duties are from a feed that was published for this date.
    pub is_in_date: bool,
    /// Why there are no duties, or why they are another date's.
    pub warning: Option<String>,
}

/// A duty on its day.
pub(crate) struct Posting {
    pub duty: Arc<Duty>,
    pub start_ms: i64,
    pub end_ms: i64,
    digest: OnceLock<Digest>,
}

/// The names and times of one date's duties.
#[derive(Default)]
pub(crate) struct Slots {
    pub all: Vec<Slot>,
    index: NameIndex,
}

pub(crate) struct Slot {
    id: String,
    pub start_ms: i64,
    pub end_ms: i64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredDuty(#[serde(with = "shared_lines")] pub Duty);

impl Schedule {
    /// A schedule for no day, which the first use replaces.
    pub(crate) fn none() -> Self {
        Self::new(
            Source::Nothing(String::new()),
            Vec::new(),
            Timestamp::UNIX_EPOCH,
        )
        .outdated()
    }

    pub(crate) fn posting(&self, duty_id: &str) -> Option<&Posting> {
        self.slots.find(duty_id).map(|index| &self.postings[index])
    }

    /// The duty's id as the timetable has it, if it runs today.
    pub(crate) fn spelling<'a>(&'a self, duty_id: &'a str) -> &'a str {
        self.posting(duty_id)
            .map_or(duty_id, |posting| &posting.duty.id)
    }

    pub(super) fn new(source: Source, mut zones: Vec<Arc<Zone>>, now: Timestamp) -> Self {
        let time_zone = source.time_zone();
        let date = time_zone.to_datetime(now).date();
        let (mut duties, warning) = source.duties(date);
        if zones.is_empty() {
            zones = distinct_zones(&duties);
        } else {
            apply_zones(&mut duties, &zones);
        }
        Self {
            date,
            time_zone,
            slots: duties.iter().map(Slot::of).collect(),
            postings: duties.into_iter().map(Posting::new).collect(),
            tomorrow: source.slots(date.tomorrow().unwrap_or(date)),
            zones,
            is_in_date: source.covers(date),
            warning,
        }
    }

    fn outdated(self) -> Self {
        Self {
            date: Date::MIN,
            ..self
        }
    }
}

impl Posting {
    /// The name that the duty has, or would have, among the stored documents.
    pub(crate) fn digest(&self) -> Digest {
        *self.digest.get_or_init(|| {
            digest(to_json(&StoredDuty(self.duty.as_ref().clone())).unwrap_or_default())
        })
    }

    fn new(duty: Duty) -> Self {
        let Slot {
            start_ms, end_ms, ..
        } = Slot::of(&duty);
        Self {
            duty: Arc::new(duty),
            start_ms,
            end_ms,
            digest: OnceLock::new(),
        }
    }
}

impl Slots {
    pub(crate) fn find(&self, duty_id: &str) -> Option<usize> {
        self.index.find(duty_id)
    }
}

impl FromIterator<Slot> for Slots {
    fn from_iter<I: IntoIterator<Item = Slot>>(slots: I) -> Self {
        let all: Vec<Slot> = slots.into_iter().collect();
        Self {
            index: NameIndex::new(all.iter().map(|slot| slot.id.as_str())),
            all,
        }
    }
}

impl Slot {
    pub(super) fn new(id: &str, day_start_unix_s: i64, start_s: f64, end_s: f64) -> Self {
        let unix_ms = |seconds: f64| day_start_unix_s * 1000 + (seconds * 1000.0) as i64;
        Self {
            id: id.into(),
            start_ms: unix_ms(start_s),
            end_ms: unix_ms(end_s),
        }
    }

    pub(super) fn of(duty: &Duty) -> Self {
        Self::new(
            &duty.id,
            duty.day_start_unix_s,
            duty.start_s(),
            duty.end_s(),
        )
    }
}

fn distinct_zones(duties: &[Duty]) -> Vec<Arc<Zone>> {
    let mut zones = Vec::new();
    for zone in duties.iter().flat_map(|duty| &duty.zones) {
        if !zones.contains(zone) {
            zones.push(zone.clone());
        }
    }
    zones
}
