//! Sharing the depot's energy among buses so that the fleet saves the most CO2.
//!
//! In each round the [`Coordinator`] broadcasts, every [`Bidder`] reports a few numbers, and the
//! coordinator is given only their sums. Whichever method proposes budgets, the last broadcast blends
//! two of the proposals, one within the energy and one beyond it, so the result is always feasible.

mod admm;
mod aimd;
mod bidder;
mod coordinator;
mod in_process;
mod proposals;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

pub use self::admm::AdmmStep;
pub use self::aimd::AimdStep;
pub use self::bidder::Bidder;
pub use self::coordinator::Coordinator;
pub use self::in_process::{Allocation, TracePoint, allocate, equal_shares, optimum_kg};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    #[default]
    Admm,
    Aimd,
    Exact,
    /// The paper's Algorithm 1 with no changes, for comparison.
    AimdPrinted,
}

/// What the depot tells every bus in a round.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Broadcast {
    /// Asks for the least and the most that each bus can take.
    Open {
        energy_kwh: f64,
    },
    /// Asks what each bus would take at a price.
    Price {
        kg_per_kwh: f64,
    },
    Admm(AdmmStep),
    Aimd(AimdStep),
    /// The end: each bus blends two of its own proposals, counted in the order it made them.
    Settle {
        within: u32,
        beyond: u32,
        beyond_share: f64,
    },
}

/// One bus's numbers for a round, or their sum over the fleet. None is negative.
pub type Report = Vec<f64>;

impl Broadcast {
    /// How many numbers each bus reports in reply.
    pub fn report_len(&self) -> usize {
        match self {
            Self::Open { .. } | Self::Admm(_) => 4,
            Self::Price { .. } => 2,
            Self::Aimd(step) => step.report_len(),
            Self::Settle { .. } => 0,
        }
    }

    pub fn is_last(&self) -> bool {
        matches!(self, Self::Settle { .. })
    }
}

impl Method {
    const ALL: [Self; 4] = [Self::Admm, Self::Aimd, Self::Exact, Self::AimdPrinted];

    pub fn name(self) -> &'static str {
        match self {
            Self::Admm => "admm",
            Self::Aimd => "aimd",
            Self::Exact => "exact",
            Self::AimdPrinted => "aimd-printed",
        }
    }

    /// No negotiation by this method takes more rounds.
    pub fn max_rounds(self) -> u32 {
        match self {
            Self::Admm | Self::Exact => 100,
            Self::Aimd | Self::AimdPrinted => 2000,
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for Method {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::ALL
            .into_iter()
            .find(|method| method.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| format!("choose {}", Self::ALL.map(Self::name).join(", ")))
    }
}
