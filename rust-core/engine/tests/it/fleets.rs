//! Seeded random fleets, from alike to wildly different.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sponge_engine::curve::SavingsCurve;

/// The curves, and an energy between a sliver and all that they can take.
pub fn random_fleet(seed: u64, buses: usize) -> (Vec<SavingsCurve>, f64) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let slope_spread: f64 = [1.05, 1.5, 3.0, 30.0][random.random_range(0..4)];
    let size_spread: f64 = [1.01, 3.0, 30.0][random.random_range(0..3)];
    let most_pieces = [1, 3, 10, 60][random.random_range(0..4)];
    let with_floors = random.random_bool(0.3);
    let unit = 10f64.powf(random.random_range(-1.0..1.0));
    let curves: Vec<_> = (0..buses)
        .map(|_| {
            let size = 10.0 * size_spread.powf(random.random());
            let count = random.random_range(1..=most_pieces);
            let mut slopes: Vec<f64> = (0..count)
                .map(|_| unit * slope_spread.powf(random.random()))
                .collect();
            slopes.sort_by(|a, b| b.total_cmp(a));
            let mut points = vec![[0.0, 0.0]];
            for slope in slopes {
                let [kwh, kg] = points[points.len() - 1];
                let width = size / f64::from(count) * random.random_range(0.2..1.8);
                points.push([kwh + width, kg + slope * width]);
            }
            let max = points[points.len() - 1][0] * random.random_range(0.5..1.0);
            let floor = if with_floors {
                max * random.random_range(0.0..0.3)
            } else {
                0.0
            };
            SavingsCurve::from_points(&points, floor, max).unwrap()
        })
        .collect();
    let floor: f64 = curves.iter().map(SavingsCurve::floor_kwh).sum();
    let max: f64 = curves.iter().map(SavingsCurve::max_kwh).sum();
    let fill = [0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99][random.random_range(0..7)];
    (curves, floor + (max - floor) * fill)
}
