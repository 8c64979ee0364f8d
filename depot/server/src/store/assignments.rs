//! The assignments' rows: a bus on a duty for a day, with its account in the ledger.

use jiff::civil::Date;
use rusqlite::{Row, params};
use sponge_engine::wire::Report;

use super::buses::BusRow;
use super::{Db, Digest, date_at, from_json};
use crate::Result;
use crate::ledger::{self, Account};
use crate::timetable::{Posting, StoredDuty};

/// How long after its timetabled end a late bus keeps its assignment.
pub(crate) const GRACE_MS: i64 = 2 * 3_600_000;

#[derive(Debug, Clone)]
pub(crate) struct AssignmentRow {
    pub id: i64,
    pub date: Date,
    pub bus: i64,
    pub duty: Digest,
    pub vehicle: Digest,
    pub duty_id: String,
    pub route: String,
    pub start_ms: i64,
    pub end_ms: i64,
    pub length_m: f64,
    pub auto_assigned: bool,
    /// Its phone was revoked, so no acknowledgement is expected.
    pub orphaned: bool,
    pub by_phone: bool,
    /// The nominal curve's mean saving, up to the budget.
    pub kg_per_kwh: f64,
    /// The time up to which `used_kwh` is known: the last report, or else the first share-out.
    pub counted_ms: Option<i64>,
    last_report: Option<String>,
    pub account: Account,
}

const ACCOUNT: &str = "target_kwh, version, granted_kwh, delivered_version, delivered_kwh, \
                       acknowledged_version, exposed_kwh, used_kwh, withdrawn, finished";
const COLUMNS: &str = "id, date, bus, duty, vehicle, duty_id, route, start_ms, end_ms, length_m, \
                       auto_assigned, orphaned, by_phone, kg_per_kwh, counted_ms, last_report";

impl AssignmentRow {
    pub(crate) fn last_report(&self) -> Option<Report> {
        from_json(self.last_report.as_ref()?).ok()
    }

    /// The bus is meant to drive it, and by the timetable has not got to its end.
    pub(crate) fn has_road_ahead(&self, now_ms: i64) -> bool {
        self.account.is_open() && now_ms < self.end_ms
    }

    pub(crate) fn planned_kwh(&self) -> f64 {
        if self.account.withdrawn {
            self.account.used_kwh
        } else {
            self.account.target_kwh.unwrap_or(0.0)
        }
    }
}

