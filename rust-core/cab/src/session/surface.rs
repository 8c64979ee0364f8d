//! What crosses between the app and its session: inputs in, events out.

use sponge_engine::matching::Fix;

use crate::view::{DebugView, DeviceChoice, DriveMode, DriverView, SetupView};

/// The app's side of a session.
#[uniffi::export(rust, foreign)]
pub trait Host: Send + Sync {
    /// Unix time in milliseconds: the session's only clock. Called from any thread.
    fn now_unix_ms(&self) -> i64;

    /// Called from the session's thread, in order. Hand the event on and return at once.
    fn on_event(&self, event: Event);
}

/// Something the app tells its session.
#[derive(Debug, Clone, PartialEq, uniffi::Enum)]
pub enum Input {
    /// A position from the receiver. Leave out what the receiver did not supply.
    Fix {
        unix_ms: i64,
        latitude: f64,
        longitude: f64,
        accuracy_m: Option<f32>,
        speed_m_per_s: Option<f32>,
        bearing_deg: Option<f32>,
    },
    /// Send at the start and on every change. Until then all is taken to be well.
    Conditions {
        conditions: HostConditions,
    },
    /// The clock has moved: send it when the alarm for `Needs::wake_at_unix_ms` rings.
    Wake,
    /// The driver chooses the mode until `HandBack`.
    TakeOver,
    HandBack,

    /// The socket asked for by `Event::OpenStream` is connected.
    StreamOpened {
        device: Device,
    },
    StreamBytes {
        device: Device,
        bytes: Vec<u8>,
    },
    /// The socket failed to connect, or broke. Not needed after `Event::CloseStream`.
    StreamClosed {
        device: Device,
    },

    /// Reads an enrolment link. Nothing changes before `ConfirmEnrolment`.
    PreviewEnrolment {
        link: String,
    },
    /// Accepts what `Enrolment::Confirm` shows.
    ConfirmEnrolment,
    /// Drops a previewed link, or dismisses the outcome.
    CancelEnrolment,
    /// Stores the bus's devices. No adapter: energy is estimated. No actuator: advice only.
    /// A pusher that was chosen before keeps its password unless one is given; an empty one clears it.
    ChooseDevices {
        adapter: Option<DeviceChoice>,
        actuator: Option<DeviceChoice>,
    },
    /// Tries the depot, the position and both devices for up to a minute, on duty or off.
    RunChecks,
    /// Works the actuator once, if within 20 s it is connected and the bus is seen to stand still.
    TestButton,
    /// Somebody who can see the dashboard says which mode the vehicle is in.
    ConfirmMode {
        mode: DriveMode,
    },
    /// Writes a file for `sponge replay`, then answers with `Event::JournalExported`.
    ExportJournal {
        path: String,
    },
    /// Answered with one `Event::Debug`. Send it once a second while the debug screen shows.
    /// Off duty it keeps the position and the devices awake.
    RequestDebug,
}

/// Something a session tells its app.
#[derive(Debug, Clone, PartialEq, uniffi::Enum)]
#[allow(clippy::large_enum_variant, reason = "UniFFI enums cannot hold a Box")]
pub enum Event {
    /// Sent at the start and on every change, as are `Setup` and `Needs`.
    Driver {
        view: DriverView,
    },
    Setup {
        view: SetupView,
    },
    Needs {
        needs: Needs,
    },
    Debug {
        view: DebugView,
    },
    /// The driver should now switch to this mode: chime or speak.
    Announce {
        mode: DriveMode,
    },

    /// Connect an RFCOMM socket (serial port profile), then send `StreamOpened` or `StreamClosed`.
    OpenStream {
        device: Device,
        address: String,
    },
    WriteStream {
        device: Device,
        bytes: Vec<u8>,
    },
    CloseStream {
        device: Device,
    },

    /// `failure` is the system's own wording of why the file was not written.
    JournalExported {
        path: String,
        failure: Option<String>,
    },
}

/// One of the two things fitted to the bus.
#[derive(Debug, Clone, Copy, PartialEq, Eq, uniffi::Enum)]
pub enum Device {
    Adapter,
    Actuator,
}

/// What only the operating system knows. The session turns these into faults where they matter.
#[derive(Debug, Clone, Copy, PartialEq, Eq, uniffi::Record)]
pub struct HostConditions {
    pub location_permitted: bool,
    /// Without it the service cannot come back by itself after a reboot.
    pub background_location_permitted: bool,
    pub location_on: bool,
    pub bluetooth_permitted: bool,
    pub bluetooth_on: bool,
    pub network_up: bool,
}

/// A fix as a phone's receiver gives it.
impl From<Fix> for Input {
    fn from(fix: Fix) -> Self {
        Self::Fix {
            unix_ms: fix.time_ms,
            latitude: fix.position.lat,
            longitude: fix.position.lon,
            accuracy_m: fix.accuracy_m.map(|metres| metres as f32),
            speed_m_per_s: fix.speed_mps.map(|speed| speed as f32),
            bearing_deg: fix.heading_deg.map(|degrees| degrees as f32),
        }
    }
}

impl Default for HostConditions {
    fn default() -> Self {
        Self {
            location_permitted: true,
            background_location_permitted: true,
            location_on: true,
            bluetooth_permitted: true,
            bluetooth_on: true,
            network_up: true,
        }
    }
}

/// What the session needs from the phone just now.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, uniffi::Record)]
pub struct Needs {
    /// Feed a fix every second.
    pub location: bool,
    /// A device is chosen and in use, so the service is also of type `connectedDevice`.
    pub bluetooth: bool,
    /// Hold a partial wake lock.
    pub stay_awake: bool,
    /// Set an alarm for this time, and send `Input::Wake` when it rings.
    pub wake_at_unix_ms: Option<i64>,
}

/// Why a session could not start. Everything later arrives as a fault in a view.
#[derive(Debug, thiserror::Error, uniffi::Error)]
pub enum SessionError {
    #[error("the session could not start: {detail}")]
    CannotStart { detail: String },
}
