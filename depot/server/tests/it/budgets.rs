use sponge_engine::allocation::optimum_kg;
use sponge_engine::curve::SavingsCurve;

use crate::yard::{Phone, TODAY, Yard, assert_near, assert_refused};

const ENERGY_KWH: f64 = 40.0;

/// Four buses at 07:00, each with an acknowledged budget.
async fn shared_out() -> (Yard, Vec<Phone>) {
    let yard = Yard::with_buses(4).await;
    yard.set_energy(Some(ENERGY_KWH)).unwrap();
    yard.run_at(TODAY, "07:00").await;
    let mut phones = Vec::new();
    for bus in ["1", "2", "3", "4"] {
        let mut phone = yard.phone(bus).await;
        phone.acknowledge(&yard, 0.0).await;
        phones.push(phone);
    }
    (yard, phones)
}

fn budgets_kwh(yard: &Yard) -> Vec<f64> {
    yard.today()
        .unwrap()
        .buses
        .iter()
        .map(|bus| bus.budget_kwh)
        .collect()
}

#[track_caller]
fn assert_all_in_force(yard: &Yard, energy_kwh: f64) {
    let in_force_kwh = yard.today().unwrap().in_force_kwh;
    assert!(
        (energy_kwh * 0.99..=energy_kwh + 1e-6).contains(&in_force_kwh),
        "{in_force_kwh}"
    );
}

#[tokio::test]
async fn absent_phones_get_the_best_budgets_for_their_nominal_curves_and_collect_them_late() {
    let (yard, phones) = shared_out().await;
    let curves = ["1", "2", "3", "4"].map(|bus| {
        let (duty, vehicle) = yard.bus_duty(bus, TODAY).unwrap().unwrap();
        SavingsCurve::of(&duty, &vehicle)
    });
    let collected = phones.iter().map(|phone| phone.budget.unwrap().kwh);
    let saved_kg: f64 = curves
        .iter()
        .zip(collected)
        .map(|(curve, kwh)| curve.saving_kg(kwh))
        .sum();
    assert_near(saved_kg / optimum_kg(&curves, ENERGY_KWH), 1.0, 0.005);
    assert_all_in_force(&yard, ENERGY_KWH);
    assert!(
        yard.today()
            .unwrap()
            .buses
            .iter()
            .all(|bus| bus.acknowledged && bus.budget_version == 1)
    );
}

#[tokio::test]
async fn a_broken_buss_energy_moves_only_after_it_has_acknowledged() {
    let (yard, mut phones) = shared_out().await;
    let before = budgets_kwh(&yard);
    yard.break_down("1").unwrap();
    yard.tick().await.unwrap();
    assert_eq!(
        yard.today().unwrap().negotiations[1].reason,
        "Bus 1 broke down"
    );
    assert_eq!(budgets_kwh(&yard)[1..], before[1..]);
    assert_eq!(yard.bus("1").held_kwh, before[0]);

    let yard = yard.restart().await;
    assert_eq!(phones[0].sync(&yard, &[]).await.assignment, None);
    assert_eq!(budgets_kwh(&yard)[1..], before[1..]);
    phones[0].finish(&yard, 1.5).await;
    assert_near(budgets_kwh(&yard)[1..].iter().sum(), ENERGY_KWH - 1.5, 0.4);
    assert_all_in_force(&yard, ENERGY_KWH);
}

#[tokio::test]
async fn the_engineer_releases_what_a_dead_phone_holds() {
    let (yard, _phones) = shared_out().await;
    yard.break_down("1").unwrap();
    yard.run_at(TODAY, "07:10").await;
    assert!(
        yard.today()
            .unwrap()
            .warnings
            .concat()
            .contains("held for bus 1")
    );
    assert_refused(yard.remove_bus("1"), "holds a budget");
    yard.release("1").unwrap();
    assert_near(budgets_kwh(&yard)[1..].iter().sum(), ENERGY_KWH, 0.4);
    yard.remove_bus("1").unwrap();
}

#[tokio::test]
async fn a_cut_stays_in_force_until_its_own_version_is_acknowledged() {
    let (yard, mut phones) = shared_out().await;
    yard.set_energy(Some(25.0)).unwrap();
    yard.tick().await.unwrap();
    assert_near(budgets_kwh(&yard).iter().sum(), 25.0, 0.25);
    for phone in &mut phones {
        phone.sync(&yard, &[]).await;
        let on_the_old_budget = phone.report(&yard, 0.0);
        phone.sync(&yard, &[on_the_old_budget]).await;
    }
    assert_all_in_force(&yard, ENERGY_KWH);
    for phone in &mut phones {
        phone.acknowledge(&yard, 0.0).await;
    }
    assert_all_in_force(&yard, 25.0);
}

#[tokio::test]
async fn swapped_buses_get_new_assignments_and_keep_what_they_used() {
    let (yard, mut phones) = shared_out().await;
    yard.swap("1", "4").unwrap();
    yard.run_at(TODAY, "07:05").await;
    assert_eq!(yard.lineup(), ["2B", "1B", "2A", "1A"]);
    for index in [0, 3] {
        assert!(yard.today().unwrap().in_force_kwh <= ENERGY_KWH + 1e-6);
        let old = phones[index].holding;
        phones[index].finish(&yard, 1.0).await;
        phones[index].acknowledge(&yard, 0.0).await;
        assert_ne!(phones[index].holding, old);
    }
    assert_eq!(yard.today().unwrap().used_kwh, 2.0);
    assert_all_in_force(&yard, ENERGY_KWH);
}

#[tokio::test]
async fn what_a_finished_bus_leaves_over_goes_to_the_others() {
    let (yard, mut phones) = shared_out().await;
    let before = budgets_kwh(&yard);
    phones[0].finish(&yard, before[0] - 0.01).await;
    assert!(!yard.negotiation_due().unwrap());
    phones[2].finish(&yard, before[2] - 3.0).await;
    yard.tick().await.unwrap();
    let after = budgets_kwh(&yard);
    assert_near(after[1] + after[3] - before[1] - before[3], 3.0, 0.4);
    assert!(
        yard.today().unwrap().negotiations[1]
            .reason
            .contains("unused")
    );
}

#[tokio::test]
async fn a_new_phone_does_not_get_the_old_phones_energy_a_second_time() {
    let (yard, _phones) = shared_out().await;
    let held_kwh = yard.bus("1").budget_kwh;
    let mut replacement = yard.phone("1").await;
    yard.tick().await.unwrap();
    replacement.collect(&yard).await;
    assert_eq!(yard.bus("1").held_kwh, held_kwh);
    assert!(yard.today().unwrap().in_force_kwh <= ENERGY_KWH + 1e-6);

    yard.release("1").unwrap();
    yard.tick().await.unwrap();
    assert_near(yard.bus("1").budget_kwh, held_kwh, 0.4);
}
