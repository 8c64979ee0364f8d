//! Chooses which of a day's duties to plan.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use sponge_engine::duty::Duty;

use super::{DutyOutline, ServiceDay};
use crate::error::{listed, quoted};
use crate::gtfs::Route;
use crate::{InputError, MAX_BUSES};

impl ServiceDay<'_> {
    /// The duties that serve any of `routes`. With `buses`, at most that many: the longest of each
    /// route, then the second longest, and so on.
    pub fn select(&self, routes: &[String], buses: Option<usize>) -> Result<Vec<Duty>, InputError> {
        let mut chosen = self.serving(routes)?;
        if let Some(buses) = buses {
            chosen = spread(chosen, buses);
        }
        if chosen.len() > MAX_BUSES {
            return Err(InputError::new(
                &self.timetable.name,
                format!(
                    "{} has {} duties, and the limit is {MAX_BUSES} buses",
                    self.date,
                    chosen.len()
                ),
                "Choose some with --buses, --routes or --fleet",
            ));
        }
        Ok(chosen
            .into_par_iter()
            .map(|outline| self.build(outline))
            .collect())
    }

    /// The duties with a trip on any of `routes`, given by name or identifier. None means all.
    pub fn serving(&self, routes: &[String]) -> Result<Vec<&DutyOutline>, InputError> {
        let wanted = self.route_indices(routes)?;
        let serves = |outline: &&DutyOutline| {
            wanted.is_empty()
                || outline
                    .runs
                    .iter()
                    .any(|run| wanted.contains(&self.runs[*run].trip.route))
        };
        Ok(self.outlines.iter().filter(serves).collect())
    }

    fn route_indices(&self, names: &[String]) -> Result<BTreeSet<u32>, InputError> {
        let routes = &self.timetable.routes;
        let running: BTreeSet<u32> = self.runs.iter().map(|run| run.trip.route).collect();
        let mut wanted = BTreeSet::new();
        for name in names
            .iter()
            .map(|name| name.trim())
            .filter(|name| !name.is_empty())
        {
            let among = |is_it: &dyn Fn(&Route) -> bool| -> Vec<u32> {
                running
                    .iter()
                    .copied()
                    .filter(|index| is_it(&routes[*index as usize]))
                    .collect()
            };
            // One route's name can be another's identifier, and the name is what people mean.
            let mut found = among(&|route| route.name.eq_ignore_ascii_case(name));
            if found.is_empty() {
                found = among(&|route| route.id == name);
            }
            if found.is_empty() {
                let known: BTreeSet<&str> = running
                    .iter()
                    .map(|index| routes[*index as usize].name.as_str())
                    .collect();
                return Err(InputError::new(
                    &self.timetable.name,
                    format!("no bus route {} runs on {}", quoted(name), self.date),
                    format!("Choose from {}", listed(known, 30)),
                ));
            }
            wanted.extend(found);
        }
        Ok(wanted)
    }
}

fn spread(mut duties: Vec<&DutyOutline>, buses: usize) -> Vec<&DutyOutline> {
    duties.sort_by(|a, b| b.length_m.total_cmp(&a.length_m));
    let mut taken: BTreeMap<&str, usize> = BTreeMap::new();
    let mut ranked: Vec<(usize, &DutyOutline)> = Vec::new();
    for duty in duties {
        let rank = taken.entry(&duty.route).or_default();
        ranked.push((*rank, duty));
        *rank += 1;
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.truncate(buses);
    ranked.sort_by_key(|(_, duty)| &duty.id);
    ranked.into_iter().map(|(_, duty)| duty).collect()
}
