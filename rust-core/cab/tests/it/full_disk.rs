//! With a full disk a cab advises, promises nothing, and recovers by itself.

#![cfg(target_os = "linux")]

use sponge_cab::Cab;
use sponge_cab::view::{Control, Enrolment, EnrolmentProblem, Fault, Phase};

use crate::rig::{App, Bus, ENERGY_KWH, Yard, fill_disk};

#[tokio::test]
async fn nothing_is_pressed_until_there_is_room_again() {
    let (yard, mut bus) = (Yard::new().await, Bus::new("1A"));
    drop(yard.budgeted().await);
    let full = fill_disk(&yard.path("1A"));
    let mut cab = Cab::open(yard.path("1A"), bus.now_ms()).unwrap();
    bus.plug_in(&mut cab);
    bus.drive_until(&mut cab, |_, cab| cab.drive().status().zone.is_some());
    assert!(cab.drive().status().advising && bus.advice > 0);
    assert_eq!(bus.presses(), 0);
    yard.clock.set(bus.now_ms());
    cab.sync(bus.now_ms()).await.unwrap();
    assert!(yard.bus("1A").faults[0].contains("storage is full"));

    drop(full);
    bus.drive_until(&mut cab, |bus, _| bus.presses() > 0);
    drop(cab);
    let back = Cab::open(yard.path("1A"), bus.now_ms()).unwrap();
    assert!(back.drive().status().place.progress_m > 1_500.0);
}

#[tokio::test]
async fn a_cut_is_obeyed_at_once_but_acknowledged_only_from_disk() {
    let yard = Yard::new().await;
    let first = yard.budgeted().await.budget().unwrap();
    let full = fill_disk(&yard.path("1A"));
    let mut cabs = [Cab::open(yard.path("1A"), yard.now_ms()).unwrap()];
    yard.depot.set_energy(Some(ENERGY_KWH / 2.0)).unwrap();
    yard.negotiate(&mut cabs).await;
    let [mut cab] = cabs;
    assert!(cab.budget().unwrap().kwh < first.kwh);
    assert!(!yard.bus("1A").acknowledged);

    drop(full);
    yard.clock.advance(60_000);
    cab.sync(yard.now_ms()).await.unwrap();
    assert!(yard.bus("1A").acknowledged);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn the_driver_is_told_and_advised() {
    let yard = Yard::new().await;
    drop(yard.budgeted().await);
    let _full = fill_disk(&yard.path("1A"));
    let mut app = App::open(&yard.path("1A"), &yard.clock, Bus::new("1A"));
    app.fit_adapter_and_relay();
    app.drive_until("the zone", |app| app.driver.zone.is_some());
    assert_eq!(
        (app.driver.fault, app.driver.control),
        (Some(Fault::StorageFull), Control::Advice)
    );
    assert_eq!(app.announced.last(), Some(&app.driver.mode));
    assert_eq!(app.bus.vehicle.totals().switches, 0);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn an_enrolment_that_cannot_be_stored_does_not_spend_its_code() {
    let yard = Yard::new().await;
    let (link, full) = (yard.link("1A").to_string(), fill_disk(&yard.path("1A")));
    let mut app = App::open(&yard.path("1A"), &yard.clock, Bus::new("1A"));
    assert_eq!(
        app.try_link(&link),
        Enrolment::Failed {
            problem: EnrolmentProblem::CannotStore
        }
    );
    assert_eq!(app.driver.phase, Phase::NotEnrolled);
    drop(full);
    assert_eq!(app.try_link(&link), Enrolment::Done);
    yard.clock.advance(60_000);
    app.wait_for("the fault's end", |app| app.driver.fault.is_none());
}
