//! A whole allocation in one process, and the two references that it is judged against.

use super::{Bidder, Broadcast, Coordinator, Method};
use crate::curve::SavingsCurve;

/// A trace follows at most this many buses, spread over the fleet.
const TRACED_BUSES: usize = 30;

#[derive(Debug, Clone, PartialEq)]
pub struct Allocation {
    pub method: Method,
    pub rounds: u32,
    /// In the order of the curves.
    pub budgets_kwh: Vec<f64>,
    pub saving_kg: f64,
    /// Which curves the trace follows.
    pub traced: Vec<usize>,
    /// Each round in which buses proposed budgets, and last the settled budgets.
    pub trace: Vec<TracePoint>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct TracePoint {
    pub round: u32,
    /// For the whole fleet.
    pub total_kwh: f64,
    pub saving_kg: f64,
    /// For the traced buses.
    pub budgets_kwh: Vec<f64>,
    pub slopes: Vec<f64>,
}

pub fn allocate(curves: &[SavingsCurve], energy_kwh: f64, method: Method, seed: u64) -> Allocation {
    let bus_seed = |bus: usize| seed.rotate_left(32) ^ bus as u64;
    let mut bidders: Vec<Bidder> = curves
        .iter()
        .enumerate()
        .map(|(bus, curve)| Bidder::new(curve.clone(), bus_seed(bus)))
        .collect();
    let mut coordinator = Coordinator::new(method, energy_kwh, curves.len());
    let traced: Vec<usize> = (0..curves.len())
        .step_by(curves.len().div_ceil(TRACED_BUSES).max(1))
        .collect();
    let mut trace = Vec::new();
    loop {
        let broadcast = coordinator.broadcast();
        let mut sum = vec![0.0; broadcast.report_len()];
        for bidder in &mut bidders {
            sum.iter_mut()
                .zip(bidder.step(&broadcast))
                .for_each(|(sum, part)| *sum += part);
        }
        coordinator.step(&sum);
        match broadcast {
            Broadcast::Open { .. } => continue,
            Broadcast::Aimd(step) if !step.asks_for_proposal() => continue,
            _ => {}
        }
        let rounds = coordinator.rounds();
        let budgets_kwh: Vec<f64> = bidders.iter().map(Bidder::budget_kwh).collect();
        let saving_kg = total_saving_kg(curves, &budgets_kwh);
        trace.push(TracePoint {
            round: rounds + u32::from(broadcast.is_last()),
            total_kwh: budgets_kwh.iter().sum(),
            saving_kg,
            budgets_kwh: traced.iter().map(|&bus| budgets_kwh[bus]).collect(),
            slopes: traced
                .iter()
                .map(|&bus| curves[bus].slope(budgets_kwh[bus]))
                .collect(),
        });
        if broadcast.is_last() {
            return Allocation {
                method,
                rounds,
                budgets_kwh,
                saving_kg,
                traced,
                trace,
            };
        }
    }
}

/// The most that any allocation saves: the floors, then every piece of every curve, best first.
pub fn optimum_kg(curves: &[SavingsCurve], energy_kwh: f64) -> f64 {
    let floors_kwh: Vec<f64> = curves.iter().map(SavingsCurve::floor_kwh).collect();
    let floor_kwh: f64 = floors_kwh.iter().sum();
    let mut saving_kg = total_saving_kg(curves, &floors_kwh);
    if energy_kwh < floor_kwh {
        return saving_kg * energy_kwh / floor_kwh;
    }
    let mut pieces: Vec<(f64, f64)> = curves.iter().flat_map(SavingsCurve::pieces).collect();
    pieces.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
    let mut left_kwh = energy_kwh - floor_kwh;
    for (kwh, slope) in pieces {
        saving_kg += slope * kwh.min(left_kwh);
        left_kwh -= kwh.min(left_kwh);
    }
    saving_kg
}

/// The same for every bus, with what a full one cannot take going to the rest.
pub fn equal_shares(maxima_kwh: &[f64], energy_kwh: f64) -> Vec<f64> {
    let mut smallest_first: Vec<usize> = (0..maxima_kwh.len()).collect();
    smallest_first.sort_by(|&a, &b| maxima_kwh[a].total_cmp(&maxima_kwh[b]));
    let mut shares_kwh = vec![0.0; maxima_kwh.len()];
    let mut left_kwh = energy_kwh;
    for (served, &bus) in smallest_first.iter().enumerate() {
        shares_kwh[bus] = maxima_kwh[bus].min(left_kwh / (maxima_kwh.len() - served) as f64);
        left_kwh -= shares_kwh[bus];
    }
    shares_kwh
}

fn total_saving_kg(curves: &[SavingsCurve], budgets_kwh: &[f64]) -> f64 {
    curves
        .iter()
        .zip(budgets_kwh)
        .fold(0.0, |sum, (curve, &kwh)| sum + curve.saving_kg(kwh))
}
