use sponge_engine::allocation::{Method, allocate, equal_shares, optimum_kg};
use sponge_engine::curve::{CurveError, SavingsCurve};

use crate::fleets::random_fleet;

const TARGETS: [(Method, f64); 3] = [
    (Method::Exact, 1e-9),
    (Method::Admm, 1e-4),
    (Method::Aimd, 5e-3),
];

fn assert_reaches_targets(curves: &[SavingsCurve], energy_kwh: f64, seed: u64) {
    let optimum_kg = optimum_kg(curves, energy_kwh);
    let room_kwh: f64 = curves.iter().map(SavingsCurve::max_kwh).sum();
    for (method, gap) in TARGETS {
        let result = allocate(curves, energy_kwh, method, seed);
        let context = format!("{method}, seed {seed}, {} buses", curves.len());
        assert!(
            result.rounds <= if method == Method::Aimd { 2000 } else { 100 },
            "{context}"
        );
        assert!(
            (result.budgets_kwh.iter().sum::<f64>() - energy_kwh.min(room_kwh)).abs() < 1e-6,
            "{context}"
        );
        for (curve, kwh) in curves.iter().zip(&result.budgets_kwh) {
            assert!(
                (curve.floor_kwh() - 1e-6..=curve.max_kwh() + 1e-6).contains(kwh),
                "{context}"
            );
        }
        let allowed = optimum_kg * (1.0 - gap)..=optimum_kg * (1.0 + 1e-9);
        assert!(
            allowed.contains(&result.saving_kg),
            "{context}: {} of {optimum_kg}",
            result.saving_kg
        );
    }
}

fn line(slope: f64, floor_kwh: f64, max_kwh: f64) -> SavingsCurve {
    SavingsCurve::from_points(&[[0.0, 0.0], [100.0, 100.0 * slope]], floor_kwh, max_kwh).unwrap()
}

#[test]
fn random_fleets_reach_the_targets_with_no_tuning() {
    for seed in 0..120 {
        let (curves, energy_kwh) = random_fleet(seed, [1, 2, 3, 5, 15, 60][seed as usize % 6]);
        assert_reaches_targets(&curves, energy_kwh, seed);
    }
}

#[test]
fn ten_thousand_buses_reach_the_targets() {
    let (curves, energy_kwh) = random_fleet(7, 10_000);
    assert_reaches_targets(&curves, energy_kwh, 7);
}

#[test]
fn no_energy_a_surplus_and_worthless_curves_stay_feasible() {
    let curves = [
        line(0.9, 0.0, 20.0),
        line(0.0, 0.0, 20.0),
        line(0.5, 0.0, 0.0),
    ];
    for energy_kwh in [0.0, 1e-7, 30.0, 40.0, 1000.0] {
        assert_reaches_targets(&curves, energy_kwh, 1);
    }
    assert_reaches_targets(&curves[1..], 5.0, 1);
}

#[test]
fn floors_beyond_the_energy_are_cut_alike() {
    let curves = [line(0.9, 10.0, 20.0), line(0.1, 5.0, 20.0)];
    for (method, _) in TARGETS {
        let budgets_kwh = allocate(&curves, 6.0, method, 0).budgets_kwh;
        assert!(
            (budgets_kwh[0] - 4.0).abs() < 1e-9 && (budgets_kwh[1] - 2.0).abs() < 1e-9,
            "{method}"
        );
    }
}

#[test]
fn aimd_repeats_with_its_seed_and_beats_the_printed_form() {
    let curves: Vec<_> = (0..10)
        .map(|bus| line(0.7 + 0.02 * f64::from(bus), 0.0, 25.0))
        .collect();
    let run = |method, seed| allocate(&curves, 100.0, method, seed);
    assert_eq!(run(Method::Aimd, 3), run(Method::Aimd, 3));
    assert_ne!(run(Method::Aimd, 3).trace, run(Method::Aimd, 4).trace);
    assert!(run(Method::Aimd, 3).saving_kg > 1.02 * run(Method::AimdPrinted, 3).saving_kg);
}

#[test]
fn equal_shares_pass_on_what_a_full_bus_cannot_take() {
    assert_eq!(equal_shares(&[20.0, 2.0, 20.0], 30.0), [14.0, 2.0, 14.0]);
}

#[test]
fn points_that_are_no_savings_curve_are_refused() {
    let refusal = |points: &[[f64; 2]]| SavingsCurve::from_points(points, 0.0, 9.0).unwrap_err();
    assert_eq!(refusal(&[]), CurveError::Start);
    assert_eq!(
        refusal(&[[0.0, 0.0], [f64::NAN, 1.0]]),
        CurveError::Order(2)
    );
    assert_eq!(
        refusal(&[[0.0, 0.0], [1.0, 1.0], [2.0, 0.5]]),
        CurveError::Falls(3)
    );
    assert_eq!(
        refusal(&[[0.0, 0.0], [1.0, 1.0], [2.0, 3.0]]),
        CurveError::NotConcave(2)
    );
}
