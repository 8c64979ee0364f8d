//! Matching on the real rides and timetables of the shared folder.

use std::path::Path;

use jiff::civil::date;
use serde_json::Value;
use sponge_engine::drive::{Drive, Input, Setup};
use sponge_engine::matching::MatchState;
use sponge_engine::sim::{GpsOptions, RideOptions, SimGps, SimRide};
use sponge_engine::vehicle::Vehicle;
use sponge_planning::Timetable;

use crate::support::{shared, sponge};

fn progress_m(fix: &Value) -> f64 {
    fix["progress_m"].as_f64().unwrap()
}

#[test]
fn the_limerick_rides_are_followed_within_50_m() {
    let Some(folder) = shared("data/rides") else {
        return;
    };
    for (way, ride) in [
        ("raheen", 1),
        ("raheen", 2),
        ("university", 1),
        ("university", 2),
    ] {
        let (route, trace) = (
            format!("{folder}/limerick_to_{way}.geojson"),
            format!("{folder}/limerick_to_{way}_{ride}.csv"),
        );
        let replay = sponge(&[
            "replay", "--json", "--trace", &trace, "--route", &route, "--budget", "5",
        ])
        .json();
        let fixes = replay["fixes"].as_array().unwrap();
        let text = std::fs::read_to_string(&trace).unwrap();
        let references: Vec<Option<f64>> = text
            .lines()
            .skip(1)
            .map(|row| row.rsplit(',').next()?.trim().parse().ok())
            .collect();
        assert_eq!(fixes.len(), references.len());
        let right = |(fix, reference_m): (&Value, &Option<f64>)| {
            reference_m.map(|reference_m| {
                fix["state"] == "on_route" && (progress_m(fix) - reference_m).abs() <= 50.0
            })
        };
        let verdicts: Vec<bool> = fixes.iter().zip(&references).filter_map(right).collect();
        let share = verdicts.iter().filter(|right| **right).count() as f64 / verdicts.len() as f64;
        println!(
            "{way} {ride}: {:.2}% of {} fixes",
            100.0 * share,
            verdicts.len()
        );
        assert!(share >= 0.98);
    }
}

#[test]
fn the_washington_ride_is_followed_through_its_change_of_trip() {
    let Some(folder) = shared("data/rides") else {
        return;
    };
    let (feed, trace) = (
        format!("{folder}/washington_5A_gtfs.zip"),
        format!("{folder}/washington_5A.csv"),
    );
    let args = [
        "replay",
        "--json",
        "--trace",
        &trace,
        "--gtfs",
        &feed,
        "--duty",
        "SE-08",
        "--date",
        "2016-05-05",
    ];
    let replay = sponge(&args).json();
    assert_eq!(
        sponge(&args[..8]).json(),
        replay,
        "the date is the ride's own"
    );

    let duty = Timetable::open(Path::new(&feed))
        .unwrap()
        .day(date(2016, 5, 5))
        .unwrap()
        .duty("SE-08")
        .unwrap();
    let fixes = replay["fixes"].as_array().unwrap();
    let followed: Vec<f64> = fixes
        .iter()
        .filter(|fix| fix["state"] == "on_route")
        .map(progress_m)
        .collect();
    println!(
        "{} of {} fixes are on the route",
        followed.len(),
        fixes.len()
    );
    assert!(followed.len() * 10 >= fixes.len() * 9);
    assert!(
        followed.is_sorted_by(|a, b| *a < b + 50.0),
        "{followed:.0?}"
    );
    // The bus leaves L'Enfant Plaza at 10:46 and Dulles at 11:56.
    let (first, last) = (
        duty.trip_at(followed[0] + 1.0),
        duty.trip_at(followed[followed.len() - 1]),
    );
    assert!((duty.trips[first].start_s - 10.75 * 3600.0).abs() < 900.0);
    assert_eq!(last, first + 1);
    assert!((3000.0..5000.0).contains(&(followed[followed.len() - 1] - duty.trips[last].start_m)));
}

#[test]
fn whole_dublin_duties_are_followed_on_the_right_pass_within_30_m() {
    let Some(feed) = shared("data/gtfs/dublin_bus_2019.zip") else {
        return;
    };
    let timetable = Timetable::open(Path::new(&feed)).unwrap();
    let duties = timetable
        .day(date(2019, 11, 11))
        .unwrap()
        .select(&[], Some(15))
        .unwrap();
    for detailed in [true, false] {
        let (mut right, mut all) = (0_u32, 0_u32);
        for (seed, duty) in (0..).zip(&duties) {
            let mut ride = SimRide::new(
                duty.clone(),
                RideOptions {
                    seed,
                    ..RideOptions::default()
                },
            );
            let mut gps = SimGps::new(GpsOptions {
                noise_m: 10.0,
                outlier_share: 0.005,
                gaps_per_hour: 1.0,
                gap_s: 60.0,
                seed,
                ..GpsOptions::default()
            });
            let mut drive = Drive::new(Setup {
                budget_kwh: None,
                ..Setup::new(Vehicle::default(), duty.clone(), 0.0)
            });
            while !ride.is_finished() {
                let motion = ride.advance(1.0);
                let Some(mut fix) = gps.fix(&motion) else {
                    drive.handle(motion.time_ms, Input::Tick);
                    continue;
                };
                if !detailed {
                    (fix.speed_mps, fix.heading_deg, fix.accuracy_m) = (None, None, None);
                }
                drive.handle(motion.time_ms, Input::Fix(fix));
                // On the way from one trip to the next there is no true place on the duty.
                if motion.on_route {
                    let place = drive.status().place;
                    all += 1;
                    right += u32::from(
                        place.state == MatchState::OnRoute
                            && (place.progress_m - motion.progress_m).abs() <= 30.0,
                    );
                }
            }
        }
        let share = f64::from(right) / f64::from(all);
        println!(
            "with speed and heading {detailed}: {:.2}% of {all} fixes",
            100.0 * share
        );
        assert!(share >= 0.995);
    }
}
