use sponge_engine::geometry::{LatLon, Line, Zone};

fn square(lat: f64, lon: f64, half: f64) -> Vec<LatLon> {
    let corners = [
        (-1.0, -1.0),
        (-1.0, 1.0),
        (1.0, 1.0),
        (1.0, -1.0),
        (-1.0, -1.0),
    ];
    corners
        .map(|(north, east)| LatLon::new(lat + north * half, lon + east * half))
        .to_vec()
}

#[test]
fn a_zone_leaves_out_its_holes_and_takes_in_every_polygon() {
    let polygons = vec![
        vec![square(50.0, 5.0, 0.1), square(50.0, 5.0, 0.02)],
        vec![square(51.0, 5.0, 0.1)],
    ];
    let zone = Zone {
        name: "z".into(),
        polygons,
    };
    for (lat, inside) in [(50.0, false), (50.05, true), (50.5, false), (51.0, true)] {
        assert_eq!(zone.contains(LatLon::new(lat, 5.0)), inside, "{lat}");
        assert_eq!(zone.area().contains(LatLon::new(lat, 5.0)), inside, "{lat}");
    }
}

#[test]
fn a_line_is_measured_and_cut_in_metres() {
    let line = Line::new(vec![
        LatLon::new(50.0, 5.0),
        LatLon::new(50.01, 5.0),
        LatLon::new(50.01, 5.01),
    ]);
    assert!((line.length_m() - 1828.0).abs() < 3.0);
    let part = line.between(1000.0, 1500.0);
    assert_eq!(part.len(), 3);
    assert!((Line::new(part).length_m() - 500.0).abs() < 0.1);
}
