//! The adapter's side of the ELM327 conversation.

use crate::adapter::{Quantity, Request, Signal, Unit, push_hex};

#[derive(Clone, Debug)]
pub(super) struct SimElm {
    signals: Vec<Signal>,
    settings: Settings,
    typed: Vec<u8>,
    last_command: Vec<u8>,
    /// Waiting for a J1939 group that nobody sends, until a byte arrives.
    is_listening: bool,
}

#[derive(Clone, Copy, Debug)]
struct Settings {
    echo: bool,
    line_feeds: bool,
    spaces: bool,
    headers: bool,
    j1939: bool,
    unit: Unit,
}

const POWER_ON: Settings = Settings {
    echo: true,
    line_feeds: true,
    spaces: true,
    headers: false,
    j1939: false,
    unit: Unit::ALL,
};
const BANNER: &[u8] = b"ELM327 v1.5";
const LONGEST_COMMAND: usize = 32;
const ENGINE_REPLY_ID: u32 = 0x7E8;

/// The vehicle's present values, or `None` while it is switched off.
pub(super) type Sensors<'a> = Option<&'a dyn Fn(Quantity) -> f64>;

impl SimElm {
    pub fn new(signals: Vec<Signal>) -> Self {
        Self {
            signals,
            settings: POWER_ON,
            typed: Vec::new(),
            last_command: Vec::new(),
            is_listening: false,
        }
    }

    /// Loses all settings, and returns what the adapter then sends unasked.
    pub fn brown_out(&mut self) -> Vec<u8> {
        *self = Self::new(std::mem::take(&mut self.signals));
        b"LV RESET\r\n\r\n>".to_vec()
    }

    pub fn write(&mut self, bytes: &[u8], sensors: Sensors<'_>) -> Vec<u8> {
        let mut out = Vec::with_capacity(32);
        for &byte in bytes {
            if std::mem::take(&mut self.is_listening) {
                self.print(b"STOPPED", &mut out);
                self.prompt(&mut out);
                continue;
            }
            if self.settings.echo {
                out.push(byte);
            }
            if byte == b'\r' {
                // An empty line repeats the last command.
                if !self.typed.is_empty() {
                    std::mem::swap(&mut self.typed, &mut self.last_command);
                    self.typed.clear();
                }
                let command = std::mem::take(&mut self.last_command);
                self.run(str::from_utf8(&command).unwrap_or("?"), sensors, &mut out);
                self.last_command = command;
            } else if byte.is_ascii_graphic() && self.typed.len() < LONGEST_COMMAND {
                self.typed.push(byte.to_ascii_uppercase());
            }
        }
        out
    }

    fn run(&mut self, command: &str, sensors: Sensors<'_>, out: &mut Vec<u8>) {
        let group = command.strip_prefix("ATMP").and_then(|rest| rest.get(..4));
        match (
            group.unwrap_or(command).parse::<Request>(),
            command.strip_prefix("AT"),
        ) {
            (Ok(request), _) if group.is_some() && request.is_j1939() && self.settings.j1939 => {
                match sensors.and_then(|sensors| self.data(request, sensors)) {
                    Some((_, data)) => self.print_broadcast(request, &data, out),
                    None => return self.is_listening = true,
                }
            }
            (Ok(request), None) if !request.is_j1939() => {
                let sensors = sensors.filter(|_| !self.settings.j1939);
                match sensors.and_then(|sensors| self.data(request, sensors)) {
                    Some((id, data)) => self.print_reply(id, request, &data, out),
                    None => self.print(b"NO DATA", out),
                }
            }
            (_, Some(setting)) => {
                let answer = self.set(setting);
                self.print(answer, out);
            }
            _ => self.print(b"?", out),
        }
        self.prompt(out);
    }

