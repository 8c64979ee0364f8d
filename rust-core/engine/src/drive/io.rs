//! What goes into a [`Drive`](super::Drive) and what comes out.

use serde::{Deserialize, Serialize};

use crate::actuator::ActuatorKind;
use crate::control::Decision;
use crate::duty::Duty;
use crate::learning::Learner;
use crate::matching::Fix;
use crate::plan::Mode;
use crate::vehicle::Vehicle;

/// All that a drive starts from.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Setup {
    /// The bus's profile, as the depot holds it.
    pub vehicle: Vehicle,
    /// With none, the drive only minds its links.
    pub duty: Option<Duty>,
    /// With none, the bus is in EV mode in zones only.
    pub budget_kwh: Option<f64>,
    pub actuator: ActuatorKind,
    /// What earlier days taught, from [`Drive::learner`](super::Drive::learner).
    pub learner: Option<Learner>,
}

impl Setup {
    /// A drive that only advises and has learned nothing yet.
    pub fn new(vehicle: Vehicle, duty: Duty, budget_kwh: f64) -> Self {
        Self {
            vehicle,
            duty: Some(duty),
            budget_kwh: Some(budget_kwh),
            actuator: ActuatorKind::Advice,
            learner: None,
        }
    }
}

/// Something that happened.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Input {
    Fix(Fix),
    /// Time has passed. Send one at least each second.
    Tick,
    AdapterUp,
    AdapterDown,
    AdapterBytes(Vec<u8>),
    ActuatorUp,
    ActuatorDown,
    ActuatorBytes(Vec<u8>),
    /// The driver takes over: nothing is switched until [`Input::HandBack`].
    TakeOver,
    HandBack,
    /// The engineer tries the button. Refused unless the bus stands still.
    TestButton,
    /// Somebody who can see the dashboard says which mode the vehicle is in.
    ConfirmMode(Mode),
    /// The energy for the whole day in kWh, including what has been used already.
    Budget(Option<f64>),
    /// Another duty for the rest of the same day. The budget and the energy used carry over.
    SwapDuty(Option<Box<Duty>>),
    /// Another actuator was fitted.
    SetActuator(ActuatorKind),
    /// While true nothing is pressed and the driver is advised, as when the journal cannot be written.
    ForceAdvice(bool),
    /// The process came back after a gap: both links are down and a press under way has an unknown outcome.
    Restarted,
    /// The adapter was taken out of the set-up, so its absence is no fault.
    AdapterRemoved,
}

/// Something for the caller to do.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Output {
    WriteAdapter(Vec<u8>),
    WriteActuator {
        bytes: Vec<u8>,
        /// Whether the write moves a toggle button, so that it must be on record before it is sent.
        press: bool,
    },
    /// The adapter has gone silent: drop its link and open it again.
    ReconnectAdapter,
    /// The mode or its reason changed.
    Decision(Decision),
    /// Sponge cannot select this mode, so the driver should.
    Advise(Mode),
    /// [`Input::TestButton`] moved nothing: the bus is moving, the driver has taken over, or the device is not ready.
    TestRefused,
    /// A fault has begun. It stays in [`Status::faults`](super::Status::faults) while it lasts.
    Fault(super::Fault),
}
