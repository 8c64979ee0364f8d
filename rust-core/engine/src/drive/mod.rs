//! One bus's day as a pure state machine: fixes, bytes, ticks and touches go in; writes, decisions and faults come out.
//!
//! A snapshot, made with serde, and the inputs that followed it give the same outputs again, bit for bit.

mod io;
mod journey;
mod links;
mod status;

use serde::{Deserialize, Serialize};

use crate::actuator::{ActuatorInput, ActuatorKind};
use crate::adapter::{ClientInput, Quantity, Reading};
use crate::control::{Controller, Meter, Outlook, Planner, Reason, Situation};
use crate::curve::SavingsCurve;
use crate::duty::Duty;
use crate::learning::{Driving, Learner, Observer};
use crate::matching::{MatchState, Position};
use crate::plan::{Mode, Plan, Savings};
use crate::vehicle::Vehicle;
pub use io::{Input, Output, Setup};
use journey::Journey;
use links::Links;
pub use status::{Energy, Fault, NextChange, Place, Signals, Status};

/// How often the plan is held against the energy left.
const REVIEW_MS: i64 = 5000;
/// Further from 1970 than any real clock, and far from overflow.
const CLOCK_LIMIT_MS: i64 = 1 << 50;
/// A missed press takes about this far to notice and repeat.
const BUTTON_APPROACH_M: f64 = 300.0;
/// A driver needs time to hear advice and follow it.
const ADVICE_APPROACH_M: f64 = 100.0;
/// The speed assumed where neither the duty nor the bus gives one.
const TOWN_KMH: f64 = 20.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Drive {
    profile: Vehicle,
    journey: Option<Journey>,
    budget_kwh: Option<f64>,
    links: Links,
    learner: Learner,
    observer: Observer,
    meter: Meter,
    planner: Planner,
    controller: Controller,
    taken_over: bool,
    advice_forced: bool,
    now_ms: i64,
    reviewed_ms: i64,
    saved: Savings,
    zone_m: f64,
    zone_ev_m: f64,
}

impl Drive {
    pub fn new(setup: Setup) -> Self {
        let budget_kwh = valid_budget(setup.budget_kwh);
        let planned = setup.duty.is_some() && budget_kwh.is_some();
        let reason = if planned {
            Reason::NoPosition
        } else {
            Reason::NoPlan
        };
        let mut drive = Self {
            journey: setup
                .duty
                .map(|duty| Journey::new(duty, approach_m(&setup.actuator))),
            budget_kwh,
            links: Links::new(&setup.vehicle, setup.actuator),
            learner: Learner::for_new_day(setup.learner, &setup.vehicle),
            observer: Observer::default(),
            meter: Meter::new(&setup.vehicle),
            planner: Planner::default(),
            controller: Controller::new(setup.vehicle.min_mode_s, reason),
            profile: setup.vehicle,
            taken_over: false,
            advice_forced: false,
            now_ms: 0,
            reviewed_ms: 0,
            saved: Savings::default(),
            zone_m: 0.0,
            zone_ev_m: 0.0,
        };
        drive.plan_with(Planner::begin);
        drive
    }

    /// Takes one input at a Unix time, and returns what the caller has to do, in order.
    pub fn handle(&mut self, now_ms: i64, input: Input) -> Vec<Output> {
        let now_ms = now_ms.clamp(-CLOCK_LIMIT_MS, CLOCK_LIMIT_MS);
        let elapsed_s =
            (now_ms - std::mem::replace(&mut self.now_ms, now_ms)).max(0) as f64 / 1000.0;
        let zones_were_at_risk = self.planner.are_zones_at_risk();
        let mut out = Vec::new();
        // The actuator hears last, so that it never acts on a wish that this input has outdated.
        let mut for_actuator = Vec::new();
        self.apply(&input, &mut for_actuator, &mut out);
        if let Input::SwapDuty(duty) = input {
            let approach_m = approach_m(self.links.actuator.kind());
            self.journey = duty.map(|duty| Journey::new(*duty, approach_m));
            self.plan_with(Planner::begin);
        } else {
            self.advance(elapsed_s);
            if let Input::ActuatorBytes(bytes) = &input {
                self.links
                    .tell_actuator(now_ms, ActuatorInput::Bytes(bytes), &mut out);
            }
        }
        self.decide(for_actuator, &mut out);
        if self.planner.are_zones_at_risk() && !zones_were_at_risk {
            out.push(Output::Fault(Fault::ZonesAtRisk));
        }
        out
    }

    pub fn duty(&self) -> Option<&Duty> {
        self.journey.as_ref().map(|journey| &journey.course.duty)
    }

    /// The latest plan, from where the bus was when it was made.
    pub fn plan(&self) -> Option<&Plan> {
        self.planner.plan()
    }

    /// The profile, with the energy curve that the bus has learned.
    pub fn vehicle(&self) -> Vehicle {
        self.learner.vehicle(&self.profile)
    }

