//! The fleet's totals for every proposal so far, and the best blend of two of them.
//!
//! Curves are concave, so a blend saves at least the blend of the two savings.

use serde::{Deserialize, Serialize};

use super::Broadcast;

/// Every bus starts with the same three proposals: nothing, its floor, and its maximum.
pub(super) const NOTHING: usize = 0;
pub(super) const FLOORS: usize = 1;
pub(super) const MAXIMA: usize = 2;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Total {
    pub kwh: f64,
    pub kg: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Proposals {
    energy_kwh: f64,
    totals: Vec<Total>,
    /// The proposals within and beyond the energy whose blend saves most.
    best: (usize, usize),
}

/// What the opening round tells about the fleet, counted above the floors.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Fleet {
    pub energy_kwh: f64,
    pub spare_kwh: f64,
    pub room_kwh: f64,
    pub typical_price: f64,
}

impl Proposals {
    pub fn new(energy_kwh: f64, floors: Total, maxima: Total) -> Self {
        let best = if energy_kwh >= maxima.kwh {
            (MAXIMA, MAXIMA)
        } else if energy_kwh <= floors.kwh {
            (NOTHING, FLOORS)
        } else {
            (FLOORS, MAXIMA)
        };
        Self {
            energy_kwh,
            totals: vec![Total { kwh: 0.0, kg: 0.0 }, floors, maxima],
            best,
        }
    }

    /// Gives nothing if there is no choice to make.
    pub fn fleet(&self) -> Option<Fleet> {
        let (floors, maxima) = (self.totals[FLOORS], self.totals[MAXIMA]);
        (self.best == (FLOORS, MAXIMA) && maxima.kg > floors.kg).then(|| Fleet {
            energy_kwh: self.energy_kwh,
            spare_kwh: self.energy_kwh - floors.kwh,
            room_kwh: maxima.kwh - floors.kwh,
            typical_price: self.tie_price(),
        })
    }

    pub fn add(&mut self, total: Total) {
        let new = self.totals.len();
        self.totals.push(total);
        let within = |index: usize| self.totals[index].kwh <= self.energy_kwh;
        let pairs = (FLOORS..new)
            .filter(|&old| within(old) != within(new))
            .map(|old| if within(new) { (new, old) } else { (old, new) });
        self.best = pairs.fold(self.best, |best, pair| {
            if self.blend_kg(pair) > self.blend_kg(best) {
                pair
            } else {
                best
            }
        });
    }

    pub fn best_kg(&self) -> f64 {
        self.blend_kg(self.best)
    }

    /// The price at which the two blended proposals are equally good.
    pub fn tie_price(&self) -> f64 {
        let (within, beyond) = (self.totals[self.best.0], self.totals[self.best.1]);
        ((beyond.kg - within.kg) / (beyond.kwh - within.kwh)).max(0.0)
    }

    pub fn settle(&self) -> Broadcast {
        Broadcast::Settle {
            within: self.best.0 as u32,
            beyond: self.best.1 as u32,
            beyond_share: self.beyond_share(self.best),
        }
    }

    fn beyond_share(&self, (within, beyond): (usize, usize)) -> f64 {
        let (low_kwh, high_kwh) = (self.totals[within].kwh, self.totals[beyond].kwh);
        if high_kwh > low_kwh {
            (self.energy_kwh - low_kwh) / (high_kwh - low_kwh)
        } else {
            0.0
        }
    }

    fn blend_kg(&self, pair: (usize, usize)) -> f64 {
        let (within, beyond) = (self.totals[pair.0], self.totals[pair.1]);
        within.kg + (beyond.kg - within.kg) * self.beyond_share(pair)
    }
}
