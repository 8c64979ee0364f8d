//! The driver's screen.

use sponge_engine::control;
use sponge_engine::drive::Status;
use sponge_engine::plan::Mode;
use sponge_engine::wire::Reporting;

use super::units;
use crate::session::phone::Phone;
use crate::view::{
    Control, DriveMode, DriverView, EnergyStanding, EnergyView, NextChange, Phase, Reason,
};

/// Within the larger of these, the bus is on plan.
const ON_PLAN_KWH: f64 = 0.2;
const ON_PLAN_SHARE: f64 = 0.03;
/// Finer than a bar can show, and coarse enough that the view seldom changes.
const BAR_STEPS: f64 = 200.0;

impl Phone {
    pub(in crate::session) fn driver_view(&self) -> DriverView {
        let (phase, status, duty) = (
            self.phase(),
            self.cab.drive().status(),
            self.cab.drive().duty(),
        );
        let on_duty = phase == Phase::OnDuty;
        let trip = duty.and_then(|duty| duty.trips.get(duty.trip_at(status.place.progress_m)));
        let membership = self.cab.settings().membership.as_ref();
        let next_change = status.next_change.filter(|_| on_duty);
        DriverView {
            phase,
            bus: membership
                .map(|membership| membership.bus.clone())
                .unwrap_or_default(),
            route: trip.map(|trip| trip.route.clone()).unwrap_or_default(),
            headsign: trip.map(|trip| trip.headsign.clone()).unwrap_or_default(),
            starts_unix_ms: self.cab.first_departure_ms(),
            mode: status.mode.into(),
            reason: status.reason.into(),
            control: match (status.taken_over, status.advising) {
                (true, _) => Control::TakenOver,
                (_, true) => Control::Advice,
                _ => Control::Automatic,
            },
            next_change: next_change.map(|change| NextChange {
                mode: change.to.into(),
                distance: units::distance_ahead(change.in_m),
            }),
            energy: self.energy_view(&status),
            fault: self.cab.faults(self.now_ms).first().copied(),
            moving: !self.is_demo && self.is_moving() == Some(true),
            position_reported: self.cab.reporting() == Reporting::Full,
            demo: self.is_demo,
            zone: status.zone.filter(|_| on_duty),
        }
    }

    fn energy_view(&self, status: &Status) -> Option<EnergyView> {
        let budget_kwh = self.cab.budget()?.kwh;
        let planned_kwh = status.energy.planned_left_kwh;
        let left_kwh = match self.phase() {
            Phase::AfterDuty => (budget_kwh - self.cab.used_kwh()).max(0.0),
            _ => status.energy.left_kwh,
        };
        let fraction = |kwh: f64| {
            ((kwh / budget_kwh.max(1e-9)).clamp(0.0, 1.0) * BAR_STEPS).round() as f32
                / BAR_STEPS as f32
        };
        let spare_kwh = left_kwh - planned_kwh;
        Some(EnergyView {
            left: units::kwh(left_kwh),
            budget: units::kwh(budget_kwh),
            left_fraction: fraction(left_kwh),
            planned_fraction: fraction(planned_kwh),
            standing: match spare_kwh {
                kwh if kwh.abs() <= ON_PLAN_KWH.max(ON_PLAN_SHARE * budget_kwh) => {
                    EnergyStanding::OnPlan
                }
                kwh if kwh > 0.0 => EnergyStanding::MoreLeft,
                _ => EnergyStanding::LessLeft,
            },
            difference: units::kwh(spare_kwh),
        })
    }
}

impl From<Mode> for DriveMode {
    fn from(mode: Mode) -> Self {
        match mode {
            Mode::Ev => Self::Ev,
            Mode::Engine => Self::Engine,
        }
    }
}

impl From<DriveMode> for Mode {
    fn from(mode: DriveMode) -> Self {
        match mode {
            DriveMode::Ev => Self::Ev,
            DriveMode::Engine => Self::Engine,
        }
    }
}

impl From<control::Reason> for Reason {
    fn from(reason: control::Reason) -> Self {
        match reason {
            control::Reason::TakenOver => Self::Driver,
            control::Reason::BatteryLow => Self::BatteryLow,
            control::Reason::InZone => Self::Zone,
            control::Reason::ZoneAhead => Self::ZoneAhead,
            control::Reason::BestStretch => Self::BestStretch,
            control::Reason::SavingForLater => Self::SavingForLater,
            control::Reason::SavingForZone => Self::ReservedForZone,
            control::Reason::BudgetSpent => Self::BudgetSpent,
            control::Reason::TooSoonToSwitch => Self::Holding,
            control::Reason::OffRoute => Self::OffRoute,
            control::Reason::FindingRoute => Self::FindingRoute,
            control::Reason::NoPosition => Self::NoPosition,
            control::Reason::NoPlan => Self::NoPlan,
            control::Reason::DutyDone => Self::DutyDone,
        }
    }
}
