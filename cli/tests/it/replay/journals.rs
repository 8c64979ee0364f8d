//! A journal exported by a cab.

use std::fs;

use sponge_cab::Cab;
use sponge_engine::drive::Input;
use sponge_engine::sim::{GpsOptions, RideOptions, SimGps, SimRide};
use sponge_engine::town;
use tempfile::TempDir;

use crate::support::sponge;

#[test]
fn a_journal_replays_to_the_phones_decisions() {
    let folder = TempDir::new().unwrap();
    let duty = town::duties(1_700_000_000).remove(0);
    let mut ride = SimRide::new(duty.clone(), RideOptions::default());
    let mut gps = SimGps::new(GpsOptions::default());
    let start_ms = ride.motion().time_ms;
    let mut cab = Cab::open(folder.path().join("phone"), start_ms).unwrap();
    cab.handle(start_ms, Input::SwapDuty(Some(Box::new(duty))));
    cab.handle(start_ms, Input::Budget(Some(20.0)));
    let mut fixes = 0;
    for _ in 0..1800 {
        let motion = ride.advance(1.0);
        let fix = gps.fix(&motion);
        fixes += usize::from(fix.is_some());
        cab.handle(motion.time_ms, fix.map_or(Input::Tick, Input::Fix));
    }
    let (path, out) = (folder.path().join("journal"), folder.path().join("out"));
    cab.export_journal(&path).unwrap();
    let trace = ["replay", "--json", "--trace", path.to_str().unwrap()];

    let replay = sponge(&[&trace[..], &["--out", out.to_str().unwrap()]].concat()).json();
    let status = cab.drive().status();
    assert!(status.switches > 1);
    assert_eq!(replay["same_as_recorded"], true);
    assert_eq!(replay["fixes"].as_array().unwrap().len(), fixes);
    assert_eq!(replay["switches"], status.switches);
    assert_eq!(replay["ev_km"], status.saved.ev_km);
    assert!(out.join("report.html").is_file());

    let refusal = sponge(&[&trace[..], &["--budget", "3"]].concat()).refusal();
    assert!(refusal.contains("Leave out --budget"));
    let bytes = fs::read(&path).unwrap();
    fs::write(&path, &bytes[..bytes.len() - 3]).unwrap();
    assert!(
        sponge(&trace).json()["warnings"][0]
            .as_str()
            .unwrap()
            .contains("ends early")
    );
}
