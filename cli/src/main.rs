//! Shares a bus depot's renewable energy among its plug-in hybrid buses.
fn main() {}
