//! A bus's route through SUMO's network, as a duty at the speed limits.

use std::sync::Arc;

use sponge_engine::duty::{Duty, MAX_SECTION_M, Section, Trip};
use sponge_engine::geometry::{LatLon, Line};
use sponge_engine::town;
use traci_rs::{EdgeScope, LaneScope, SimulationScope, TraciClient, TraciError, VehicleScope};

/// How SUMO's metres become degrees.
#[derive(Clone, Copy)]
pub(super) enum Projection {
    OfTheNetwork,
    /// An abstract network is laid down where the made-up town is.
    None,
}

/// A route's line, and for each run of one limit where it ends along the line.
pub(super) struct Route {
    line: Line,
    limits: Vec<Limit>,
}

struct Limit {
    end_m: f64,
    kmh: f64,
}

impl Projection {
    pub fn detect(client: &mut TraciClient) -> Result<Self, TraciError> {
        let mut east = |x| {
            SimulationScope::default()
                .convert_geo(client, x, 0.0, false)
                .map(|at| at.x)
        };
        Ok(if (east(100.0)? - east(0.0)?).abs() < 1.0 {
            Self::OfTheNetwork
        } else {
            Self::None
        })
    }

    pub fn place(self, client: &mut TraciClient, x: f64, y: f64) -> Result<LatLon, TraciError> {
        const METRES_PER_DEGREE: f64 = 111_195.0;
        let LatLon { lat, lon } = town::CENTRE;
        match self {
            Self::OfTheNetwork => SimulationScope::default()
                .convert_geo(client, x, y, false)
                .map(|at| LatLon::new(at.y, at.x)),
            Self::None => Ok(LatLon::new(
                lat + y / METRES_PER_DEGREE,
                lon + x / (METRES_PER_DEGREE * lat.to_radians().cos()),
            )),
        }
    }
}

impl Route {
    /// The route that a vehicle holds now.
    pub fn of(
        client: &mut TraciClient,
        vehicle: &str,
        projection: Projection,
    ) -> Result<Self, TraciError> {
        let (vehicles, lanes) = (VehicleScope::default(), LaneScope::default());
        let top_mps = vehicles.get_max_speed(client, vehicle)?;
        let (mut points, mut limits) = (Vec::<LatLon>::new(), Vec::<Limit>::new());
        let mut end_m = 0.0;
        for edge in vehicles.get_route(client, vehicle)? {
            let lane = bus_lane(client, &edge)?;
            for corner in lanes.get_shape(client, &lane)? {
                let point = projection.place(client, corner.x, corner.y)?;
                end_m += points.last().map_or(0.0, |last| last.distance_m(point));
                points.push(point);
            }
            let kmh = 3.6 * lanes.get_max_speed(client, &lane)?.min(top_mps).max(1.0);
            limits.pop_if(|last| last.kmh == kmh);
            limits.push(Limit { end_m, kmh });
        }
        Ok(Self {
            line: Line::new(points),
            limits,
        })
    }

    pub fn length_m(&self) -> f64 {
        self.line.length_m()
    }

    /// One trip, timetabled evenly from `start_s` to `end_s`.
    pub fn into_duty(self, id: &str, day_start_unix_s: i64, [start_s, end_s]: [f64; 2]) -> Duty {
        let total_m = self.length_m();
        let mut sections = Vec::new();
        let mut from_m = 0.0;
        for Limit { end_m, kmh } in self.limits {
            let count = ((end_m - from_m) / MAX_SECTION_M).ceil();
            let length_m = (end_m - from_m) / count;
            sections.extend((0..count as u32).map(|piece| {
                let start_m = from_m + f64::from(piece) * length_m;
                let start_s = start_s + (end_s - start_s) * start_m / total_m;
                Section {
                    trip: 0,
                    start_m,
                    length_m,
                    speed_kmh: kmh,
                    start_s,
                    zone: None,
                }
            }));
            from_m = end_m;
        }
        let trip = Trip {
            id: id.to_owned(),
            route: id.to_owned(),
            headsign: String::new(),
            start_s,
            end_s,
            start_m: 0.0,
            length_m: total_m,
            line: Arc::new(self.line),
            rough: false,
        };
        Duty {
            id: id.to_owned(),
            route: id.to_owned(),
            day_start_unix_s,
            trips: vec![trip],
            sections,
            zones: Vec::new(),
        }
    }
}

/// The lane nearest the kerb that is not a footway or a cycle lane.
fn bus_lane(client: &mut TraciClient, edge: &str) -> Result<String, TraciError> {
    for index in 0..EdgeScope::default().get_lane_number(client, edge)? {
        let lane = format!("{edge}_{index}");
        if !LaneScope::default()
            .get_disallowed(client, &lane)?
            .iter()
            .any(|class| class == "bus")
        {
            return Ok(lane);
        }
    }
    Ok(format!("{edge}_0"))
}
