//! A stand-in for BlueZ with one radio and one device, on a D-Bus of the test's own.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, ErrorKind};
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use dbus::arg::{PropMap, RefArg, Variant, prop_cast};
use dbus::blocking::Connection;
use dbus::channel::Channel;
use dbus::{Message, MessageType, Path};
use sponge_engine::adapter::GattId;

pub const ADDRESS: &str = "02:00:00:AA:BB:CC";
const RADIO: &str = "/org/bluez/hci0";
const DEVICE: &str = "/org/bluez/hci0/dev_02_00_00_AA_BB_CC";
const PRIVATE_BUS: &str = "SPONGE_TEST_PRIVATE_BUS";

/// Its service, its own id, and its flags with spaces between.
pub type Characteristic = (&'static str, &'static str, &'static str);
type Firmware = Box<dyn FnMut(&[u8]) -> Vec<u8> + Send>;

pub struct Bluez(Arc<Mutex<Device>>);

pub struct Device {
    name: &'static str,
    characteristics: Vec<Characteristic>,
    firmware: Firmware,
    /// BlueZ lists a device only once a scan has found it.
    is_found: bool,
    subscribed: Option<String>,
    signals: Vec<Message>,
    pub is_scanning: bool,
    pub is_connected: bool,
    pub writes: Vec<Write>,
}

pub struct Write {
    pub characteristic: &'static str,
    pub bytes: Vec<u8>,
    pub is_acknowledged: bool,
    pub at: Instant,
}

/// Runs the named test again in a process whose system bus is a private one. btleplug takes the
/// bus from the environment, which cannot be changed safely while other tests run.
pub fn on_private_bus(name: &str, test: impl Future<Output = ()>) {
    if env::var_os(PRIVATE_BUS).is_some() {
        return tokio::runtime::Runtime::new().unwrap().block_on(test);
    }
    let folder = tempfile::tempdir().unwrap();
    let config = folder.path().join("bus.conf");
    let text = format!(
        "<busconfig><listen>unix:path={}/bus</listen><policy context='default'><allow own='*'/>\
         <allow send_destination='*'/><allow receive_sender='*'/></policy></busconfig>",
        folder.path().display()
    );
    fs::write(&config, text).unwrap();
    let daemon = Command::new("dbus-daemon")
        .args(["--nofork", "--print-address", "--config-file"])
        .arg(&config)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn();
    let mut daemon = match daemon {
        Err(error) if error.kind() == ErrorKind::NotFound && env::var_os("CI").is_none() => {
            return eprintln!("skipped: dbus-daemon is not installed");
        }
        daemon => daemon.expect("dbus-daemon starts"),
    };
    let address = BufReader::new(daemon.stdout.take().unwrap()).lines().next();
    let address = address.expect("dbus-daemon prints its address").unwrap();
    let output = Command::new(env::current_exe().unwrap())
        .args(["--exact", &format!("link::ble::{name}")])
        .envs([
            (PRIVATE_BUS, &address),
            ("DBUS_SYSTEM_BUS_ADDRESS", &address),
        ])
        .output();
    daemon.kill().unwrap();
    daemon.wait().unwrap();
    let printed = String::from_utf8(output.unwrap().stdout).unwrap();
    assert!(printed.contains("ok. 1 passed"), "{printed}");
}

impl Bluez {
    /// `firmware` answers what is written, on the characteristic that has been subscribed to.
    pub fn start(
        name: &'static str,
        characteristics: &[Characteristic],
        firmware: impl FnMut(&[u8]) -> Vec<u8> + Send + 'static,
    ) -> Self {
        let mut channel = Channel::open_private(&env::var(PRIVATE_BUS).unwrap()).unwrap();
        channel.register().unwrap();
        let bus = Connection::from(channel);
        bus.request_name("org.bluez", true, true, true).unwrap();
        let device = Arc::new(Mutex::new(Device {
            name,
            characteristics: characteristics.to_vec(),
            firmware: Box::new(firmware),
            is_found: false,
            subscribed: None,
            signals: Vec::new(),
            is_scanning: false,
            is_connected: false,
            writes: Vec::new(),
        }));
        let served = Arc::downgrade(&device);
        thread::spawn(move || {
            while let Some(device) = served.upgrade() {
                let call = bus
                    .channel()
                    .blocking_pop_message(Duration::from_millis(20));
                let call = call
                    .unwrap()
                    .filter(|m| m.msg_type() == MessageType::MethodCall);
                let mut device = device.lock().unwrap();
                let reply = call.map(|call| device.answer(&call));
                for message in reply.into_iter().chain(device.signals.drain(..)) {
                    bus.channel().send(message).unwrap();
                }
            }
        });
        Self(device)
    }

    pub fn device(&self) -> MutexGuard<'_, Device> {
        self.0.lock().unwrap()
    }
}

impl Device {
    pub fn set_connected(&mut self, is_connected: bool) {
        if std::mem::replace(&mut self.is_connected, is_connected) != is_connected {
            self.subscribed = None;
            let changed = [
                ("Connected", value(is_connected)),
                ("ServicesResolved", value(is_connected)),
            ];
            self.announce(DEVICE, "org.bluez.Device1", properties(changed));
        }
    }

