//! Uploads of timetables and zones, and the day's schedule that is made from them.

mod schedule;
mod source;

use std::collections::HashSet;
use std::sync::Arc;

use jiff::civil::Date;
use sponge_engine::duty::Duty;
use sponge_engine::geometry::Zone;
use sponge_planning::{Timetable, parse_zones};

pub(crate) use schedule::{Posting, Schedule, Slots, StoredDuty};
use source::{Source, parse_time_zone};

use crate::store::{Db, from_json, to_json};
use crate::{Depot, Error, Result, TimetableView, check_size, limits, lock};

/// The roles of the stored files. `FEED` and `NEXT_FEED` also name their summaries.
const FEED: &str = "timetable";
const NEXT_FEED: &str = "next timetable";
const FIXED: &str = "fixed duties";
const ZONES: &str = "zones";

impl Depot {
    /// Puts a zipped GTFS feed in force, for today too. While another is in force, one that begins
    /// later waits for its first day. A feed that is refused leaves the old one in force.
    pub fn upload_timetable(&self, file_name: &str, bytes: Vec<u8>) -> Result<TimetableView> {
        check_size(file_name, bytes.len(), limits::TIMETABLE_BYTES)?;
        let feed = Timetable::from_zip_bytes(file_name, &bytes).map_err(Error::invalid)?;
        self.open_day()?;
        let _editing = lock(&self.0.editing);
        let today = feed.time_zone().to_datetime(self.now()).date();
        let (first, last) = feed.service_range();
        if self.schedule().is_in_date && last < today {
            return Err(Error::Invalid(format!(
                "{file_name}: its service ended on {last}, and the timetable in force is current. \
                 Upload a newer feed."
            )));
        }
        if self.schedule().is_in_date && first > today {
            return self.keep_for_later(file_name, &bytes, &feed);
        }
        if feed.has_service(today) {
            feed.day(today).map_err(Error::invalid)?;
        }
        let warnings = feed.warnings().to_vec();
        self.replace_source(Source::Feed(Box::new(feed)), file_name, warnings, |db| {
            db.set_file(FEED, file_name, &bytes)
        })
    }

    /// Runs these duties every day, in place of a timetable. `time_zone` is an IANA name.
    pub fn set_duties(&self, duties: Vec<Duty>, time_zone: &str) -> Result<TimetableView> {
        let zone = parse_time_zone(time_zone)?;
        let mut ids = HashSet::new();
        if let Some(duty) = duties
            .iter()
            .find(|duty| duty.sections.is_empty() || !ids.insert(&duty.id))
        {
            return Err(Error::Invalid(format!(
                "Duty \"{}\" is empty or appears twice.",
                duty.id
            )));
        }
        let json = to_json(&duties.iter().cloned().map(StoredDuty).collect::<Vec<_>>())?;
        let _editing = lock(&self.0.editing);
        self.replace_source(
            Source::Fixed(zone, duties),
            "Fixed duties",
            Vec::new(),
            |db| db.set_file(FIXED, time_zone, json.as_bytes()),
        )
    }

    /// The timetable in force. Its warnings name any that waits to take over.
    pub fn timetable(&self) -> Result<Option<TimetableView>> {
        self.open_day()?;
        self.0.store.with(|db| {
            let mut view: Option<TimetableView> = db.property(FEED)?;
            if let Some((view, (first, next))) = view.as_mut().zip(db.next_feed()?) {
                view.warnings.push(takes_over(&next.file_name, first));
            }
            Ok(view)
        })
    }

    /// Replaces the zero-emission zones with those of a GeoJSON file, and returns how many there are.
    pub fn upload_zones(&self, file_name: &str, bytes: &[u8]) -> Result<usize> {
        check_size(file_name, bytes.len(), limits::FILE_BYTES)?;
        let zones = parse_zones(file_name, bytes).map_err(Error::invalid)?;
        let count = zones.len();
        self.replace_zones(zones, |db| db.set_file(ZONES, file_name, bytes))?;
        Ok(count)
    }

    pub fn clear_zones(&self) -> Result<()> {
        self.replace_zones(Vec::new(), |db| db.remove_file(ZONES))
    }

    /// The uploaded zones, or else those that fixed duties came with.
    pub fn zones(&self) -> Result<Vec<Arc<Zone>>> {
        Ok(self.open_day()?.zones.clone())
    }

