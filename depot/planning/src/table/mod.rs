//! CSV files as spreadsheets save them, and CSV files that are safe to open in one.
//!
//! [`Table`] finds the encoding, the delimiter and the header row by itself. Column names match
//! whatever their case, spacing and punctuation, so `Bus ID` is `bus_id`.

mod number;
mod write;

use std::path::Path;

use crate::InputError;
use crate::error::quoted;
use crate::text;
use number::DecimalMark;
pub use write::{Cell, Writer};

/// The largest table that is read.
pub const MAX_BYTES: u64 = 64_000_000;

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How many rows of titles and notes may stand above the header.
const TITLE_ROWS: usize = 50;

/// The rows under a header, without the empty ones.
#[derive(Debug, Clone)]
pub struct Table {
    name: String,
    headers: Vec<String>,
    records: Vec<Record>,
    delimiter: u8,
    legacy_encoding: bool,
}

/// A column of the [`Table`] that gave it out.
#[derive(Debug, Clone, Copy)]
pub struct Column {
    index: usize,
    decimal_mark: Option<DecimalMark>,
}

#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    table: &'a Table,
    record: &'a Record,
}

#[derive(Debug, Clone)]
struct Record {
    line: u64,
    cells: csv::StringRecord,
}

impl Table {
    /// Reads a file. See [`Table::parse`].
    pub fn read(path: &Path, required: &[&[&str]]) -> Result<Self, InputError> {
        Self::parse(
            &path.display().to_string(),
            &text::read_limited(path, MAX_BYTES)?,
            required,
        )
    }

