//! Enrolment, the choice of devices, their checks and the button test.

use sponge_cab::view::{
    ButtonTest, CheckState, DeviceChoice, DeviceKind, Enrolment, EnrolmentProblem, Fault, Phase,
};
use sponge_cab::{Device, HostConditions, Input};
use sponge_engine::plan::Mode;
use sponge_engine::wire::EnrolmentLink;

use crate::rig::{App, Bus, Yard, segments};

async fn in_the_depot() -> (Yard, App) {
    let yard = Yard::new().await;
    drop(yard.budgeted().await);
    let app = App::open(&yard.path("1A"), &yard.clock, Bus::new("1A"));
    (yard, app)
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_bad_link_is_explained_and_changes_nothing() {
    let (yard, mut app) = in_the_depot().await;
    let (used, good) = (yard.link("2A"), yard.link("3A"));
    sponge_cab::Cab::in_memory()
        .enrol(&used, yard.now_ms())
        .await
        .unwrap();
    for (link, problem) in [
        ("hello".to_owned(), EnrolmentProblem::NotALink),
        (
            good.to_string().replace("v=1", "v=2"),
            EnrolmentProblem::Incompatible,
        ),
        (used.to_string(), EnrolmentProblem::CodeRefused),
        (
            EnrolmentLink {
                pin: Some([7; 32]),
                ..good
            }
            .to_string(),
            EnrolmentProblem::WrongCertificate,
        ),
    ] {
        assert_eq!(app.try_link(&link), Enrolment::Failed { problem });
        assert_eq!(
            (app.driver.bus.as_str(), app.driver.phase),
            ("1A", Phase::BeforeDuty)
        );
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn only_a_confirmation_moves_a_phone_to_another_depot() {
    let ((_yard, mut app), other) = (in_the_depot().await, Yard::new().await);
    let link = other.link("2A").to_string();
    app.send(Input::PreviewEnrolment { link: link.clone() });
    assert!(
        matches!(&app.setup.enrolment, Enrolment::Confirm { leaves_depot: Some(_), address, .. } if address == other.depot.url())
    );
    app.send(Input::CancelEnrolment);
    app.send(Input::ConfirmEnrolment);
    assert_eq!(
        (&app.setup.enrolment, app.driver.bus.as_str()),
        (&Enrolment::Idle, "1A")
    );

    assert_eq!(app.try_link(&link), Enrolment::Done);
    app.wait_for("the new duty", |app| app.driver.route == "2");
    assert_eq!(app.driver.energy, None);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn checks_wake_the_devices_for_a_minute() {
    let (_yard, mut app) = in_the_depot().await;
    app.fit_adapter_and_relay();
    app.unplugged = vec![Device::Actuator];
    app.send(Input::RunChecks);
    assert_eq!(app.setup.checks[1].state, CheckState::Running);
    app.stand(10);
    app.wait_for("the depot", |app| {
        app.setup.checks[0].state == CheckState::Passed
    });
    app.stand(55);
    let found: Vec<_> = app
        .setup
        .checks
        .iter()
        .map(|check| (check.state, check.reading.as_str(), check.fault))
        .collect();
    let passed = |reading| (CheckState::Passed, reading, None);
    assert_eq!(
        found,
        [
            passed("Sponge depot"),
            passed("±8 m"),
            passed("95 %"),
            (CheckState::Failed, "", Some(Fault::ActuatorLost))
        ]
    );
    assert!(app.sockets.is_empty() && !app.needs.location);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn the_button_is_tested_only_at_a_known_standstill() {
    let (yard, mut app) = in_the_depot().await;
    app.send(Input::TestButton);
    assert_eq!(app.setup.button_test, ButtonTest::Unavailable);

    app.unplugged = vec![Device::Adapter];
    app.fit_adapter_and_relay();
    app.send(Input::TestButton);
    assert_eq!(app.setup.button_test, ButtonTest::Running);
    yard.clock.advance(21_000);
    app.send(Input::Wake);
    assert_eq!(
        (app.setup.button_test, app.bus.vehicle.totals().switches),
        (ButtonTest::NotAtStandstill, 0)
    );

    app.stand(1);
    app.send(Input::TestButton);
    assert_eq!(
        (app.setup.button_test, app.bus.vehicle.mode()),
        (ButtonTest::Pressed, Mode::Ev)
    );
    app.stand(3);
    assert_eq!(app.bus.vehicle.mode(), Mode::Engine);

    app.drive_until("movement", |app| app.driver.moving);
    app.send(Input::TestButton);
    assert_eq!(app.setup.button_test, ButtonTest::NotAtStandstill);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_password_is_kept_but_never_shown_or_journalled() {
    let (yard, mut app) = in_the_depot().await;
    app.send(Input::Conditions {
        conditions: HostConditions {
            bluetooth_on: false,
            ..HostConditions::default()
        },
    });
    let pusher = |password: Option<&str>| Input::ChooseDevices {
        adapter: None,
        actuator: Some(DeviceChoice {
            kind: DeviceKind::ButtonPusher,
            address: "00:00:00:00:00:03".into(),
            name: "Bot".into(),
            password: password.map(Into::into),
        }),
    };
    let holds_it = |path| {
        std::fs::read(path)
            .unwrap()
            .windows(11)
            .any(|window| window == b"open sesame")
    };
    app.send(pusher(Some("open sesame")));
    app.send(pusher(None));
    assert_eq!(app.setup.actuator.as_ref().unwrap().password, None);
    assert!(holds_it(yard.path("1A/settings.json")));
    assert!(!segments(&yard.path("1A")).into_iter().any(holds_it));
    app.send(pusher(Some("")));
    assert!(!holds_it(yard.path("1A/settings.json")));
}
