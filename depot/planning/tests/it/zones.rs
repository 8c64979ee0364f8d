use serde_json::{Value, json};
use sponge_planning::{apply_zones, parse_zones};

use crate::support::{Feed, assert_near, assert_says, assert_sound, place};

/// A ring across the road, between two distances along it.
fn ring(from_km: f64, to_km: f64, half_width_km: f64) -> Value {
    let corners = [
        (from_km, -1.0),
        (to_km, -1.0),
        (to_km, 1.0),
        (from_km, 1.0),
        (from_km, -1.0),
    ];
    corners
        .map(|(east_km, side)| place(east_km, side * half_width_km))
        .iter()
        .map(|at| json!([at.lon, at.lat]))
        .collect()
}

#[test]
fn sections_are_cut_at_every_polygon_and_hole() {
    let polygons = json!([
        [ring(0.1, 0.9, 0.5), ring(0.33, 0.6, 0.2)],
        [ring(1.7, 1.72, 0.5)]
    ]);
    let document = json!({ "type": "FeatureCollection", "features": [
        { "properties": { "name": "Far" }, "geometry": { "type": "Polygon", "coordinates": [ring(5.0, 6.0, 1.0)] } },
        { "properties": { "NAME": "Centre" }, "geometry": { "type": "MultiPolygon", "coordinates": polygons } },
        { "geometry": { "type": "Point", "coordinates": [0, 0] } },
    ]});
    let mut duties = Feed::new().duties();
    apply_zones(
        &mut duties,
        &parse_zones("zones.geojson", document.to_string().as_bytes()).unwrap(),
    );
    let duty = &duties[0];
    assert_sound(duty);
    assert_eq!(
        duty.zones
            .iter()
            .map(|zone| &*zone.name)
            .collect::<Vec<_>>(),
        ["Centre"]
    );
    let zoned = duty
        .sections
        .iter()
        .filter(|section| section.zone == Some(0));
    assert_near(
        zoned.map(|section| section.length_m).sum(),
        230.0 + 300.0 + 20.0,
        2.0,
    );
    assert_eq!(duty.sections[duty.section_at(450.0)].zone, None);
}

#[test]
fn what_is_no_zone_is_refused() {
    for (text, part) in [
        ("{\n\"type\": ", "line 2"),
        (
            r#"{"type":"LineString","coordinates":[[0,0],[1,1]]}"#,
            "no Polygon",
        ),
        (
            r#"{"type":"Polygon","coordinates":[[[715000,734000],[716000,734000],[716000,735000]]]}"#,
            "WGS 84",
        ),
        (
            r#"{"type":"Polygon","coordinates":[[[0,0],[1,1]]]}"#,
            "three corners",
        ),
    ] {
        assert_says(
            parse_zones("zones.geojson", text.as_bytes()).unwrap_err(),
            &["zones.geojson", part],
        );
    }
}
