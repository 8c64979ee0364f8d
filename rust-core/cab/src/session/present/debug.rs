//! The engineer's debug screen.

use sponge_engine::matching;
use sponge_engine::plan::Mode;

use super::units::{self, MISSING};
use super::{chart, map};
use crate::session::phone::Phone;
use crate::session::port::Port;
use crate::view::{ButtonBelief, DebugView, DecisionRow, LinkHealth, LinkState, MatchState};

impl Phone {
    pub(in crate::session) fn debug_view(&self) -> DebugView {
        let (state, status) = (self.cab.state(), self.cab.drive().status());
        let (duty, place, signals) = (state.drive.duty(), status.place, status.signals);
        let text = |text: Option<String>| text.unwrap_or_else(|| MISSING.into());
        let decisions = state.decisions.iter().rev().map(|decision| DecisionRow {
            unix_ms: decision.at_ms,
            mode: decision.mode.into(),
            reason: decision.reason.into(),
            place: units::km(decision.progress_m),
        });
        DebugView {
            duty: text(duty.map(|duty| duty.id.clone())),
            map: map::current_trip(state, &place, self.fix.map(|(_, fix)| fix.position)),
            match_state: match place.state {
                matching::MatchState::Searching => MatchState::Searching,
                matching::MatchState::OnRoute => MatchState::OnRoute,
                matching::MatchState::OffRoute => MatchState::OffRoute,
            },
            trip: text(duty.map(|duty| {
                format!(
                    "{} / {}",
                    duty.trip_at(place.progress_m) + 1,
                    duty.trips.len()
                )
            })),
            section: text(
                duty.zip(place.section)
                    .map(|(duty, index)| format!("{} / {}", index + 1, duty.sections.len())),
            ),
            progress: text(duty.map(|duty| {
                format!(
                    "{:.1} / {}",
                    place.progress_m / 1_000.0,
                    units::km(duty.length_m())
                )
            })),
            speed: text(signals.speed_kmh.map(|kmh| format!("{kmh:.0} km/h"))),
            charge: text(signals.soc_percent.map(|percent| format!("{percent:.1} %"))),
            engine_speed: text(signals.engine_rpm.map(|rpm| format!("{rpm:.0} rpm"))),
            budget_version: text(self.cab.budget().map(|budget| budget.version.to_string())),
            battery: chart::battery(state, &status),
            savings: chart::savings(&state.drive, self.cab.budget().map(|budget| budget.kwh)),
            negotiation: chart::negotiation(self.cab.demands_kwh()),
            belief: match status.belief {
                Some(Mode::Ev) => ButtonBelief::Ev,
                Some(Mode::Engine) => ButtonBelief::Engine,
                None => ButtonBelief::Unknown,
            },
            traffic: self.traffic.iter().cloned().collect(),
            decisions: decisions.collect(),
            gps: self.gps_health(),
            adapter: self.port_health(&self.adapter),
            actuator: self.port_health(&self.actuator),
            depot: self.depot_health(),
            journal: self.journal_health(),
            faults: self.cab.faults(self.now_ms),
        }
    }

    fn gps_health(&self) -> LinkHealth {
        let fix_ms = self.fix.map(|(at_ms, _)| at_ms);
        LinkHealth {
            state: match self.awake_ms {
                None => LinkState::Unused,
                _ if self.location_fault().is_some() || self.has_lost_gps() => LinkState::Down,
                awake_ms if fix_ms < awake_ms => LinkState::Connecting,
                _ => LinkState::Up,
            },
            age: units::age(self.now_ms, fix_ms),
            detail: self
                .fix
                .and_then(|(_, fix)| fix.accuracy_m)
                .map(units::accuracy)
                .unwrap_or_default(),
        }
    }

    fn port_health(&self, port: &Port) -> LinkHealth {
        LinkHealth {
            state: port.state,
            age: units::age(self.now_ms, port.heard_ms),
            detail: port.error.clone(),
        }
    }

    fn depot_health(&self) -> LinkHealth {
        let error = self.cab.depot_error();
        LinkHealth {
            state: match self.depot.heard_ms {
                _ if self.cab.settings().membership.is_none() => LinkState::Unused,
                _ if error.is_some() || !self.conditions.network_up => LinkState::Down,
                None => LinkState::Connecting,
                Some(_) => LinkState::Up,
            },
            age: units::age(self.now_ms, self.depot.heard_ms),
            detail: error.map(ToString::to_string).unwrap_or_default(),
        }
    }

    fn journal_health(&self) -> LinkHealth {
        let journal = self.cab.journal();
        let (state, detail) = match journal.failure() {
            Some(error) => (LinkState::Down, error.to_string()),
            None => (
                LinkState::Up,
                format!("{:.1} MB", journal.size_bytes() as f64 / 1e6),
            ),
        };
        LinkHealth {
            state,
            age: MISSING.into(),
            detail,
        }
    }
}