    fn answer(&mut self, call: &Message) -> Message {
        let path = call.path().unwrap().to_string();
        let (done, mut objects) = (call.method_return(), self.objects());
        if path != "/" && !objects.contains_key(&path) {
            return call.error(
                &"org.freedesktop.DBus.Error.UnknownObject".into(),
                c"no such object",
            );
        }
        match &*call.member().unwrap() {
            "GetManagedObjects" => {
                let entry = |(path, object)| (Path::from(path), HashMap::from([object]));
                return done.append1(objects.into_iter().map(entry).collect::<HashMap<_, _>>());
            }
            "Introspect" => {
                let below = objects
                    .keys()
                    .filter_map(|key| key.strip_prefix(&path)?.strip_prefix('/'));
                let nodes = below.filter(|name| !name.contains('/'));
                let nodes: String = nodes
                    .map(|name| format!("<node name=\"{name}\"/>"))
                    .collect();
                return done.append1(format!("<node>{nodes}</node>"));
            }
            "GetAll" => return done.append1(objects.remove(&path).unwrap().1),
            "Get" => return done.append1(&objects[&path].1[call.read2::<&str, &str>().unwrap().1]),
            "Set" | "SetDiscoveryFilter" => {}
            "StartDiscovery" => (self.is_scanning, self.is_found) = (true, true),
            "StopDiscovery" => self.is_scanning = false,
            "Connect" => self.set_connected(true),
            "Disconnect" => self.set_connected(false),
            "StartNotify" => self.subscribed = Some(path),
            "WriteValue" => self.write(&path, call),
            _ => {
                return call.error(
                    &"org.freedesktop.DBus.Error.UnknownMethod".into(),
                    c"no such method",
                );
            }
        }
        done
    }

    fn write(&mut self, path: &str, call: &Message) {
        let (bytes, options): (Vec<u8>, PropMap) = call.read2().unwrap();
        let index: usize = path.rsplit_once("char").unwrap().1.parse().unwrap();
        let reply = (self.firmware)(&bytes);
        self.writes.push(Write {
            characteristic: self.characteristics[index].1,
            bytes,
            is_acknowledged: prop_cast::<String>(&options, "type").unwrap() == "request",
            at: Instant::now(),
        });
        if let Some(path) = self.subscribed.clone() {
            for part in reply.chunks(7) {
                let changed = properties([("Value", value(part.to_vec()))]);
                self.announce(&path, "org.bluez.GattCharacteristic1", changed);
            }
        }
    }

    fn announce(&mut self, path: &str, interface: &str, changed: PropMap) {
        let signal =
            Message::new_signal(path, "org.freedesktop.DBus.Properties", "PropertiesChanged");
        self.signals.push(
            signal
                .unwrap()
                .append3(interface, changed, Vec::<String>::new()),
        );
    }

    /// Each object's path, interface and properties.
    fn objects(&self) -> HashMap<String, (&'static str, PropMap)> {
        let text = |text: &str| value(text.to_owned());
        let uuid = |id: &str| value(id.parse::<GattId>().unwrap().to_string());
        let radio = properties([
            ("Address", text("02:00:00:00:00:01")),
            ("AddressType", text("public")),
            ("Name", text("bench")),
            ("Alias", text("bench")),
            ("Modalias", text("usb:v1D6Bp0246d0542")),
            ("Powered", value(true)),
            ("Discovering", value(self.is_scanning)),
        ]);
        let mut objects = HashMap::from([(RADIO.to_owned(), ("org.bluez.Adapter1", radio))]);
        let mut device = properties([
            ("Address", text(ADDRESS)),
            ("AddressType", text("public")),
            ("Name", text(self.name)),
            ("Connected", value(self.is_connected)),
            ("ServicesResolved", value(self.is_connected)),
        ]);
        let unset = ["Paired", "Trusted", "Blocked", "LegacyPairing"];
        device.extend(properties(unset.map(|key| (key, value(false)))));
        if self.is_found {
            objects.insert(DEVICE.to_owned(), ("org.bluez.Device1", device));
        }
        let offered = self.characteristics.iter().filter(|_| self.is_connected);
        for (index, &(service, id, flags)) in offered.enumerate() {
            let first = self
                .characteristics
                .iter()
                .position(|c| c.0 == service)
                .unwrap();
            let path = format!("{DEVICE}/service{first:04}");
            let flags: Vec<String> = flags.split(' ').map(str::to_owned).collect();
            let own = properties([("UUID", uuid(id)), ("Flags", value(flags))]);
            objects.insert(
                format!("{path}/char{index:04}"),
                ("org.bluez.GattCharacteristic1", own),
            );
            let own = properties([("UUID", uuid(service)), ("Primary", value(true))]);
            objects.insert(path, ("org.bluez.GattService1", own));
        }
        objects
    }
}

fn value(value: impl RefArg + 'static) -> Variant<Box<dyn RefArg>> {
    Variant(Box::new(value))
}

fn properties<const N: usize>(entries: [(&str, Variant<Box<dyn RefArg>>); N]) -> PropMap {
    entries.map(|(key, value)| (key.to_owned(), value)).into()
}
