//! One day of the journal as a file to hand on, and its replay.
//!
//! An export holds the drive's state, inputs and decisions. The enrolment, the reports and other
//! days stay on the phone.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sponge_engine::control::Decision;
use sponge_engine::drive::{Drive, Input};

use super::frame::{self, FORMAT_VERSION, Frames, HeaderError, Magic};
use super::{Entry, Record, State, decisions, store};

const MAGIC: Magic = *b"SPONGE-X";

/// What an export comes to when its inputs are handled again.
#[non_exhaustive]
pub struct Replay {
    /// The decisions that the phone made.
    pub recorded: Vec<Decision>,
    /// The decisions that this release makes from the same inputs.
    pub replayed: Vec<Decision>,
    /// The drive after the last input.
    pub drive: Drive,
    /// What could not be read at the file's end, as after a copy that was cut short.
    pub damaged_bytes: usize,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReplayError {
    #[error("this is not an exported journal. Use Export journal on the app's debug screen")]
    NotAnExport,
    #[error(
        "the journal has format {0}, and this release reads format {FORMAT_VERSION}. Use the release that the phone runs"
    )]
    OtherVersion(u32),
    #[error("the journal is damaged at its start. Export it again")]
    Damaged,
}

/// Whether a file starts like an export.
pub fn is_export(bytes: &[u8]) -> bool {
    bytes.starts_with(&MAGIC)
}

/// Handles an export's inputs again. `after_input` gets each one's time, the input, and the drive.
pub fn replay(
    bytes: &[u8],
    mut after_input: impl FnMut(i64, &Input, &Drive),
) -> Result<Replay, ReplayError> {
    let mut frames = Frames::after_header(&MAGIC, bytes).map_err(|error| match error {
        HeaderError::NotThisKind => ReplayError::NotAnExport,
        HeaderError::OtherVersion(version) => ReplayError::OtherVersion(version),
    })?;
    let Some(Item::Snapshot(mut drive)) = frames.read() else {
        return Err(ReplayError::Damaged);
    };
    let (mut recorded, mut replayed) = (Vec::new(), Vec::new());
    while let Some(item) = frames.read() {
        match item {
            Item::Snapshot(later) => drive = later,
            Item::Input {
                now_ms,
                input,
                decided,
            } => {
                recorded.extend(decided);
                replayed.extend(decisions(&drive.handle(now_ms, input.clone())));
                after_input(now_ms, &input, &drive);
            }
        }
    }
    Ok(Replay {
        recorded,
        replayed,
        drive: *drive,
        damaged_bytes: frames.unread_bytes(),
    })
}

/// Writes an export without holding up the cab, which may go on appending meanwhile.
pub(crate) enum Exporter {
    Folder(PathBuf),
    Segment(Vec<u8>),
}

#[derive(Serialize, Deserialize)]
enum Item {
    Snapshot(Box<Drive>),
    Input {
        now_ms: i64,
        input: Input,
        decided: Vec<Decision>,
    },
}

/// A segment turned into export items.
struct Part {
    date: String,
    /// Whether the bus followed a duty during it.
    driven: bool,
    bytes: Vec<u8>,
}

impl Exporter {
    /// Exports the last day that was driven, or else the newest.
    pub(crate) fn write(self, path: &Path) -> io::Result<()> {
        let mut file = File::create(path)?;
        file.write_all(&frame::header(&MAGIC))?;
        match self {
            Self::Segment(bytes) => {
                file.write_all(&Part::of(&bytes).ok_or_else(nothing_to_export)?.bytes)?
            }
            Self::Folder(folder) => {
                let segments = store::segments(&folder)?;
                // Reading twice keeps one segment in memory at a time.
                let parts = || {
                    segments
                        .iter()
                        .filter_map(|(_, path)| Part::of(&fs::read(path).ok()?))
                };
                let chosen = parts()
                    .rfind(|part| part.driven)
                    .or_else(|| parts().next_back());
                let date = chosen.ok_or_else(nothing_to_export)?.date;
                for part in parts().filter(|part| part.date == date) {
                    file.write_all(&part.bytes)?;
                }
            }
        }
        file.sync_all()
    }
}

impl Part {
    fn of(segment: &[u8]) -> Option<Self> {
        let mut frames = Frames::after_header(&store::MAGIC, segment).ok()?;
        let State { drive, date, .. } = frames.read()?;
        let mut part = Self {
            date,
            driven: false,
            bytes: Vec::new(),
        };
        frame::push(&mut part.bytes, &Item::Snapshot(Box::new(drive)));
        while let Some((entry, decided)) = frames.read::<Record>() {
            let item = match entry {
                Entry::Input { now_ms, input } => Item::Input {
                    now_ms,
                    input,
                    decided,
                },
                Entry::Budget {
                    now_ms, day_kwh, ..
                } => Item::Input {
                    now_ms,
                    input: Input::Budget(Some(day_kwh)),
                    decided,
                },
                Entry::Sampled(_) => {
                    part.driven = true;
                    continue;
                }
                _ => continue,
            };
            frame::push(&mut part.bytes, &item);
        }
        Some(part)
    }
}

fn nothing_to_export() -> io::Error {
    io::Error::new(io::ErrorKind::NotFound, "the journal is empty")
}
