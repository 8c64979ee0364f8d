//! Groups a day's trips into duties that one bus can drive.

use std::collections::{BTreeMap, BTreeSet};

use sponge_engine::geometry::LatLon;

use super::Run;
use crate::Timetable;
use crate::error::quoted;
use crate::tally::Tally;

const LAYOVER_S: f64 = 180.0;
/// As the crow flies, which makes about 25 km/h on the road.
const REPOSITIONING_M_PER_S: f64 = 18.0 / 3.6;
const FURTHEST_REPOSITIONING_M: f64 = 20_000.0;

pub(super) struct Chain {
    pub id: String,
    /// Indices of runs, in order of time.
    pub runs: Vec<usize>,
}

/// One duty per block; the other trips are chained within their routes. `runs` are in order of departure.
pub(super) fn into_duties(timetable: &Timetable, runs: &[Run], tally: &mut Tally) -> Vec<Chain> {
    let mut blocks: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (index, run) in runs.iter().enumerate() {
        blocks.entry(&run.trip.block).or_default().push(index);
    }
    let mut duties = Vec::new();
    let mut loose: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    for (block, members) in blocks {
        let overlaps = members
            .windows(2)
            .any(|pair| runs[pair[1]].start_s < runs[pair[0]].end_s);
        if !block.is_empty() && !overlaps {
            duties.push(Chain {
                id: block.to_owned(),
                runs: members,
            });
            continue;
        }
        if !block.is_empty() {
            tally.note(
                "Blocks whose trips overlap, and were chained afresh",
                || quoted(block),
            );
        }
        for index in members {
            loose.entry(runs[index].trip.route).or_default().push(index);
        }
    }

    let blocks: BTreeSet<String> = duties.iter().map(|duty| duty.id.clone()).collect();
    // Routes may share a name, so their duties share one count.
    let mut numbers: BTreeMap<&str, usize> = BTreeMap::new();
    for (route, mut members) in loose {
        members.sort_unstable();
        let name = timetable.routes[route as usize].name.as_str();
        let number = numbers.entry(name).or_default();
        for chain in chain_route(runs, &members) {
            let id = loop {
                *number += 1;
                let id = format!("{name}_{number:02}");
                if !blocks.contains(&id) {
                    break id;
                }
            };
            duties.push(Chain { id, runs: chain });
        }
    }
    duties
}

/// The buses whose latest trip ends at one stop, as (whole second at which it ends, chain).
struct Terminus {
    place: LatLon,
    buses: BTreeSet<(i64, usize)>,
}

/// Each trip takes the nearest bus that can be there in time, and of those the one that has waited least.
fn chain_route(runs: &[Run], members: &[usize]) -> Vec<Vec<usize>> {
    let mut chains: Vec<Vec<usize>> = Vec::new();
    let mut termini: BTreeMap<u32, Terminus> = BTreeMap::new();
    for &index in members {
        let run = &runs[index];
        let line = &run.path.line;
        let candidates = termini.values_mut().filter_map(|terminus| {
            let metres = terminus.place.distance_m(line[0]);
            let latest_s = run.start_s - LAYOVER_S - metres / REPOSITIONING_M_PER_S;
            let bus = *terminus
                .buses
                .range(..=(latest_s.round() as i64, usize::MAX))
                .next_back()?;
            (metres <= FURTHEST_REPOSITIONING_M).then_some((metres, bus, terminus))
        });
        let chain = match candidates.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, bus, terminus)) => {
                terminus.buses.remove(&bus);
                bus.1
            }
            None => {
                chains.push(Vec::new());
                chains.len() - 1
            }
        };
        chains[chain].push(index);
        let last_stop = run.trip.calls[run.trip.calls.len() - 1].stop;
        let terminus = Terminus {
            place: line[line.len() - 1],
            buses: BTreeSet::new(),
        };
        termini
            .entry(last_stop)
            .or_insert(terminus)
            .buses
            .insert((run.end_s.ceil() as i64, chain));
    }
    chains
}
