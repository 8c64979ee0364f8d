//! One share-out: what is left of the day's energy, negotiated among the buses that still have road ahead.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::Instant;

use jiff::civil::Date;
use sponge_engine::curve::SavingsCurve;
use sponge_engine::duty::Duty;
use sponge_engine::negotiation::{Outcome, Participant, Progress, Terms};
use sponge_engine::vehicle::Vehicle;

use tokio::sync::watch;

use crate::store::Db;
use crate::store::assignments::{AssignmentRow, GRACE_MS};
use crate::{Depot, Error, NegotiationView, Result, lock};

/// The state of the day when a share-out began.
struct Opening {
    date: Date,
    changes_seen: i64,
    reason: String,
    seats: Vec<Seat>,
}

/// One bus in a share-out.
struct Seat {
    row: AssignmentRow,
    duty: Arc<Duty>,
    vehicle: Arc<Vehicle>,
    battery_left_kwh: f64,
    has_phone: bool,
}

/// Withdraws the phones' invitation, however the share-out ends.
struct Invited<'a>(&'a Depot);

impl Depot {
    /// Asks for a share-out of today's energy, and returns at once.
    pub fn request_negotiation(&self) -> Result<()> {
        self.owe_share_out()?;
        self.0.wake.notify_one();
        Ok(())
    }

    /// Shares out today's energy, after any negotiation that is open, and returns when the budgets are stored.
    pub async fn negotiate_now(&self) -> Result<NegotiationView> {
        self.refresh_forecast_if_due().await?;
        let _turn = self.0.sharing.lock().await;
        let date = self.blocking(Self::owe_share_out).await?;
        self.share_out(date).await?.ok_or_else(no_buses)
    }

    /// Whether [`Depot::tick`] would open a negotiation, leaving aside a forecast that it may yet fetch.
    pub fn negotiation_due(&self) -> Result<bool> {
        Ok(self.due_date()?.is_some())
    }

    /// The open negotiation, if there is one.
    pub fn negotiation_progress(&self) -> Option<Progress> {
        self.0.hub.progress()
    }

    /// Changes each time a negotiation opens, which is the moment for simulated phones to sync.
    pub fn negotiation_openings(&self) -> watch::Receiver<()> {
        self.0.opened.subscribe()
    }

    /// Lets the phone that holds this assignment join the open negotiation, if it has a seat in it.
    pub(crate) fn invite_to_negotiate(&self, row: &AssignmentRow) -> bool {
        lock(&self.0.invited).contains(&row.id) && self.0.hub.invite(row.bus)
    }

    pub(super) async fn share_out_if_due(&self) -> Result<()> {
        let _turn = self.0.sharing.lock().await;
        while let Some(date) = self.blocking(Self::due_date).await? {
            self.share_out(date).await?;
        }
        Ok(())
    }

    fn owe_share_out(&self) -> Result<Date> {
        let date = self.open_day()?.date;
        self.0.store.with(|db| {
            if db.day(date)?.energy.is_none() {
                return Err(Error::Conflict("There is no energy to share yet. Type tonight's amount, or upload a site file.".into()));
            }
            if !db.has_road_ahead(date, self.now_ms())? {
                return Err(no_buses());
            }
            db.request_share_out(date, "Asked for by the engineer")
        })?;
        Ok(date)
    }

    fn due_date(&self) -> Result<Option<Date>> {
        let (today, now_ms) = (self.open_day()?.date, self.now_ms());
        self.0.store.with(|db| {
            for date in [today, today.yesterday().unwrap_or(today)] {
                let day = db.day(date)?;
                let is_scheduled = db.negotiation_ms(date)?.is_some_and(|at_ms| {
                    at_ms <= now_ms && day.shared_ms.is_none_or(|shared_ms| shared_ms < at_ms)
                });
                if day.energy.is_some()
                    && (day.owes_share_out()
                        || (is_scheduled && db.has_road_ahead(date, now_ms)?))
                {
                    return Ok(Some(date));
                }
            }
            Ok(None)
        })
    }

    /// The caller holds the `sharing` lock. `None` means that no bus was left to share among.
    async fn share_out(&self, date: Date) -> Result<Option<NegotiationView>> {
        let started = Instant::now();
        let Some((opening, terms)) = self
            .blocking(move |depot| depot.open_share_out(date))
            .await?
        else {
            return Ok(None);
        };
        let (method, energy_kwh) = (terms.method, terms.energy_kwh);
        tracing::info!(%date, reason = opening.reason, energy_kwh, buses = opening.seats.len(), "negotiation opened");
        let _invited = Invited::new(self, &opening.seats);
        // Phones are held until `open` drops, so that their next sync finds the budgets stored.
        let open = self.0.hub.open(terms);
        self.0.opened.send_replace(());
        let mut outcome = open.outcome().await;
        let summary = NegotiationView {
            at: self.now(),
            reason: opening.reason.clone(),
            method,
            energy_kwh,
            allocated_kwh: outcome.budgets.iter().map(|share| share.budget_kwh).sum(),
            buses: opening.seats.len(),
            phones: outcome.phones,
            rounds: outcome.rounds,
            sums_kwh: std::mem::take(&mut outcome.sums_kwh),
            fell_back: outcome.fell_back,
            notes: std::mem::take(&mut outcome.notes),
            duration_s: started.elapsed().as_secs_f64(),
        };
        let summary = self
            .blocking(move |depot| {
                depot
                    .close_share_out(&opening, &outcome, &summary)
                    .map(|()| summary)
            })
            .await?;
        self.0.metrics.count_negotiation(&summary);
        tracing::info!(%date, rounds = summary.rounds, phones = summary.phones, fell_back = summary.fell_back, "negotiation ended");
        Ok(Some(summary))
    }

