//! How close each method comes to the optimum on random fleets, and in how many rounds.

#[path = "../tests/it/fleets.rs"]
mod fleets;

use sponge_engine::allocation::{Method, allocate, optimum_kg};

/// Fleet sizes, and how many seeds each is run with.
const FLEETS: [(usize, u64); 8] = [
    (1, 250),
    (2, 250),
    (3, 250),
    (5, 250),
    (15, 250),
    (60, 250),
    (1000, 20),
    (10_000, 5),
];

fn main() {
    println!("method        fleets  most rounds  % short: median     p99    worst");
    for method in [
        Method::Exact,
        Method::Admm,
        Method::Aimd,
        Method::AimdPrinted,
    ] {
        let mut most_rounds = 0;
        let mut short_percent = Vec::new();
        for (buses, seeds) in FLEETS {
            for seed in (0..seeds).map(|seed| seed + 1000 * buses as u64) {
                let (curves, energy_kwh) = fleets::random_fleet(seed, buses);
                let allocation = allocate(&curves, energy_kwh, method, seed);
                most_rounds = most_rounds.max(allocation.rounds);
                short_percent.push(
                    100.0 * (1.0 - allocation.saving_kg / optimum_kg(&curves, energy_kwh)).max(0.0),
                );
            }
        }
        short_percent.sort_by(f64::total_cmp);
        let count = short_percent.len();
        let [median, p99, worst] =
            [count / 2, count * 99 / 100, count - 1].map(|rank| short_percent[rank]);
        println!(
            "{:<13} {count:>6} {most_rounds:>12} {median:>16.4} {p99:>7.4} {worst:>8.4}",
            method.name()
        );
    }
}
