//! The conversation with an adapter: start-up, polling, deadlines and recovery.

use serde::{Deserialize, Serialize};

use super::reply::{MAX_REPLY_BYTES, last_line, notice, read_values};
use super::schedule::Schedule;
use super::{LinkProfile, Quantity, Reading, ReplyStatus, Signal, Unit};

/// An ELM327 client without IO. It has at most one command under way.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Client {
    signals: Vec<Signal>,
    startup: Vec<String>,
    schedule: Schedule,
    state: State,
    /// When the current state times out.
    deadline_ms: i64,
    latest_ms: i64,
    received: Vec<u8>,
    /// The unit that the adapter addresses.
    unit: Unit,
    /// Start-ups since the last ordinary reply to a request.
    failed_starts: u32,
    silent_polls: u32,
    banner: String,
    refused_command: Option<String>,
    fault: Option<AdapterFault>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ClientInput<'a> {
    LinkUp,
    LinkDown,
    Bytes(&'a [u8]),
    /// Time has passed. Send one at least every second.
    Tick,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ClientOutput {
    Write(Vec<u8>),
    Reading(Reading),
    /// A new fault. [`Client::fault`] tells whether it lasts.
    Fault(AdapterFault),
    /// The link is up but useless: close it and connect again.
    Reconnect,
}

/// Why readings are missing, in words for the driver.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub enum AdapterFault {
    #[error("The adapter is not connected")]
    NotConnected,
    #[error("The adapter does not answer")]
    NotAnswering,
    #[error("The adapter lacks the command {0}")]
    Unsupported(String),
    #[error("The vehicle does not answer: is it switched on?")]
    VehicleSilent,
    #[error("The vehicle does not report {}", .0.key())]
    SignalMissing(Quantity),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum State {
    Down,
    /// Ignoring what arrives, until it is time to reset the adapter.
    BackingOff,
    Starting {
        step: usize,
    },
    Idle,
    Addressing {
        unit: Unit,
    },
    Asking {
        poll: usize,
    },
    /// A request timed out, and the byte that stops it was sent.
    Interrupting,
}

const REPLY_TIMEOUT_MS: i64 = 5_000;
/// An adapter listens for ever for a J1939 group that is never sent. This leaves time for a slow one.
const LISTEN_TIMEOUT_MS: i64 = 5_500;
/// An adapter that ignored the choice of protocol searches them all on its first request.
const SEARCH_TIMEOUT_MS: i64 = 20_000;
const LONGEST_BACK_OFF_MS: i64 = 30_000;
const STARTS_PER_CONNECTION: u32 = 3;
const SILENT_POLLS_PER_RESET: u32 = 9;
/// Reset; echo, line feeds and spaces off; headers on. The decoder copes with clones that lack these.
const COMMON_STARTUP: [&str; 5] = ["ATZ", "ATE0", "ATL0", "ATS0", "ATH1"];

impl Client {
    pub fn new(profile: &LinkProfile) -> Self {
        let protocol = if profile.is_j1939() { "ATSPA" } else { "ATSP6" };
        let mut startup = Vec::from(COMMON_STARTUP.map(String::from));
        startup.push(protocol.to_owned());
        startup.extend(profile.setup.iter().map(ToString::to_string));
        Self {
            signals: profile.signals.clone(),
            startup,
            schedule: Schedule::new(&profile.signals),
            state: State::Down,
            deadline_ms: i64::MAX,
            latest_ms: i64::MIN,
            received: Vec::new(),
            unit: Unit::ALL,
            failed_starts: 0,
            silent_polls: 0,
            banner: String::new(),
            refused_command: None,
            fault: Some(AdapterFault::NotConnected),
        }
    }

    /// Takes one input and appends what follows from it to `out`.
    pub fn handle(&mut self, now_ms: i64, input: ClientInput<'_>, out: &mut Vec<ClientOutput>) {
        if now_ms < self.latest_ms {
            // The clock was set back, which must not stall polling until it catches up.
            let step_ms = self.latest_ms.saturating_sub(now_ms);
            self.deadline_ms = self.deadline_ms.saturating_sub(step_ms);
            if step_ms > 1_000 {
                self.schedule.make_all_due();
            }
        }
        self.latest_ms = now_ms;
        match input {
            ClientInput::LinkUp => {
                self.fault = None;
                self.start(0, out);
            }
            ClientInput::LinkDown => {
                self.enter(State::Down, i64::MAX);
                self.set_fault(Some(AdapterFault::NotConnected), out);
            }
            ClientInput::Bytes(bytes) => self.receive(bytes, out),
            ClientInput::Tick if now_ms >= self.deadline_ms => self.time_out(out),
            ClientInput::Tick => {}
        }
        if self.state == State::Idle {
            self.poll(out);
        }
    }

    /// What is wrong now, if anything.
    pub fn fault(&self) -> Option<&AdapterFault> {
        self.fault.as_ref()
    }

    /// What the adapter called itself when it was last reset.
    pub fn banner(&self) -> Option<&str> {
        Some(self.banner.as_str()).filter(|banner| !banner.is_empty())
    }

    /// What became of the last request for this signal.
    pub fn last_status(&self, signal: &Signal) -> Option<ReplyStatus> {
        self.schedule.last_status(signal)
    }

    fn receive(&mut self, bytes: &[u8], out: &mut Vec<ClientOutput>) {
        // The next command is sent only after the whole chunk, since nothing in it can be its reply.
        let mut next_step = None;
        for part in bytes.split_inclusive(|&byte| byte == b'>') {
            if matches!(self.state, State::Down | State::BackingOff) {
                return;
            }
            if self.received.len() + part.len() > MAX_REPLY_BYTES {
                return self.back_off(out);
            }
            self.received.extend_from_slice(part);
            if self.received.pop_if(|last| *last == b'>').is_some() {
                let mut body = std::mem::take(&mut self.received);
                next_step = self.take_reply(&body, out).or(next_step);
                body.clear();
                self.received = body;
            }
        }
        if let (Some(step), State::Idle) = (next_step, self.state) {
            self.start(step, out);
        }
    }

    /// Handles a whole reply. Returns the start-up step to take next, if there is one.
    fn take_reply(&mut self, body: &[u8], out: &mut Vec<ClientOutput>) -> Option<usize> {
        let state = self.state;
        self.enter(State::Idle, i64::MAX);
        let status = match state {
            State::Asking { poll } => Some(self.take_values(poll, body, out)),
            _ => notice(body),
        };
        match (state, status) {
            (State::Starting { step: 0 }, None | Some(ReplyStatus::Reset)) => {
                self.banner = last_line(body);
                return Some(1);
            }
            // The reset cut into an earlier command, or the adapter has just lost its settings.
            (State::Starting { step: 0 }, _) | (_, Some(ReplyStatus::Reset)) => self.back_off(out),
            (State::Starting { .. } | State::Addressing { .. }, Some(ReplyStatus::Stopped)) => {
                self.back_off(out);
            }
            (State::Starting { step }, _) => {
                if status == Some(ReplyStatus::NotUnderstood) && step >= COMMON_STARTUP.len() {
                    self.refused_command = self.startup.get(step).cloned();
                }
                return Some(step + 1);
            }
            (State::Addressing { unit }, _) => {
                if status == Some(ReplyStatus::NotUnderstood) {
                    self.refused_command = Some("ATSH".to_owned());
                }
                self.unit = unit;
            }
            (State::Asking { .. } | State::Interrupting, _) => self.review_polls(out),
            _ => {}
        }
        None
    }

    fn take_values(
        &mut self,
        index: usize,
        body: &[u8],
        out: &mut Vec<ClientOutput>,
    ) -> ReplyStatus {
        let mut readings = Vec::new();
        let status = self
            .schedule
            .get(index)
            .map_or(ReplyStatus::NoData, |poll| {
                read_values(&self.signals, poll.request, body, &mut readings)
            });
        out.extend(readings.into_iter().map(ClientOutput::Reading));
        self.schedule.record(index, status, self.latest_ms);
        status
    }

    fn review_polls(&mut self, out: &mut Vec<ClientOutput>) {
        self.failed_starts = 0;
        let fault = self
            .schedule
            .missing()
            .map(|poll| match &self.refused_command {
                Some(command) => AdapterFault::Unsupported(command.clone()),
                None if self.schedule.is_silent() => AdapterFault::VehicleSilent,
                None => AdapterFault::SignalMissing(poll.quantity),
            });
        self.set_fault(fault, out);
        // An adapter that restarted unnoticed looks just like a silent vehicle, so reset it now and then.
        self.silent_polls = if self.schedule.is_silent() {
            self.silent_polls + 1
        } else {
            0
        };
        if self.silent_polls >= SILENT_POLLS_PER_RESET {
            self.silent_polls = 0;
            self.enter(State::BackingOff, 1_000);
        }
    }

    fn time_out(&mut self, out: &mut Vec<ClientOutput>) {
        match self.state {
            State::BackingOff => self.start(0, out),
            State::Asking { poll } => {
                self.schedule
                    .record(poll, ReplyStatus::NoData, self.latest_ms);
                // Any byte stops a busy adapter. An idle one ignores a space, but would repeat its
                // last command on a carriage return.
                self.send(b" ".to_vec(), State::Interrupting, REPLY_TIMEOUT_MS, out);
            }
            State::Down | State::Idle => {}
            _ => {
                self.set_fault(Some(AdapterFault::NotAnswering), out);
                self.back_off(out);
            }
        }
    }

    fn back_off(&mut self, out: &mut Vec<ClientOutput>) {
        let wait_ms = (1_000 << self.failed_starts.min(5)).min(LONGEST_BACK_OFF_MS);
        self.enter(State::BackingOff, wait_ms);
        self.failed_starts = self.failed_starts.wrapping_add(1);
        if self.failed_starts.is_multiple_of(STARTS_PER_CONNECTION) {
            self.set_fault(Some(AdapterFault::NotAnswering), out);
            out.push(ClientOutput::Reconnect);
        }
    }

    fn start(&mut self, step: usize, out: &mut Vec<ClientOutput>) {
        if step == 0 {
            self.unit = Unit::ALL;
            self.refused_command = None;
            self.schedule.make_all_due();
        }
        if let Some(command) = self.startup.get(step) {
            let line = format!("{command}\r").into_bytes();
            self.send(line, State::Starting { step }, REPLY_TIMEOUT_MS, out);
        }
    }

    fn poll(&mut self, out: &mut Vec<ClientOutput>) {
        let Some((index, poll)) = self.schedule.due(self.latest_ms) else {
            return;
        };
        let (request, unit) = (poll.request, poll.unit);
        if !self.received.is_empty() && notice(&self.received) == Some(ReplyStatus::Reset) {
            return self.back_off(out);
        }
        if unit != self.unit {
            let line = format!("ATSH{unit}\r").into_bytes();
            return self.send(line, State::Addressing { unit }, REPLY_TIMEOUT_MS, out);
        }
        let timeout_ms = match (request.is_j1939(), &self.refused_command) {
            (true, _) => LISTEN_TIMEOUT_MS,
            (false, Some(_)) => SEARCH_TIMEOUT_MS,
            (false, None) => REPLY_TIMEOUT_MS,
        };
        self.schedule.sent(index, self.latest_ms);
        self.send(
            request.command(),
            State::Asking { poll: index },
            timeout_ms,
            out,
        );
    }

    fn send(&mut self, line: Vec<u8>, state: State, timeout_ms: i64, out: &mut Vec<ClientOutput>) {
        self.enter(state, timeout_ms);
        out.push(ClientOutput::Write(line));
    }

    fn enter(&mut self, state: State, timeout_ms: i64) {
        self.state = state;
        self.deadline_ms = self.latest_ms.saturating_add(timeout_ms);
        self.received.clear();
    }

    fn set_fault(&mut self, fault: Option<AdapterFault>, out: &mut Vec<ClientOutput>) {
        if fault != self.fault {
            out.extend(fault.clone().map(ClientOutput::Fault));
            self.fault = fault;
        }
    }
}