    fn set(&mut self, setting: &str) -> &'static [u8] {
        let on = setting.ends_with('1');
        match setting {
            "Z" | "WS" => {
                self.settings = POWER_ON;
                return BANNER;
            }
            "I" => return BANNER,
            "E0" | "E1" => self.settings.echo = on,
            "L0" | "L1" => self.settings.line_feeds = on,
            "S0" | "S1" => self.settings.spaces = on,
            "H0" | "H1" => self.settings.headers = on,
            _ => match setting.split_at_checked(2) {
                Some(("SP" | "TP", protocol)) => self.settings.j1939 = protocol == "A",
                Some(("SH", unit)) if let Ok(unit) = unit.parse() => self.settings.unit = unit,
                Some(("ST" | "AT" | "CR" | "CF" | "CM" | "CS" | "JT", _)) => {}
                _ => return b"?",
            },
        }
        b"OK"
    }

    /// The id of the unit that answers a request, and its data bytes.
    fn data(&self, request: Request, sensors: &dyn Fn(Quantity) -> f64) -> Option<(u32, Vec<u8>)> {
        let mut data = if request.is_j1939() {
            vec![0xFF; 8]
        } else {
            Vec::new()
        };
        let mut sender = None;
        for signal in self
            .signals
            .iter()
            .filter(|signal| signal.request == request)
        {
            let id = signal.unit.map_or(ENGINE_REPLY_ID, Unit::reply_id);
            if self.settings.unit.answers_on(id) {
                encode(signal, sensors(signal.quantity), &mut data)?;
                sender = Some(id);
            }
        }
        Some((sender?, data))
    }

    fn print_broadcast(&self, request: Request, data: &[u8], out: &mut Vec<u8>) {
        if self.settings.headers {
            let space: &[u8] = if self.settings.spaces { b" " } else { b"" };
            out.push(b'6');
            out.extend_from_slice(space);
            out.push(b'0');
            push_hex(out, request.bytes());
            out.extend_from_slice(space);
            self.push_bytes(&[0], out);
        }
        self.push_bytes(data, out);
        self.print(b"", out);
    }

    fn print_reply(&self, id: u32, request: Request, data: &[u8], out: &mut Vec<u8>) {
        let mut message = [request.bytes(), data].concat();
        message[0] += 0x40;
        let length = message.len();
        let mut print_frame = |protocol_bytes: &[u8], label: &str, bytes: &[u8]| {
            if self.settings.headers {
                out.push(b'7');
                self.push_bytes(&[id as u8], out);
                self.push_bytes(protocol_bytes, out);
            } else {
                out.extend_from_slice(label.as_bytes());
            }
            self.push_bytes(bytes, out);
            self.print(b"", out);
        };
        if length <= 7 {
            return print_frame(&[length as u8], "", &message);
        }
        let first = [0x10 | (length >> 8) as u8, length as u8];
        print_frame(&first, &format!("{length:03X}\r0: "), &message[..6]);
        for (index, bytes) in message[6..].chunks(7).enumerate() {
            let index = (index as u8 + 1) & 15;
            print_frame(&[0x20 | index], &format!("{index:X}: "), bytes);
        }
    }

    fn push_bytes(&self, bytes: &[u8], out: &mut Vec<u8>) {
        for &byte in bytes {
            push_hex(out, &[byte]);
            out.extend(self.settings.spaces.then_some(b' '));
        }
    }

    fn print(&self, text: &[u8], out: &mut Vec<u8>) {
        out.extend_from_slice(text);
        out.push(b'\r');
        out.extend(self.settings.line_feeds.then_some(b'\n'));
    }

    fn prompt(&self, out: &mut Vec<u8>) {
        self.print(b"", out);
        out.push(b'>');
    }
}

/// Writes a value into a reply's data bytes, rounded to the signal's steps.
fn encode(signal: &Signal, value: f64, data: &mut Vec<u8>) -> Option<()> {
    let field = signal.field()?;
    data.resize(data.len().max(field.end), 0);
    let mask = signal.mask.unwrap_or(u32::MAX >> (32 - 8 * field.len()));
    let largest = i64::from(mask.checked_shr(mask.trailing_zeros())?);
    let (low, high) = if signal.signed {
        (-largest / 2 - 1, largest / 2)
    } else {
        (0, largest)
    };
    let steps = ((value - signal.offset) * signal.divide / signal.multiply).round() as i64;
    let raw = (steps.clamp(low, high) as u32) << mask.trailing_zeros();
    let length = field.len();
    for (index, byte) in data[field].iter_mut().enumerate() {
        let shift = 8 * if signal.request.is_j1939() {
            index
        } else {
            length - 1 - index
        };
        *byte = *byte & !(mask >> shift) as u8 | ((raw & mask) >> shift) as u8;
    }
    Some(())
}
