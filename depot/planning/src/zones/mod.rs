//! Zero-emission zones: read from GeoJSON, and cut into duties.

mod cut;

use std::path::Path;
use std::sync::Arc;

use serde_json::Value;
use sponge_engine::geometry::{LatLon, Zone};

use crate::error::quoted;
use crate::{InputError, text};
pub use cut::apply_zones;

const MAX_BYTES: u64 = 20_000_000;
const MAX_ZONES: usize = 1000;
const NAME_KEYS: [&str; 6] = ["name", "nom", "naam", "title", "label", "id"];
const EXPORT_AGAIN: &str = "Export the zones as GeoJSON polygons in WGS 84 (EPSG:4326)";

pub fn read_zones(path: &Path) -> Result<Vec<Arc<Zone>>, InputError> {
    parse_zones(
        &path.display().to_string(),
        &text::read_limited(path, MAX_BYTES)?,
    )
}

/// One zone for each feature with polygons. Points and lines beside them, such as labels, are
/// passed over. `name` is for messages.
pub fn parse_zones(name: &str, bytes: &[u8]) -> Result<Vec<Arc<Zone>>, InputError> {
    text::check_size(name, bytes.len() as u64, MAX_BYTES)?;
    let document: Value = serde_json::from_str(&text::decode(bytes)).map_err(|error| {
        InputError::new(name, format!("it is not JSON ({error})"), EXPORT_AGAIN)
            .at_line(error.line().max(1) as u64)
    })?;
    let features = document["features"].as_array().or(document.as_array());
    let mut zones = Vec::new();
    for (index, feature) in features
        .map_or(std::slice::from_ref(&document), Vec::as_slice)
        .iter()
        .enumerate()
    {
        let zone_name = name_of(feature).unwrap_or_else(|| format!("Zone {}", index + 1));
        let mut polygons = Vec::new();
        collect_polygons(feature.get("geometry").unwrap_or(feature), &mut polygons).map_err(
            |problem| {
                let cause = format!("feature {} ({}) {problem}", index + 1, quoted(&zone_name));
                InputError::new(name, cause, EXPORT_AGAIN)
            },
        )?;
        if !polygons.is_empty() {
            zones.push(Arc::new(Zone {
                name: zone_name,
                polygons,
            }));
        }
    }
    match zones.len() {
        0 => Err(InputError::new(
            name,
            "it has no Polygon or MultiPolygon",
            EXPORT_AGAIN,
        )),
        1..=MAX_ZONES => Ok(zones),
        count => {
            let cause = format!("it has {count} zones, and the limit is {MAX_ZONES}");
            Err(InputError::new(
                name,
                cause,
                "Merge neighbouring zones, or keep those of this city",
            ))
        }
    }
}

fn name_of(feature: &Value) -> Option<String> {
    let properties = feature["properties"].as_object();
    let named = |wanted: &&str| {
        properties?
            .iter()
            .find(|(key, _)| key.eq_ignore_ascii_case(wanted))
    };
    let mut values = NAME_KEYS
        .iter()
        .filter_map(named)
        .map(|(_, value)| value)
        .chain([&feature["id"]]);
    values.find_map(|value| match value {
        Value::String(name) if !name.trim().is_empty() => {
            Some(name.trim().replace(char::is_control, " "))
        }
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    })
}

fn collect_polygons(geometry: &Value, polygons: &mut Vec<Vec<Vec<LatLon>>>) -> Result<(), String> {
    match geometry["type"].as_str() {
        Some("Polygon") => polygons.push(polygon(&geometry["coordinates"])?),
        Some("MultiPolygon") => {
            for rings in list(&geometry["coordinates"])? {
                polygons.push(polygon(rings)?);
            }
        }
        Some("GeometryCollection") => {
            for part in list(&geometry["geometries"])? {
                collect_polygons(part, polygons)?;
            }
        }
        Some("Point" | "MultiPoint" | "LineString" | "MultiLineString") => {}
        None if geometry.is_null() => {}
        _ => return Err("has no GeoJSON geometry".to_owned()),
    }
    Ok(())
}

fn polygon(rings: &Value) -> Result<Vec<Vec<LatLon>>, String> {
    let ring = |ring: &Value| {
        let mut points = list(ring)?
            .iter()
            .map(point)
            .collect::<Result<Vec<_>, _>>()?;
        if points.first() != points.last() {
            points.push(points[0]);
        }
        if points.len() < 4 {
            return Err("has a ring of fewer than three corners".to_owned());
        }
        Ok(points)
    };
    list(rings)?.iter().map(ring).collect()
}

fn point(position: &Value) -> Result<LatLon, String> {
    let place = position[1]
        .as_f64()
        .zip(position[0].as_f64())
        .map(|(lat, lon)| LatLon::new(lat, lon));
    place.filter(|place| place.is_valid()).ok_or_else(|| {
        format!(
            "has the position {}, which is not [longitude, latitude]",
            quoted(&position.to_string())
        )
    })
}

fn list(value: &Value) -> Result<&[Value], String> {
    let items = value.as_array().filter(|items| !items.is_empty());
    items
        .map(Vec::as_slice)
        .ok_or_else(|| "has empty or misshapen coordinates".to_owned())
}
