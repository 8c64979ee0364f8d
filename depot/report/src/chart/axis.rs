//! Axes: a range that fits the data, and round ticks.

use crate::format;

/// What one side of a chart measures.
#[derive(Clone, Debug)]
pub struct Axis {
    pub(super) title: String,
    kind: Kind,
    from_zero: bool,
}

#[derive(Clone, Debug)]
enum Kind {
    Number,
    Whole,
    Clock,
    Labels(Vec<String>),
}

impl Axis {
    /// Numbers, in a range that includes zero.
    pub fn number(title: &str) -> Self {
        Self::new(title, Kind::Number, true)
    }

    /// Whole numbers, such as rounds or nights.
    pub fn whole(title: &str) -> Self {
        Self::new(title, Kind::Whole, true)
    }

    /// Seconds from midnight, shown as times of day.
    pub fn clock() -> Self {
        Self::new("", Kind::Clock, false)
    }

    /// Named places: the value `n` stands for `labels[n]`.
    pub fn labels(labels: Vec<String>) -> Self {
        Self::new("", Kind::Labels(labels), false)
    }

    /// Lets the range leave out zero.
    pub fn zoomed(mut self) -> Self {
        self.from_zero = false;
        self
    }

    fn new(title: &str, kind: Kind, from_zero: bool) -> Self {
        Self {
            title: title.to_owned(),
            kind,
            from_zero,
        }
    }

    /// A scale from the least to the greatest value.
    pub(super) fn tight(&self, values: impl Iterator<Item = f64>) -> Scale {
        let (low, high) = self.range(values);
        self.scale(low, high, self.step(high - low))
    }

    /// A scale that starts and ends on a tick.
    pub(super) fn rounded(&self, values: impl Iterator<Item = f64>) -> Scale {
        let (low, high) = self.range(values);
        let step = self.step(high - low);
        let low = (low / step + 1e-9).floor() * step;
        self.scale(low, (high / step - 1e-9).ceil() * step, step)
    }

    fn range(&self, values: impl Iterator<Item = f64>) -> (f64, f64) {
        let (low, high) = values
            .chain(self.from_zero.then_some(0.0))
            .filter(|value| value.is_finite())
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
                (low.min(value), high.max(value))
            });
        if low > high {
            (0.0, 1.0)
        } else if high - low <= 1e-9 * high.abs().max(1.0) {
            (low, low + (low.abs() * 0.1).max(1.0))
        } else {
            (low, high)
        }
    }

    fn step(&self, span: f64) -> f64 {
        const CLOCK_STEPS_MIN: [f64; 10] = [1., 2., 5., 10., 15., 30., 60., 120., 240., 360.];
        let least = span / 6.0;
        match self.kind {
            Kind::Number => round_step(least),
            Kind::Whole => round_step(least).max(1.0),
            Kind::Labels(_) => (span / 4.0).ceil(),
            Kind::Clock => CLOCK_STEPS_MIN
                .iter()
                .map(|minutes| minutes * 60.0)
                .find(|step| *step >= least)
                .unwrap_or((least / 21_600.0).ceil() * 21_600.0),
        }
    }

    fn scale(&self, low: f64, high: f64, step: f64) -> Scale {
        let (first, last) = ((low / step - 1e-9).ceil(), (high / step + 1e-9).floor());
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let ticks = (first as i64..=last as i64).map(|index| {
            let value = index as f64 * step;
            let label = match &self.kind {
                Kind::Number | Kind::Whole if step >= 1e6 => format::number(value / 1e6, 0) + "M",
                Kind::Number | Kind::Whole if step >= 1e4 => format::number(value / 1e3, 0) + "k",
                Kind::Number | Kind::Whole => format::number(value, decimals),
                Kind::Clock => format::clock(value),
                Kind::Labels(labels) => labels.get(value as usize).cloned().unwrap_or_default(),
            };
            (value, label)
        });
        Scale {
            low,
            high,
            ticks: ticks.collect(),
        }
    }
}

/// An axis fitted to data.
pub(super) struct Scale {
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) ticks: Vec<(f64, String)>,
}

impl Scale {
    /// Where a value lies: 0 at the low end, 1 at the high end.
    pub(super) fn fraction(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }
}

/// The smallest of 1, 2 or 5 times a power of ten that is at least `least`.
pub(crate) fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|digit| digit * power)
        .find(|step| *step >= least * (1.0 - 1e-9))
        .unwrap_or(10.0 * power)
}
