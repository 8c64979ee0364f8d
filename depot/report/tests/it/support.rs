use sponge_engine::duty::Duty;
use sponge_engine::geometry::LatLon;

pub const HOSTILE: &str = "\"><script>alert(1)</script>";

/// About 11 km due north.
pub fn duty(id: &str) -> Duty {
    let ends = vec![LatLon::new(53.3, -6.2), LatLon::new(53.4, -6.2)];
    Duty::along_line(id, ends, 18.0)
}

/// The page runs nothing, fetches nothing and holds no broken number.
pub fn assert_self_contained(page: &str) {
    for banned in [
        "<script", "<link", "src=", "url(", "@import", "NaN", "\"inf", " inf ",
    ] {
        assert!(!page.contains(banned), "the page contains {banned}");
    }
    assert_eq!(
        page.matches("href=").count(),
        page.matches("href=\"#").count()
    );
}

/// The text between each `start` and the next `end`.
pub fn between<'a>(page: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    let after = page.split(start).skip(1);
    after
        .filter_map(|rest| Some(rest.split_once(end)?.0))
        .collect()
}
