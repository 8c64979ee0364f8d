//! The service days' rows.

use jiff::civil::Date;

use super::{Db, date_at, from_json, to_json};
use crate::clock::timestamp;
use crate::{EnergyView, NegotiationView, Result};

#[derive(Debug, Clone, Default)]
pub(crate) struct DayRow {
    pub energy: Option<EnergyView>,
    /// When the last share-out ended.
    pub shared_ms: Option<i64>,
    /// Counts the changes that call for a share-out.
    pub changes: i64,
    /// The count when the last share-out began.
    pub shared_changes: i64,
    pub reason: String,
    pub surplus_kwh: f64,
}

impl DayRow {
    pub(crate) fn energy_kwh(&self) -> f64 {
        self.energy.as_ref().map_or(0.0, |energy| energy.kwh)
    }

    pub(crate) fn owes_share_out(&self) -> bool {
        self.changes > self.shared_changes
    }
}

impl Db<'_> {
    pub(crate) fn find_day(self, date: Date) -> Result<Option<DayRow>> {
        let sql = "SELECT energy_kwh, energy_source, energy_ms, shared_ms, changes, \
                   shared_changes, reason, surplus_kwh FROM days WHERE date = ?";
        let row = self.one(sql, [date.to_string()], |row| row.try_into())?;
        let Some((kwh, source, energy_ms, shared_ms, changes, shared_changes, reason, surplus_kwh)) =
            row
        else {
            return Ok(None);
        };
        let energy = match (kwh, source, energy_ms) {
            (Some(kwh), Some::<String>(source), Some(ms)) => Some(EnergyView {
                kwh,
                source: from_json(source)?,
                as_of: timestamp(ms),
            }),
            _ => None,
        };
        Ok(Some(DayRow {
            energy,
            shared_ms,
            changes,
            shared_changes,
            reason,
            surplus_kwh,
        }))
    }

    pub(crate) fn day(self, date: Date) -> Result<DayRow> {
        Ok(self.find_day(date)?.unwrap_or_default())
    }

    pub(crate) fn dates(self, from: Date, to: Date) -> Result<Vec<Date>> {
        self.all(
            "SELECT date FROM days WHERE date BETWEEN ? AND ? ORDER BY date",
            [from.to_string(), to.to_string()],
            |row| date_at(row, 0),
        )
    }

    pub(crate) fn set_day_energy(self, date: Date, energy: &EnergyView) -> Result<()> {
        let sql = "UPDATE days SET energy_kwh = ?, energy_source = ?, energy_ms = ? WHERE date = ?";
        self.run(
            sql,
            (
                energy.kwh,
                to_json(&energy.source)?,
                energy.as_of.as_millisecond(),
                date.to_string(),
            ),
        )
        .map(drop)
    }

    /// Asks for a share-out now.
    pub(crate) fn request_share_out(self, date: Date, reason: &str) -> Result<()> {
        self.run(
            "UPDATE days SET changes = changes + 1, reason = ? WHERE date = ?",
            (reason, date.to_string()),
        )
        .map(drop)
    }

    /// Asks for another share-out, unless the day's first is still to come and will see the change anyway.
    pub(crate) fn note_change(self, date: Date, reason: &str) -> Result<()> {
        let day = self.day(date)?;
        if day.shared_ms.is_some() || day.owes_share_out() {
            self.request_share_out(date, reason)
        } else {
            Ok(())
        }
    }

    pub(crate) fn add_negotiation(
        self,
        date: Date,
        summary: &NegotiationView,
        changes_seen: i64,
    ) -> Result<()> {
        self.run(
            "INSERT INTO negotiations (date, summary) VALUES (?, ?)",
            (date.to_string(), to_json(summary)?),
        )?;
        let surplus_kwh = (summary.energy_kwh - summary.allocated_kwh).max(0.0);
        let sql =
            "UPDATE days SET shared_ms = ?, shared_changes = ?, surplus_kwh = ? WHERE date = ?";
        self.run(
            sql,
            (
                summary.at.as_millisecond(),
                changes_seen,
                surplus_kwh,
                date.to_string(),
            ),
        )
        .map(drop)
    }

    /// The day's latest share-outs, oldest first.
    pub(crate) fn negotiations(self, date: Date) -> Result<Vec<NegotiationView>> {
        let sql = "SELECT summary FROM negotiations WHERE date = ? ORDER BY id DESC LIMIT 50";
        self.all(sql, [date.to_string()], |row| row.get::<_, String>(0))?
            .into_iter()
            .rev()
            .map(from_json)
            .collect()
    }
}
