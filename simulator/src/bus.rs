//! One bus: a real cab, wired by bytes to a simulated vehicle, and a driver who follows advice.

use std::collections::VecDeque;

use sponge_cab::Cab;
use sponge_engine::actuator::ActuatorKind;
use sponge_engine::drive::{Input, Output};
use sponge_engine::geometry::Area;
use sponge_engine::plan::Mode;
use sponge_engine::sim::{GpsOptions, Motion, RideOptions, SimGps, SimRide, SimVehicle};
use sponge_planning::Bus;

use crate::baseline::{Tally, Twin};
use crate::movement::{Movement, Second};
use crate::scenario::Fate;
use crate::{Event, Trace};

/// The bus stands, switched on, for this long before its duty and after it.
const STANDING_MS: i64 = 60_000;
const DRIVER_REACTION_MS: i64 = 5_000;

pub(crate) struct SimBus {
    pub bus: Bus,
    /// `None` once the phone has died.
    pub cab: Option<Cab>,
    pub vehicle: SimVehicle,
    pub twin: Twin,
    pub tally: Tally,
    /// The last that the phone held.
    pub budget_kwh: f64,
    pub zone_km: f64,

    pub events: Vec<Event>,
    movement: Movement,
    gps: SimGps,
    zones: Vec<Area>,
    /// The latest, and so the bus's own clock.
    motion: Motion,
    stage: Stage,
    departure_ms: i64,
    fate: Fate,
    advice: Option<(i64, Mode)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Parked,
    Running,
    Arrived { off_ms: i64 },
    Done,
}

impl SimBus {
    pub fn new(bus: Bus, fate: Fate, trace: Option<Trace>) -> Self {
        let seed = fate.vehicle.seed;
        let movement = match trace {
            Some(Trace(seconds)) => Movement::Recorded(seconds.into_iter()),
            None => {
                let options = RideOptions {
                    diversions: fate.diversion.into_iter().collect(),
                    seed,
                    ..RideOptions::default()
                };
                Movement::Timetable(Box::new(SimRide::new(bus.duty.clone(), options)))
            }
        };
        let start = movement.start();
        let departure_ms = start.time_ms / 1000 * 1000;
        let mut cab = Cab::in_memory();
        cab.seed_negotiations(seed);
        Self {
            cab: Some(cab),
            vehicle: SimVehicle::new(&bus.vehicle, fate.vehicle.clone()),
            twin: Twin::new(&bus.vehicle, &fate.vehicle),
            tally: Tally::default(),
            budget_kwh: 0.0,
            zone_km: 0.0,

            events: Vec::new(),
            movement,
            gps: SimGps::new(GpsOptions {
                seed,
                ..GpsOptions::default()
            }),
            zones: bus.duty.zones.iter().map(|zone| zone.area()).collect(),
            motion: Motion {
                time_ms: departure_ms - STANDING_MS,
                speed_kmh: 0.0,
                ..start
            },
            stage: Stage::Parked,
            departure_ms,
            fate,
            advice: None,
            bus,
        }
    }

    pub fn is_done(&self) -> bool {
        self.stage == Stage::Done
    }

    /// Whether the phone has anything to tell the depot.
    pub fn has_news(&self) -> bool {
        let is_out = !matches!(self.stage, Stage::Parked | Stage::Done);
        self.cab
            .as_ref()
            .is_some_and(|cab| is_out || cab.unsent_reports() > 0)
    }

    pub fn run_until(&mut self, end_ms: i64) {
        if let Some(budget) = self.cab.as_ref().and_then(Cab::budget) {
            self.budget_kwh = budget.kwh;
        }
        while self.motion.time_ms < end_ms && !self.is_done() {
            self.run_one_second(self.motion.time_ms + 1000);
        }
    }

