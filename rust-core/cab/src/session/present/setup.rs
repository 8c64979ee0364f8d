//! The set-up screens.

use crate::session::Device;
use crate::session::phone::Phone;
use crate::view::{Check, CheckState, DeviceChoice, SetupView};

impl Phone {
    pub(in crate::session) fn setup_view(&self) -> SetupView {
        let membership = self.cab.settings().membership.as_ref();
        let chosen = |device| {
            self.choice(device).map(|choice| DeviceChoice {
                password: None,
                ..choice.clone()
            })
        };
        let shown = |check: &Check| Check {
            fault: check.fault.filter(|_| check.state == CheckState::Failed),
            ..check.clone()
        };
        SetupView {
            depot: membership.map(|membership| membership.depot.clone()),
            bus: membership.map(|membership| membership.bus.clone()),
            enrolment: self.enroller.shown.clone(),
            adapter: chosen(Device::Adapter),
            actuator: chosen(Device::Actuator),
            checks: self.checks.shown.iter().map(shown).collect(),
            button_test: self.tester.shown(),
        }
    }
}