    fn open_share_out(&self, date: Date) -> Result<Option<(Opening, Terms)>> {
        let now_ms = self.now_ms();
        let (opening, energy_kwh, method) = self.0.store.with(|db| {
            if !db.day(date)?.owes_share_out() {
                db.request_share_out(date, "Before the first departure")?;
            }
            let (day, rows) = (db.day(date)?, db.assignments(date)?);
            let energy_kwh = (day.energy_kwh()
                - rows
                    .iter()
                    .map(|row| spoken_for_kwh(row, now_ms))
                    .sum::<f64>())
            .max(0.0);
            let seats = self.seats(db, rows, day.shared_ms, now_ms)?;
            if seats.is_empty() {
                db.run(
                    "UPDATE days SET shared_changes = changes WHERE date = ?",
                    [date.to_string()],
                )?;
            }
            Ok((
                Opening {
                    date,
                    changes_seen: day.changes,
                    reason: day.reason,
                    seats,
                },
                energy_kwh,
                db.settings()?.method,
            ))
        })?;
        let participants = opening
            .seats
            .iter()
            .map(|seat| seat.participant(now_ms))
            .collect();
        let terms = Terms {
            method,
            energy_kwh,
            seed: self.0.config.seed,
            timing: self.0.config.timing,
            participants,
        };
        Ok((!opening.seats.is_empty()).then_some((opening, terms)))
    }

    fn seats(
        &self,
        db: Db<'_>,
        rows: Vec<AssignmentRow>,
        shared_ms: Option<i64>,
        now_ms: i64,
    ) -> Result<Vec<Seat>> {
        let with_phone: HashSet<i64> = db
            .buses()?
            .iter()
            .filter(|bus| bus.enrolled_ms.is_some())
            .map(|bus| bus.id)
            .collect();
        let mut used_kwh = HashMap::<i64, f64>::new();
        for row in &rows {
            *used_kwh.entry(row.bus).or_default() += row.account.used_kwh;
        }
        let mut vehicles = HashMap::new();
        let mut seats = Vec::new();
        for row in rows.into_iter().filter(|row| row.has_road_ahead(now_ms)) {
            let vehicle: Arc<Vehicle> = vehicles
                .get(&row.vehicle)
                .cloned()
                .map_or_else(|| db.vehicle(&row.vehicle).map(Arc::new), Ok)?;
            vehicles.insert(row.vehicle, vehicle.clone());
            // A phone that missed the last share-out and has been silent since is not waited for again.
            let is_lost =
                !row.by_phone && shared_ms.is_some() && self.0.phones.seen_ms(row.bus) < shared_ms;
            let has_phone = with_phone.contains(&row.bus)
                && !is_lost
                && db
                    .current_assignment(row.bus, now_ms)?
                    .is_some_and(|current| current.id == row.id);
            let battery_left_kwh = (vehicle.usable_kwh - used_kwh[&row.bus]).max(0.0);
            seats.push(Seat {
                duty: self.duty_of(db, &row)?,
                row,
                vehicle,
                battery_left_kwh,
                has_phone,
            });
        }
        Ok(seats)
    }

    fn close_share_out(
        &self,
        opening: &Opening,
        outcome: &Outcome,
        summary: &NegotiationView,
    ) -> Result<()> {
        let now_ms = summary.at.as_millisecond();
        let shares: HashMap<i64, _> = outcome
            .budgets
            .iter()
            .map(|share| (share.bus, share))
            .collect();
        let seats: Vec<_> = opening
            .seats
            .iter()
            .filter_map(|seat| {
                shares
                    .get(&seat.row.bus)
                    .map(|share| (seat, *share, seat.kg_per_kwh(share.budget_kwh)))
            })
            .collect();
        self.0.store.with(|db| {
            let rows = db.assignments(opening.date)?;
            // Buses drove on while they negotiated, and a phone bid for the road ahead of its latest report.
            let left_kwh = (db.day(opening.date)?.energy_kwh() - rows.iter().map(|row| spoken_for_kwh(row, now_ms)).sum::<f64>()).max(0.0);
            let scale = if summary.allocated_kwh > left_kwh { left_kwh / summary.allocated_kwh } else { 1.0 };
            let accounts: HashMap<i64, _> = rows.iter().map(|row| (row.id, row.account)).collect();
            for (seat, share, kg_per_kwh) in &seats {
                let Some(mut account) = accounts.get(&seat.row.id).copied().filter(|account| account.is_open()) else { continue };
                account.aim_at(account.used_kwh + share.budget_kwh * scale);
                db.save_account(seat.row.id, &account)?;
                let sql = "UPDATE assignments SET by_phone = ?, kg_per_kwh = ?, counted_ms = coalesce(counted_ms, ?) WHERE id = ?";
                db.run(sql, (share.by_phone, kg_per_kwh, now_ms, seat.row.id))?;
            }
            db.run("UPDATE assignments SET target_kwh = granted_kwh WHERE date = ? AND end_ms <= ? AND target_kwh > granted_kwh", (opening.date.to_string(), now_ms))?;
            db.grant_raises(opening.date)?;
            db.add_negotiation(opening.date, summary, opening.changes_seen)
        })
    }
}