    /// To keep for tomorrow's [`Setup`].
    pub fn learner(&self) -> &Learner {
        &self.learner
    }

    /// What more energy would save on the rest of the duty, up to what the battery holds.
    pub fn remaining_curve(&self) -> Option<SavingsCurve> {
        let journey = self.journey.as_ref()?;
        let vehicle = self.vehicle_today();
        Some(SavingsCurve::remaining(
            &journey.course.duty,
            &vehicle,
            journey.mark_m(),
            self.meter.stored_kwh(),
        ))
    }

    fn apply(
        &mut self,
        input: &Input,
        for_actuator: &mut Vec<ActuatorInput<'static>>,
        out: &mut Vec<Output>,
    ) {
        let now_ms = self.now_ms;
        let mut for_adapter = None;
        match input {
            Input::Fix(fix) => self
                .journey
                .iter_mut()
                .for_each(|journey| journey.fix(now_ms, fix)),
            Input::Tick => {
                self.journey
                    .iter_mut()
                    .for_each(|journey| journey.tick(now_ms));
                for_adapter = Some(ClientInput::Tick);
            }
            Input::AdapterUp => for_adapter = Some(ClientInput::LinkUp),
            Input::AdapterDown => for_adapter = Some(ClientInput::LinkDown),
            Input::AdapterBytes(bytes) => for_adapter = Some(ClientInput::Bytes(bytes)),
            Input::ActuatorUp => for_actuator.push(ActuatorInput::LinkUp),
            Input::ActuatorDown => self
                .links
                .tell_actuator(now_ms, ActuatorInput::LinkDown, out),
            Input::TakeOver | Input::HandBack | Input::ForceAdvice(_) => {
                match input {
                    Input::ForceAdvice(forced) => self.advice_forced = *forced,
                    _ => self.taken_over = matches!(input, Input::TakeOver),
                }
                match self.taken_over || self.advice_forced {
                    true => self
                        .links
                        .tell_actuator(now_ms, ActuatorInput::Override(true), out),
                    false => for_actuator.push(ActuatorInput::Override(false)),
                }
            }
            Input::TestButton if self.is_moving() => out.push(Output::TestRefused),
            Input::TestButton => for_actuator.push(ActuatorInput::Test),
            Input::ConfirmMode(mode) => for_actuator.push(ActuatorInput::Confirm(*mode)),
            Input::Budget(budget_kwh) if valid_budget(*budget_kwh) != self.budget_kwh => {
                self.budget_kwh = valid_budget(*budget_kwh);
                self.plan_with(Planner::begin);
            }
            Input::SetActuator(kind) if kind != self.links.actuator.kind() => {
                self.links.actuator.set_kind(kind.clone(), &self.profile);
                self.links.actuator_up = false;
                self.journey
                    .iter_mut()
                    .for_each(|journey| journey.course.set_approach(approach_m(kind)));
                self.plan_with(Planner::replan);
            }
            Input::Restarted => {
                self.links
                    .tell_actuator(now_ms, ActuatorInput::Restarted, out);
                for_adapter = Some(ClientInput::LinkDown);
                if let Some(journey) = &mut self.journey {
                    journey.prepare();
                    journey.tick(now_ms);
                }
            }
            Input::Budget(_)
            | Input::SetActuator(_)
            | Input::SwapDuty(_)
            | Input::ActuatorBytes(_) => {}
        }
        let readings = for_adapter.map(|input| self.links.tell_adapter(now_ms, input, out));
        for reading in readings.into_iter().flatten() {
            if self.read(reading) {
                for_actuator.push(ActuatorInput::Reading(reading));
            }
        }
    }

    /// Returns whether the reading was believed.
    fn read(&mut self, reading: Reading) -> bool {
        let (now_ms, value) = (self.now_ms, reading.value);
        let electric = self.links.is_electric(now_ms, self.controller.mode()) == Some(true);
        match reading.quantity {
            Quantity::SpeedKmh if !(0.0..200.0).contains(&value) => return false,
            Quantity::SpeedKmh => {
                self.journey
                    .iter_mut()
                    .for_each(|journey| journey.matcher.wheel_speed(now_ms, value));
                let driving = Driving {
                    electric,
                    section: self.journey.as_ref().and_then(Journey::section),
                };
                self.observer
                    .speed(&mut self.learner, now_ms, value, &driving);
            }
            Quantity::SocPercent => {
                let electric_by_model = self.is_electric();
                if !self.meter.read(&self.profile, value, electric_by_model) {
                    return false;
                }
                self.observer.charge(&self.profile, now_ms, value, electric);
            }
            _ => {}
        }
        self.links.note(now_ms, reading);
        true
    }

