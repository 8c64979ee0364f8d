//! The depot's side of a negotiation: seats, deadlines, restarts and the end.

mod requests;

use std::collections::{BTreeMap, BTreeSet};

pub use requests::Refusal;

use super::rounds::{Failure, Rounds};
use super::{Ending, MIN_PHONES, Outcome, Progress, PublicKey, Request, Share, Terms};

/// Times are milliseconds since [`Negotiation::new`]. It is never stored: a depot that restarts
/// opens another.
pub struct Negotiation {
    terms: Terms,
    index_of_bus: BTreeMap<i64, usize>,
    /// One for each participant.
    seats: Vec<Seat>,
    /// The keys of this attempt's phones, in the order of the ring.
    ring: Vec<PublicKey>,
    used_keys: BTreeSet<PublicKey>,
    phase: Phase,
    attempt: u32,
    restarts: usize,
    stage: u64,
    deadline_ms: u64,
    /// How many seats are `awaited`.
    waiting_for: usize,
}

enum Phase {
    Lobby,
    Rounds(Box<Rounds>),
    Over { outcome: Outcome, ending: Ending },
}

#[derive(Default)]
struct Seat {
    /// Set for a phone that has joined this attempt.
    key: Option<PublicKey>,
    /// The last request that counted in this attempt, by which a repeat is known.
    last: Option<Request>,
    awaited: bool,
    /// It missed a deadline, and gets no chance to miss another.
    dropped: bool,
    joins: u32,
}

impl Negotiation {
    /// `first_attempt` should be random, so that no message from another negotiation fits this one.
    pub fn new(terms: Terms, first_attempt: u32) -> Self {
        let participants = &terms.participants;
        let seat = |awaited| Seat {
            awaited,
            ..Seat::default()
        };
        let mut negotiation = Self {
            index_of_bus: participants.iter().map(|bus| bus.bus).zip(0..).collect(),
            seats: participants.iter().map(|bus| seat(bus.has_phone)).collect(),
            ring: Vec::new(),
            used_keys: BTreeSet::new(),
            phase: Phase::Lobby,
            attempt: first_attempt,
            restarts: 0,
            stage: 0,
            deadline_ms: terms.timing.lobby_ms,
            waiting_for: participants.iter().filter(|bus| bus.has_phone).count(),
            terms,
        };
        if negotiation.waiting_for < MIN_PHONES {
            negotiation.end_with_too_few(negotiation.waiting_for);
        }
        negotiation
    }

    /// Acts on a deadline that has passed.
    pub fn tick(&mut self, now_ms: u64) {
        if now_ms < self.deadline_ms() || self.outcome().is_some() {
            return;
        }
        if now_ms >= self.terms.timing.total_ms {
            let limit_s = self.terms.timing.total_ms / 1000;
            let note = format!("The phones had not finished after {limit_s} s");
            return self.end_on_nominal_curves(Ending::FellBack, note);
        }
        let in_lobby = matches!(self.phase, Phase::Lobby);
        // A phone that is only late for the first lobby has cost no restart, and may join one.
        if !in_lobby || self.restarts > 0 {
            self.seats
                .iter_mut()
                .for_each(|seat| seat.dropped |= seat.awaited);
        }
        if in_lobby {
            self.start(now_ms)
        } else {
            self.restart(now_ms)
        }
    }

    /// When to call [`Self::tick`].
    pub fn deadline_ms(&self) -> u64 {
        self.deadline_ms.min(self.terms.timing.total_ms)
    }

    /// Changes whenever a request that had no reply may have one.
    pub fn stage(&self) -> u64 {
        self.stage
    }

    pub fn outcome(&self) -> Option<&Outcome> {
        match &self.phase {
            Phase::Over { outcome, .. } => Some(outcome),
            _ => None,
        }
    }

    pub fn progress(&self) -> Progress {
        let (round, sums_kwh) = match &self.phase {
            Phase::Lobby => (0, Vec::new()),
            Phase::Rounds(rounds) => (rounds.round(), rounds.sums_kwh.clone()),
            Phase::Over { outcome, .. } => (outcome.rounds as u32, outcome.sums_kwh.clone()),
        };
        Progress {
            method: self.terms.method,
            energy_kwh: self.terms.energy_kwh,
            phones: self.seats.iter().filter(|seat| seat.key.is_some()).count(),
            waiting_for: self.waiting_for,
            round,
            restarts: self.restarts,
            sums_kwh,
        }
    }

