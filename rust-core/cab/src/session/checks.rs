//! Set-up's checks of the depot, the position and the devices.

use super::Device;
use super::phone::Phone;
use super::present::units;
use crate::cab::{depot_fault, drive_fault};
use crate::view::{Check, CheckState, CheckSubject, Fault, LinkState};

/// For this long a check follows what is found, so that one put right is seen to pass.
pub(super) const CHECKS_LAST_MS: u64 = 60_000;
/// Beyond this a fix cannot tell one street from the next.
const USABLE_ACCURACY_M: f64 = 75.0;

#[derive(Default)]
pub(super) struct Checks {
    /// The start, and how many calls to the depot had ended by then.
    under_way: Option<(i64, u64)>,
    pub shown: Vec<Check>,
}

enum Finding {
    Skipped,
    /// With the fault that it comes to if nothing changes.
    Awaited(Fault),
    Passed(String),
    Failed(Fault),
}

impl Checks {
    pub fn start(now_ms: i64, depot_answers: u64) -> Self {
        Self {
            under_way: Some((now_ms, depot_answers)),
            shown: Vec::new(),
        }
    }
}

impl Phone {
    pub fn tend_checks(&mut self) {
        let Some((started_ms, depot_answers)) = self.checks.under_way else {
            return;
        };
        let is_over = self.now_ms.abs_diff(started_ms) > CHECKS_LAST_MS;
        if is_over {
            self.checks.under_way = None;
        }
        let findings = [
            (CheckSubject::Depot, self.check_depot(depot_answers)),
            (CheckSubject::Position, self.check_position(started_ms)),
            (CheckSubject::Adapter, self.check_adapter()),
            (CheckSubject::Actuator, self.check_actuator()),
        ];
        let checks = findings
            .into_iter()
            .enumerate()
            .map(|(index, (subject, finding))| {
                let (state, reading, fault) = match (finding, self.checks.shown.get(index)) {
                    // By now the devices may be resting again, which is no finding.
                    (_, Some(last)) if is_over && last.state == CheckState::Running => {
                        (CheckState::Failed, String::new(), last.fault)
                    }
                    (_, Some(last)) if is_over => return last.clone(),
                    (Finding::Skipped, _) => (CheckState::Skipped, String::new(), None),
                    (Finding::Awaited(fault), _) => {
                        (CheckState::Running, String::new(), Some(fault))
                    }
                    (Finding::Passed(reading), _) => (CheckState::Passed, reading, None),
                    (Finding::Failed(fault), _) => (CheckState::Failed, String::new(), Some(fault)),
                };
                Check {
                    subject,
                    state,
                    reading,
                    fault,
                }
            });
        self.checks.shown = checks.collect();
    }

    fn check_depot(&self, earlier_answers: u64) -> Finding {
        match (&self.cab.settings().membership, self.cab.depot_error()) {
            (None, _) => Finding::Skipped,
            _ if self.depot.answers == earlier_answers => Finding::Awaited(Fault::DepotUnreachable),
            (_, Some(error)) => Finding::Failed(depot_fault(error)),
            (Some(membership), None) => Finding::Passed(membership.depot.clone()),
        }
    }

    fn check_position(&self, started_ms: i64) -> Finding {
        if let Some(fault) = self.location_fault() {
            return Finding::Failed(fault);
        }
        match self
            .fix
            .filter(|(at_ms, _)| *at_ms >= started_ms)
            .map(|(_, fix)| fix.accuracy_m)
        {
            Some(None) => Finding::Passed(String::new()),
            Some(Some(metres)) if metres <= USABLE_ACCURACY_M => {
                Finding::Passed(units::accuracy(metres))
            }
            _ => Finding::Awaited(Fault::NoGps),
        }
    }

    fn check_adapter(&self) -> Finding {
        self.check_link(Device::Adapter, Fault::AdapterLost)
            .unwrap_or_else(|| {
                let status = self.cab.drive().status();
                match status.signals.soc_percent {
                    _ if status
                        .faults
                        .iter()
                        .any(|fault| drive_fault(fault) == Fault::NoVehicleData) =>
                    {
                        Finding::Failed(Fault::NoVehicleData)
                    }
                    Some(percent) => Finding::Passed(units::percent(percent)),
                    None => Finding::Awaited(Fault::NoVehicleData),
                }
            })
    }

    fn check_actuator(&self) -> Finding {
        self.check_link(Device::Actuator, Fault::ActuatorLost)
            .unwrap_or_else(|| {
                let is_failure = |fault: &Fault| {
                    matches!(
                        fault,
                        Fault::ActuatorPassword
                            | Fault::RelayNotInProfile
                            | Fault::ButtonNotWorking
                            | Fault::ActuatorBatteryLow
                    )
                };
                let failure = self
                    .cab
                    .drive()
                    .status()
                    .faults
                    .iter()
                    .map(drive_fault)
                    .find(is_failure);
                failure.map_or(Finding::Passed(String::new()), Finding::Failed)
            })
    }

    /// `None` if the link is up.
    fn check_link(&self, device: Device, lost: Fault) -> Option<Finding> {
        match (
            self.choice(device),
            self.bluetooth_fault(),
            self.port(device).state,
        ) {
            (None, ..) => Some(Finding::Skipped),
            (_, Some(fault), _) => Some(Finding::Failed(fault)),
            (.., LinkState::Up) => None,
            (.., LinkState::Down) => Some(Finding::Failed(lost)),
            _ => Some(Finding::Awaited(lost)),
        }
    }
}
