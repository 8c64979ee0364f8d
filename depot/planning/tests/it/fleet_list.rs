use std::fs;
use std::path::Path;

use sponge_engine::vehicle::Vehicle;
use sponge_planning::{Fleet, InputError};

use crate::support::{Feed, MONDAY, assert_says};

fn buses(csv: &[u8], folder: &Path) -> Result<Vec<String>, InputError> {
    let feed = Feed::new().trips("a,r,week,007\nb,r,week,late").calls(&[
        ("a", "A 08:00:00 C 08:06:00"),
        ("b", "A 09:00:00 C 09:06:00"),
    ]);
    let timetable = feed.open()?;
    let buses = Fleet::parse("fleet.csv", csv)?.buses(
        &timetable.day(MONDAY)?,
        &Vehicle::default(),
        folder,
    )?;
    Ok(buses
        .iter()
        .map(|bus| format!("{} {} {}", bus.id, bus.duty.id, bus.vehicle.name))
        .collect())
}

#[test]
fn a_list_saved_by_a_spreadsheet_reads_as_the_clean_one() {
    let clean = buses(
        "bus,duty,vehicle\nÉ1,007,midi-bus\n2,late,\n".as_bytes(),
        Path::new(""),
    )
    .unwrap();
    assert_eq!(clean, ["É1 007 midi-bus", "2 late city-bus"]);
    let forms: [&[u8]; 3] = [
        "\u{feff}Bus;Duty;Vehicle\r\nÉ1;7;Midi bus\r\n2;late;\r\n;;\r\n".as_bytes(),
        b"Fleet list,,\n\nNotes,Vehicle,Duty ID,Bus ID\n\"a, b\",midi-bus,007,\xC91\n,,late,2\nspare,,,3\n",
        "sep=\t\nbus\tduty\tvehicle\n É1 \t=\"007\"\tmidi-bus\n2\tLATE".as_bytes(),
    ];
    for form in forms {
        assert_eq!(buses(form, Path::new("")).unwrap(), clean);
    }
}

#[test]
fn a_mistake_is_refused_with_its_line() {
    for (rows, parts) in [
        ("1,007\n2,early", ["line 3", "no duty \"early\""]),
        ("1,007\n1,late", ["line 3", "already on line 2"]),
        ("1,007\n2,7", ["line 3", "already on line 2"]),
        ("1,007,tram", ["line 2", "city-bus"]),
        (",007", ["line 2", "no name"]),
        ("1,", ["fleet.csv", "no bus has a duty"]),
    ] {
        let csv = format!("bus,duty,vehicle\n{rows}\n");
        assert_says(buses(csv.as_bytes(), Path::new("")).unwrap_err(), &parts);
    }
}

#[test]
fn a_profile_is_found_beside_the_list_and_a_misspelt_key_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("own.toml"),
        "name = \"own\"\nusable_kw = 30\n",
    )
    .unwrap();
    assert_says(
        buses(b"bus,duty,vehicle\n1,007,own.toml", folder.path()).unwrap_err(),
        &["own.toml, line 2", "usable_kw`", "usable_kwh"],
    );
}

#[test]
fn too_many_buses_are_refused() {
    let rows: String = (0..20_001).map(|bus| format!("{bus},\n")).collect();
    assert_says(
        Fleet::parse("fleet.csv", format!("bus,duty\n{rows}").as_bytes()).unwrap_err(),
        &["limit is 20000"],
    );
}
