//! Keeps one transport connected, and carries bytes both ways.

use std::convert::Infallible;
use std::panic::AssertUnwindSafe;
use std::time::Duration;

use futures::FutureExt;
use tokio::sync::{mpsc, oneshot};
use tokio::time::{Instant, sleep, timeout};

use super::{LinkError, LinkEvent, Transport};

#[derive(Debug)]
pub(super) enum Command {
    Write { bytes: Vec<u8>, at: Instant },
    Reconnect,
}

pub(super) struct Supervisor {
    commands: mpsc::Receiver<Command>,
    on_event: Box<dyn Fn(LinkEvent) + Send + Sync>,
    up_since: Option<Instant>,
}

const FIRST_WAIT: Duration = Duration::from_millis(500);
const LONGEST_WAIT: Duration = Duration::from_secs(30);
/// A device that accepts connections and then drops them is backed off from like an absent one.
const STEADY_CONNECTION: Duration = Duration::from_secs(30);
/// A write that has waited this long behind others is dropped.
const STALE_WRITE: Duration = Duration::from_secs(2);
const WRITE_TIMEOUT: Duration = Duration::from_secs(3);
const DISCONNECT_TIMEOUT: Duration = Duration::from_secs(3);

impl Supervisor {
    pub fn new(
        commands: mpsc::Receiver<Command>,
        on_event: Box<dyn Fn(LinkEvent) + Send + Sync>,
    ) -> Self {
        Self {
            commands,
            on_event,
            up_since: None,
        }
    }

    pub async fn run(mut self, mut transport: impl Transport, mut stop: oneshot::Receiver<()>) {
        let mut wait = FIRST_WAIT;
        loop {
            let error = tokio::select! {
                biased;
                _ = &mut stop => None,
                error = self.attempt(&mut transport) => Some(error),
            };
            let is_stopped = error.is_none();
            if let Some(error) = error {
                self.emit(LinkEvent::Down(error));
            }
            let disconnect = AssertUnwindSafe(transport.disconnect()).catch_unwind();
            if !matches!(timeout(DISCONNECT_TIMEOUT, disconnect).await, Ok(Ok(()))) {
                tracing::debug!("a link did not disconnect cleanly");
            }
            if is_stopped {
                return;
            }
            let uptime = self.up_since.take().map(|since| since.elapsed());
            if uptime.is_some_and(|uptime| uptime >= STEADY_CONNECTION) {
                wait = FIRST_WAIT;
            }
            tokio::select! {
                biased;
                _ = &mut stop => return,
                () = sleep(wait) => wait = (2 * wait).min(LONGEST_WAIT),
            }
        }
    }

    /// The Bluetooth stack can panic on what a device or the system sends. That only ends the attempt.
    async fn attempt(&mut self, transport: &mut impl Transport) -> LinkError {
        match AssertUnwindSafe(self.serve(transport)).catch_unwind().await {
            Ok(Err(error)) => error,
            Err(_) => LinkError::Failed("the connection's driver failed".to_owned()),
        }
    }

    async fn serve<T: Transport>(&mut self, transport: &mut T) -> Result<Infallible, LinkError> {
        let device = within(T::CONNECT_TIMEOUT, transport.connect()).await?;
        // Whatever is queued was meant for an earlier connection.
        while self.commands.try_recv().is_ok() {}
        self.up_since = Some(Instant::now());
        self.emit(LinkEvent::Up { device });
        loop {
            tokio::select! {
                bytes = transport.read() => self.emit(LinkEvent::Bytes(bytes?)),
                command = self.commands.recv() => match command {
                    Some(Command::Write { at, .. }) if at.elapsed() > STALE_WRITE => {}
                    Some(Command::Write { bytes, .. }) => {
                        within(WRITE_TIMEOUT, transport.write(&bytes)).await?;
                    }
                    Some(Command::Reconnect) | None => return Err(LinkError::Reconnecting),
                },
            }
        }
    }

    fn emit(&self, event: LinkEvent) {
        if !self.commands.is_closed() {
            (self.on_event)(event);
        }
    }
}

async fn within<T>(
    limit: Duration,
    work: impl Future<Output = Result<T, LinkError>>,
) -> Result<T, LinkError> {
    timeout(limit, work).await.or(Err(LinkError::TimedOut))?
}
