//! A relay that holds the vehicle's EV request. It sets a level, so commands can be repeated.

use serde::{Deserialize, Serialize};

use super::belief::Belief;
use super::{ActuatorOutput, RelayProfile};
use crate::plan::Mode;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Relay {
    profile: RelayProfile,
    /// The last level written on this connection, and when.
    written: Option<(Mode, i64)>,
    /// The level of a test pulse, and its end.
    pulse: Option<(Mode, i64)>,
    /// Findings in a row that the vehicle is not in the mode requested.
    disagreements: u8,
}

/// Nothing acknowledges a command, and a board that loses power forgets it.
const REPEAT_MS: i64 = 10_000;
const PULSE_MS: i64 = 2_000;
const MAX_DISAGREEMENTS: u8 = 3;

impl Relay {
    pub fn new(profile: RelayProfile) -> Self {
        Self {
            profile,
            written: None,
            pulse: None,
            disagreements: 0,
        }
    }

    pub fn has_no_effect(&self) -> bool {
        self.disagreements >= MAX_DISAGREEMENTS
    }

    /// With no wanted mode the request is withdrawn once, since it would overrule the driver.
    pub fn steer(
        &mut self,
        now_ms: i64,
        wanted: Option<Mode>,
        belief: &mut Belief,
        out: &mut Vec<ActuatorOutput>,
    ) {
        self.pulse = self.pulse.filter(|&(_, end_ms)| now_ms < end_ms);
        let level = self.pulse.map(|(level, _)| level).or(wanted);
        let (level, is_held) = (level.unwrap_or(Mode::Engine), level.is_some());
        let is_new = self.written.is_none_or(|(written, _)| written != level);
        let is_due = self
            .written
            .is_some_and(|(_, at_ms)| now_ms - at_ms >= REPEAT_MS);
        if is_new || (is_held && is_due) {
            let bytes = match level {
                Mode::Ev => &self.profile.on,
                Mode::Engine => &self.profile.off,
            };
            out.push(ActuatorOutput::Write(bytes.0.clone()));
            self.written = Some((level, now_ms));
        }
        if is_new && is_held && !self.has_no_effect() {
            belief.command(level);
        } else if is_new {
            belief.doubt();
        }
    }

    pub fn test(&mut self, now_ms: i64) -> bool {
        let is_ready = self.pulse.is_none();
        if is_ready {
            let level = self.written.map_or(Mode::Ev, |(level, _)| level.other());
            self.pulse = Some((level, now_ms + PULSE_MS));
        }
        is_ready
    }

    pub fn cancel_test(&mut self) {
        self.pulse = None;
    }

    pub fn review(&mut self, found: Mode) {
        match self.written {
            Some((level, _)) if level != found => {
                self.disagreements = self.disagreements.saturating_add(1);
            }
            // A bus whose relay is not wired at all also runs on its engine, so that proves nothing.
            Some((Mode::Ev, _)) => self.disagreements = 0,
            _ => {}
        }
    }

    pub fn disconnect(&mut self, belief: &mut Belief) {
        self.pulse = None;
        if self.written.take().is_some() {
            belief.doubt();
        }
    }
}
