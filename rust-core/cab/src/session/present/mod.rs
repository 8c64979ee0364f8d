//! Turns a phone's state into views.

mod chart;
mod debug;
mod driver;
mod map;
mod setup;
pub(super) mod units;
