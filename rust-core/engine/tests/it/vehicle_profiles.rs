use sponge_engine::vehicle::Vehicle;

const CITY_BUS: &str = include_str!("../../profiles/vehicles/city-bus.toml");

#[test]
fn the_presets_give_the_guidebooks_emissions() {
    for (name, g_per_km) in [
        ("city-bus", [1379.0, 1038.0, 863.0, 687.0, 627.0]),
        ("midi-bus", [1032.0, 772.0, 641.0, 523.0, 516.0]),
    ] {
        let vehicle = Vehicle::preset(name).unwrap();
        for (speed_kmh, expected) in [10.0, 20.0, 30.0, 50.0, 80.0].into_iter().zip(g_per_km) {
            assert!(
                (vehicle.co2_g_per_km(speed_kmh) - expected).abs() < 1.0,
                "{name} at {speed_kmh}"
            );
        }
        assert_eq!(vehicle.co2_g_per_km(0.0), vehicle.co2_g_per_km(5.0));
        assert!(vehicle.nox_g_per_km(20.0) > 0.0 && vehicle.pm_g_per_km(20.0) > 0.0);
        assert!((vehicle.kwh_per_km(30.0) - 1.2741).abs() < 1e-3);
    }
}

#[test]
fn every_preset_loads_under_its_own_name() {
    assert_eq!(Vehicle::preset_names().count(), 3);
    for name in Vehicle::preset_names() {
        assert_eq!(Vehicle::preset(name).unwrap().name, name);
    }
}

#[test]
fn a_version_1_profile_with_the_papers_emission_form_opens() {
    let vehicle = Vehicle::from_toml(include_str!("../samples/vehicle-1.toml")).unwrap();
    assert_eq!(vehicle.kwh_per_km(20.0), 1.25);
    assert!((vehicle.co2_g_per_km(20.0) - 0.8 * (6000.0 + 500.0 * 20.0) / 20.0).abs() < 1e-9);
}

#[test]
fn a_bad_profile_is_refused_at_its_line() {
    let line = 1 + CITY_BUS
        .lines()
        .position(|line| line.starts_with("usable_kwh"))
        .unwrap();
    for (right, wrong, cause) in [
        ("usable_kwh", "useable_kwh", "useable_kwh"),
        ("25.6", "-1", "out of range"),
        ("25.6", "nan", "out of range"),
    ] {
        let error = Vehicle::from_toml(&CITY_BUS.replace(right, wrong)).unwrap_err();
        assert_eq!(error.line, line, "{error}");
        assert!(error.problem.contains(cause), "{error}");
    }
    assert!(
        Vehicle::from_toml("version = 2\nnew_key = 1")
            .unwrap_err()
            .problem
            .contains("update Sponge")
    );
}
