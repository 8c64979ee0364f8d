//! The `[link]` table of a vehicle profile.

use std::sync::LazyLock;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{BleProfile, ProfileError, SetupCommand, Signal};
use crate::actuator::{ButtonProfile, RelayProfile};

/// How Sponge reads a vehicle and switches its mode. The default is a J1939 bus.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LinkProfile {
    pub signals: Vec<Signal>,
    /// Sent after the usual start-up commands, so `ATSP7` here replaces the protocol.
    pub setup: Vec<SetupCommand>,
    /// A fleet's own adapters, tried before the built-in ones.
    pub adapters: Vec<BleProfile>,
    /// The button pusher, where it is not a SwitchBot Bot.
    pub button: Option<ButtonProfile>,
    pub relay: Option<RelayProfile>,
    /// The distance over which readings must point to one mode before they count as evidence.
    /// It must exceed what the vehicle drives on its battery while in engine mode.
    pub evidence_m: f64,
}

const MAX_ENTRIES: usize = 32;

impl Default for LinkProfile {
    fn default() -> Self {
        let is_j1939 = |signal: &&Signal| signal.request.is_j1939();
        Self {
            signals: known_signals().iter().filter(is_j1939).cloned().collect(),
            setup: Vec::new(),
            adapters: Vec::new(),
            button: None,
            relay: None,
            evidence_m: 150.0,
        }
    }
}

impl LinkProfile {
    /// Checks what the types of the fields cannot.
    pub fn check(&self) -> Result<(), ProfileError> {
        let refuse = |problem: &str| Err(ProfileError(problem.to_owned()));
        let lists = [self.signals.len(), self.setup.len(), self.adapters.len()];
        if lists.iter().any(|&length| length > MAX_ENTRIES) {
            return refuse("list at most 32 signals, 32 setup commands and 32 adapters");
        }
        if !(50.0..=5_000.0).contains(&self.evidence_m) {
            return refuse("evidence_m must be from 50 to 5000");
        }
        for (index, signal) in self.signals.iter().enumerate() {
            signal.check()?;
            if signal.request.is_j1939() != self.is_j1939() {
                return refuse("an adapter speaks OBD-II or J1939: keep the signals of one");
            }
            let earlier = &self.signals[..index];
            if earlier.iter().any(|s| s.quantity == signal.quantity) {
                let key = signal.quantity.key();
                return refuse(&format!("{key} has two signals: keep one"));
            }
        }
        self.adapters.iter().try_for_each(BleProfile::check)?;
        self.button.iter().try_for_each(ButtonProfile::check)?;
        self.relay.iter().try_for_each(RelayProfile::check)
    }

    /// Whether the vehicle speaks J1939 and not OBD-II.
    pub fn is_j1939(&self) -> bool {
        self.signals.first().is_some_and(|s| s.request.is_j1939())
    }

    /// Every Bluetooth Low Energy adapter to look for, in order.
    pub fn ble_adapters(&self) -> Vec<BleProfile> {
        #[derive(Deserialize)]
        struct File {
            adapters: Vec<BleProfile>,
        }
        let file: File = built_in(include_str!("../../profiles/devices/adapters.toml"));
        [self.adapters.clone(), file.adapters].concat()
    }

    /// The profile's button pusher, or else a SwitchBot Bot.
    pub fn button_pusher(&self) -> ButtonProfile {
        self.button
            .clone()
            .unwrap_or_else(|| built_in(include_str!("../../profiles/devices/switchbot.toml")))
    }
}

/// Every signal that Sponge can decode without a profile.
pub fn known_signals() -> &'static [Signal] {
    #[derive(Deserialize)]
    struct File {
        signals: Vec<Signal>,
    }
    static FILE: LazyLock<File> =
        LazyLock::new(|| built_in(include_str!("../../profiles/devices/signals.toml")));
    &FILE.signals
}

fn built_in<T: DeserializeOwned>(text: &str) -> T {
    toml::from_str(text).expect("the tests load every built-in device file")
}
