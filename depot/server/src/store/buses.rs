//! The fleet's rows.

use sponge_engine::vehicle::Vehicle;

use super::{Db, Digest, from_json};
use crate::{Error, Result};

#[derive(Debug, Clone)]
pub(crate) struct BusRow {
    pub id: i64,
    pub name: String,
    pub vehicle: Digest,
    pub vehicle_name: String,
    pub broken: bool,
    /// When its phone enrolled, if it has one.
    pub enrolled_ms: Option<i64>,
}

const SELECT: &str = "SELECT buses.id, name, vehicle, vehicle_name, broken, enrolled_ms FROM \
                      buses LEFT JOIN phones ON phones.bus = buses.id WHERE NOT removed";

impl Db<'_> {
    /// In the order in which they were added.
    pub(crate) fn buses(self) -> Result<Vec<BusRow>> {
        self.all(&format!("{SELECT} ORDER BY buses.id"), [], read)
    }

    pub(crate) fn find_bus(self, name: &str) -> Result<Option<BusRow>> {
        self.one(&format!("{SELECT} AND name = ?"), [name.trim()], read)
    }

    pub(crate) fn bus(self, name: &str) -> Result<BusRow> {
        self.find_bus(name)?.ok_or_else(|| {
            Error::NotFound(format!(
                "There is no bus \"{name:.80}\". Add it to the fleet first."
            ))
        })
    }

    pub(crate) fn bus_name(self, id: i64) -> Result<String> {
        Ok(self
            .one("SELECT name FROM buses WHERE id = ?", [id], |row| {
                row.get(0)
            })?
            .unwrap_or_default())
    }

    /// Adds a bus, changes its vehicle, or brings a removed one back with its history.
    pub(crate) fn put_bus(self, name: &str, vehicle: &Vehicle) -> Result<()> {
        let sql = "INSERT INTO buses (name, vehicle, vehicle_name) VALUES (?1, ?2, ?3) ON \
                   CONFLICT (name) DO UPDATE SET vehicle = ?2, vehicle_name = ?3, removed = 0";
        self.run(sql, (name, self.add_document(vehicle)?, &vehicle.name))
            .map(drop)
    }

    pub(crate) fn vehicle(self, digest: &Digest) -> Result<Vehicle> {
        from_json(
            self.document(digest)?
                .ok_or_else(|| Error::storage("a vehicle profile is missing"))?,
        )
    }
}

fn read(row: &rusqlite::Row<'_>) -> rusqlite::Result<BusRow> {
    let (id, name, vehicle, vehicle_name, broken, enrolled_ms) = row.try_into()?;
    Ok(BusRow {
        id,
        name,
        vehicle,
        vehicle_name,
        broken,
        enrolled_ms,
    })
}
