//! The depot's side of a phone's sync: store its reports once each, and hand out its budget.

use sponge_engine::wire::{self, Assignment, Budget, Report, Reporting, SyncRequest, SyncResponse};

use crate::access::Phone;
use crate::store::assignments::AssignmentRow;
use crate::store::{Db, digest, to_json};
use crate::{Depot, Error, Result};

/// How often phones are asked to call, while they have an assignment. It must be shorter than the
/// negotiation's lobby.
pub(crate) const BUSY_SYNC_S: u32 = 15;
pub(crate) const IDLE_SYNC_S: u32 = 60;

/// Energy used is taken from the other buses, so a figure beyond this many full batteries is refused.
const MOST_BATTERIES: f64 = 4.0;

impl Depot {
    pub(crate) fn sync(&self, phone: Phone, request: SyncRequest) -> Result<SyncResponse> {
        if request.reports.len() > wire::MAX_REPORTS {
            return Err(Error::TooLarge(format!(
                "A sync holds at most {} reports. Send the oldest first.",
                wire::MAX_REPORTS
            )));
        }
        if !request
            .reports
            .is_sorted_by(|earlier, later| earlier.sequence < later.sequence)
        {
            return Err(Error::invalid(
                "Reports must be in rising order of sequence.",
            ));
        }
        self.open_day()?;
        let now_ms = self.now_ms();
        let (response, stored) = self.0.store.with(|db| {
            let reporting = db.settings()?.reporting;
            let (stored_through, stored) =
                store_reports(db, phone, request.reports, reporting, now_ms)?;
            let mut current = db.current_assignment(phone.bus, now_ms)?;
            let assignment = current.as_ref().map(|row| row.id.cast_unsigned());
            let next_sync_s = if current.is_some() {
                BUSY_SYNC_S
            } else {
                IDLE_SYNC_S
            };
            let held = current.as_mut().filter(|_| request.holding == assignment);
            let negotiate = held
                .as_ref()
                .is_some_and(|row| self.invite_to_negotiate(row));
            let budget = held.map(|row| deliver(db, row)).transpose()?.flatten();
            Ok((
                SyncResponse {
                    depot_unix_ms: now_ms,
                    stored_through,
                    assignment,
                    budget,
                    reporting,
                    negotiate,
                    next_sync_s,
                },
                stored,
            ))
        })?;
        self.0.metrics.reports.inc_by(stored);
        Ok(response)
    }

    pub(crate) fn assignment(&self, phone: Phone) -> Result<Assignment> {
        self.open_day()?;
        self.0.store.with(|db| {
            let row = db.current_assignment(phone.bus, self.now_ms())?;
            let row = row.ok_or_else(|| {
                Error::NotFound("This bus has no duty now. Sync again later.".into())
            })?;
            Ok(Assignment {
                id: row.id.cast_unsigned(),
                bus: db.bus_name(phone.bus)?,
                date: row.date.to_string(),
                duty: self.duty_of(db, &row)?.as_ref().clone(),
                vehicle: db.vehicle(&row.vehicle)?,
                reporting: db.settings()?.reporting,
                negotiation_unix_ms: db.negotiation_ms(row.date)?.unwrap_or(row.start_ms),
            })
        })
    }
}

/// Returns the highest sequence stored, and how many reports were new.
fn store_reports(
    db: Db<'_>,
    phone: Phone,
    reports: Vec<Report>,
    reporting: Reporting,
    now_ms: i64,
) -> Result<(u64, u64)> {
    let before = db.one(
        "SELECT stored_through FROM phones WHERE id = ?",
        [phone.id],
        |row| row.get::<_, i64>(0),
    )?;
    let mut through = before.ok_or_else(Phone::revoked)?.cast_unsigned();
    let (mut dates, mut has_finished) = (Vec::new(), false);
    for report in reports {
        let sequence = report.sequence;
        let blame = |cause| match cause {
            Error::Storage(_) => cause,
            _ => Error::Report {
                sequence,
                cause: Box::new(cause),
            },
        };
        report
            .check()
            .map_err(|cause| blame(Error::Invalid(cause)))?;
        if sequence <= through {
            check_repeat(db, phone, &report).map_err(blame)?;
        } else {
            has_finished |= report.finished;
            dates.push(store_report(db, phone, report, reporting, now_ms).map_err(blame)?);
            through = sequence;
        }
    }
    let stored = dates.len() as u64;
    dates.dedup();
    for date in dates {
        db.run(
            "UPDATE phones SET stored_through = ? WHERE id = ?",
            (through.cast_signed(), phone.id),
        )?;
        db.grant_raises(date)?;
        if has_finished {
            db.note_leftovers(date, now_ms)?;
        }
    }
    Ok((through, stored))
}