impl Db<'_> {
    pub(crate) fn assignments(self, date: Date) -> Result<Vec<AssignmentRow>> {
        self.all(&select("date = ? ORDER BY id"), [date.to_string()], read)
    }

    /// One of this bus's assignments. Another bus's is not found.
    pub(crate) fn assignment_of(self, bus: i64, id: u64) -> Result<Option<AssignmentRow>> {
        self.one(&select("bus = ? AND id = ?"), (bus, id.cast_signed()), read)
    }

    /// The bus's assignments that have not run out, oldest first.
    pub(crate) fn recent_assignments(self, bus: i64, now_ms: i64) -> Result<Vec<AssignmentRow>> {
        self.all(
            &select("bus = ? AND end_ms > ? ORDER BY date, id"),
            (bus, now_ms - GRACE_MS),
            read,
        )
    }

    /// What the bus's phone should hold. Yesterday's duty comes first until it is finished, or is
    /// overdue and today's is about to leave.
    pub(crate) fn current_assignment(self, bus: i64, now_ms: i64) -> Result<Option<AssignmentRow>> {
        const CHANGEOVER_MS: i64 = 45 * 60_000;
        let open = self
            .recent_assignments(bus, now_ms)?
            .into_iter()
            .filter(|row| row.account.is_open());
        Ok(open.reduce(|earlier, later| {
            if now_ms > earlier.end_ms && now_ms > later.start_ms - CHANGEOVER_MS {
                later
            } else {
                earlier
            }
        }))
    }

    pub(crate) fn add_assignment(
        self,
        date: Date,
        bus: &BusRow,
        posting: &Posting,
        auto_assigned: bool,
    ) -> Result<()> {
        let duty = &posting.duty;
        self.run(
            "INSERT INTO assignments (date, bus, duty, vehicle, duty_id, route, start_ms, end_ms, \
             length_m, auto_assigned) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            params![
                date.to_string(),
                bus.id,
                self.add_document(&StoredDuty(duty.as_ref().clone()))?,
                bus.vehicle,
                duty.id,
                duty.route,
                posting.start_ms,
                posting.end_ms,
                duty.length_m(),
                auto_assigned
            ],
        )
        .map(drop)
    }

    pub(crate) fn save_account(self, assignment: i64, account: &Account) -> Result<()> {
        let Account {
            target_kwh,
            version,
            granted_kwh,
            delivered_version,
            delivered_kwh,
            acknowledged_version,
            exposed_kwh,
            used_kwh,
            withdrawn,
            finished,
        } = account;
        self.run(
            &format!(
                "UPDATE assignments SET ({ACCOUNT}) = (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) WHERE id = ?"
            ),
            params![
                target_kwh,
                version,
                granted_kwh,
                delivered_version,
                delivered_kwh,
                acknowledged_version,
                exposed_kwh,
                used_kwh,
                withdrawn,
                finished,
                assignment
            ],
        )
        .map(drop)
    }

    /// The day's ledger, by assignment.
    pub(crate) fn accounts(self, date: Date) -> Result<Vec<(i64, Account)>> {
        let sql = format!("SELECT id, {ACCOUNT} FROM assignments WHERE date = ? ORDER BY id");
        self.all(&sql, [date.to_string()], |row| {
            Ok((row.get(0)?, read_account(row, 1)?))
        })
    }

    /// Grants whatever raises the day's free energy now allows.
    pub(crate) fn grant_raises(self, date: Date) -> Result<()> {
        let awaiting =
            "SELECT 1 FROM assignments WHERE date = ? AND target_kwh > granted_kwh + 1e-6 LIMIT 1";
        if self
            .one(awaiting, [date.to_string()], |_| Ok(()))?
            .is_none()
        {
            return Ok(());
        }
        let (ids, mut accounts): (Vec<_>, Vec<_>) = self.accounts(date)?.into_iter().unzip();
        for index in ledger::grant_raises(&mut accounts, self.day(date)?.energy_kwh()) {
            self.save_account(ids[index], &accounts[index])?;
        }
        Ok(())
    }
}

fn select(condition: &str) -> String {
    format!("SELECT {COLUMNS}, {ACCOUNT} FROM assignments WHERE {condition}")
}

fn read(row: &Row<'_>) -> rusqlite::Result<AssignmentRow> {
    Ok(AssignmentRow {
        id: row.get(0)?,
        date: date_at(row, 1)?,
        bus: row.get(2)?,
        duty: row.get(3)?,
        vehicle: row.get(4)?,
        duty_id: row.get(5)?,
        route: row.get(6)?,
        start_ms: row.get(7)?,
        end_ms: row.get(8)?,
        length_m: row.get(9)?,
        auto_assigned: row.get(10)?,
        orphaned: row.get(11)?,
        by_phone: row.get(12)?,
        kg_per_kwh: row.get(13)?,
        counted_ms: row.get(14)?,
        last_report: row.get(15)?,
        account: read_account(row, 16)?,
    })
}

fn read_account(row: &Row<'_>, first: usize) -> rusqlite::Result<Account> {
    Ok(Account {
        target_kwh: row.get(first)?,
        version: row.get(first + 1)?,
        granted_kwh: row.get(first + 2)?,
        delivered_version: row.get(first + 3)?,
        delivered_kwh: row.get(first + 4)?,
        acknowledged_version: row.get(first + 5)?,
        exposed_kwh: row.get(first + 6)?,
        used_kwh: row.get(first + 7)?,
        withdrawn: row.get(first + 8)?,
        finished: row.get(first + 9)?,
    })
}
