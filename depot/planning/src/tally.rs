//! Counted warnings: one line for each kind of flaw, however often it occurs.

#[derive(Debug, Clone, Default)]
pub(crate) struct Tally {
    kinds: Vec<Kind>,
}

#[derive(Debug, Clone)]
struct Kind {
    what: &'static str,
    count: usize,
    first: String,
}

impl Tally {
    /// `what` is a plural heading; `example` is called for the first of its kind only.
    pub fn note(&mut self, what: &'static str, example: impl FnOnce() -> String) {
        match self.kinds.iter_mut().find(|kind| kind.what == what) {
            Some(kind) => kind.count += 1,
            None => self.kinds.push(Kind {
                what,
                count: 1,
                first: example(),
            }),
        }
    }

    pub fn into_warnings(self) -> impl Iterator<Item = String> {
        self.kinds
            .into_iter()
            .map(|Kind { what, count, first }| format!("{what}: {count} (first: {first})."))
    }
}
