//! The depot's side of an allocation. It sees only sums over the fleet.

use serde::{Deserialize, Serialize};

use super::proposals::{Fleet, Proposals, Total};
use super::{AdmmStep, AimdStep, Broadcast, Method};

/// ADMM stops once the saving is proven to be within this share of the optimum.
const ADMM_GAP: f64 = 2e-5;
const EXACT_GAP: f64 = 1e-12;
/// When few buses of a large fleet are free to move, ADMM's price creeps. After this round the exact
/// method's price search finishes the job.
const ADMM_ROUNDS: u32 = 70;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Coordinator {
    method: Method,
    energy_kwh: f64,
    buses: usize,
    rounds: u32,
    broadcast: Broadcast,
    search: Option<Search>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Search {
    fleet: Fleet,
    proposals: Proposals,
    /// No allocation saves more than this, by duality.
    bound_kg: f64,
}

impl Coordinator {
    pub fn new(method: Method, energy_kwh: f64, buses: usize) -> Self {
        let energy_kwh = energy_kwh.max(0.0);
        Self {
            method,
            energy_kwh,
            buses,
            rounds: 0,
            broadcast: Broadcast::Open { energy_kwh },
            search: None,
        }
    }

    /// What to tell the buses now.
    pub fn broadcast(&self) -> Broadcast {
        self.broadcast
    }

    /// The rounds that the buses have answered.
    pub fn rounds(&self) -> u32 {
        self.rounds
    }

    /// The fleet's demand in the sum of the replies to the current broadcast, for pictures and checks.
    pub fn demand_kwh(&self, sum: &[f64]) -> f64 {
        let first = sum.first().copied().unwrap_or(0.0);
        match (&self.broadcast, &self.search) {
            (Broadcast::Aimd(_), Some(search)) => first + self.energy_kwh - search.fleet.spare_kwh,
            _ => first,
        }
    }

    /// Takes the sum of the buses' replies to the current broadcast, and prepares the next one.
    pub fn step(&mut self, sum: &[f64]) {
        if self.broadcast.is_last() {
            return;
        }
        self.rounds += 1;
        let sum: [f64; 5] = std::array::from_fn(|index| sum.get(index).copied().unwrap_or(0.0));
        let Some(search) = &mut self.search else {
            self.broadcast = self.open(sum);
            return;
        };
        let gap = if self.method == Method::Exact {
            EXACT_GAP
        } else {
            ADMM_GAP
        };
        let next = search.next(&self.broadcast, sum, self.rounds);
        let proven = search.proposals.best_kg() >= search.bound_kg * (1.0 - gap);
        let go_on = !proven && self.rounds < self.method.max_rounds();
        self.broadcast = next
            .filter(|_| go_on)
            .unwrap_or_else(|| search.proposals.settle());
    }

    fn open(&mut self, [floor_kwh, floor_kg, max_kwh, max_kg, _]: [f64; 5]) -> Broadcast {
        let floors = Total {
            kwh: floor_kwh,
            kg: floor_kg,
        };
        let proposals = Proposals::new(
            self.energy_kwh,
            floors,
            Total {
                kwh: max_kwh,
                kg: max_kg,
            },
        );
        let Some(fleet) = proposals.fleet() else {
            return proposals.settle();
        };
        self.search = Some(Search {
            fleet,
            proposals,
            bound_kg: max_kg,
        });
        match self.method {
            Method::Exact => Broadcast::Price {
                kg_per_kwh: fleet.typical_price,
            },
            Method::Admm => Broadcast::Admm(AdmmStep::first(&fleet)),
            Method::Aimd => Broadcast::Aimd(AimdStep::first(&fleet, self.buses, false)),
            Method::AimdPrinted => Broadcast::Aimd(AimdStep::first(&fleet, self.buses, true)),
        }
    }
}

impl Search {
    fn next(&mut self, asked: &Broadcast, sum: [f64; 5], rounds: u32) -> Option<Broadcast> {
        match asked {
            Broadcast::Price { kg_per_kwh } => {
                let [kwh, kg, ..] = sum;
                self.proposals.add(Total { kwh, kg });
                self.bound_kg = self
                    .bound_kg
                    .min(kg + kg_per_kwh * (self.fleet.energy_kwh - kwh));
                let next_price = self.proposals.tie_price();
                (next_price != *kg_per_kwh).then_some(Broadcast::Price {
                    kg_per_kwh: next_price,
                })
            }
            Broadcast::Admm(step) => {
                let [kwh, kg, moved_kwh, profit_kg, _] = sum;
                self.proposals.add(Total { kwh, kg });
                self.bound_kg = self
                    .bound_kg
                    .min(profit_kg + step.price.max(0.0) * self.fleet.spare_kwh);
                Some(if rounds < ADMM_ROUNDS {
                    Broadcast::Admm(step.next(&self.fleet, kwh, moved_kwh))
                } else {
                    Broadcast::Price {
                        kg_per_kwh: self.proposals.tie_price(),
                    }
                })
            }
            Broadcast::Aimd(step) => {
                let [demand_kwh, at_risk_kwh, weight, kwh, kg] = sum;
                if step.asks_for_proposal() {
                    self.proposals.add(Total { kwh, kg });
                }
                step.next(&self.fleet, [demand_kwh, at_risk_kwh, weight])
                    .map(Broadcast::Aimd)
            }
            Broadcast::Open { .. } | Broadcast::Settle { .. } => None,
        }
    }
}