    fn run_one_second(&mut self, now_ms: i64) {
        let mut next = None;
        match self.stage {
            Stage::Parked => self.switch_on(),
            Stage::Running if now_ms > self.departure_ms => {
                next = self.movement.next();
                if next.is_none() {
                    self.stage = Stage::Arrived {
                        off_ms: now_ms + STANDING_MS,
                    };
                }
            }
            Stage::Arrived { off_ms } if now_ms >= off_ms => return self.switch_off(),
            _ => {}
        }
        let standing = Second {
            motion: Motion {
                speed_kmh: 0.0,
                ..self.motion
            },
            judged_co2_kg: None,
        };
        let mut second = next.unwrap_or(standing);
        second.motion.time_ms = now_ms;
        self.drive(&second);

        if self
            .fate
            .phone_dies_ms
            .take_if(|dies_ms| *dies_ms <= now_ms)
            .is_some()
        {
            self.cab = None;
            let mode = if self.vehicle.mode() == Mode::Ev {
                "EV"
            } else {
                "engine"
            };
            self.note(format!("its phone dies, and it stays in {mode} mode."));
        }
        if let Some((_, mode)) = self.advice.take_if(|(due_ms, _)| *due_ms <= now_ms) {
            self.vehicle.select(mode);
        }
        self.feed(Input::Tick);
        if let Some(fix) = self.gps.fix(&self.motion) {
            self.feed(Input::Fix(fix));
        }
    }

    fn drive(&mut self, second: &Second) {
        self.motion = second.motion;
        let in_zone = self
            .zones
            .iter()
            .any(|zone| zone.contains(self.motion.position));
        let zone_km = f64::from(in_zone) * self.motion.speed_kmh / 3600.0;
        self.zone_km += zone_km;
        if let Some(diversion) = self
            .fate
            .diversion
            .take_if(|diversion| diversion.from_m <= self.motion.progress_m)
        {
            self.note(format!(
                "it is diverted for {:.1} km.",
                (diversion.to_m - diversion.from_m) / 1000.0
            ));
        }
        self.tally.drive(&mut self.vehicle, second, zone_km);
        self.twin.drive(second, zone_km);
    }

    fn switch_on(&mut self) {
        self.stage = Stage::Running;
        if let Some(cab) = &mut self.cab {
            cab.set_actuator(self.motion.time_ms, ActuatorKind::Button { password: None });
        }
        self.feed(Input::AdapterUp);
        self.feed(Input::ActuatorUp);
        // That the devices were not connected a moment ago is no event.
        self.events.clear();
    }

    fn switch_off(&mut self) {
        self.stage = Stage::Done;
        if let Some(cab) = &mut self.cab {
            cab.finish(self.motion.time_ms);
        }
    }

    /// Hands the cab an input, and then the devices' answers to all that it writes.
    fn feed(&mut self, input: Input) {
        let now_ms = self.motion.time_ms;
        let mut answers = VecDeque::new();
        let mut next = Some(input);
        while let Some((cab, input)) = self.cab.as_mut().zip(next) {
            for output in cab.handle(now_ms, input) {
                let sent = |bytes: Vec<u8>| Some(bytes).filter(|bytes| !bytes.is_empty());
                match output {
                    Output::WriteAdapter(bytes) => answers
                        .extend(sent(self.vehicle.write_adapter(&bytes)).map(Input::AdapterBytes)),
                    Output::WriteActuator { bytes, .. } => answers.extend(
                        sent(self.vehicle.write_actuator(&bytes)).map(Input::ActuatorBytes),
                    ),
                    Output::ReconnectAdapter => {
                        answers.extend([Input::AdapterDown, Input::AdapterUp])
                    }
                    Output::Advise(mode) => self.advice = Some((now_ms + DRIVER_REACTION_MS, mode)),
                    Output::Fault(fault) => self.note(format!("its driver is told \"{fault}\"")),
                    _ => {}
                }
            }
            next = answers.pop_front();
        }
    }

    fn note(&mut self, what: String) {
        self.events.push(Event {
            time_ms: self.motion.time_ms,
            text: format!("Bus {}: {what}", self.bus.id),
        });
    }
}
