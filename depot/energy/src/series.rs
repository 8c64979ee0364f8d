//! Power over time, with gaps that stay gaps.

use std::ops::Range;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Series {
    /// In order, with no overlap.
    spans: Vec<Span>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Span {
    unix_s: Range<i64>,
    kw: f64,
}

impl Series {
    /// Adds the mean power of a time after all earlier ones. An unknown power leaves a gap.
    pub fn push(&mut self, unix_s: Range<i64>, kw: Option<f64>) {
        let start = self
            .spans
            .last()
            .map_or(unix_s.start, |last| last.unix_s.end.max(unix_s.start));
        if let Some(kw) = kw.filter(|kw| kw.is_finite() && start < unix_s.end) {
            self.spans.push(Span {
                unix_s: start..unix_s.end,
                kw,
            });
        }
    }

    /// The energy in a time, or else the first second for which the power is unknown.
    pub fn kwh(&self, unix_s: &Range<i64>) -> Result<f64, i64> {
        let first = self
            .spans
            .partition_point(|span| span.unix_s.end <= unix_s.start);
        let (mut known_until, mut kwh) = (unix_s.start, 0.0);
        for span in &self.spans[first..] {
            if known_until >= unix_s.end || span.unix_s.start > known_until {
                break;
            }
            let end = span.unix_s.end.min(unix_s.end);
            kwh += span.kw * (end - known_until) as f64 / 3600.0;
            known_until = end;
        }
        if known_until >= unix_s.end {
            Ok(kwh)
        } else {
            Err(known_until)
        }
    }

    pub fn extent(&self) -> Option<Range<i64>> {
        Some(self.spans.first()?.unix_s.start..self.spans.last()?.unix_s.end)
    }
}
