//! Turns the roster into today's assignments, and keeps them in step with it.

use std::collections::{HashMap, HashSet};

use jiff::civil::Date;

use crate::Result;
use crate::store::Db;
use crate::store::assignments::AssignmentRow;
use crate::store::buses::BusRow;
use crate::timetable::{Posting, Schedule, Slots};

/// The duty that a bus should be on.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    /// Index into the date's slots.
    pub slot: usize,
    pub is_automatic: bool,
}

#[derive(Default)]
struct Lineup {
    places: HashMap<i64, Place>,
    /// Buses that are placed, or that the roster keeps in.
    settled: HashSet<i64>,
    taken: HashSet<usize>,
}

impl Db<'_> {
    /// Each bus's duty: by the roster for the date, then the roster for every day, then a free duty.
    /// A broken bus keeps its place, so that its duty goes to another only when the engineer says so.
    pub(crate) fn lineup(
        self,
        date: Date,
        slots: &Slots,
        now_ms: i64,
    ) -> Result<HashMap<i64, Place>> {
        let mut lineup = Lineup::default();
        let sql = "SELECT bus, duty FROM roster WHERE date IN (?, '') ORDER BY date DESC, bus";
        for (bus, duty) in self.all(sql, [date.to_string()], |row| {
            <(i64, Option<String>)>::try_from(row)
        })? {
            if let Some(slot) = duty.and_then(|duty| slots.find(&duty)) {
                lineup.place(bus, slot, false);
            }
            lineup.settled.insert(bus);
        }
        if self.settings()?.auto_assign {
            let sql = "SELECT bus, duty_id FROM assignments JOIN buses ON buses.id = bus WHERE \
                       date = ? AND NOT removed ORDER BY assignments.id DESC";
            for (bus, duty) in self.all(sql, [date.to_string()], |row| {
                <(i64, String)>::try_from(row)
            })? {
                if let Some(slot) = slots.find(&duty) {
                    lineup.place(bus, slot, true);
                }
            }
            let mut free = (0..slots.all.len()).filter(|&slot| slots.all[slot].end_ms > now_ms);
            for bus in self.buses()?.iter().filter(|bus| !bus.broken) {
                while !lineup.settled.contains(&bus.id)
                    && let Some(slot) = free.next()
                {
                    lineup.place(bus.id, slot, true);
                }
            }
        }
        Ok(lineup.places)
    }

    /// Withdraws the assignments that the lineup no longer has, and makes the missing ones.
    /// Returns whether there were any.
    pub(crate) fn follow_lineup(self, schedule: &Schedule, now_ms: i64) -> Result<bool> {
        let lineup = self.lineup(schedule.date, &schedule.slots, now_ms)?;
        let posting = |place: &Place| &schedule.postings[place.slot];
        let buses = self.buses()?;
        let fit = buses.iter().filter(|bus| !bus.broken);
        let mut missing: HashMap<i64, (&BusRow, &Place)> = fit
            .filter_map(|bus| Some((bus.id, (bus, lineup.get(&bus.id)?))))
            .collect();
        let mut changed = false;
        for mut row in self
            .assignments(schedule.date)?
            .into_iter()
            .filter(|row| !row.account.withdrawn)
        {
            if let Some((_, place)) = missing
                .get(&row.bus)
                .filter(|(bus, place)| serves(&row, bus, posting(place), now_ms))
            {
                if row.auto_assigned != place.is_automatic {
                    self.run(
                        "UPDATE assignments SET auto_assigned = ? WHERE id = ?",
                        (place.is_automatic, row.id),
                    )?;
                }
                missing.remove(&row.bus);
            } else if !row.account.finished {
                row.account.withdraw();
                self.save_account(row.id, &row.account)?;
                changed = true;
            }
        }
        for (bus, place) in buses
            .iter()
            .filter_map(|bus| missing.get(&bus.id))
            .filter(|(_, place)| posting(place).end_ms > now_ms)
        {
            self.add_assignment(schedule.date, bus, posting(place), place.is_automatic)?;
            changed = true;
        }
        Ok(changed)
    }
}

impl Lineup {
    fn place(&mut self, bus: i64, slot: usize, is_automatic: bool) {
        if !self.settled.contains(&bus) && self.taken.insert(slot) {
            self.settled.insert(bus);
            self.places.insert(bus, Place { slot, is_automatic });
        }
    }
}

/// A duty that is over stays as it was driven, even if its timetable or vehicle has changed since.
fn serves(row: &AssignmentRow, bus: &BusRow, posting: &Posting, now_ms: i64) -> bool {
    row.duty_id == posting.duty.id
        && (!row.has_road_ahead(now_ms)
            || (row.vehicle == bus.vehicle && row.duty == posting.digest()))
}