    /// Today's schedule, from what is stored.
    pub(crate) fn load_schedule(&self) -> Result<Schedule> {
        self.0.store.with(|db| match db.next_feed()? {
            Some((first, view))
                if parse_time_zone(&view.time_zone)?
                    .to_datetime(self.now())
                    .date()
                    >= first =>
            {
                db.put_next_feed_in_force(&view)
            }
            _ => Ok(()),
        })?;
        Ok(Schedule::new(
            self.stored_source()?,
            self.stored_zones()?,
            self.now(),
        ))
    }

    fn keep_for_later(
        &self,
        file_name: &str,
        bytes: &[u8],
        feed: &Timetable,
    ) -> Result<TimetableView> {
        let first = feed.service_range().0;
        let mut view = TimetableView {
            file_name: file_name.into(),
            uploaded_at: self.now(),
            time_zone: feed.time_zone().iana_name().unwrap_or("UTC").into(),
            duties: feed.day(first).map_err(Error::invalid)?.outlines().len(),
            warnings: feed.warnings().to_vec(),
        };
        self.0.store.with(|db| {
            db.set_file(NEXT_FEED, file_name, bytes)?;
            db.set_property(NEXT_FEED, &(first, &view))
        })?;
        view.warnings.push(takes_over(file_name, first));
        Ok(view)
    }

    fn replace_source(
        &self,
        source: Source,
        file_name: &str,
        warnings: Vec<String>,
        save: impl FnOnce(Db<'_>) -> Result<()>,
    ) -> Result<TimetableView> {
        let schedule = Schedule::new(source, self.stored_zones()?, self.now());
        let mut view = TimetableView {
            file_name: file_name.into(),
            uploaded_at: self.now(),
            time_zone: schedule.time_zone.iana_name().unwrap_or("UTC").into(),
            duties: schedule.postings.len(),
            warnings,
        };
        let schedule = self.install(schedule, "The timetable changed", |db| {
            db.remove_file(FEED)?;
            db.remove_file(FIXED)?;
            db.set_property(FEED, &view)?;
            save(db)
        })?;
        view.warnings.extend(schedule.warning.clone());
        tracing::info!(file_name, duties = view.duties, "timetable replaced");
        Ok(view)
    }

    fn replace_zones(
        &self,
        zones: Vec<Arc<Zone>>,
        save: impl FnOnce(Db<'_>) -> Result<()>,
    ) -> Result<()> {
        let _editing = lock(&self.0.editing);
        self.install(
            Schedule::new(self.stored_source()?, zones, self.now()),
            "The zones changed",
            save,
        )
        .map(drop)
    }

    fn stored_source(&self) -> Result<Source> {
        let (feed, fixed) = self
            .0
            .store
            .with(|db| Ok((db.file(FEED)?, db.file(FIXED)?)))?;
        Ok(match (feed, fixed) {
            (Some((name, bytes)), _) => match Timetable::from_zip_bytes(&name, &bytes) {
                Ok(feed) => Source::Feed(Box::new(feed)),
                Err(cause) => Source::Nothing(cause.to_string()),
            },
            (None, Some((time_zone, json))) => {
                let duties: Vec<StoredDuty> = from_json(json)?;
                Source::Fixed(
                    parse_time_zone(&time_zone)?,
                    duties.into_iter().map(|stored| stored.0).collect(),
                )
            }
            (None, None) => {
                Source::Nothing("There is no timetable yet. Upload a GTFS feed.".into())
            }
        })
    }

    fn stored_zones(&self) -> Result<Vec<Arc<Zone>>> {
        let file = self.0.store.with(|db| db.file(ZONES))?;
        file.map_or(Ok(Vec::new()), |(name, bytes)| {
            parse_zones(&name, &bytes).map_err(Error::storage)
        })
    }
}

impl Db<'_> {
    /// The first day of the feed that waits to take over, and its summary.
    fn next_feed(self) -> Result<Option<(Date, TimetableView)>> {
        self.property(NEXT_FEED)
    }

    fn put_next_feed_in_force(self, view: &TimetableView) -> Result<()> {
        self.remove_file(FEED)?;
        self.remove_file(FIXED)?;
        self.run(
            "UPDATE files SET role = ? WHERE role = ?",
            [FEED, NEXT_FEED],
        )?;
        self.remove_property(NEXT_FEED)?;
        self.set_property(FEED, view)
    }
}

fn takes_over(file_name: &str, first: Date) -> String {
    format!("{file_name} takes over on {first}, when its service begins.")
}
