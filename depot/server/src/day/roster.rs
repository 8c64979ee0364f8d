//! Which bus drives which duty, as the engineer has set it.

use std::collections::{HashMap, HashSet};

use jiff::civil::Date;
use sponge_planning::table::{Cell, Column, Row, Table, Writer};
use sponge_planning::{InputError, stamp};

use crate::fleet::{check_fleet_size, parse_vehicle};
use crate::names::{NameIndex, check_name};
use crate::store::Db;
use crate::{Depot, Error, Result, RosterImport, check_size, limits};

const BUS: &[&str] = &["bus", "bus_id", "id", "vehicle_id", "fleet_number"];
const DUTY: &[&str] = &["duty", "duty_id", "block", "block_id"];
const MAX_DUTY_CHARS: usize = 200;

/// One checked row of a roster file.
struct Entry<'a> {
    bus: &'a str,
    duty: Option<&'a str>,
    date: Option<Date>,
    vehicle: &'a str,
}

struct Columns {
    bus: Column,
    duty: Column,

    vehicle: Option<Column>,
}

impl Depot {
    /// Puts a bus on a duty, or with `None` keeps it in. Without a date this holds for every day on which
    /// the duty runs. A bus that had the duty loses it.
    pub fn assign(&self, bus: &str, duty: Option<&str>, date: Option<Date>) -> Result<()> {
        let schedule = self.open_day()?;
        if date.is_some_and(|date| date < schedule.date) {
            return Err(Error::invalid(
                "That day is over. Choose today or a later date.",
            ));
        }
        let is_today = date.is_none_or(|date| date == schedule.date);
        if let Some(duty) = duty.filter(|duty| {
            duty.len() > MAX_DUTY_CHARS || (is_today && schedule.posting(duty).is_none())
        }) {
            return Err(Error::NotFound(format!(
                "There is no duty \"{duty:.80}\" today. Choose one of today's duties, or give the \
                 date on which it runs."
            )));
        }
        let duty = duty.map(|duty| schedule.spelling(duty));
        self.change(&format!("Bus {bus} has another duty"), |db| {
            let id = db.bus(bus)?.id;
            if date.is_none() {
                db.run(
                    "DELETE FROM roster WHERE date = ? AND (bus = ? OR duty = ?)",
                    (schedule.date.to_string(), id, duty),
                )?;
            }
            db.put_roster(date, id, duty)
        })
    }

    /// Exchanges two buses' duties for today. One of them may have none.
    pub fn swap(&self, first: &str, second: &str) -> Result<()> {
        self.change(
            &format!("Buses {first} and {second} swapped duties"),
            |db| {
                let schedule = self.schedule();
                let buses = [db.bus(first)?.id, db.bus(second)?.id];
                let lineup = db.lineup(schedule.date, &schedule.slots, self.now_ms())?;
                let duties = buses.map(|bus| {
                    lineup
                        .get(&bus)
                        .map(|place| schedule.postings[place.slot].duty.id.as_str())
                });
                if duties[0] == duties[1] {
                    return Err(Error::invalid(
                        "There is nothing to swap. Choose two buses, of which at least one has a \
                         duty.",
                    ));
                }
                db.put_roster(Some(schedule.date), buses[0], duties[1])?;
                db.put_roster(Some(schedule.date), buses[1], duties[0])
            },
        )
    }

    /// Reads a CSV with the columns `bus` and `duty`, and optionally `date` and `vehicle`. New buses are
    /// added, and buses that it does not name stay as they are. One bad row refuses the whole file.
    pub fn import_roster(&self, file_name: &str, bytes: &[u8]) -> Result<RosterImport> {
        check_size(file_name, bytes.len(), limits::FILE_BYTES)?;
        let table = Table::parse(file_name, bytes, &[BUS, DUTY]).map_err(Error::invalid)?;
        let entries = read_entries(&table).map_err(Error::invalid)?;
        let schedule = self.open_day()?;
        let mut import = RosterImport {
            rows: entries.len(),
            buses_added: Vec::new(),
            warnings: table.warning().into_iter().collect(),
        };
        let for_today = entries
            .iter()
            .filter(|entry| entry.date.is_none_or(|date| date == schedule.date));
        let idle: Vec<&str> = for_today
            .filter_map(|entry| entry.duty)
            .filter(|duty| schedule.posting(duty).is_none())
            .collect();
        if let Some(example) = idle.first() {
            import.warnings.push(format!(
                "{} of the duties do not run today, such as \"{example}\". They apply on the days \
                 when they do.",
                idle.len()
            ));
        }
        self.change("A roster was imported", |db| {
            let fleet = db.buses()?;
            let known = NameIndex::new(fleet.iter().map(|bus| bus.name.as_str()));
            let added: HashSet<&str> = entries
                .iter()
                .map(|entry| entry.bus)
                .filter(|bus| known.find(bus).is_none())
                .collect();
            check_fleet_size(fleet.len() + added.len())?;
            for entry in &entries {
                let name = known
                    .find(entry.bus)
                    .map_or(entry.bus, |index| &fleet[index].name);
                let is_new = db.find_bus(name)?.is_none();
                if is_new || !entry.vehicle.is_empty() {
                    db.put_bus(name, &parse_vehicle(entry.vehicle)?)?;
                }
                if is_new {
                    import.buses_added.push(name.into());
                }
                db.put_roster(
                    entry.date,
                    db.bus(name)?.id,
                    entry.duty.map(|duty| schedule.spelling(duty)),
                )?;
            }
            Ok(())
        })?;
        Ok(import)
    }

