//! CSV whose text cells stay text when a spreadsheet opens it.

/// One value of a written row.
#[derive(Debug, Clone, Copy)]
pub enum Cell<'a> {
    Text(&'a str),
    /// A value and its number of decimals. One that is not finite leaves the cell empty.
    Number(f64, usize),
    Empty,
}

/// Builds a comma-separated UTF-8 file in memory.
#[derive(Debug)]
pub struct Writer {
    csv: csv::Writer<Vec<u8>>,
}

impl Writer {
    pub fn new(headers: &[&str]) -> Self {
        let mut writer = Self {
            csv: csv::WriterBuilder::new()
                .flexible(true)
                .from_writer(Vec::new()),
        };
        writer.row(headers.iter().map(|header| Cell::Text(header)));
        writer
    }

    /// Text that a spreadsheet would run as a formula gets a leading apostrophe, which
    /// [`Table`](super::Table) takes off again.
    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) {
        let cells = cells.into_iter().map(|cell| match cell {
            Cell::Text(text) if reads_as_formula(text) => format!("'{text}"),
            Cell::Text(text) => text.to_owned(),
            Cell::Number(value, decimals) if value.is_finite() => format!("{value:.decimals$}"),
            Cell::Number(..) | Cell::Empty => String::new(),
        });
        self.csv
            .write_record(cells)
            .expect("writing to memory cannot fail");
    }

    /// The file. It has a byte-order mark only if it is not plain ASCII, as Excel then needs one.
    pub fn finish(self) -> String {
        let bytes = self
            .csv
            .into_inner()
            .expect("writing to memory cannot fail");
        let mark = if bytes.is_ascii() { "" } else { "\u{feff}" };
        format!("{mark}{}", String::from_utf8_lossy(&bytes))
    }
}

pub(super) fn reads_as_formula(text: &str) -> bool {
    text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@'])
}
