//! The engineer's debug screen.

use super::{DriveMode, Fault, Reason};

/// All that the debug screen shows. A reading that is missing is "–".
#[derive(Debug, Clone, Default, PartialEq, uniffi::Record)]
pub struct DebugView {
    pub duty: String,
    pub map: RouteMap,
    pub match_state: MatchState,
    /// Such as "3 / 14", as is `section`.
    pub trip: String,
    pub section: String,
    /// Such as "41.2 / 230.0 km".
    pub progress: String,
    pub speed: String,
    pub charge: String,
    pub engine_speed: String,
    pub budget_version: String,
    /// Energy left over distance: `line` is planned and `second_line` measured.
    pub battery: Chart,
    /// CO2 saved over energy, with `marker` at the budget.
    pub savings: Chart,
    /// This bus's demand over the rounds of the last negotiation.
    pub negotiation: Chart,
    pub belief: ButtonBelief,
    /// Newest first, as is `decisions`.
    pub traffic: Vec<TrafficRow>,
    pub decisions: Vec<DecisionRow>,
    pub gps: LinkHealth,
    pub adapter: LinkHealth,
    pub actuator: LinkHealth,
    pub depot: LinkHealth,
    pub journal: LinkHealth,
    /// Every fault, most urgent first.
    pub faults: Vec<Fault>,
}

/// A point on a canvas: x runs right and y down, both from 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq, uniffi::Record)]
pub struct UnitPoint {
    pub x: f32,
    pub y: f32,
}

/// The current trip, north up, to be drawn in a square.
#[derive(Debug, Clone, Default, PartialEq, uniffi::Record)]
pub struct RouteMap {
    pub stretches: Vec<RouteStretch>,
    /// The outlines of zero-emission zones. They may reach outside the square.
    pub zones: Vec<Vec<UnitPoint>>,
    pub raw: Option<UnitPoint>,
    pub matched: Option<UnitPoint>,
    /// The length of the square's side.
    pub width: String,
}

#[derive(Debug, Clone, PartialEq, uniffi::Record)]
pub struct RouteStretch {
    pub mode: DriveMode,
    pub points: Vec<UnitPoint>,
}

/// Both axes start at zero. `line` is empty when there is nothing to draw.
#[derive(Debug, Clone, Default, PartialEq, uniffi::Record)]
pub struct Chart {
    pub line: Vec<UnitPoint>,
    pub second_line: Vec<UnitPoint>,
    pub marker: Option<UnitPoint>,
    /// The label at the far end of each axis, with its unit.
    pub x_max: String,
    pub y_max: String,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, uniffi::Enum)]
pub enum MatchState {
    #[default]
    Searching,
    OnRoute,
    OffRoute,
}

/// The mode that Sponge believes the vehicle's button is in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, uniffi::Enum)]
pub enum ButtonBelief {
    Ev,
    Engine,
    #[default]
    Unknown,
}

#[derive(Debug, Clone, PartialEq, uniffi::Record)]
pub struct TrafficRow {
    pub unix_ms: i64,
    /// To the adapter, not from it.
    pub sent: bool,
    /// Printable: other bytes are escaped.
    pub text: String,
}

#[derive(Debug, Clone, PartialEq, uniffi::Record)]
pub struct DecisionRow {
    pub unix_ms: i64,
    pub mode: DriveMode,
    pub reason: Reason,
    /// How far into the duty, such as "41.2 km".
    pub place: String,
}

#[derive(Debug, Clone, Default, PartialEq, uniffi::Record)]
pub struct LinkHealth {
    pub state: LinkState,
    /// Time since it last worked, such as "3 s".
    pub age: String,
    /// The last error in the system's own words, or the journal's size; may be empty.
    pub detail: String,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, uniffi::Enum)]
pub enum LinkState {
    /// Not chosen, or resting off duty.
    #[default]
    Unused,
    Connecting,
    Up,
    Down,
}
