//! The bus's side of an allocation. Its curve never leaves it.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::aimd::AimdBus;
use super::{Broadcast, Report};
use crate::curve::SavingsCurve;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Bidder {
    curve: SavingsCurve,
    random: ChaCha8Rng,
    aimd: AimdBus,
    proposals_kwh: Vec<f64>,
    budget_kwh: f64,
}

impl Bidder {
    /// Each bus needs a seed of its own.
    pub fn new(curve: SavingsCurve, seed: u64) -> Self {
        Self {
            budget_kwh: curve.floor_kwh(),
            curve,
            random: ChaCha8Rng::seed_from_u64(seed),
            aimd: AimdBus::default(),
            proposals_kwh: Vec::new(),
        }
    }

    pub fn step(&mut self, broadcast: &Broadcast) -> Report {
        match broadcast {
            Broadcast::Open { energy_kwh } => {
                let floor_kwh = self.curve.floor_kwh();
                self.curve = self.curve.capped(energy_kwh.max(floor_kwh));
                self.proposals_kwh = vec![0.0];
                let report = [self.propose(floor_kwh), self.propose(self.curve.max_kwh())].concat();
                self.budget_kwh = floor_kwh;
                report
            }
            Broadcast::Price { kg_per_kwh } => {
                self.propose(self.curve.demand_kwh(*kg_per_kwh)).to_vec()
            }
            Broadcast::Admm(step) => {
                let last_kwh = self.budget_kwh;
                let [kwh, kg] = self.propose(step.demand_kwh(&self.curve, last_kwh));
                let price = step.price.max(0.0);
                let free_kwh = self.curve.demand_kwh(price);
                let profit_kg =
                    self.curve.saving_kg(free_kwh) - price * (free_kwh - self.curve.floor_kwh());
                vec![kwh, kg, (kwh - last_kwh).abs(), profit_kg.max(0.0)]
            }
            Broadcast::Aimd(step) => {
                let mut report = self.aimd.step(step, &self.curve, &mut self.random).to_vec();
                if step.asks_for_proposal() {
                    report.extend(self.propose(self.curve.floor_kwh() + self.aimd.mean_kwh));
                }
                report
            }
            Broadcast::Settle {
                within,
                beyond,
                beyond_share,
            } => {
                let proposal = |index: &u32| {
                    self.proposals_kwh
                        .get(*index as usize)
                        .copied()
                        .unwrap_or(0.0)
                };
                let blend_kwh =
                    proposal(within) + (proposal(beyond) - proposal(within)) * beyond_share;
                self.budget_kwh = blend_kwh.max(0.0).min(self.curve.max_kwh());
                Report::new()
            }
        }
    }

    /// The latest proposal; after the last broadcast, the budget.
    pub fn budget_kwh(&self) -> f64 {
        self.budget_kwh
    }

    fn propose(&mut self, kwh: f64) -> [f64; 2] {
        self.budget_kwh = kwh.max(self.curve.floor_kwh()).min(self.curve.max_kwh());
        self.proposals_kwh.push(self.budget_kwh);
        [self.budget_kwh, self.curve.saving_kg(self.budget_kwh)]
    }
}
