//! A CSV file of times and powers or energies, with the unit in each column's name.

use std::collections::BTreeMap;

use jiff::civil::Date;
use jiff::tz::{AmbiguousOffset, TimeZone};
use sponge_planning::InputError;
use sponge_planning::stamp::{self, Stamp};
use sponge_planning::table::{Column, Row, Table};

use crate::series::Series;

/// The name's ending, how many kW or kWh one unit is, and whether it is a power.
const UNITS: [(&str, f64, bool); 6] = [
    ("kwh", 1.0, false),
    ("kw", 1.0, true),
    ("mwh", 1e3, false),
    ("mw", 1e3, true),
    ("wh", 1e-3, false),
    ("w", 1e-3, true),
];
const NO_VALUE: [&str; 8] = ["", "-", "–", "na", "n/a", "#n/a", "nan", "null"];
/// Rows that a spreadsheet adds at the end.
const SUMMARIES: [&str; 5] = ["total", "totals", "grand total", "sum", "average"];
/// A meter may read a little under zero, for a plant's own use: this share of the column's largest value.
const OWN_USE: f64 = 0.05;
const LONGEST_STEP_S: i64 = 6 * 3600;

pub(crate) struct TimedTable {
    table: Table,
    /// Rows above the first time, which give units.
    skipped: usize,
    stamps: Vec<Stamp>,
}

/// One column, in kW or kWh.
#[derive(Default)]
pub(crate) struct Values {
    cells: Vec<Option<f64>>,
    is_power: bool,
}

impl TimedTable {
    /// The header must have one of `quantities` followed by a unit, such as `actual_kwh`.
    pub fn parse(name: &str, bytes: &[u8], quantities: &[&str]) -> Result<Self, InputError> {
        let names: Vec<String> = column_names(quantities).map(|(name, ..)| name).collect();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let table = Table::parse(name, bytes, &[&names])?;
        let columns = time_columns(&table)?;
        let mut cells: Vec<String> = table
            .rows()
            .map(|row| {
                columns
                    .iter()
                    .map(|column| row.text(*column))
                    .collect::<Vec<_>>()
                    .join(" ")
            })
            .collect();
        let is_summary = |cell: &String| SUMMARIES.contains(&cell.trim().to_lowercase().as_str());
        while cells.last().is_some_and(is_summary) {
            cells.pop();
        }
        let has_no_digit = |row: Row| {
            !columns_of(&table)
                .any(|column| row.text(column).contains(|c: char| c.is_ascii_digit()))
        };
        let skipped = usize::from(cells.len() > 1 && table.rows().next().is_some_and(has_no_digit));
        let mut timed = Self {
            table,
            skipped,
            stamps: Vec::new(),
        };
        timed.stamps = stamp::parse_column(&cells[skipped..])
            .map_err(|bad| timed.row(bad.index).error(bad.cause, bad.cure))?;
        if timed.stamps.is_empty() {
            return Err(timed.error("it has no rows", "Add them under the header"));
        }
        Ok(timed)
    }

    /// Gives nothing if the table has no such column.
    pub fn values(&self, quantities: &[&str]) -> Result<Option<Values>, InputError> {
        let mut columns = column_names(quantities).filter_map(|(name, scale, is_power)| {
            Some((self.table.column(&[&name])?, scale, is_power))
        });
        let Some((column, scale, is_power)) = columns.next() else {
            return Ok(None);
        };
        let read = |row: Row| match NO_VALUE
            .iter()
            .any(|mark| row.text(column).eq_ignore_ascii_case(mark))
        {
            true => Ok(None),
            false => Ok(row.number(column)?.map(|value| value * scale)),
        };
        let cells: Vec<Option<f64>> = self
            .table
            .rows()
            .skip(self.skipped)
            .take(self.stamps.len())
            .map(read)
            .collect::<Result<_, InputError>>()?;
        let least = -OWN_USE
            * cells
                .iter()
                .flatten()
                .fold(0.0, |most: f64, value| most.max(*value));
        if let Some(index) = cells
            .iter()
            .position(|cell| cell.is_some_and(|value| value < least))
        {
            let row = self.row(index);
            return Err(row.error(
                format!("the generation {} is negative", row.text(column)),
                "Leave the cell empty if it is not known",
            ));
        }
        Ok(Some(Values { cells, is_power }))
    }

    /// Whether each row is a whole night, and not a step of a series.
    pub fn is_nightly(&self) -> bool {
        self.stamps
            .iter()
            .all(|stamp| stamp.civil.time() == jiff::civil::Time::midnight())
    }

