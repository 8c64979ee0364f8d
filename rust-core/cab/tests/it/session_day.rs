//! A whole day through the app's own surface, against a real depot over TLS.

use sponge_cab::journal::replay;
use sponge_cab::view::{
    Control, DriveMode, EnergyStanding, Enrolment, LinkState, MatchState, Phase, Reason,
};
use sponge_cab::{Device, Input};
use sponge_depot::{BusState, ManualClock};
use sponge_engine::plan::Mode;

use crate::rig::{App, Bus, DAWN_MS, MINUTE_MS, Yard};

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn from_enrolment_to_the_last_report() {
    let yard = Yard::new().await;
    let folder = yard.path("1A");
    let mut app = App::open(&folder, &yard.clock, Bus::new("1A"));
    assert_eq!(
        (app.driver.phase, app.needs.wake_at_unix_ms),
        (Phase::NotEnrolled, None)
    );

    app.send(Input::PreviewEnrolment {
        link: yard.link("1A").to_string(),
    });
    assert!(
        matches!(&app.setup.enrolment, Enrolment::Confirm { depot, leaves_depot: None, .. } if depot == "Sponge depot")
    );
    assert!(yard.bus("1A").phone.is_none());
    app.send(Input::ConfirmEnrolment);
    app.fit_adapter_and_relay();
    app.wait_for("rest before the duty", |app| {
        app.driver.phase == Phase::BeforeDuty && !app.needs.stay_awake
    });
    assert!(!app.needs.location && app.sockets.is_empty());

    // Alarms alone must have the phone awake when the negotiation opens.
    let opens_ms = yard
        .depot
        .today()
        .unwrap()
        .negotiation_at
        .unwrap()
        .as_millisecond();
    while yard.now_ms() < opens_ms - 5 * MINUTE_MS {
        yard.clock.set(app.needs.wake_at_unix_ms.unwrap());
        app.send(Input::Wake);
    }
    assert!(app.needs.stay_awake && yard.now_ms() < opens_ms);
    let mut others = [yard.enrolled("2A").await, yard.enrolled("3A").await];
    let (clock, mut opened) = (yard.clock.clone(), yard.depot.negotiation_openings());
    tokio::spawn(async move {
        opened.changed().await.unwrap();
        clock.set(opens_ms);
    });
    yard.negotiate(&mut others).await;
    app.send(Input::Wake);
    app.wait_for("the acknowledged budget", |app| {
        app.driver.energy.is_some() && yard.bus("1A").acknowledged
    });
    assert!(yard.bus("1A").negotiated_by_phone);
    let budget_kwh = yard.bus("1A").budget_kwh;
    assert_eq!(
        app.driver.energy.as_ref().unwrap().budget,
        format!("{budget_kwh:.1} kWh")
    );

    app.drive_until("the zone", |app| app.driver.reason == Reason::Zone);
    assert_eq!(
        (app.driver.mode, app.driver.control, app.driver.fault),
        (DriveMode::Ev, Control::Automatic, None)
    );
    assert_eq!(
        (app.driver.zone.as_deref(), app.driver.headsign.as_str()),
        (Some("Old Town"), "Hospital")
    );
    assert_eq!(app.bus.vehicle.mode(), Mode::Ev);
    assert!(app.needs.location && app.needs.bluetooth && !app.driver.position_reported);
    app.drive_until("movement with a change ahead", |app| {
        app.driver.moving && app.driver.next_change.is_some()
    });

    let debug = app.debug();
    assert_eq!(
        (debug.match_state, debug.trip.as_str(), debug.faults.len()),
        (MatchState::OnRoute, "1 / 8", 0)
    );
    assert_eq!(
        [
            debug.gps.state,
            debug.adapter.state,
            debug.actuator.state,
            debug.depot.state,
            debug.journal.state
        ],
        [LinkState::Up; 5]
    );
    assert!(debug.negotiation.line.len() > 2 && debug.traffic.iter().any(|row| row.sent));

    app.send(Input::TakeOver);
    let writes = app.actuator_writes;
    app.drive(30);
    assert_eq!(
        (app.driver.control, app.actuator_writes),
        (Control::TakenOver, writes)
    );
    let mut app = app.restart(&folder);
    assert_eq!(
        (app.driver.phase, app.driver.control),
        (Phase::OnDuty, Control::TakenOver)
    );
    app.send(Input::HandBack);
    assert!(app.sockets.contains(&Device::Adapter));

    app.drive_until("the end of the duty", |app| {
        app.driver.phase == Phase::AfterDuty
    });
    app.wait_for("the last report", |_| {
        yard.bus("1A").state == BusState::Finished
            && yard.bus("1A").in_force_kwh == yard.bus("1A").used_kwh
    });
    let (true_kwh, reported) = (app.bus.vehicle.totals().used_kwh, yard.bus("1A"));
    assert!(
        (true_kwh - budget_kwh).abs() < 0.02 * budget_kwh,
        "{true_kwh} of {budget_kwh} kWh"
    );
    assert!(
        (reported.used_kwh - true_kwh).abs() < 0.2 && reported.zone_ev_km > 0.95 * reported.zone_km
    );
    assert_eq!(
        app.driver.energy.as_ref().unwrap().standing,
        EnergyStanding::OnPlan
    );
    assert!(
        !app.needs.location && app.sockets.is_empty() && app.announced.is_empty(),
        "{:?}",
        app.announced
    );
    assert_eq!(app.bus.vehicle.mode(), Mode::Engine);

    assert_eq!(app.export(&yard.path("day.journal")), None);
    let day = replay(
        &std::fs::read(yard.path("day.journal")).unwrap(),
        |_, _, _| {},
    )
    .unwrap();
    assert!(day.recorded.len() > 16);
    assert_eq!(day.replayed, day.recorded);
    assert!(app.export(&yard.path("no/such/folder")).is_some());
}

