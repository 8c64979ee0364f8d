//! The rule that keeps the budgets in force within the day's energy.
//!
//! A share-out only sets targets. A cut is granted at once, but its energy stays with the giver until the
//! giver acknowledges, and what it has used by then stays for good. A raise is granted only out of
//! energy that is in force nowhere else.

/// Differences below this are rounding, and are not worth a new version. The index
/// `assignments_awaiting` has the same figure.
const DUST_KWH: f64 = 1e-6;
/// The least part of a raise that is granted ahead of the rest.
const LEAST_INSTALMENT_KWH: f64 = 0.01;

/// One assignment's energy. Every amount runs from the assignment's start.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Account {
    /// What the last share-out wants it to have.
    pub target_kwh: Option<f64>,
    /// The newest budget. Version 0 is none.
    pub version: u32,
    pub granted_kwh: f64,
    /// The newest budget that was put in a response, whether or not that arrived.
    pub delivered_version: u32,
    pub delivered_kwh: f64,
    pub acknowledged_version: u32,
    /// The largest budget that the phone may still be driving by.
    pub exposed_kwh: f64,
    pub used_kwh: f64,
    /// The depot has taken the duty away.
    pub withdrawn: bool,
    /// The phone, or the engineer, has said that no more will be used.
    pub finished: bool,
}

impl Account {
    pub(crate) fn is_open(&self) -> bool {
        !self.withdrawn && !self.finished
    }

    /// The most that this assignment can have used by its end.
    pub(crate) fn in_force_kwh(&self) -> f64 {
        if self.finished {
            self.used_kwh
        } else {
            self.used_kwh.max(self.exposed_kwh).max(self.granted_kwh)
        }
    }

    /// What will be in force once every acknowledgement is in and every raise granted.
    pub(crate) fn claim_kwh(&self) -> f64 {
        if self.is_open() {
            self.used_kwh.max(self.target_kwh.unwrap_or(0.0))
        } else {
            self.used_kwh
        }
    }

    /// What an acknowledgement would free, if nothing more has been used.
    pub(crate) fn held_kwh(&self) -> f64 {
        without_dust(self.in_force_kwh() - self.granted_kwh.max(self.used_kwh))
    }

    pub(crate) fn awaited_kwh(&self) -> f64 {
        if self.is_open() {
            without_dust(self.target_kwh.unwrap_or(0.0) - self.granted_kwh)
        } else {
            0.0
        }
    }

    pub(crate) fn aim_at(&mut self, target_kwh: f64) {
        self.target_kwh = Some(target_kwh);
        let is_empty_first_budget = self.version == 0 && target_kwh <= DUST_KWH;
        if target_kwh < self.granted_kwh - DUST_KWH || is_empty_first_budget {
            self.grant(target_kwh.min(self.granted_kwh));
        }
    }

    pub(crate) fn withdraw(&mut self) {
        self.withdrawn = true;
        self.target_kwh = None;
        self.granted_kwh = 0.0;
    }

    /// Must be stored before the budget is sent.
    pub(crate) fn deliver(&mut self) {
        self.delivered_version = self.version;
        self.delivered_kwh = self.granted_kwh;
        self.exposed_kwh = self.exposed_kwh.max(self.granted_kwh);
    }

    /// Takes a report. Reports must come in the order in which the phone made them.
    pub(crate) fn report(&mut self, budget_version: u32, used_kwh: f64) {
        self.used_kwh = used_kwh;
        self.acknowledged_version = self.acknowledged_version.max(budget_version);
        // Any older acknowledgement frees nothing: a version between the two may yet reach the phone.
        if budget_version == self.delivered_version {
            self.exposed_kwh = self.delivered_kwh;
        }
    }

    pub(crate) fn finish(&mut self) {
        self.finished = true;
        self.target_kwh = self
            .target_kwh
            .map(|target_kwh| target_kwh.min(self.granted_kwh));
    }

    fn grant(&mut self, kwh: f64) {
        self.version += 1;
        self.granted_kwh = kwh;
    }
}

/// Grants raises out of the energy that is in force nowhere, and returns the accounts that changed.
///
/// Buses with no budget at all come first. Each is served in full before the next, so that a stream of
/// acknowledgements does not make a new version for every bus each time.
pub(crate) fn grant_raises(accounts: &mut [Account], available_kwh: f64) -> Vec<usize> {
    let mut free_kwh = available_kwh - accounts.iter().map(Account::in_force_kwh).sum::<f64>();
    let mut raised: Vec<usize> = (0..accounts.len())
        .filter(|&index| accounts[index].awaited_kwh() > 0.0)
        .collect();
    raised.sort_by_key(|&index| accounts[index].version > 0);
    raised.retain(|&index| {
        let account = &mut accounts[index];
        let (before_kwh, target_kwh) = (account.in_force_kwh(), account.target_kwh.unwrap_or(0.0));
        let kwh = target_kwh.min(before_kwh + free_kwh);
        let is_worthwhile =
            kwh > target_kwh - DUST_KWH || kwh >= account.granted_kwh + LEAST_INSTALMENT_KWH;
        if is_worthwhile {
            account.grant(kwh);
            free_kwh -= account.in_force_kwh() - before_kwh;
        }
        is_worthwhile
    });
    raised
}

fn without_dust(kwh: f64) -> f64 {
    if kwh > DUST_KWH { kwh } else { 0.0 }
}