/// A phone that missed the answer sends the same report again. Anything else under that number is refused.
fn check_repeat(db: Db<'_>, phone: Phone, report: &Report) -> Result<()> {
    let sql = "SELECT digest FROM reports WHERE phone = ? AND sequence = ?";
    match db.one(sql, (phone.id, report.sequence.cast_signed()), |row| {
        row.get::<_, Vec<u8>>(0)
    })? {
        Some(stored) if stored == short_digest(report)? => Ok(()),
        Some(_) => Err(Error::Conflict(
            "another report was already stored under this sequence number".into(),
        )),
        None => Err(Error::Conflict(
            "a later report has already been stored".into(),
        )),
    }
}

fn store_report(
    db: Db<'_>,
    phone: Phone,
    mut report: Report,
    reporting: Reporting,
    now_ms: i64,
) -> Result<jiff::civil::Date> {
    let mut row = db
        .assignment_of(phone.bus, report.assignment)?
        .ok_or_else(|| {
            Error::NotFound(format!("this bus has no assignment {}", report.assignment))
        })?;
    if report.budget_version > row.account.delivered_version {
        return Err(Error::Conflict(format!(
            "budget version {} was never sent to this bus",
            report.budget_version
        )));
    }
    if report.used_kwh > row.account.in_force_kwh() {
        let most_kwh = MOST_BATTERIES * db.vehicle(&row.vehicle)?.usable_kwh;
        if report.used_kwh > most_kwh {
            return Err(Error::Invalid(format!(
                "used_kwh is {}, and this bus cannot have used more than {most_kwh:.1}",
                report.used_kwh
            )));
        }
    }
    let digest = short_digest(&report)?;
    // A phone's clock may be wrong, but its energy still counts.
    report.unix_ms = report.unix_ms.clamp(0, now_ms.max(0));
    if reporting == Reporting::Private {
        (report.position, report.co2_saved_kg) = (None, None);
    }
    db.run(
        "INSERT INTO reports (phone, sequence, assignment, unix_ms, budget_version, used_kwh, \
         digest) VALUES (?, ?, ?, ?, ?, ?, ?)",
        (
            phone.id,
            report.sequence.cast_signed(),
            row.id,
            report.unix_ms,
            report.budget_version,
            report.used_kwh,
            digest,
        ),
    )?;
    db.run(
        "UPDATE assignments SET last_report = ?, counted_ms = ? WHERE id = ?",
        (to_json(&report)?, report.unix_ms, row.id),
    )?;
    row.account.report(report.budget_version, report.used_kwh);
    if report.finished {
        row.account.finish();
    }
    db.save_account(row.id, &row.account)?;
    Ok(row.date)
}

fn short_digest(report: &Report) -> Result<Vec<u8>> {
    let Report {
        sequence,
        assignment,
        unix_ms,
        budget_version,
        used_kwh,
        finished,
        ..
    } = report;
    Ok(digest(to_json(&(
        sequence,
        assignment,
        unix_ms,
        budget_version,
        used_kwh,
        finished,
    ))?)[..8]
        .to_vec())
}

fn deliver(db: Db<'_>, row: &mut AssignmentRow) -> Result<Option<Budget>> {
    let account = &mut row.account;
    if account.delivered_version < account.version {
        account.deliver();
        db.save_account(row.id, account)?;
    }
    Ok((account.version > 0).then_some(Budget {
        assignment: row.id.cast_unsigned(),
        version: account.version,
        kwh: account.granted_kwh,
    }))
}
