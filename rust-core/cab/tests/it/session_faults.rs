//! Whatever goes wrong, the session goes on and says why.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use sponge_cab::view::{Control, Fault, LinkState, Phase};
use sponge_cab::{Device, Event, Host, HostConditions, Input, Session};

use crate::rig::{App, Bus, Yard};

async fn on_the_road() -> (Yard, App) {
    let yard = Yard::new().await;
    drop(yard.budgeted().await);
    let mut app = App::open(&yard.path("1A"), &yard.clock, Bus::new("1A"));
    app.fit_adapter_and_relay();
    app.drive(60);
    assert_eq!(
        (app.driver.fault, app.driver.control),
        (None, Control::Automatic)
    );
    (yard, app)
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn garbage_from_the_adapter_gives_no_reading() {
    let (_yard, mut app) = on_the_road().await;
    app.garbage = Some(b"\xff\0 6 0FEF1 ZZ\r41 0D\r>".to_vec());
    app.drive(90);
    let debug = app.debug();
    assert_eq!((debug.speed.as_str(), debug.charge.as_str()), ("–", "–"));
    assert_eq!(
        (app.driver.fault, app.driver.phase),
        (Some(Fault::NoVehicleData), Phase::OnDuty)
    );
    assert!(
        debug
            .traffic
            .iter()
            .any(|row| row.text.starts_with("\\xff\\x00"))
    );
    app.garbage = None;
    app.drive_until("readings", |app| app.driver.fault.is_none());
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_lost_actuator_turns_to_advice_until_it_is_back() {
    let (yard, mut app) = on_the_road().await;
    app.unplugged = vec![Device::Actuator];
    app.drive_until("the zone", |app| app.driver.zone.is_some());
    assert_eq!(
        (app.driver.fault, app.driver.control),
        (Some(Fault::ActuatorLost), Control::Advice)
    );
    assert_eq!(app.announced.last(), Some(&app.driver.mode));
    app.send(Input::Wake);
    app.wait_for("the depot to hear of it", |_| {
        yard.bus("1A").faults == ["The mode switch is not connected"]
    });
    app.unplugged.clear();
    app.wait_for("the link", |app| {
        app.driver.control == Control::Automatic && app.driver.fault.is_none()
    });
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn what_the_phone_withholds_is_named() {
    let (yard, mut app) = on_the_road().await;
    let well = HostConditions::default();
    for (conditions, fault) in [
        (
            HostConditions {
                location_permitted: false,
                ..well
            },
            Some(Fault::LocationNotPermitted),
        ),
        (
            HostConditions {
                location_on: false,
                ..well
            },
            Some(Fault::LocationOff),
        ),
        (
            HostConditions {
                bluetooth_permitted: false,
                ..well
            },
            Some(Fault::BluetoothNotPermitted),
        ),
        (
            HostConditions {
                bluetooth_on: false,
                ..well
            },
            Some(Fault::BluetoothOff),
        ),
        (
            HostConditions {
                network_up: false,
                ..well
            },
            None,
        ),
    ] {
        app.send(Input::Conditions { conditions });
        assert_eq!(app.driver.fault, fault);
        assert_eq!(
            app.sockets.is_empty(),
            !(conditions.bluetooth_permitted && conditions.bluetooth_on)
        );
    }
    yard.clock.advance(100_000);
    let nonsense = Input::Fix {
        unix_ms: i64::MAX,
        latitude: f64::NAN,
        longitude: 999.0,
        accuracy_m: Some(-1.0),
        speed_m_per_s: Some(f32::INFINITY),
        bearing_deg: None,
    };
    app.send(nonsense);
    assert_eq!(
        (app.driver.fault, app.debug().gps.state),
        (Some(Fault::NoGps), LinkState::Down)
    );
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_revoked_phone_says_so_and_drives_on() {
    let (yard, mut app) = on_the_road().await;
    yard.depot.revoke("1A").unwrap();
    app.send(Input::Wake);
    app.wait_for("the fault", |app| app.driver.fault == Some(Fault::Revoked));
    app.drive_until("the zone", |app| app.driver.zone.is_some());
    assert_eq!(app.driver.control, Control::Automatic);
}

#[test]
fn a_host_that_throws_does_not_stop_the_session() {
    struct Throwing(AtomicUsize);
    impl Host for Throwing {
        fn now_unix_ms(&self) -> i64 {
            panic!("no clock")
        }

        fn on_event(&self, event: Event) {
            self.0.fetch_add(
                usize::from(matches!(event, Event::Debug { .. })),
                Ordering::SeqCst,
            );
            panic!("no screen")
        }
    }
    let (folder, host) = (
        tempfile::TempDir::new().unwrap(),
        Arc::new(Throwing(AtomicUsize::new(0))),
    );
    let session = Session::open(folder.path().to_str().unwrap().into(), host.clone()).unwrap();
    session.send(Input::RequestDebug);
    session.send(Input::RequestDebug);
    session.shut_down();
    session.send(Input::RequestDebug);
    session.flush();
    assert_eq!(host.0.load(Ordering::SeqCst), 2);
}
