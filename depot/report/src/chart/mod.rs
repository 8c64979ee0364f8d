//! Charts that fill the width they are given while their text keeps its size.
//!
//! Each implements [`maud::Render`]. Values that are not finite are gaps, never zeros.

mod axis;
mod bars;
mod frame;
mod lines;
mod timeline;

pub use axis::Axis;
pub(crate) use axis::round_step;
pub use bars::{BarChart, histogram};
pub use lines::{LineChart, Series};
pub(crate) use timeline::{Span, Timeline, strip};
