//! The one error of this crate: what was refused, where, and what to do about it.

use std::fmt;
use std::io;
use std::path::Path;

/// A refused input. It prints as `fleet.csv, line 4: the cause. The cure.`
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct InputError {
    /// The file or setting at fault, as the user knows it.
    pub file: String,
    /// Counted from 1, as an editor does.
    pub line: Option<u64>,
    pub cause: String,
    pub cure: String,
}

impl InputError {
    /// Neither `cause` nor `cure` ends with a full stop, and `cure` starts with a capital.
    pub fn new(file: impl Into<String>, cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self {
            file: file.into(),
            line: None,
            cause: cause.into(),
            cure: cure.into(),
        }
    }

    #[must_use]
    pub fn at_line(mut self, line: u64) -> Self {
        self.line = Some(line);
        self
    }

    pub(crate) fn unreadable(path: &Path, error: &io::Error) -> Self {
        let file = path.display().to_string();
        match error.kind() {
            io::ErrorKind::NotFound => Self::new(file, "there is no such file", "Check the path"),
            _ => Self::new(
                file,
                format!("it cannot be read ({error})"),
                "Check that it is a file that you may read",
            ),
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file)?;
        if let Some(line) = self.line {
            write!(f, ", line {line}")?;
        }
        write!(f, ": {}. {}.", self.cause, self.cure)
    }
}

impl std::error::Error for InputError {}

/// A user's value, fit to stand in a message: quoted, short and without control characters.
pub(crate) fn quoted(value: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown: String = value
        .chars()
        .take(LONGEST)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    if value.chars().nth(LONGEST).is_some() {
        shown.push('…');
    }
    format!("\"{shown}\"")
}

/// Up to `most` values for a message, and how many were left out.
pub(crate) fn listed<'a>(values: impl IntoIterator<Item = &'a str>, most: usize) -> String {
    let mut values = values.into_iter();
    let mut text = values
        .by_ref()
        .take(most)
        .map(quoted)
        .collect::<Vec<_>>()
        .join(", ");
    let rest = values.count();
    if rest > 0 {
        text += &format!(" and {rest} more");
    }
    text
}
