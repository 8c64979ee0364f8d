//! What a phone in a bus's cab runs: the session, its journal and its links.

pub mod link;
pub mod depot;
