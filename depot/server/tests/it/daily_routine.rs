use std::time::Duration;

use jiff::ToSpan;
use sponge_depot::{BusState, EnergySource, Settings};
use sponge_engine::town;

use crate::yard::{TODAY, TOMORROW, Yard, assert_near, assert_refused, unix_ms};

fn share_outs(yard: &Yard) -> usize {
    yard.today().unwrap().negotiations.len()
}

#[tokio::test]
async fn the_negotiation_opens_once_at_the_set_time_before_the_first_departure() {
    let yard = Yard::with_buses(3).await;
    yard.set_settings(Settings {
        negotiation_lead_minutes: 45,
        ..Settings::default()
    })
    .unwrap();
    yard.set_energy(Some(30.0)).unwrap();
    for (time, expected) in [("06:44", 0), ("06:45", 1), ("09:00", 1)] {
        yard.run_at(TODAY, time).await;
        assert_eq!(share_outs(&yard), expected, "{time}");
    }
    assert_eq!(
        [yard.bus("1").state, yard.bus("2").state],
        [BusState::OnDuty, BusState::Waiting]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn nobody_has_to_touch_it_from_one_day_to_the_next() {
    let yard = Yard::configured(|config| config.automatic = true).await;
    yard.furnish(3);
    yard.set_energy(Some(30.0)).unwrap();
    yard.clock.set(unix_ms(TOMORROW, "07:00"));
    let shared = async {
        while share_outs(&yard) == 0 {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    };
    tokio::time::timeout(Duration::from_secs(120), shared)
        .await
        .unwrap();
    let day = yard.today().unwrap();
    assert_eq!(
        (day.date, day.energy.unwrap().source),
        (TOMORROW, EnergySource::Carried)
    );
    assert_near(day.in_force_kwh, 30.0, 0.3);
}

#[tokio::test]
async fn a_share_out_that_is_owed_survives_a_restart() {
    let yard = Yard::with_buses(3).await;
    yard.set_energy(Some(20.0)).unwrap();
    yard.run_at(TODAY, "07:00").await;
    yard.set_energy(Some(30.0)).unwrap();
    let yard = yard.restart().await;
    yard.tick().await.unwrap();
    assert_eq!(share_outs(&yard), 2);
    assert_near(yard.today().unwrap().in_force_kwh, 30.0, 0.3);
}

#[tokio::test]
async fn it_says_what_is_missing_before_it_can_negotiate() {
    let yard = Yard::empty().await;
    let warnings = yard.today().unwrap().warnings.concat();
    assert!(
        ["no timetable", "no buses", "no energy"]
            .iter()
            .all(|words| warnings.contains(words))
    );
    assert_refused(yard.negotiate_now().await, "no energy");
    for kwh in [-1.0, f64::NAN, 1e9] {
        assert_refused(yard.set_energy(Some(kwh)), "must be from 0");
    }
    yard.set_energy(Some(10.0)).unwrap();
    assert_refused(yard.negotiate_now().await, "No bus");
}

#[tokio::test]
async fn a_duty_that_runs_past_midnight_keeps_its_bus_and_budget() {
    let yard = Yard::empty().await;
    let mut duty = town::duties(unix_ms(TODAY, "00:00") / 1000).remove(0);
    let later_s = 15.5 * 3600.0;
    duty.sections
        .iter_mut()
        .for_each(|section| section.start_s += later_s);
    for trip in &mut duty.trips {
        (trip.start_s, trip.end_s) = (trip.start_s + later_s, trip.end_s + later_s);
    }
    yard.set_duties(vec![duty], town::TIME_ZONE).unwrap();
    yard.add_bus("night", "").unwrap();
    yard.set_energy(Some(10.0)).unwrap();
    yard.run_at(TODAY, "22:30").await;
    let mut phone = yard.phone("night").await;
    let budget = phone.budget.unwrap();

    yard.run_at(TOMORROW, "00:30").await;
    assert_eq!(phone.sync(&yard, &[]).await.budget, Some(budget));
    assert_eq!(yard.today().unwrap().still_running, Some(TODAY));
    phone.finish(&yard, 9.0).await;
    assert!(phone.sync(&yard, &[]).await.assignment.unwrap() > budget.assignment);
    assert_eq!(
        [TODAY, TOMORROW].map(|date| yard.day(date).unwrap().used_kwh),
        [9.0, 0.0]
    );
}

#[tokio::test]
async fn departures_keep_their_local_time_when_the_clocks_change() {
    let yard = Yard::with_buses(1).await;
    let first_summer_day = TODAY + 19.days();
    yard.run_at(first_summer_day, "04:00").await;
    assert_eq!(
        yard.bus("1").duty.unwrap().departs_at.as_millisecond(),
        unix_ms(first_summer_day, "06:30")
    );
}

#[tokio::test]
async fn silent_phones_are_waited_for_until_they_miss_the_scheduled_time_and_again_once_they_call()
{
    let yard = Yard::configured(|config| config.timing.lobby_ms = 300).await;
    yard.furnish(3);
    let phones = [
        yard.phone("1").await,
        yard.phone("2").await,
        yard.phone("3").await,
    ];
    yard.set_energy(Some(10.0)).unwrap();
    let mut waited = Vec::new();
    for (time, calls_first) in [
        ("06:00", false),
        ("07:00", false),
        ("08:00", false),
        ("09:00", true),
    ] {
        yard.clock.set(unix_ms(TODAY, time));
        for phone in phones.iter().filter(|_| calls_first) {
            phone.sync(&yard, &[]).await;
        }
        let mut openings = yard.negotiation_openings();
        let awaited = async {
            openings.changed().await.unwrap();
            yard.negotiation_progress()
                .is_some_and(|progress| progress.waiting_for == 3)
        };
        let (shared, awaited) = tokio::join!(biased; yard.negotiate_now(), awaited);
        shared.unwrap();
        waited.push(awaited);
    }
    assert_eq!(waited, [true, true, false, true]);
}
