//! Byte streams to an adapter or an actuator: Bluetooth Low Energy, a socket that the host
//! supplies, and serial and TCP for the bench.

#[cfg(target_os = "android")]
mod android;
mod ble;
mod endpoint;
mod host;
mod stream;
mod supervise;

use std::time::Duration;

use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinHandle;
use tokio::time::Instant;

pub use endpoint::{AddressError, Endpoint};
pub use host::{HostRequest, HostStream};
use supervise::{Command, Supervisor};

/// A connection that is made again, with back-off, whenever it fails. Dropping it disconnects.
#[derive(Debug)]
pub struct Link {
    commands: mpsc::Sender<Command>,
    stop: oneshot::Sender<()>,
    task: JoinHandle<()>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LinkEvent {
    /// `device` says what was reached, such as the Bluetooth profile that matched.
    Up {
        device: String,
    },
    Bytes(Vec<u8>),
    /// The connection broke, or an attempt to make it failed. Another attempt follows.
    Down(LinkError),
}

/// Why a link is down.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LinkError {
    #[error("Bluetooth is not available: {0}")]
    NoBluetooth(String),
    #[error("the device was not found; check that it has power and nothing else is connected to it{}", listed("; in range", .nearby))]
    NotFound { nearby: Vec<String> },
    #[error("the device matches no Bluetooth profile; describe it in the vehicle's profile{}", listed("; it offers", .offered))]
    UnknownDevice { offered: Vec<String> },
    #[error("the device did not respond in time")]
    TimedOut,
    #[error("the connection was closed")]
    Closed,
    #[error("the device stopped answering, so the connection is being made again")]
    Reconnecting,
    /// The system's own wording.
    #[error("{0}")]
    Failed(String),
}

/// One way to reach a device.
trait Transport: Send + 'static {
    const CONNECT_TIMEOUT: Duration;

    /// Returns a name for what was reached.
    fn connect(&mut self) -> impl Future<Output = Result<String, LinkError>> + Send;

    /// Loses no bytes when it is cancelled.
    fn read(&mut self) -> impl Future<Output = Result<Vec<u8>, LinkError>> + Send;

    fn write(&mut self, bytes: &[u8]) -> impl Future<Output = Result<(), LinkError>> + Send;

    /// Follows every call of `connect`, also one that failed or was cancelled.
    fn disconnect(&mut self) -> impl Future<Output = ()> + Send;
}

/// The protocols have one command under way at a time, so this many mean a stuck device.
const QUEUED_COMMANDS: usize = 64;

impl Link {
    /// Starts connecting. It must be called inside a tokio runtime with IO and time enabled.
    pub fn open(endpoint: Endpoint, on_event: impl Fn(LinkEvent) + Send + Sync + 'static) -> Self {
        let (commands, queue) = mpsc::channel(QUEUED_COMMANDS);
        let (stop, stopped) = oneshot::channel();
        let supervisor = Supervisor::new(queue, Box::new(on_event));
        let task = match endpoint {
            Endpoint::Ble { address, profiles } => {
                tokio::spawn(supervisor.run(ble::Ble::new(address, profiles), stopped))
            }
            Endpoint::Host(host) => tokio::spawn(supervisor.run(host::Socket::new(host), stopped)),
            Endpoint::Serial { path, baud } => {
                tokio::spawn(supervisor.run(stream::Stream::serial(path, baud), stopped))
            }
            Endpoint::Tcp(address) => {
                tokio::spawn(supervisor.run(stream::Stream::tcp(address), stopped))
            }
        };
        Self {
            commands,
            stop,
            task,
        }
    }

    /// Sends the bytes at once or never. A press that waited for a connection would come at the
    /// wrong place, and one that was sent again would undo itself.
    pub fn write(&self, bytes: Vec<u8>) {
        self.send(Command::Write {
            bytes,
            at: Instant::now(),
        });
    }

    /// Drops the present connection, if there is one, and makes a new one.
    pub fn reconnect(&self) {
        self.send(Command::Reconnect);
    }

    /// Disconnects and waits until that is done. Call it before the runtime ends, since a Bluetooth
    /// connection can outlive the runtime and keep the device from taking another.
    pub async fn close(self) {
        drop((self.commands, self.stop));
        if let Err(error) = self.task.await {
            tracing::warn!(%error, "a link ended abnormally");
        }
    }

    fn send(&self, command: Command) {
        if self.commands.try_send(command).is_err() {
            tracing::debug!("a link took no command");
        }
    }
}

impl From<std::io::Error> for LinkError {
    fn from(error: std::io::Error) -> Self {
        Self::Failed(error.to_string())
    }
}

fn listed(label: &str, items: &[String]) -> String {
    if items.is_empty() {
        return String::new();
    }
    format!("{label}: {}", items.join(", "))
}
