//! Decides which request is due.

use serde::{Deserialize, Serialize};

use super::{Quantity, ReplyStatus, Request, Signal, Unit};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Schedule(Vec<Poll>);

/// One request, which may carry several signals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Poll {
    pub request: Request,
    pub unit: Unit,
    pub quantity: Quantity,
    period_ms: i64,
    due_ms: i64,
    misses: u32,
    last_status: Option<ReplyStatus>,
}

/// A request that fails this often in a row counts as missing, and is sent less and less often so
/// that its time-outs do not starve the others.
const MISSES_TO_BE_MISSING: u32 = 3;
const LONGEST_PERIOD_MS: i64 = 30_000;
/// Ticks come about once a second; without this a tick 1 ms early would halve the rate.
const EARLY_MS: i64 = 150;

impl Schedule {
    pub fn new(signals: &[Signal]) -> Self {
        let mut polls: Vec<Poll> = Vec::new();
        for signal in signals {
            let Some(period_s) = signal.period_s else {
                continue;
            };
            let period_ms = ((period_s * 1000.0) as i64).clamp(500, LONGEST_PERIOD_MS);
            let (request, unit) = (signal.request, signal.unit.unwrap_or(Unit::ALL));
            match polls
                .iter_mut()
                .find(|p| (p.request, p.unit) == (request, unit))
            {
                Some(poll) => poll.period_ms = poll.period_ms.min(period_ms),
                None => polls.push(Poll {
                    request,
                    unit,
                    quantity: signal.quantity,
                    period_ms,
                    due_ms: i64::MIN,
                    misses: 0,
                    last_status: None,
                }),
            }
        }
        Self(polls)
    }

    pub fn make_all_due(&mut self) {
        for poll in &mut self.0 {
            poll.due_ms = i64::MIN;
        }
    }

    /// The longest overdue request, and its index.
    pub fn due(&self, now_ms: i64) -> Option<(usize, &Poll)> {
        self.0
            .iter()
            .enumerate()
            .filter(|(_, poll)| poll.due_ms <= now_ms.saturating_add(EARLY_MS))
            .min_by_key(|(_, poll)| poll.due_ms)
    }

    pub fn get(&self, index: usize) -> Option<&Poll> {
        self.0.get(index)
    }

    pub fn sent(&mut self, index: usize, now_ms: i64) {
        if let Some(poll) = self.0.get_mut(index) {
            poll.due_ms = now_ms.saturating_add(poll.period_ms);
        }
    }

    pub fn record(&mut self, index: usize, status: ReplyStatus, now_ms: i64) {
        match status {
            ReplyStatus::Ok => self.answered(index),
            _ => self.missed(index, now_ms),
        }
        if let Some(poll) = self.0.get_mut(index) {
            poll.last_status = Some(status);
        }
    }

    pub fn last_status(&self, signal: &Signal) -> Option<ReplyStatus> {
        let key = (signal.request, signal.unit.unwrap_or(Unit::ALL));
        let poll = self.0.iter().find(|p| (p.request, p.unit) == key)?;
        poll.last_status
    }

    fn answered(&mut self, index: usize) {
        // The first answer after silence means that the vehicle was switched on.
        if self.is_silent() {
            self.0.iter_mut().for_each(|poll| poll.misses = 0);
            self.make_all_due();
        } else if let Some(poll) = self.0.get_mut(index) {
            poll.misses = 0;
        }
    }

    fn missed(&mut self, index: usize, now_ms: i64) {
        if let Some(poll) = self.0.get_mut(index) {
            poll.misses = poll.misses.saturating_add(1);
            if let Some(excess) = poll.misses.checked_sub(MISSES_TO_BE_MISSING) {
                let wait_ms = (poll.period_ms << (1 + excess.min(6))).min(LONGEST_PERIOD_MS);
                poll.due_ms = now_ms.saturating_add(wait_ms);
            }
        }
    }

    /// Whether nothing at all is being answered.
    pub fn is_silent(&self) -> bool {
        self.missing().is_some() && self.0.iter().all(|poll| poll.misses > 0)
    }

    pub fn missing(&self) -> Option<&Poll> {
        self.0.iter().find(|p| p.misses >= MISSES_TO_BE_MISSING)
    }
}
