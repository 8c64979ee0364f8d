//! Reads the roads of an OpenStreetMap PBF extract.

use std::path::Path;

use osmpbf::{BlobDecode, BlobReader, PrimitiveBlock};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use sponge_engine::geometry::LatLon;

use super::tags::Road;
use crate::{InputError, text};

const MAX_BYTES: u64 = 2_000_000_000;

pub(super) struct Way {
    pub road: Road,
    /// Pairs of neighbouring nodes.
    pub segments: Vec<[LatLon; 2]>,
}

/// The roads' segments whose ends both pass `wanted`, in the order of the file.
pub(super) fn roads(
    path: &Path,
    wanted: impl Fn(LatLon) -> bool + Sync,
) -> Result<Vec<Way>, InputError> {
    let size = path
        .metadata()
        .map_err(|error| InputError::unreadable(path, &error))?
        .len();
    text::check_size(&path.display().to_string(), size, MAX_BYTES)?;
    let nodes: FxHashMap<i64, LatLon> = each_block(path, |block| {
        let mut nodes = Vec::new();
        for group in block.groups() {
            let plain = group
                .nodes()
                .map(|node| (node.id(), LatLon::new(node.lat(), node.lon())));
            let dense = group
                .dense_nodes()
                .map(|node| (node.id(), LatLon::new(node.lat(), node.lon())));
            nodes.extend(plain.chain(dense).filter(|(_, place)| wanted(*place)));
        }
        nodes
    })?
    .collect();
    let ways = each_block(path, |block| {
        let ways = block
            .groups()
            .flat_map(|group| group.ways())
            .filter_map(|way| {
                let road = Road::from_tags(&way.tags().collect::<Vec<_>>())?;
                let places: Vec<Option<LatLon>> =
                    way.refs().map(|id| nodes.get(&id).copied()).collect();
                let segments: Vec<_> = places
                    .windows(2)
                    .filter_map(|pair| Some([pair[0]?, pair[1]?]))
                    .collect();
                (!segments.is_empty()).then_some(Way { road, segments })
            });
        ways.collect()
    })?;
    Ok(ways.collect())
}

fn each_block<T: Send>(
    path: &Path,
    read: impl Fn(&PrimitiveBlock) -> Vec<T> + Sync,
) -> Result<impl Iterator<Item = T>, InputError> {
    let refused = |error: osmpbf::Error| {
        InputError::new(
            path.display().to_string(),
            format!("it is not a whole OpenStreetMap PBF file ({error})"),
            "Download an .osm.pbf extract, or convert XML with `osmium cat map.osm -o map.osm.pbf`",
        )
    };
    let blobs = BlobReader::from_path(path)
        .map_err(refused)?
        .enumerate()
        .par_bridge();
    let blocks = blobs.map(|(index, blob)| match blob?.decode()? {
        BlobDecode::OsmData(block) => Ok((index, read(&block))),
        _ => Ok((index, Vec::new())),
    });
    let mut blocks: Vec<(usize, Vec<T>)> = blocks.collect::<Result<_, _>>().map_err(refused)?;
    blocks.sort_by_key(|(index, _)| *index);
    Ok(blocks.into_iter().flat_map(|(_, items)| items))
}
