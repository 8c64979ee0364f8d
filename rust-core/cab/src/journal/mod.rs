//! The phone's record of its day, and the export of it that `sponge replay` reads.
//!
//! The journal is a run of segments. Each starts with a snapshot of the whole state and goes on
//! with the entries since, so the newest segment alone brings a session back.

mod export;
mod frame;
mod state;
mod store;

pub use export::{Replay, ReplayError, is_export, replay};

pub(crate) use export::Exporter;
pub(crate) use frame::FORMAT_VERSION;
pub(crate) use state::{Entry, Job, Record, Sample, State, Totals, decisions};
pub(crate) use store::{Journal, ReadError, replace_file};
