//! A faulty phone cannot be traced through the masks, so the sums and the budgets are checked.

use sponge_engine::negotiation::to_fixed;

use super::*;

fn add(word: &mut [u8; 8], error: u64) {
    *word = u64::from_le_bytes(*word).wrapping_add(error).to_le_bytes();
}

fn assert_fell_back(table: &Table, outcome: &Outcome, cause: &str) {
    assert_eq!((outcome.fell_back, outcome.phones), (true, 0));
    assert!(outcome.notes[0].contains(cause), "{:?}", outcome.notes);
    assert!(outcome.notes[0].contains("nominal curves"));
    assert_eq!(table.endings[1], Some(Ending::FellBack));
    assert!(table.shortfall(outcome) < 1e-4);
}

#[test]
fn a_wrong_mask_on_any_number_makes_an_impossible_sum() {
    for index in 0..4 {
        let mut table = Table::new(Method::Admm, 5, 1);
        let outcome = table.finish(|bus, mut request| {
            if let (
                0,
                Request::Report {
                    round: 2, masked, ..
                },
            ) = (bus, &mut request)
            {
                add(&mut masked[index], 0x9e37_79b9_7f4a_7c15);
            }
            Some(request)
        });
        assert_fell_back(&table, &outcome, "sum in round 2 was impossible");
    }
}

#[test]
fn a_demand_that_is_understated_shows_in_the_final_budgets() {
    let mut table = Table::new(Method::Admm, 5, 2);
    let outcome = table.finish(|bus, mut request| {
        if let (
            0,
            Request::Report {
                round: 2.., masked, ..
            },
        ) = (bus, &mut request)
        {
            add(&mut masked[0], to_fixed(-0.5));
        }
        Some(request)
    });
    assert_fell_back(&table, &outcome, "final budgets came to");
}

#[test]
fn a_claim_that_is_not_what_was_bid_is_caught() {
    for error_kwh in [0.001, -0.001] {
        let mut table = Table::new(Method::Admm, 5, 3);
        let outcome = table.finish(|_, mut request| {
            if let Request::Claim { budget_kwh, .. } = &mut request {
                *budget_kwh = (*budget_kwh + error_kwh).clamp(0.0, BATTERY_KWH);
            }
            Some(request)
        });
        assert_fell_back(&table, &outcome, "final budgets came to");
    }
}

#[test]
fn no_plausible_error_makes_the_budgets_exceed_the_energy() {
    let mut fall_backs = 0;
    for seed in 0..200 {
        let method = if seed % 25 == 0 {
            Method::Aimd
        } else {
            Method::Admm
        };
        let (mut table, mut random) =
            (Table::new(method, 4, seed), ChaCha8Rng::seed_from_u64(seed));
        let size = 10f64.powf(random.random_range(-3.0..4.0));
        let outcome = table.finish(|bus, mut request| {
            if let (0, Request::Report { masked, .. }) = (bus, &mut request)
                && random.random_bool(0.3)
            {
                let index = random.random_range(0..masked.len());
                add(
                    &mut masked[index],
                    to_fixed(random.random_range(-size..size)),
                );
            }
            Some(request)
        });
        fall_backs += usize::from(outcome.fell_back);
    }
    assert!((1..200).contains(&fall_backs), "{fall_backs}");
}