    /// Moves on, now that no phone is awaited.
    fn advance(&mut self, now_ms: u64) {
        let Phase::Rounds(rounds) = &mut self.phase else {
            return self.start(now_ms);
        };
        let result = if rounds.broadcast().is_last() {
            let sums_kwh = rounds.sums_kwh.clone();
            rounds
                .settle(&self.terms)
                .map(|shares| self.end(Ending::Agreed, shares, sums_kwh, None))
        } else {
            rounds.close_round().map(|()| self.await_seated(now_ms))
        };
        if let Err(Failure(cause)) = result {
            let note = format!("{cause}, and the masks hide which phone was wrong");
            self.end_on_nominal_curves(Ending::FellBack, note);
        }
    }

    fn start(&mut self, now_ms: u64) {
        // Ordered by key, the ring is a fresh random one in every attempt.
        self.ring = self.seats.iter().filter_map(|seat| seat.key).collect();
        self.ring.sort_unstable();
        if self.ring.len() < MIN_PHONES {
            return self.end_with_too_few(self.ring.len());
        }
        let rounds = Rounds::new(&self.terms, |index| self.seats[index].key.is_some());
        self.phase = Phase::Rounds(Box::new(rounds));
        self.await_seated(now_ms);
    }

    fn restart(&mut self, now_ms: u64) {
        self.seats
            .iter_mut()
            .for_each(|seat| seat.key = seat.key.filter(|_| !seat.dropped));
        self.await_seated(now_ms);
        self.seats
            .iter_mut()
            .for_each(|seat| (seat.key, seat.last) = (None, None));
        self.phase = Phase::Lobby;
        self.attempt = self.attempt.wrapping_add(1);
        self.restarts += 1;
        if self.waiting_for < MIN_PHONES {
            self.end_with_too_few(self.waiting_for);
        }
    }

    fn await_seated(&mut self, now_ms: u64) {
        self.seats
            .iter_mut()
            .for_each(|seat| seat.awaited = seat.key.is_some());
        self.waiting_for = self.seats.iter().filter(|seat| seat.awaited).count();
        self.deadline_ms = now_ms.saturating_add(self.terms.timing.round_ms);
        self.stage += 1;
    }

    fn end_with_too_few(&mut self, phones: usize) {
        let note = match phones {
            0 => "No phone was there to take part".into(),
            _ => format!(
                "Only {} could take part, and it takes {MIN_PHONES} to keep a bus's curve private",
                count_phones(phones)
            ),
        };
        self.end_on_nominal_curves(Ending::TooFewPhones, note);
    }

    fn end_on_nominal_curves(&mut self, ending: Ending, cause: String) {
        let (shares, sums_kwh) = Rounds::nominal(&self.terms);
        self.end(ending, shares, sums_kwh, Some(cause));
    }

    fn end(
        &mut self,
        ending: Ending,
        budgets: Vec<Share>,
        sums_kwh: Vec<f64>,
        cause: Option<String>,
    ) {
        let phones = budgets.iter().filter(|share| share.by_phone).count();
        let dropped = self.seats.iter().filter(|seat| seat.dropped).count();
        let mut notes = Vec::new();
        if dropped > 0 {
            notes.push(format!(
                "{} missed a deadline and dropped out.",
                count_phones(dropped)
            ));
        }
        if let Some(cause) = cause {
            notes.push(format!(
                "{cause}. All budgets are from the duties' nominal curves."
            ));
        } else if phones < budgets.len() {
            let (absent, buses) = (budgets.len() - phones, budgets.len());
            notes.push(format!(
                "The depot stood in for {absent} of {buses} buses with nominal curves."
            ));
        }
        let outcome = Outcome {
            budgets,
            rounds: sums_kwh.len(),
            sums_kwh,
            phones,
            restarts: self.restarts,
            fell_back: ending == Ending::FellBack,
            notes,
        };
        self.phase = Phase::Over { outcome, ending };
        self.waiting_for = 0;
        self.stage += 1;
    }
}

fn count_phones(phones: usize) -> String {
    format!("{phones} phone{}", if phones == 1 { "" } else { "s" })
}