    /// Today's buses and duties, in the form that [`Depot::import_roster`] reads.
    pub fn roster_csv(&self) -> Result<String> {
        let mut csv = Writer::new(&["bus", "duty"]);
        for bus in self.today()?.buses {
            csv.row([
                Cell::Text(&bus.id),
                Cell::Text(bus.duty.as_ref().map_or("", |duty| &duty.id)),
            ]);
        }
        Ok(csv.finish())
    }
}

impl Db<'_> {
    fn put_roster(self, date: Option<Date>, bus: i64, duty: Option<&str>) -> Result<()> {
        let date = date.map(|date| date.to_string()).unwrap_or_default();
        self.run(
            "UPDATE roster SET duty = NULL WHERE date = ? AND duty = ?",
            (&date, duty),
        )?;
        self.run("REPLACE INTO roster VALUES (?, ?, ?)", (&date, bus, duty))
            .map(drop)
    }
}

fn read_entries(table: &Table) -> Result<Vec<Entry<'_>>, InputError> {
    let columns = Columns {
        bus: table.require(BUS)?,
        duty: table.require(DUTY)?,
        vehicle: table.column(&["vehicle", "profile"]),
    };
    let mut first_lines = HashMap::new();
    let mut entries = Vec::new();
    let dates = read_dates(table)?;
    for row in table.rows() {
        let entry = read_entry(&row, &columns, dates.get(&row.line()).copied())?;
        for (kind, name) in [("bus", Some(entry.bus)), ("duty", entry.duty)] {
            if let Some(name) = name
                && let Some(line) = first_lines.insert((kind, name, entry.date), row.line())
            {
                return Err(row.error(
                    format!("{kind} \"{name}\" is already on line {line}"),
                    "Keep one of the two rows, or give them different dates",
                ));
            }
        }
        entries.push(entry);
    }
    if entries.is_empty() {
        return Err(InputError::new(
            table.name(),
            "there are no rows under the header",
            "Add a row for each bus",
        ));
    }
    Ok(entries)
}

/// By line. A row with no date holds for every day.
fn read_dates(table: &Table) -> Result<HashMap<u64, Date>, InputError> {
    let Some(column) = table.column(&["date", "day"]) else {
        return Ok(HashMap::new());
    };
    let rows: Vec<Row<'_>> = table
        .rows()
        .filter(|row| !row.text(column).is_empty())
        .collect();
    let cells: Vec<&str> = rows.iter().map(|row| row.text(column)).collect();
    let stamps =
        stamp::parse_column(&cells).map_err(|bad| rows[bad.index].error(bad.cause, bad.cure))?;
    Ok(rows
        .iter()
        .zip(stamps)
        .map(|(row, stamp)| (row.line(), stamp.civil.date()))
        .collect())
}

fn read_entry<'a>(
    row: &Row<'a>,
    columns: &Columns,
    date: Option<Date>,
) -> Result<Entry<'a>, InputError> {
    let optional = |column: Option<Column>| column.map_or("", |column| row.text(column));
    let refused = |cause: Error| {
        row.error(
            cause.to_string().trim_end_matches('.'),
            "Correct the row and import the file again",
        )
    };
    let bus = check_name("A bus's id", row.text(columns.bus)).map_err(refused)?;
    let vehicle = optional(columns.vehicle);
    if !vehicle.is_empty() {
        parse_vehicle(vehicle).map_err(refused)?;
    }
    let duty = Some(row.text(columns.duty)).filter(|duty| !duty.is_empty());
    if duty.is_some_and(|duty| duty.len() > MAX_DUTY_CHARS || duty.contains(char::is_control)) {
        return Err(row.error(
            "the duty's id is too long, or is not one line of text",
            "Use the ids that the console lists",
        ));
    }

    Ok(Entry {
        bus,
        duty,
        date,
        vehicle,
    })
}
