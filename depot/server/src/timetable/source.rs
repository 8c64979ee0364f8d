//! Where duties come from, and which of them run on a date.

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan};
use sponge_engine::duty::Duty;
use sponge_planning::Timetable;

use super::schedule::{Slot, Slots};
use crate::clock::timestamp;
use crate::{Error, Result};

/// What was uploaded, parsed. A feed is large, so this lives only while a schedule is made.
pub(super) enum Source {
    /// Holds the reason.
    Nothing(String),
    Feed(Box<Timetable>),
    Fixed(TimeZone, Vec<Duty>),
}

impl Source {
    pub(super) fn time_zone(&self) -> TimeZone {
        match self {
            Self::Nothing(_) => TimeZone::UTC,
            Self::Feed(feed) => feed.time_zone().clone(),
            Self::Fixed(time_zone, _) => time_zone.clone(),
        }
    }

    /// Whether it was published for this date.
    pub(super) fn covers(&self, date: Date) -> bool {
        matches!(self, Self::Feed(feed) if (feed.service_range().0..=feed.service_range().1).contains(&date))
    }

    /// The date's duties, and anything that the engineer should know about them.
    pub(super) fn duties(&self, date: Date) -> (Vec<Duty>, Option<String>) {
        let (duties, warning) = match self {
            Self::Nothing(why) => (Vec::new(), Some(why.clone())),
            Self::Fixed(_, duties) => (duties.clone(), None),
            Self::Feed(feed) => {
                let (model, (first, last)) = (model_date(feed, date), feed.service_range());
                let borrowed = (model != date).then(|| {
                    format!(
                        "The timetable runs from {first} to {last}, so today has the duties of \
                         {model}, the same day of the week. Upload a current feed."
                    )
                });
                feed.duties(model).map_or_else(
                    |refusal| (Vec::new(), Some(format!("Timetable: {}.", refusal.cause))),
                    |duties| (duties, borrowed),
                )
            }
        };
        let time_zone = self.time_zone();
        (
            duties
                .into_iter()
                .map(|duty| moved_to(duty, date, &time_zone))
                .collect(),
            warning,
        )
    }

    /// The times of the date's duties, which cost far less than their routes.
    pub(super) fn slots(&self, date: Date) -> Slots {
        let Self::Feed(feed) = self else {
            return self.duties(date).0.iter().map(Slot::of).collect();
        };
        let (Ok(day), Ok(day_start_unix_s)) = (
            feed.day(model_date(feed, date)),
            feed.day_start_unix_s(date),
        ) else {
            return Slots::default();
        };
        day.outlines()
            .iter()
            .map(|duty| Slot::new(&duty.id, day_start_unix_s, duty.start_s, duty.end_s))
            .collect()
    }
}

pub(super) fn parse_time_zone(name: &str) -> Result<TimeZone> {
    TimeZone::get(name).map_err(|_| {
        Error::Invalid(format!(
            "\"{name}\" is not a time zone. Give an IANA name, such as Europe/Dublin."
        ))
    })
}

/// The date itself or, outside the feed's dates, the nearest same weekday with service. Buses still run
/// when a feed lapses, and last week's duties serve them better than none.
fn model_date(feed: &Timetable, date: Date) -> Date {
    let (first, last) = feed.service_range();
    let (edge, step) = match date {
        _ if date > last => (last, -1),
        _ if date < first => (first, 1),
        _ => return date,
    };
    let mut nearby = edge.series(step.days()).take(28);
    nearby
        .find(|other| other.weekday() == date.weekday() && feed.has_service(*other))
        .unwrap_or(date)
}

/// The same duty at the same local times on another date. Noon anchors it, since clocks change at night.
fn moved_to(mut duty: Duty, date: Date, time_zone: &TimeZone) -> Duty {
    let noon_s = |date: Date| {
        time_zone
            .to_timestamp(date.at(12, 0, 0, 0))
            .map_or(0, Timestamp::as_second)
    };
    let own_date = time_zone
        .to_datetime(timestamp((duty.day_start_unix_s + 12 * 3600) * 1000))
        .date();
    duty.day_start_unix_s += noon_s(date) - noon_s(own_date);
    duty
}
