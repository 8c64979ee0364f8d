use sponge_engine::plan::Mode;
use sponge_report::{FixState, RideDecision, RideFix, RideReport};

use crate::support::{HOSTILE, assert_self_contained, between, duty};

fn ride(fixes: u32) -> String {
    let duty = duty("ride");
    let fix = |n: u32| RideFix {
        time_s: f64::from(n) * 20.0,
        position: duty.point_at(f64::from(n) * 100.0),
        state: if n < 10 {
            FixState::Searching
        } else {
            FixState::OnRoute
        },
        progress_m: f64::from(n) * 100.0,
        mode: if (30..60).contains(&n) {
            Mode::Ev
        } else {
            Mode::Engine
        },
        used_kwh: f64::from(n.clamp(30, 60) - 30) * 0.1,
    };
    let report = RideReport {
        title: HOSTILE.into(),
        duty: &duty,
        planned: &[],
        budget_kwh: 3.0,
        used_kwh: 3.0,
        ev_km: 3.0,
        switches: 2,
        fixes: (0..fixes).map(fix).collect(),
        decisions: vec![RideDecision {
            time_s: 3725.0,
            progress_m: 3000.0,
            mode: Mode::Ev,
            reason: HOSTILE.into(),
        }],
    };
    report.html()
}

#[test]
fn a_ride_shows_its_modes_its_unmatched_fixes_and_its_decisions() {
    let page = ride(100);
    assert_self_contained(&page);
    assert_eq!(between(&page, "class=\"value\">", "<")[3], "90.0%");
    let map_legend = between(&page, "<ul class=\"legend\">", "</ul>")[0];
    assert_eq!(
        between(map_legend, "</i>", "<"),
        ["Not matched", "Electric", "Engine", "Route"]
    );
    assert!(page.contains("<td>1:02:05</td>"));
}

#[test]
fn a_ride_of_one_fix_or_none_still_makes_a_sound_page() {
    assert_self_contained(&ride(0));
    assert_self_contained(&ride(1));
}
