//! The palette, after Okabe and Ito's colours for colour-blind readers.

/// A colour by its meaning; the stylesheet gives the light and dark values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    /// Electric driving, and Sponge's own result: blue.
    Ev,
    /// Driving on the engine: orange.
    Engine,
    /// Renewable energy and zero-emission zones: green.
    Renewable,
    /// Solar energy: yellow.
    Solar,
    /// Something that needs attention: vermilion.
    Alert,
    /// A baseline or a backdrop: grey.
    Muted,
    /// The colour of text.
    Ink,
    /// The n-th of many equal things. Eight colours repeat.
    Nth(usize),
}

impl Colour {
    pub(crate) fn class(self) -> &'static str {
        const CYCLE: [&str; 8] = ["c0", "c1", "c2", "c3", "c4", "c5", "c6", "c7"];
        match self {
            Self::Ev => CYCLE[0],
            Self::Engine => CYCLE[1],
            Self::Renewable => CYCLE[2],
            Self::Alert => CYCLE[5],
            Self::Solar => "solar",
            Self::Muted => "grey",
            Self::Ink => "ink",
            Self::Nth(index) => CYCLE[index % CYCLE.len()],
        }
    }
}
