//! The road ahead as a row of pieces, each with its cost, its saving and any mode that it demands.

use super::{Mode, PlanRequest, ROUNDING_KWH, ROUNDING_M, Shortfall, Stretch};
use crate::duty::Duty;
use crate::vehicle::Vehicle;

pub(crate) struct Road {
    pub pieces: Vec<Piece>,
    /// The totals before each piece, and after the last.
    pub(super) before: Vec<Totals>,
    pub(super) first_mode: Mode,
    pub(super) min_mode_s: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Piece {
    pub start_m: f64,
    pub end_m: f64,
    pub seconds: f64,
    pub kwh: f64,
    pub kg_per_kwh: f64,
    pub only: Option<Mode>,
    zone: Option<u16>,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Totals {
    pub seconds: f64,
    pub kwh: f64,
    pub kg: f64,
}

impl Road {
    pub fn ahead(duty: &Duty, vehicle: &Vehicle, request: &PlanRequest) -> Self {
        let sections = duty.sections.iter().skip(duty.section_at(request.from_m));
        let pieces = sections.filter_map(|section| {
            let start_m = section.start_m.max(request.from_m);
            let km = (section.end_m() - start_m) / 1000.0;
            let kwh_per_km = vehicle.kwh_per_km(section.speed_kmh);
            (km * 1000.0 > ROUNDING_M).then(|| Piece {
                start_m,
                end_m: section.end_m(),
                seconds: km * 3600.0 / section.speed_kmh.max(0.1),
                kwh: km * kwh_per_km,
                kg_per_kwh: vehicle.co2_g_per_km(section.speed_kmh) / 1000.0 / kwh_per_km,
                only: section.zone.map(|_| Mode::Ev),
                zone: section.zone,
            })
        });
        let mut road = Self {
            pieces: pieces.collect(),
            before: Vec::new(),
            first_mode: request.mode,
            min_mode_s: vehicle.min_mode_s,
        };
        road.pad_zones();
        road.hold_first_mode(request);
        road.add_up();
        road
    }

    /// The energy of all that must be driven in EV mode.
    pub(super) fn zone_kwh(&self) -> f64 {
        let zoned = self
            .pieces
            .iter()
            .filter(|piece| piece.only == Some(Mode::Ev));
        zoned.fold(0.0, |sum, piece| sum + piece.kwh)
    }

    /// Where piece `index` starts; for one past the last piece, where the road ends.
    pub(super) fn boundary_m(&self, index: usize) -> f64 {
        let end_m = self.pieces.last().map_or(0.0, |piece| piece.end_m);
        self.pieces.get(index).map_or(end_m, |piece| piece.start_m)
    }

    pub(super) fn piece_at(&self, progress_m: f64) -> Option<&Piece> {
        self.pieces.get(self.index_at(progress_m))
    }

    pub(super) fn between(&self, from_m: f64, to_m: f64) -> Totals {
        self.up_to(to_m).plus(self.up_to(from_m), -1.0)
    }

    /// With too little energy for every zone, the earliest come first: later ones may yet be
    /// covered by a new budget.
    pub(super) fn zones_while_energy_lasts(
        &self,
        duty: &Duty,
        mut left_kwh: f64,
    ) -> (Vec<Stretch>, Vec<Shortfall>) {
        let mut stretches: Vec<Stretch> = Vec::new();
        let mut missing = vec![(0.0, 0.0); duty.zones.len()];
        for piece in &self.pieces {
            let Some(zone) = piece.zone else { continue };
            let kwh = piece.kwh.min(left_kwh);
            left_kwh -= kwh;
            let end_m = piece.start_m + piece.length_m() * kwh / piece.kwh;
            match stretches.last_mut() {
                _ if kwh <= ROUNDING_KWH => {}
                Some(last) if piece.start_m - last.end_m < ROUNDING_M => last.end_m = end_m,
                _ => stretches.push(Stretch {
                    start_m: piece.start_m,
                    end_m,
                }),
            }
            if let Some((missing_kwh, missing_m)) = missing.get_mut(usize::from(zone)) {
                *missing_kwh += piece.kwh - kwh;
                *missing_m += piece.end_m - end_m;
            }
        }
        let shortfalls = duty
            .zones
            .iter()
            .zip(missing)
            .filter(|(_, (kwh, _))| *kwh > ROUNDING_KWH);
        let shortfalls = shortfalls.map(|(zone, (missing_kwh, missing_m))| Shortfall {
            zone: zone.name.clone(),
            missing_kwh,
            missing_m,
        });
        (stretches, shortfalls.collect())
    }

    /// Lengthens short passes through zones, and closes short gaps between them, so that driving
    /// only the zones keeps the shortest time in each mode.
    fn pad_zones(&mut self) {
        let mut in_ev = self.first_mode == Mode::Ev;
        // The time in the run of EV mode that the bus is already in is the request's concern.
        let mut owed_s = 0.0;
        let mut index = 0;
        while index < self.pieces.len() {
            if self.pieces[index].zone.is_some() {
                if !in_ev {
                    owed_s = self.min_mode_s;
                }
                in_ev = true;
            } else if in_ev && self.zone_within(index, owed_s.max(0.0) + self.min_mode_s) {
                self.pieces[index].only = Some(Mode::Ev);
            } else if in_ev && owed_s > 1e-6 {
                self.split(index, owed_s);
                self.pieces[index].only = Some(Mode::Ev);
            } else {
                in_ev = false;
            }
            owed_s -= self.pieces[index].seconds;
            index += 1;
        }
    }

    fn zone_within(&self, from: usize, mut seconds: f64) -> bool {
        let mut near = self.pieces[from..].iter().take_while(|piece| {
            let reached = seconds > 0.0;
            seconds -= piece.seconds;
            reached
        });
        near.any(|piece| piece.zone.is_some())
    }

    /// A hold in EV mode may use only the energy that the zones leave.
    fn hold_first_mode(&mut self, request: &PlanRequest) {
        let mut spare_kwh = request.budget_kwh - self.zone_kwh();
        let mut left_s = request.hold_s;
        let mut index = 0;
        while left_s > 1e-6 && index < self.pieces.len() {
            let piece = self.pieces[index];
            if piece.only == Some(request.mode.other()) {
                return;
            }
            if piece.only.is_none() {
                let affordable_s = match request.mode {
                    Mode::Ev => piece.seconds * spare_kwh.max(0.0) / piece.kwh,
                    Mode::Engine => f64::INFINITY,
                };
                if affordable_s <= 1e-6 {
                    return;
                }
                self.split(index, left_s.min(affordable_s));
                self.pieces[index].only = Some(request.mode);
                spare_kwh -= self.pieces[index].kwh;
            }
            left_s -= self.pieces[index].seconds;
            index += 1;
        }
    }

    /// Cuts a piece after `seconds`, if it lasts longer.
    fn split(&mut self, index: usize, seconds: f64) {
        let piece = self.pieces[index];
        let share = seconds / piece.seconds;
        if (1.0 - share) * piece.length_m() <= ROUNDING_M {
            return;
        }
        let cut_m = piece.start_m + piece.length_m() * share;
        let part = |start_m, end_m, share: f64| Piece {
            start_m,
            end_m,
            seconds: piece.seconds * share,
            kwh: piece.kwh * share,
            ..piece
        };
        self.pieces[index] = part(piece.start_m, cut_m, share);
        self.pieces
            .insert(index + 1, part(cut_m, piece.end_m, 1.0 - share));
    }

    fn add_up(&mut self) {
        let mut sum = Totals::default();
        self.before = vec![sum];
        self.before.extend(self.pieces.iter().map(|piece| {
            sum = sum.plus(piece.totals(), 1.0);
            sum
        }));
    }

    fn index_at(&self, progress_m: f64) -> usize {
        self.pieces
            .partition_point(|piece| piece.end_m <= progress_m)
    }

    fn up_to(&self, progress_m: f64) -> Totals {
        let index = self.index_at(progress_m);
        self.pieces.get(index).map_or(self.before[index], |piece| {
            let share = (progress_m - piece.start_m).max(0.0) / piece.length_m();
            self.before[index].plus(piece.totals(), share)
        })
    }
}

impl Piece {
    pub fn kg(&self) -> f64 {
        self.kwh * self.kg_per_kwh
    }

    pub(super) fn length_m(&self) -> f64 {
        self.end_m - self.start_m
    }

    fn totals(&self) -> Totals {
        Totals {
            seconds: self.seconds,
            kwh: self.kwh,
            kg: self.kg(),
        }
    }
}

impl Totals {
    pub fn plus(self, other: Self, times: f64) -> Self {
        Self {
            seconds: self.seconds + other.seconds * times,
            kwh: self.kwh + other.kwh * times,
            kg: self.kg + other.kg * times,
        }
    }
}
