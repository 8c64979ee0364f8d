//! The night as a flow network: from plants, depot battery and grid, through each slot, to the buses.
//!
//! Flows are whole watts held for one slot, so every limit and balance is exact.

use jiff::SignedDuration;

use super::ChargingBus;
use super::flow::{Edge, Network, SINK, SOURCE};
use crate::Site;
use crate::forecast::{SLOT_H, SLOT_S};
use crate::supply::Supply;

/// When not every bus can be filled, all rise together in this many steps.
const FAIR_STEPS: u64 = 50;

pub(super) struct Night {
    network: Network,
    stored: (Edge, u64),
    limit: u64,
    slots: Vec<Slot>,
    buses: Vec<Bus>,
}

struct Slot {
    direct: (Edge, u64),
    battery: Edge,
    grid: Edge,
}

struct Bus {
    need: (Edge, u64),
    /// For each slot in which it is plugged in throughout.
    chargers: Vec<Option<Edge>>,
}

impl Night {
    /// Every source starts closed.
    pub fn new(site: &Site, supply: &Supply, buses: &[ChargingBus]) -> Self {
        let mut network = Network::new();
        let limit = watts(supply.limit_kw);
        let battery = network.add_node();
        let stored = (
            network.add_edge(SOURCE, battery, 0),
            watts(supply.stored_kwh / SLOT_H),
        );
        let (mut slots, mut outlets) = (Vec::new(), Vec::new());
        for &(start, spare_kw) in &supply.slots {
            let (inlet, outlet) = (network.add_node(), network.add_node());
            network.add_edge(inlet, outlet, limit);
            outlets.push((start, outlet));
            slots.push(Slot {
                direct: (network.add_edge(SOURCE, inlet, 0), watts(spare_kw)),
                battery: network.add_edge(battery, inlet, watts(supply.battery_kw)),
                grid: network.add_edge(SOURCE, inlet, 0),
            });
        }
        let charger = watts(site.charging.charger_kw);
        let add_bus = |bus: &ChargingBus| {
            let node = network.add_node();
            let need = watts(bus.need_kwh / site.charging.efficiency / SLOT_H);
            let need = (network.add_edge(node, SINK, need), need);
            let chargers = outlets.iter().map(|&(start, outlet)| {
                let parked = bus.arrives <= start
                    && bus.departs.duration_since(start) >= SignedDuration::from_secs(SLOT_S);
                parked.then(|| network.add_edge(outlet, node, charger))
            });
            Bus {
                need,
                chargers: chargers.collect(),
            }
        };
        let buses = buses.iter().map(add_bus).collect();
        Self {
            network,
            stored,
            limit,
            slots,
            buses,
        }
    }

    /// Cuts the needs to what the limits allow, so that buses fall short by like shares.
    pub fn cut_needs_fairly(&mut self) {
        let empty = self.network.state.clone();
        self.open_grid(self.limit);
        if !self.is_served() {
            self.network.state = empty.clone();
            for step in 1..=FAIR_STEPS {
                for Bus {
                    need: (edge, need), ..
                } in &self.buses
                {
                    self.network.set_capacity(
                        *edge,
                        (u128::from(*need) * u128::from(step) / u128::from(FAIR_STEPS)) as u64,
                    );
                }
                self.open_grid(self.limit);
            }
            for bus in &mut self.buses {
                bus.need.1 = self.network.flow(bus.need.0);
            }
        }
        self.network.state = empty;
        for Bus {
            need: (edge, need), ..
        } in &self.buses
        {
            self.network.set_capacity(*edge, *need);
        }
    }

    /// The plants come before the depot battery.
    pub fn use_renewables(&mut self) {
        for Slot {
            direct: (edge, spare),
            ..
        } in &self.slots
        {
            self.network.set_capacity(*edge, *spare);
        }
        self.network.fill();
        self.network.set_capacity(self.stored.0, self.stored.1);
        self.network.fill();
    }

    /// Serves the rest with the lowest peak from the grid.
    pub fn top_up_from_grid(&mut self) {
        if self.is_served() {
            return;
        }
        let renewables_only = self.network.state.clone();
        let (mut too_low, mut enough) = (0, self.limit);
        while enough - too_low > 1 {
            let level = too_low.midpoint(enough);
            let before = self.network.state.clone();
            self.open_grid(level);
            if self.is_served() {
                enough = level;
                self.network.state = before;
            } else {
                too_low = level;
            }
        }
        self.network.state = renewables_only;
        self.open_grid(enough);
    }

    /// The kW from the plants, the depot battery and the grid.
    pub fn sources_kw(&self, slot: usize) -> [f64; 3] {
        let slot = &self.slots[slot];
        [slot.direct.0, slot.battery, slot.grid].map(|edge| self.kw(edge))
    }

    pub fn bus_kw(&self, bus: usize) -> Vec<f64> {
        self.buses[bus]
            .chargers
            .iter()
            .map(|edge| edge.map_or(0.0, |edge| self.kw(edge)))
            .collect()
    }

    fn open_grid(&mut self, level: u64) {
        for slot in &self.slots {
            self.network.set_capacity(slot.grid, level);
        }
        self.network.fill();
    }

    fn is_served(&self) -> bool {
        self.buses
            .iter()
            .all(|bus| self.network.flow(bus.need.0) >= bus.need.1)
    }

    fn kw(&self, edge: Edge) -> f64 {
        self.network.flow(edge) as f64 / 1000.0
    }
}

/// Rounds down, but for the error of floating point. NaN and negative powers give zero.
fn watts(kw: f64) -> u64 {
    (kw * 1000.0 + 1e-6).clamp(0.0, 1e13) as u64
}
