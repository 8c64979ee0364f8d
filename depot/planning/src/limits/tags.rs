//! What a way's OpenStreetMap tags say about a bus's speed limit.

const KM_PER_MILE: f64 = 1.609_344;

/// A road that a bus may use.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Road {
    /// In the way's direction, then against it.
    pub limits_kmh: [Option<f64>; 2],
    /// Roads of one class stand in for each other where the limit is missing.
    pub class: usize,
}

/// Each class, with the limit to assume if no road of it in the extract has one.
pub(super) const CLASSES: [(&str, f64); 11] = [
    ("motorway", 100.0),
    ("trunk", 80.0),
    ("primary", 50.0),
    ("secondary", 50.0),
    ("tertiary", 50.0),
    ("unclassified", 50.0),
    ("road", 50.0),
    ("busway", 50.0),
    ("residential", 30.0),
    ("service", 20.0),
    ("living_street", 10.0),
];

impl Road {
    pub fn from_tags(tags: &[(&str, &str)]) -> Option<Self> {
        let tag = |wanted: &str| {
            tags.iter()
                .find(|(key, _)| *key == wanted)
                .map(|(_, value)| *value)
        };
        let highway = tag("highway")?.trim_end_matches("_link");
        let class = CLASSES.iter().position(|(class, _)| *class == highway)?;
        if matches!(tag("service"), Some("driveway" | "parking_aisle")) {
            return None;
        }
        let limit = |directed: &str| {
            let keys = [
                "maxspeed:bus",
                directed,
                "maxspeed",
                "maxspeed:type",
                "source:maxspeed",
                "zone:maxspeed",
            ];
            keys.into_iter().filter_map(tag).find_map(limit_kmh)
        };
        Some(Self {
            limits_kmh: ["maxspeed:forward", "maxspeed:backward"].map(limit),
            class,
        })
    }
}

/// Of several limits, as in `50;30` or `60|50`, the lowest.
fn limit_kmh(value: &str) -> Option<f64> {
    let limits = value.split([';', '|']).filter_map(|one| {
        let one = one.trim().to_ascii_lowercase();
        match one.split_once(':') {
            Some((country, kind)) => implied_kmh(country, kind),
            None => stated_kmh(&one),
        }
    });
    limits
        .filter(|kmh| (3.0..=200.0).contains(kmh))
        .min_by(f64::total_cmp)
}

fn stated_kmh(value: &str) -> Option<f64> {
    let unit = value.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let number = value[..value.len() - unit.len()].parse::<f64>().ok();
    match unit.trim() {
        "" | "km/h" | "kmh" | "kph" => number,
        "mph" => Some(number? * KM_PER_MILE),
        "walk" => Some(7.0),
        // An unlimited motorway still limits buses.
        "none" => Some(100.0),
        _ => None,
    }
}

/// Limits that follow from the kind of road, as in `IE:urban`, `GB:nsl_single` or `DE:zone:30`.
/// Outside towns these are the usual limits for a bus, which are lower than a car's.
fn implied_kmh(country: &str, kind: &str) -> Option<f64> {
    let in_miles = matches!(country.split('-').next(), Some("gb" | "uk" | "us"));
    let unit_kmh = if in_miles { KM_PER_MILE } else { 1.0 };
    if let Ok(number) = kind
        .trim_start_matches("zone")
        .trim_start_matches(':')
        .parse::<f64>()
    {
        return Some(number * unit_kmh);
    }
    let limit = match (in_miles, kind) {
        (true, "urban" | "nsl_restricted") if country == "gb-wls" => 20.0,
        (true, "urban" | "nsl_restricted") => 30.0,
        (true, "rural" | "nsl_single") => 50.0,
        (true, "nsl_dual") => 60.0,
        (true, "motorway") => 70.0,
        (false, "urban") if matches!(country, "ru" | "by" | "kz") => 60.0,
        (false, "urban") if country == "be-bru" => 30.0,
        (false, "urban") => 50.0,
        (false, "rural" | "regional" | "national" | "trunk") => 80.0,
        (false, "motorway") => 100.0,
        (false, "bicycle_road") => 30.0,
        (false, "living_street" | "walk") => 10.0,
        _ => return None,
    };
    Some(limit * unit_kmh)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_are_read_in_every_spelling() {
        for (value, kmh) in [
            ("50", Some(50.0)),
            ("50 km/h", Some(50.0)),
            ("30 mph", Some(48.0)),
            ("20mph", Some(32.0)),
            ("60;40", Some(40.0)),
            ("IE:urban", Some(50.0)),
            ("DE:zone:30", Some(30.0)),
            ("GB:zone20", Some(32.0)),
            ("GB:nsl_single", Some(80.0)),
            ("none", Some(100.0)),
            ("signals", None),
            ("sign", None),
            ("0", None),
        ] {
            assert_eq!(limit_kmh(value).map(f64::round), kmh, "{value}");
        }
    }

    #[test]
    fn a_bus_limit_and_a_direction_outrank_the_general_limit() {
        let road = |tags: &[_]| Road::from_tags(tags).map(|road| road.limits_kmh);
        let general = [("highway", "primary_link"), ("maxspeed", "80")];
        assert_eq!(
            road(&[general[0], general[1], ("maxspeed:backward", "60")]),
            Some([Some(80.0), Some(60.0)])
        );
        assert_eq!(
            road(&[general[0], general[1], ("maxspeed:bus", "65")]),
            Some([Some(65.0); 2])
        );
        assert_eq!(road(&[("highway", "cycleway"), general[1]]), None);
    }
}
