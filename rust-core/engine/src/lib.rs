//! Sponge's pure logic. It has no clock, thread, file or socket: time and seeds are arguments.

pub mod allocation;
pub mod actuator;
pub mod adapter;
pub mod curve;
pub mod duty;
pub mod geometry;
pub mod plan;
pub mod sim;
pub mod vehicle;
pub mod wire;