impl Db<'_> {
    /// Asks for a share-out once the buses that have finished leave enough energy over, or have overspent.
    pub(crate) fn note_leftovers(self, date: Date, now_ms: i64) -> Result<()> {
        const WORTHWHILE_SHARE: f64 = 0.005;
        const WORTHWHILE_KWH: f64 = 0.1;
        let day = self.day(date)?;
        if day.owes_share_out() || !self.has_road_ahead(date, now_ms)? {
            return Ok(());
        }
        let claimed_kwh: f64 = self
            .accounts(date)?
            .iter()
            .map(|(_, account)| account.claim_kwh())
            .sum();
        let over_kwh = day.energy_kwh() - claimed_kwh;
        let worthwhile_kwh = (day.energy_kwh() * WORTHWHILE_SHARE).max(WORTHWHILE_KWH);
        if over_kwh - day.surplus_kwh > worthwhile_kwh {
            self.note_change(
                date,
                &format!(
                    "Buses finished with {:.1} kWh unused",
                    over_kwh - day.surplus_kwh
                ),
            )
        } else if -over_kwh > worthwhile_kwh {
            self.note_change(
                date,
                &format!("Buses used {:.1} kWh more than their budgets", -over_kwh),
            )
        } else {
            Ok(())
        }
    }

    fn has_road_ahead(self, date: Date, now_ms: i64) -> Result<bool> {
        let sql = "SELECT 1 FROM assignments WHERE date = ? AND end_ms > ? AND NOT withdrawn AND NOT finished LIMIT 1";
        Ok(self
            .one(sql, (date.to_string(), now_ms), |_| Ok(()))?
            .is_some())
    }
}

impl Seat {
    /// A silent bus is stood in for from where it was when its energy was last counted, since it has
    /// presumably been spending since.
    fn participant(&self, now_ms: i64) -> Participant {
        let counted_s = self.row.counted_ms.unwrap_or(now_ms) as f64 / 1000.0
            - self.duty.day_start_unix_s as f64;
        let begun = self
            .duty
            .sections
            .partition_point(|section| section.start_s <= counted_s);
        let timetabled_m = self.duty.sections[begun.saturating_sub(1)].start_m;
        let from_m = self
            .row
            .last_report()
            .and_then(|report| report.position)
            .map_or(timetabled_m, |position| {
                position.progress_m.min(self.duty.length_m())
            });
        let nominal =
            SavingsCurve::remaining(&self.duty, &self.vehicle, from_m, self.battery_left_kwh);
        Participant {
            bus: self.row.bus,
            nominal,
            limit_kwh: self.vehicle.usable_kwh,
            has_phone: self.has_phone,
        }
    }

    fn kg_per_kwh(&self, share_kwh: f64) -> f64 {
        let curve = SavingsCurve::of(&self.duty, &self.vehicle);
        let kwh = (self.row.account.used_kwh + share_kwh)
            .max(curve.floor_kwh())
            .max(0.01)
            .min(curve.max_kwh());
        if kwh > 0.0 {
            curve.saving_kg(kwh) / kwh
        } else {
            0.0
        }
    }
}

impl<'a> Invited<'a> {
    fn new(depot: &'a Depot, seats: &[Seat]) -> Self {
        *lock(&depot.0.invited) = seats
            .iter()
            .filter(|seat| seat.has_phone)
            .map(|seat| seat.row.id)
            .collect();
        Self(depot)
    }
}

impl Drop for Invited<'_> {
    fn drop(&mut self) {
        lock(&self.0.0.invited).clear();
    }
}

/// The energy that a share-out cannot hand out. Where an acknowledgement can be expected that is only what
/// has been used, and the ledger holds back the rest until it comes.
fn spoken_for_kwh(row: &AssignmentRow, now_ms: i64) -> f64 {
    let will_acknowledge = row.account.withdrawn && !row.orphaned && now_ms < row.end_ms + GRACE_MS;
    if row.has_road_ahead(now_ms) || will_acknowledge {
        row.account.used_kwh
    } else {
        row.account.in_force_kwh()
    }
}

fn no_buses() -> Error {
    Error::Conflict("No bus has any of its duty left today. Upload a timetable, add buses and give them duties.".into())
}