    pub fn nightly_kwh(&self, values: &Values) -> Result<BTreeMap<Date, Option<f64>>, InputError> {
        if values.is_power {
            return Err(self.error(
                "it has powers, but dates with no time of day",
                "Give each night's energy in kWh, or add the times",
            ));
        }
        let mut nights = BTreeMap::new();
        for (index, (stamp, kwh)) in self.stamps.iter().zip(&values.cells).enumerate() {
            let kwh = kwh.map(|kwh| kwh.max(0.0));
            if nights
                .insert(stamp.civil.date(), kwh)
                .is_some_and(|earlier| earlier != kwh)
            {
                return Err(self.row(index).error(
                    "this night is listed twice, with different values",
                    "Delete one",
                ));
            }
        }
        Ok(nights)
    }

    /// Each row holds for the file's usual step from its time on. Local times are in `zone`; without
    /// `use_offsets`, all times are.
    pub fn series(
        &self,
        values: &Values,
        zone: &TimeZone,
        use_offsets: bool,
    ) -> Result<Series, InputError> {
        let mut readings: BTreeMap<i64, Option<f64>> = BTreeMap::new();
        for (index, (stamp, &value)) in self.stamps.iter().zip(&values.cells).enumerate() {
            let refuse = |cause: &str, cure| {
                self.row(index).error(
                    format!("{} {cause}", stamp.civil.strftime("%Y-%m-%d %H:%M")),
                    cure,
                )
            };
            let second = |offset: jiff::tz::Offset| {
                offset
                    .to_timestamp(stamp.civil)
                    .map_or(i64::MIN / 2, |time| time.as_second())
            };
            let unix_s = match (
                stamp.offset.filter(|_| use_offsets),
                zone.to_ambiguous_timestamp(stamp.civil).offset(),
            ) {
                (Some(offset), _) | (None, AmbiguousOffset::Unambiguous { offset }) => {
                    second(offset)
                }
                (None, AmbiguousOffset::Fold { before, after }) => {
                    second(if readings.contains_key(&second(before)) {
                        after
                    } else {
                        before
                    })
                }
                (None, AmbiguousOffset::Gap { .. }) if value.is_none_or(|value| value == 0.0) => {
                    continue;
                }
                (None, AmbiguousOffset::Gap { .. }) => {
                    return Err(refuse(
                        "is in the hour that the clocks skip",
                        "If the times are in UTC, end each with Z",
                    ));
                }
            };
            if readings
                .insert(unix_s, value)
                .is_some_and(|earlier| earlier != value)
            {
                return Err(refuse(
                    "is listed twice, with different values",
                    "Delete one",
                ));
            }
        }
        let times: Vec<i64> = readings.keys().copied().collect();
        let mut steps: Vec<i64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        steps.sort_unstable();
        let step_s = steps
            .get(steps.len().saturating_sub(1) / 2)
            .copied()
            .filter(|step| *step <= LONGEST_STEP_S);
        let step_s = step_s.ok_or_else(|| {
            self.error(
                "it has no series of times at most 6 hours apart",
                "Give a row for every hour or quarter hour",
            )
        })?;
        let mut series = Series::default();
        for (index, (&start, value)) in readings.iter().enumerate() {
            // A logger's stamps wander by a few seconds, which is no gap.
            let next = times
                .get(index + 1)
                .copied()
                .filter(|next| next - start <= step_s * 3 / 2);
            let end = next.unwrap_or(start + step_s);
            let per_hour = if values.is_power {
                1.0
            } else {
                3600.0 / (end - start) as f64
            };
            series.push(start..end, value.map(|value| value * per_hour));
        }
        Ok(series)
    }

    pub fn error(&self, cause: &str, cure: &str) -> InputError {
        InputError::new(self.table.name(), cause, cure)
    }

    fn row(&self, index: usize) -> Row<'_> {
        self.table
            .rows()
            .nth(self.skipped + index)
            .expect("the index came from this table's rows")
    }
}

fn columns_of(table: &Table) -> impl Iterator<Item = Column> {
    table
        .headers()
        .iter()
        .filter_map(|header| table.column(&[header]))
}

fn column_names(quantities: &[&str]) -> impl Iterator<Item = (String, f64, bool)> {
    quantities.iter().flat_map(|quantity| {
        UNITS.map(|(unit, scale, is_power)| (format!("{quantity}_{unit}"), scale, is_power))
    })
}

/// One column, or a date and a time of day.
fn time_columns(table: &Table) -> Result<Vec<Column>, InputError> {
    if let (Some(date), Some(time)) = (table.column(&["date", "day"]), table.column(&["time"])) {
        let has_date = table
            .rows()
            .next()
            .is_some_and(|row| stamp::parse_column(&[row.text(time)]).is_ok());
        return Ok(if has_date {
            vec![time]
        } else {
            vec![date, time]
        });
    }
    let named = ["time", "date", "night", "start", "day"]
        .iter()
        .find_map(|word| {
            table
                .headers()
                .iter()
                .find(|header| header.to_lowercase().contains(word))
        });
    Ok(vec![
        table.require(&[named.map_or("time", String::as_str)])?,
    ])
}