    /// Counts the distance just driven, and keeps the plan up to date.
    fn advance(&mut self, elapsed_s: f64) {
        let electric = self.is_electric();
        let Some(journey) = &mut self.journey else {
            return;
        };
        let step = journey.step(self.now_ms, elapsed_s);
        let position = *journey.position();
        if step.metres > 0.0 {
            let speed_kmh = journey.section().map_or(TOWN_KMH, |(_, kmh)| kmh);
            let in_zone_m = if journey.is_within_zone() {
                step.metres
            } else {
                0.0
            };
            let kwh = electric.then(|| {
                let scale = self.observer.scale(&self.learner, &self.profile);
                scale * self.learner.kwh_per_km(speed_kmh) * step.metres / 1000.0
            });
            self.meter.drive(step.metres, kwh);
            self.zone_m += in_zone_m;
            if let Some(energy_kwh) = kwh {
                let saved = Savings {
                    energy_kwh,
                    ..Savings::of_distance(&self.profile, step.metres, speed_kmh)
                };
                self.saved = [self.saved, saved].into_iter().sum();
                self.zone_ev_m += in_zone_m;
            }
        }
        let following = position.state == MatchState::OnRoute && !position.finished;
        if step.relocated {
            self.plan_with(Planner::replan);
        } else if following && (self.now_ms - self.reviewed_ms).abs() >= REVIEW_MS {
            self.plan_with(Planner::review);
        }
    }

    fn plan_with(&mut self, action: fn(&mut Planner, &Outlook)) {
        self.reviewed_ms = self.now_ms;
        let (Some(journey), Some(budget_kwh)) = (&self.journey, self.budget_kwh) else {
            return self.planner.clear();
        };
        let doubt = self.observer.doubt(&self.profile);
        let measured = self.links.signals(self.now_ms).soc_percent.is_some();
        let outlook = Outlook {
            course: &journey.course,
            vehicle: &self.vehicle_today(),
            from_m: journey.mark_m(),
            mode: self.controller.mode(),
            hold_s: self.controller.hold_s(self.now_ms),
            budget_left_kwh: budget_kwh - self.meter.used_kwh(),
            stored_kwh: self.meter.stored_kwh(),
            engine_kwh_per_km: self.meter.engine_kwh_per_km(),
            // With no readings the accounts are the model's own, and so hold no surprise.
            budget_doubt: if measured { doubt } else { 0.02 },
            battery_doubt: doubt,
        };
        action(&mut self.planner, &outlook);
    }

    fn decide(&mut self, for_actuator: Vec<ActuatorInput<'static>>, out: &mut Vec<Output>) {
        let journey = self.journey.as_ref();
        let situation = Situation {
            position: &self.position(),
            progress_m: journey.map_or(0.0, Journey::mark_m),
            plan: self.planner.plan(),
            in_zone: journey.is_some_and(|journey| journey.zone().is_some()),
            approaching_zone: journey.is_some_and(Journey::is_approaching_zone),
            at_floor: self.meter.is_at_floor(),
            taken_over: self.taken_over.then(|| self.links.seen_mode(self.now_ms)),
        };
        let decision = self.controller.decide(self.now_ms, &situation);
        out.extend(decision.map(Output::Decision));
        let mode = self.controller.mode();
        // An overridden actuator gives no advice of its own.
        if self.advice_forced
            && !self.taken_over
            && decision.is_some_and(|decision| decision.switched)
        {
            out.push(Output::Advise(mode));
        }
        for input in [ActuatorInput::Want(mode)].into_iter().chain(for_actuator) {
            self.links.tell_actuator(self.now_ms, input, out);
        }
    }

    fn vehicle_today(&self) -> Vehicle {
        self.learner.scaled(
            &self.profile,
            self.observer.scale(&self.learner, &self.profile),
        )
    }

    /// Where the vehicle does not show it, the driver is taken to follow the advice.
    fn is_electric(&self) -> bool {
        let mode = self.controller.mode();
        self.links
            .is_electric(self.now_ms, mode)
            .unwrap_or(mode == Mode::Ev)
    }

    fn is_moving(&self) -> bool {
        let wheel_mps = self
            .links
            .signals(self.now_ms)
            .speed_kmh
            .map(|kmh| kmh / 3.6);
        wheel_mps
            .or(self.position().speed_mps)
            .is_some_and(|speed_mps| speed_mps > 1.0)
    }

    fn position(&self) -> Position {
        self.journey
            .as_ref()
            .map_or_else(Position::default, |journey| *journey.position())
    }
}

fn valid_budget(budget_kwh: Option<f64>) -> Option<f64> {
    budget_kwh
        .filter(|kwh| kwh.is_finite())
        .map(|kwh| kwh.max(0.0))
}

fn approach_m(kind: &ActuatorKind) -> f64 {
    match kind {
        ActuatorKind::Button { .. } => BUTTON_APPROACH_M,
        ActuatorKind::Advice | ActuatorKind::Relay => ADVICE_APPROACH_M,
    }
}
