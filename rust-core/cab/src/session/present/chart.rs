//! The debug screen's charts, scaled to the unit square.

use sponge_engine::curve::SavingsCurve;
use sponge_engine::drive::{Drive, Status};
use sponge_engine::plan::{Savings, Stretch};

use super::units::{self, MISSING};
use crate::journal::State;
use crate::view::{Chart, UnitPoint};

const DRAWN_POINTS: usize = 400;

/// The planned line runs on past the bus, along the plan that is now in force.
pub(super) fn battery(state: &State, status: &Status) -> Chart {
    let (Some(duty), Some(plan)) = (state.drive.duty(), state.drive.plan()) else {
        return empty();
    };
    let (here_m, energy) = (status.place.progress_m, status.energy);
    let behind = || {
        state
            .samples
            .iter()
            .take_while(|sample| sample.progress_m < here_m)
    };
    let mut measured: Vec<_> = behind()
        .map(|sample| [sample.progress_m, sample.left_kwh])
        .collect();
    let mut planned: Vec<_> = behind()
        .map(|sample| [sample.progress_m, sample.planned_left_kwh])
        .collect();
    measured.push([here_m, energy.left_kwh]);
    planned.push([here_m, energy.planned_left_kwh]);

    let (vehicle, mut left_kwh) = (state.drive.vehicle(), energy.planned_left_kwh);
    for stretch in plan
        .stretches
        .iter()
        .filter(|stretch| stretch.end_m > here_m)
    {
        let ahead = Stretch {
            start_m: stretch.start_m.max(here_m),
            ..*stretch
        };
        planned.push([ahead.start_m, left_kwh]);
        left_kwh = (left_kwh - Savings::over(duty, &vehicle, &[ahead]).energy_kwh).max(0.0);
        planned.push([ahead.end_m, left_kwh]);
    }
    planned.push([duty.length_m(), left_kwh]);

    let axes = Axes::around(planned.iter().chain(&measured));
    Chart {
        line: axes.line(&planned),
        second_line: axes.line(&measured),
        marker: Some(axes.point([here_m, energy.left_kwh])),
        x_max: units::km(axes.x_max),
        y_max: units::kwh(axes.y_max),
    }
}

pub(super) fn savings(drive: &Drive, budget_kwh: Option<f64>) -> Chart {
    let Some(duty) = drive.duty() else {
        return empty();
    };
    let curve = SavingsCurve::of(duty, &drive.vehicle());
    let points = curve.points();
    let axes = Axes::around(points.iter());
    Chart {
        line: axes.line(&points),
        second_line: Vec::new(),
        marker: budget_kwh.map(|kwh| axes.point([kwh, curve.saving_kg(kwh)])),
        x_max: units::kwh(axes.x_max),
        y_max: format!("{:.1} kg", axes.y_max),
    }
}

pub(super) fn negotiation(demands_kwh: &[[f32; 2]]) -> Chart {
    let points: Vec<_> = demands_kwh
        .iter()
        .map(|point| point.map(f64::from))
        .collect();
    let Some(last) = points.last() else {
        return empty();
    };
    let axes = Axes::around(points.iter());
    Chart {
        line: axes.line(&points),
        second_line: Vec::new(),
        marker: Some(axes.point(*last)),
        x_max: format!("{:.0}", axes.x_max),
        y_max: units::kwh(axes.y_max),
    }
}

fn empty() -> Chart {
    Chart {
        x_max: MISSING.into(),
        y_max: MISSING.into(),
        ..Chart::default()
    }
}

struct Axes {
    x_max: f64,
    y_max: f64,
}

impl Axes {
    fn around<'a>(points: impl Iterator<Item = &'a [f64; 2]>) -> Self {
        points.fold(
            Self {
                x_max: 1e-9,
                y_max: 1e-9,
            },
            |axes, [x, y]| Self {
                x_max: axes.x_max.max(*x),
                y_max: axes.y_max.max(*y),
            },
        )
    }

    fn point(&self, [x, y]: [f64; 2]) -> UnitPoint {
        UnitPoint {
            x: (x / self.x_max).clamp(0.0, 1.0) as f32,
            y: 1.0 - (y / self.y_max).clamp(0.0, 1.0) as f32,
        }
    }

    /// Thinned, with both ends kept.
    fn line(&self, points: &[[f64; 2]]) -> Vec<UnitPoint> {
        let Some((last, rest)) = points.split_last() else {
            return Vec::new();
        };
        let thinned = rest.iter().step_by(points.len().div_ceil(DRAWN_POINTS));
        thinned
            .chain([last])
            .map(|point| self.point(*point))
            .collect()
    }
}
