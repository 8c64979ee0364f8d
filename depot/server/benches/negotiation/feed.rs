//! Dublin's timetable, and a larger one made from it.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use csv::{ByteRecord, Reader, Writer};
use tempfile::NamedTempFile;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

/// The timetable has 283 duties on a weekday.
const COPIES: usize = 4;

pub fn dublin() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/gtfs/dublin_bus_2019.zip")
}

/// Runs every trip several times over, which makes duties for 1,000 buses.
pub fn crowded() -> NamedTempFile {
    let mut source = ZipArchive::new(File::open(dublin()).unwrap()).unwrap();
    let file = NamedTempFile::new().unwrap();
    let mut zip = ZipWriter::new(BufWriter::new(file.reopen().unwrap()));
    for index in 0..source.len() {
        let mut entry = source.by_index(index).unwrap();
        let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        zip.start_file(&name, SimpleFileOptions::default()).unwrap();
        if name == "trips.txt" || name == "stop_times.txt" {
            copy_trips(Reader::from_reader(entry), Writer::from_writer(&mut zip));
        } else {
            io::copy(&mut entry, &mut zip).unwrap();
        }
    }
    zip.finish().unwrap();
    file
}

fn copy_trips(mut reader: Reader<impl io::Read>, mut writer: Writer<impl io::Write>) {
    let headers = reader.headers().unwrap();
    let trip_id = headers.iter().position(|name| name == "trip_id").unwrap();
    writer.write_record(headers).unwrap();
    let rows: Vec<ByteRecord> = reader.byte_records().map(Result::unwrap).collect();
    for copy in 0..COPIES {
        for row in &rows {
            let id = [&row[trip_id], format!("-{copy}").as_bytes()].concat();
            let cells = row
                .iter()
                .enumerate()
                .map(|(column, cell)| if column == trip_id { &id[..] } else { cell });
            writer.write_record(cells).unwrap();
        }
    }
}
