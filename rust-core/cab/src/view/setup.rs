//! The set-up screens.

use serde::{Deserialize, Serialize};

/// All that set-up shows.
#[derive(Debug, Clone, Default, PartialEq, uniffi::Record)]
pub struct SetupView {
    /// The depot's name, once enrolled.
    pub depot: Option<String>,
    pub bus: Option<String>,
    pub enrolment: Enrolment,
    /// The chosen devices, without their passwords.
    pub adapter: Option<DeviceChoice>,
    pub actuator: Option<DeviceChoice>,
    /// Empty until `Input::RunChecks`.
    pub checks: Vec<Check>,
    pub button_test: ButtonTest,
}

/// Where an enrolment link has got to.
#[derive(Debug, Clone, Default, PartialEq, uniffi::Enum)]
pub enum Enrolment {
    #[default]
    Idle,
    /// Waiting for the depot.
    Working,
    /// Ask the user. `leaves_depot` names the depot that this phone would leave.
    Confirm {
        depot: String,
        address: String,
        leaves_depot: Option<String>,
    },
    Done,
    /// An earlier enrolment is still in force.
    Failed {
        problem: EnrolmentProblem,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, uniffi::Enum)]
pub enum EnrolmentProblem {
    NotALink,
    /// The code is wrong, used or expired: make a new link in the console.
    CodeRefused,
    TooManyTries,
    Unreachable,
    /// The server's certificate is not the one in the link.
    WrongCertificate,
    /// The depot and the app speak different versions.
    Incompatible,
    CannotStore,
}

/// A Bluetooth device that the user picked.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, uniffi::Record)]
pub struct DeviceChoice {
    pub kind: DeviceKind,
    /// Such as "00:11:22:AA:BB:CC".
    pub address: String,
    pub name: String,
    /// A button pusher's password, if it has one.
    pub password: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, uniffi::Enum)]
pub enum DeviceKind {
    /// An ELM327 adapter on a socket that the app supplies.
    ClassicAdapter,
    /// An ELM327 adapter that the core reaches through btleplug.
    BleAdapter,
    /// A SwitchBot Bot, through btleplug.
    ButtonPusher,
    /// A relay on a socket that the app supplies.
    Relay,
}

#[derive(Debug, Clone, PartialEq, uniffi::Record)]
pub struct Check {
    pub subject: CheckSubject,
    pub state: CheckState,
    /// What was read, such as "74 %" or "±8 m"; may be empty.
    pub reading: String,
    /// Why it failed.
    pub fault: Option<super::Fault>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, uniffi::Enum)]
pub enum CheckSubject {
    Depot,
    Position,
    Adapter,
    Actuator,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, uniffi::Enum)]
pub enum CheckState {
    Running,
    Passed,
    Failed,
    /// Not enrolled, or no such device chosen.
    Skipped,
}

/// The outcome of the last `Input::TestButton`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, uniffi::Enum)]
pub enum ButtonTest {
    #[default]
    NotRun,
    Running,
    /// The actuator did its part. The dashboard shows whether the button took it.
    Pressed,
    NoAnswer,
    /// The bus is moving, or nothing shows that it stands still.
    NotAtStandstill,
    /// No actuator is chosen, the driver has taken over, or the press could not be journalled.
    Unavailable,
}