    /// `name` is for messages. Each entry of `required` lists the accepted names of one column,
    /// the usual one first. The header is the first row that has all these columns.
    pub fn parse(name: &str, bytes: &[u8], required: &[&[&str]]) -> Result<Self, InputError> {
        text::check_size(name, bytes.len() as u64, MAX_BYTES)?;
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
            return Err(InputError::new(
                name,
                "it is a workbook or an archive, not a CSV file",
                "Save the sheet as CSV",
            ));
        }
        let text = text::decode(bytes)
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        let text = text.trim_end_matches(['\u{1a}', '\0']);
        let (delimiter, header) = find_header(name, text, required)?;
        let headers: Vec<String> = header
            .cells
            .iter()
            .map(|cell| clean(cell).to_owned())
            .collect();
        let keys: Vec<String> = headers.iter().map(|header| column_key(header)).collect();
        let records = records(text, delimiter)
            .filter(|record| record.line > header.line)
            .filter(|record| record.cells.iter().any(|cell| !clean(cell).is_empty()))
            .filter(|record| !record.cells[0].starts_with("# "))
            .filter(|record| record.cells != header.cells)
            .collect();
        let table = Self {
            name: name.to_owned(),
            headers,
            records,
            delimiter,
            legacy_encoding: text::encoding_of(bytes) == encoding_rs::WINDOWS_1252,
        };
        for key in required
            .iter()
            .flat_map(|names| *names)
            .map(|name| column_key(name))
        {
            if keys.iter().filter(|other| **other == key).count() > 1 {
                let cause = format!("two columns are called {}", quoted(&key));
                return Err(
                    InputError::new(name, cause, "Rename or delete one").at_line(header.line)
                );
            }
        }
        table.check_rows(text)?;
        Ok(table)
    }

    /// The column with the first of `names` that the header has.
    pub fn column(&self, names: &[&str]) -> Option<Column> {
        let index = names.iter().find_map(|name| {
            let key = column_key(name);
            self.headers
                .iter()
                .position(|header| column_key(header) == key)
        })?;
        let cells = self
            .records
            .iter()
            .filter_map(|record| record.cells.get(index));
        let decimal_mark = number::decimal_mark_of(cells.map(clean), self.delimiter);
        Some(Column {
            index,
            decimal_mark,
        })
    }

    /// As [`Table::column`], with an error for a missing one.
    pub fn require(&self, names: &[&str]) -> Result<Column, InputError> {
        self.column(names).ok_or_else(|| {
            let name = quoted(names.first().unwrap_or(&""));
            InputError::new(
                &self.name,
                format!("there is no column {name}"),
                "Add it to the header",
            )
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn headers(&self) -> &[String] {
        &self.headers
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        self.records.iter().map(|record| Row {
            table: self,
            record,
        })
    }

    /// Says so if the encoding had to be guessed.
    pub fn warning(&self) -> Option<String> {
        self.legacy_encoding.then(|| {
            format!(
                "{} is not UTF-8 and was read as Windows-1252. If names look wrong, save it as CSV UTF-8.",
                self.name
            )
        })
    }

    /// Refuses the two mistakes that would shift or swallow cells unnoticed.
    fn check_rows(&self, text: &str) -> Result<(), InputError> {
        if let Some(last) = self.rows().last()
            && text.bytes().filter(|byte| *byte == b'"').count() % 2 == 1
            && last.record.cells.iter().any(|cell| cell.contains('\n'))
        {
            return Err(last.error("a quotation mark is never closed", "Close or remove it"));
        }
        let overflows = |row: &Row| {
            row.record
                .cells
                .iter()
                .skip(self.headers.len())
                .any(|cell| !clean(cell).is_empty())
        };
        match self.rows().find(overflows) {
            Some(row) => Err(row.error(
                format!(
                    "the row has more cells than the header's {}",
                    self.headers.len()
                ),
                format!(
                    "Put quotation marks round any value that contains {:?}",
                    char::from(self.delimiter)
                ),
            )),
            None => Ok(()),
        }
    }
}

impl<'a> Row<'a> {
    /// The line on which the row starts, counted from 1.
    pub fn line(&self) -> u64 {
        self.record.line
    }

    /// The trimmed cell; empty if the row is too short to have it.
    pub fn text(&self, column: Column) -> &'a str {
        self.record.cells.get(column.index).map_or("", clean)
    }

    /// A finite number with a decimal point or comma, or `None` for an empty cell.
    pub fn number(&self, column: Column) -> Result<Option<f64>, InputError> {
        let cell = self.text(column);
        if cell.is_empty() {
            return Ok(None);
        }
        number::parse(cell, column.decimal_mark)
            .map(Some)
            .map_err(|problem| {
                let header = quoted(&self.table.headers[column.index]);
                self.error(
                    format!("{} in column {header} {problem}", quoted(cell)),
                    "Write a plain number, such as 1234.5",
                )
            })
    }

    /// An error that names this row's file and line.
    pub fn error(&self, cause: impl Into<String>, cure: impl Into<String>) -> InputError {
        InputError::new(&self.table.name, cause, cure).at_line(self.record.line)
    }
}

/// A column's name without case, spaces and punctuation.
pub(crate) fn column_key(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// Strips padding, and the wrappers that keep a spreadsheet from reading text as a formula or number.
fn clean(cell: &str) -> &str {
    let trim = |c: char| c.is_whitespace() || matches!(c, '\0' | '\u{feff}' | '\u{200b}');
    let cell = cell.trim_matches(trim);
    if let Some(rest) = cell.strip_prefix('\'')
        && write::reads_as_formula(rest)
    {
        return rest;
    }
    let inner = cell.strip_prefix("=\"").or_else(|| cell.strip_prefix('"'));
    let inner = inner
        .and_then(|rest| rest.strip_suffix('"'))
        .filter(|inner| !inner.contains('"'));
    inner.map_or(cell, |inner| inner.trim_matches(trim))
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = Record> {
    let reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    // Flexible reading of valid UTF-8 from memory has no way to fail.
    reader.into_records().flatten().map(|cells| {
        // The parser's position is that of the empty lines which it skipped before the record.
        let line = cells.position().map_or(1, |position| {
            let rest = text.as_bytes().iter().skip(position.byte() as usize);
            position.line() + rest.take_while(|byte| **byte == b'\n').count() as u64
        });
        Record { line, cells }
    })
}

fn find_header(name: &str, text: &str, required: &[&[&str]]) -> Result<(u8, Record), InputError> {
    let missing_from = |record: &Record| -> Vec<&str> {
        let keys: Vec<String> = record.cells.iter().map(column_key).collect();
        let absent = |names: &&&[&str]| !names.iter().any(|name| keys.contains(&column_key(name)));
        required
            .iter()
            .filter(absent)
            .filter_map(|names| names.first().copied())
            .collect()
    };
    let best = DELIMITERS
        .into_iter()
        .flat_map(|mark| {
            records(text, mark)
                .take(TITLE_ROWS)
                .map(move |record| (mark, record))
        })
        .filter(|(_, record)| record.cells.iter().any(|cell| !clean(cell).is_empty()))
        .min_by_key(|(_, record)| {
            (
                missing_from(record).len(),
                record.line,
                usize::MAX - record.cells.len(),
            )
        });
    let wanted: Vec<&str> = required
        .iter()
        .filter_map(|names| names.first().copied())
        .collect();
    let cure = format!(
        "Start the table with a header row such as: {}",
        wanted.join(",")
    );
    let Some((delimiter, record)) = best else {
        return Err(InputError::new(name, "the file is empty", cure));
    };
    match missing_from(&record).as_slice() {
        [] => Ok((delimiter, record)),
        missing => {
            let cause = format!(
                "the header has no column {}",
                missing.join(" and no column ")
            );
            Err(InputError::new(name, cause, cure).at_line(record.line))
        }
    }
}
