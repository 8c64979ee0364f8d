//! All that must outlive the process, and the entries that change it.
//!
//! A running cab and one that comes back both go through [`State::apply`], so they cannot differ.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use sponge_engine::actuator::ActuatorKind;
use sponge_engine::control::Decision;
use sponge_engine::drive::{Drive, Input, Output, Setup, Status};
use sponge_engine::vehicle::Vehicle;
use sponge_engine::wire::{Budget, Report, Reporting};

const KEPT_DECISIONS: usize = 50;
/// Several days of reports from a phone that is out of reach.
const OUTBOX_REPORTS: usize = 600;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub drive: Drive,
    /// The profile and the service day that `drive` was started for.
    pub vehicle: Vehicle,
    pub date: String,
    pub actuator: ActuatorKind,
    /// Tells which enrolment `job` and `outbox` belong to.
    pub enrolment_tag: u64,
    pub reporting: Reporting,
    pub job: Option<Job>,
    pub outbox: Vec<Report>,
    pub last_sequence: u64,
    /// What the latest report said.
    pub reported: Option<Standing>,
    /// For the debug screen, oldest first.
    pub decisions: VecDeque<Decision>,
    pub samples: Vec<Sample>,
    pub demands_kwh: Vec<[f32; 2]>,
}

/// The assignment in hand. Its duty is the drive's.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Job {
    pub assignment: u64,
    pub negotiation_unix_ms: i64,
    pub budget: Option<Budget>,
    /// The depot counts each assignment from zero; the drive counts the whole day.
    pub before: Totals,
    /// When it ended, and what it came to.
    pub finished: Option<(i64, Totals)>,
}

/// The part of a report on which the depot gives energy to other buses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Standing {
    pub assignment: u64,
    pub budget_version: u32,
    pub finished: bool,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Totals {
    pub used_kwh: f64,
    pub zone_m: f64,
    pub zone_ev_m: f64,
    pub co2_kg: f64,
}

/// The energy left at one place, against the plan.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Sample {
    pub progress_m: f64,
    pub left_kwh: f64,
    pub planned_left_kwh: f64,
}

/// A change of state. Changes too large for one, such as another assignment, start a segment.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Entry {
    Input {
        now_ms: i64,
        input: Input,
    },
    /// One entry, so that no kill can leave a version acknowledged but not driven by.
    Budget {
        now_ms: i64,
        budget: Budget,
        day_kwh: f64,
    },
    Sampled(Sample),
    Queued(Report),
    Confirmed {
        through: u64,
    },
    Refused {
        sequence: u64,
    },
    Finished {
        now_ms: i64,
        totals: Totals,
    },
    /// Round and demand.
    Negotiated(Vec<[f32; 2]>),
}

/// An entry and what was decided on it share a frame, so that no kill can part them.
pub(crate) type Record = (Entry, Vec<Decision>);

impl State {
    pub(crate) fn blank() -> Self {
        let vehicle = Vehicle::default();
        Self {
            drive: Drive::new(Setup {
                vehicle: vehicle.clone(),
                duty: None,
                budget_kwh: None,
                actuator: ActuatorKind::Advice,
                learner: None,
            }),
            vehicle,
            date: String::new(),
            actuator: ActuatorKind::Advice,
            enrolment_tag: 0,
            reporting: Reporting::Private,
            job: None,
            outbox: Vec::new(),
            last_sequence: 0,
            reported: None,
            decisions: VecDeque::new(),
            samples: Vec::new(),
            demands_kwh: Vec::new(),
        }
    }

    pub(crate) fn apply(&mut self, entry: Entry) -> Vec<Output> {
        match entry {
            Entry::Input { now_ms, input } => {
                if let Input::SetActuator(kind) = &input {
                    self.actuator = kind.clone();
                }
                return self.drive_on(now_ms, input);
            }
            Entry::Budget {
                now_ms,
                budget,
                day_kwh,
            } => {
                if let Some(job) = &mut self.job {
                    job.budget = Some(budget);
                }
                return self.drive_on(now_ms, Input::Budget(Some(day_kwh)));
            }
            Entry::Sampled(sample) => self.samples.push(sample),
            Entry::Queued(report) => self.queue(report),
            Entry::Confirmed { through } => {
                self.outbox.retain(|report| report.sequence > through);
                self.last_sequence = self.last_sequence.max(through);
            }
            Entry::Refused { sequence } => self.outbox.retain(|report| report.sequence != sequence),
            Entry::Finished { now_ms, totals } => {
                if let Some(job) = &mut self.job {
                    job.finished = Some((now_ms, totals));
                }
            }
            Entry::Negotiated(demands_kwh) => self.demands_kwh = demands_kwh,
        }
        Vec::new()
    }

    fn drive_on(&mut self, now_ms: i64, input: Input) -> Vec<Output> {
        let outputs = self.drive.handle(now_ms, input);
        self.decisions.extend(decisions(&outputs));
        self.decisions
            .drain(..self.decisions.len().saturating_sub(KEPT_DECISIONS));
        outputs
    }

    fn queue(&mut self, report: Report) {
        self.reported = Some(Standing {
            assignment: report.assignment,
            budget_version: report.budget_version,
            finished: report.finished,
        });
        self.last_sequence = report.sequence;
        self.outbox.push(report);
        if self.outbox.len() > OUTBOX_REPORTS {
            // Totals are running ones, so the next report on the same assignment says it all.
            let superseded = self
                .outbox
                .windows(2)
                .position(|pair| pair[0].assignment == pair[1].assignment);
            self.outbox.remove(superseded.unwrap_or(0));
        }
    }
}

impl Job {
    pub(crate) fn standing(&self) -> Standing {
        Standing {
            assignment: self.assignment,
            budget_version: self.budget.map_or(0, |budget| budget.version),
            finished: self.finished.is_some(),
        }
    }
}

impl Totals {
    pub(crate) fn of(status: &Status) -> Self {
        Self {
            used_kwh: status.energy.used_kwh,
            zone_m: status.zone_m,
            zone_ev_m: status.zone_ev_m,
            co2_kg: status.saved.co2_kg,
        }
    }

    pub(crate) fn since(self, before: Self) -> Self {
        let zone_m = (self.zone_m - before.zone_m).max(0.0);
        Self {
            used_kwh: (self.used_kwh - before.used_kwh).max(0.0),
            zone_m,
            zone_ev_m: (self.zone_ev_m - before.zone_ev_m).max(0.0).min(zone_m),
            co2_kg: (self.co2_kg - before.co2_kg).max(0.0),
        }
    }
}

pub(crate) fn decisions(outputs: &[Output]) -> impl Iterator<Item = Decision> {
    outputs.iter().filter_map(|output| match output {
        Output::Decision(decision) => Some(*decision),
        _ => None,
    })
}