#[test]
fn the_demo_drives_the_town_and_needs_nothing() {
    let clock = ManualClock::new(DAWN_MS);
    let mut app = App::demo(&clock);
    assert_eq!(
        (app.driver.phase, app.driver.demo, app.driver.route.as_str()),
        (Phase::OnDuty, true, "1")
    );
    let watch_until = |app: &mut App, seconds: u32, is_done: fn(&App) -> bool| {
        for _ in 0..seconds {
            clock.advance(1_000);
            app.send(Input::Wake);
            if is_done(app) {
                return;
            }
        }
        panic!("not within {seconds} s: {:#?}", app.driver);
    };
    watch_until(&mut app, 30, |app| app.driver.mode == DriveMode::Ev);
    watch_until(&mut app, 60, |app| app.driver.reason == Reason::Zone);
    assert_eq!(
        (app.driver.control, app.driver.fault, app.driver.moving),
        (Control::Automatic, None, false)
    );
    assert_eq!((app.needs, app.sockets.len()), (Default::default(), 0));

    let debug = app.debug();
    let modes: Vec<_> = debug
        .map
        .stretches
        .iter()
        .map(|stretch| stretch.mode)
        .collect();
    assert!(
        modes.contains(&DriveMode::Ev)
            && modes.windows(2).all(|pair| pair[0] != pair[1])
            && modes.len() > 1
    );
    let (raw, matched) = (debug.map.raw.unwrap(), debug.map.matched.unwrap());
    assert!((raw.x - matched.x).hypot(raw.y - matched.y) < 0.1 && debug.map.zones.len() == 1);
    let route = debug.map.stretches.iter().map(|stretch| &stretch.points);
    for line in route.chain([
        &debug.battery.line,
        &debug.battery.second_line,
        &debug.savings.line,
        &debug.negotiation.line,
    ]) {
        assert!(
            line.len() >= 2
                && line
                    .iter()
                    .all(|point| (0.0..=1.0).contains(&point.x) && (0.0..=1.0).contains(&point.y))
        );
    }
    assert!(
        debug.charge.ends_with(" %") && !debug.traffic.is_empty() && !debug.decisions.is_empty()
    );

    let file = tempfile::NamedTempFile::new().unwrap();
    assert_eq!(app.export(file.path()), None);
    let so_far = replay(&std::fs::read(file).unwrap(), |_, _, _| {}).unwrap();
    assert!(so_far.recorded.len() >= 2 && so_far.replayed == so_far.recorded);

    app.send(Input::TakeOver);
    assert_eq!(app.driver.control, Control::TakenOver);
    app.send(Input::HandBack);
    watch_until(&mut app, 300, |app| {
        app.driver.reason == Reason::BestStretch
    });
    watch_until(&mut app, 1_800, |app| app.driver.phase == Phase::AfterDuty);
    assert_eq!(
        app.driver.energy.as_ref().unwrap().standing,
        EnergyStanding::OnPlan
    );
}
