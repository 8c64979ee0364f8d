//! Runs the phone's adapter client over a link, until each signal has been asked for once.

use std::time::Duration;

use anyhow::bail;
use sponge_cab::link::{Endpoint, Link, LinkEvent};
use sponge_engine::adapter::{
    AdapterFault, Client, ClientInput, ClientOutput, LinkProfile, Reading, ReplyStatus, Signal,
};
use tokio::sync::mpsc;
use tokio::time::{Instant, timeout};

pub struct Bench {
    link: Link,
    events: mpsc::UnboundedReceiver<LinkEvent>,
    /// Whether to copy the conversation to standard error.
    is_verbose: bool,
    /// What the adapter calls itself.
    pub banner: Option<String>,
}

/// What came of asking for one signal.
pub struct Outcome {
    pub signal: Signal,
    pub status: ReplyStatus,
    pub reading: Option<Reading>,
    /// The adapter's reply, on one line.
    pub reply: String,
}

const TICK: Duration = Duration::from_millis(100);
/// Longer than the client's own deadlines, which only an adapter that keeps restarting outlasts.
const LONGEST_WITHOUT_PROGRESS: Duration = Duration::from_secs(45);
const MOST_REPLY_BYTES_SHOWN: usize = 400;

impl Bench {
    pub fn open(endpoint: Endpoint, is_verbose: bool) -> Self {
        let (sender, events) = mpsc::unbounded_channel();
        Self {
            link: Link::open(endpoint, move |event| drop(sender.send(event))),
            events,
            is_verbose,
            banner: None,
        }
    }

    /// Waits for the first attempt to connect, and returns what it reached.
    pub async fn connected(&mut self) -> anyhow::Result<String> {
        match self.events.recv().await {
            Some(LinkEvent::Up { device }) => Ok(device),
            Some(LinkEvent::Down(error)) => bail!("cannot connect: {error}"),
            _ => bail!("cannot connect"),
        }
    }

    /// Resets the adapter and asks for each of the profile's signals.
    pub async fn read_all(&mut self, mut profile: LinkProfile) -> anyhow::Result<Vec<Outcome>> {
        for signal in &mut profile.signals {
            signal.period_s = Some(10.0);
        }
        let mut client = Client::new(&profile);
        let mut waiting = profile.signals;
        let (mut outcomes, mut reply, mut out) = (Vec::new(), Vec::new(), Vec::new());
        let started = Instant::now();
        let mut progressed = started;
        client.handle(0, ClientInput::LinkUp, &mut out);
        while !waiting.is_empty() {
            for output in out.drain(..) {
                if let ClientOutput::Write(bytes) = output {
                    reply.clear();
                    self.show("sent", &bytes);
                    self.link.write(bytes);
                }
            }
            let bytes = self.receive().await?;
            let room = MOST_REPLY_BYTES_SHOWN - reply.len();
            reply.extend(bytes.iter().take(room));
            let now_ms = started.elapsed().as_millis() as i64;
            client.handle(now_ms, ClientInput::Bytes(&bytes), &mut out);
            client.handle(now_ms, ClientInput::Tick, &mut out);

            waiting.retain(|signal| {
                let Some(status) = client.last_status(signal) else {
                    return true;
                };
                outcomes.push(Outcome::new(signal, status, &out, &reply));
                progressed = Instant::now();
                false
            });
            if client.fault() == Some(&AdapterFault::NotAnswering)
                || progressed.elapsed() > LONGEST_WITHOUT_PROGRESS
            {
                bail!(
                    "connected, but nothing answers as an ELM327 does: check the adapter's power \
                     and, on a serial port, --baud; --verbose shows what it sends"
                );
            }
        }
        self.banner = client.banner().map(str::to_owned);
        Ok(outcomes)
    }

    pub async fn close(self) {
        self.link.close().await;
    }

    /// Returns no bytes if none come within a tick.
    async fn receive(&mut self) -> anyhow::Result<Vec<u8>> {
        match timeout(TICK, self.events.recv()).await {
            Ok(Some(LinkEvent::Bytes(bytes))) => {
                self.show("got ", &bytes);
                Ok(bytes)
            }
            Ok(Some(LinkEvent::Down(error))) => bail!("the link broke: {error}"),
            Ok(None) => bail!("the link broke"),
            Ok(Some(LinkEvent::Up { .. })) | Err(_) => Ok(Vec::new()),
        }
    }

    fn show(&self, direction: &str, bytes: &[u8]) {
        if self.is_verbose {
            eprintln!("{direction} {}", bytes.escape_ascii());
        }
    }
}

impl Outcome {
    fn new(signal: &Signal, status: ReplyStatus, out: &[ClientOutput], reply: &[u8]) -> Self {
        let reading = out.iter().find_map(|output| match output {
            ClientOutput::Reading(reading) if reading.quantity == signal.quantity => Some(*reading),
            _ => None,
        });
        let lines = reply.split(|byte| b"\r\n>".contains(byte));
        let lines: Vec<String> = lines
            .map(|line| line.trim_ascii().escape_ascii().to_string())
            .filter(|line| !line.is_empty())
            .collect();
        Self {
            signal: signal.clone(),
            // One reply can carry a value for one signal and none for another.
            status: match (status, reading) {
                (ReplyStatus::Ok, None) => ReplyStatus::NotAvailable,
                _ => status,
            },
            reading,
            reply: lines.join(" / "),
        }
    }
}
