//! The negotiation's two state machines, stepped in virtual time.

mod drop_outs;
mod lossy_link;
mod refusals;
mod wrong_values;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sponge_engine::allocation::{Method, optimum_kg};
use sponge_engine::curve::SavingsCurve;
use sponge_engine::negotiation::{
    Ending, Negotiation, Outcome, Participant, Phone, Refusal, Reply, Request, Step, Terms, Timing,
};

const BATTERY_KWH: f64 = 25.0;

/// A depot and a phone for each bus. The phones' curves differ from the nominal ones.
struct Table {
    terms: Terms,
    depot: Negotiation,
    learned: Vec<SavingsCurve>,
    phones: Vec<Phone>,
    endings: Vec<Option<Ending>>,
    now_ms: u64,
}

impl Table {
    fn new(method: Method, buses: usize, seed: u64) -> Self {
        Self::with_terms(method, buses, seed, |_| {})
    }

    fn with_terms(method: Method, buses: usize, seed: u64, change: impl Fn(&mut Terms)) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let participants = (0..buses as i64)
            .map(|bus| Participant {
                bus,
                nominal: curve(&mut random),
                limit_kwh: BATTERY_KWH,
                has_phone: true,
            })
            .collect();
        let mut terms = Terms {
            method,
            energy_kwh: buses as f64 * random.random_range(4.0..14.0),
            seed,
            timing: Timing::default(),
            participants,
        };
        change(&mut terms);
        let learned: Vec<_> = (0..buses).map(|_| curve(&mut random)).collect();
        let phone = |curve: &SavingsCurve| Phone::new(curve.clone(), random.random());
        Self {
            depot: Negotiation::new(terms.clone(), 7),
            phones: learned.iter().map(phone).collect(),
            endings: vec![None; buses],
            terms,
            learned,
            now_ms: 0,
        }
    }

    fn send(&mut self, bus: usize, request: &Request) -> Result<(), Refusal> {
        let request = Request::decode(&request.encode()).unwrap();
        self.depot.receive(self.now_ms, bus as i64, &request)
    }

    /// One round trip for every phone. `link` may change a request, or lose it by returning `None`.
    /// If that moves nothing on, time passes to the next deadline.
    fn exchange(&mut self, link: &mut impl FnMut(usize, Request) -> Option<Request>) {
        let stage = self.depot.stage();
        let mut replies = Vec::new();
        for bus in 0..self.phones.len() {
            if let Some(request) = link(bus, self.phones[bus].request().clone()) {
                replies.push((bus, self.send(bus, &request).map(|()| request)));
            }
        }
        let mut moved = self.depot.stage() != stage;
        for (bus, accepted) in replies {
            let reply = match accepted {
                Ok(request) => self.depot.reply(bus as i64, &request),
                Err(_) => Some(Reply::Restart),
            };
            let Some(reply) = reply else { continue };
            moved = true;
            let reply = Reply::decode(&reply.encode()).unwrap();
            if let Step::Over(ending) = self.phones[bus].handle(reply).unwrap() {
                self.endings[bus] = Some(ending);
            }
        }
        if !moved {
            self.now_ms = self.depot.deadline_ms();
            self.depot.tick(self.now_ms);
        }
    }

    fn finish(&mut self, mut link: impl FnMut(usize, Request) -> Option<Request>) -> Outcome {
        while self.depot.outcome().is_none() {
            self.exchange(&mut link);
        }
        self.exchange(&mut link);
        self.checked_outcome()
    }

    /// What must hold however the negotiation went.
    fn checked_outcome(&self) -> Outcome {
        let outcome = self.depot.outcome().unwrap().clone();
        let total_kwh: f64 = outcome.budgets.iter().map(|share| share.budget_kwh).sum();
        assert!(total_kwh <= self.terms.energy_kwh, "{outcome:?}");
        for (share, bus) in outcome.budgets.iter().zip(&self.terms.participants) {
            assert_eq!(share.bus, bus.bus);
            assert!((0.0..=bus.limit_kwh).contains(&share.budget_kwh));
        }
        outcome
    }

    /// The share of the optimum that is missed, on the curves that were bid.
    fn shortfall(&self, outcome: &Outcome) -> f64 {
        let (mut curves, mut saving_kg) = (Vec::new(), 0.0);
        for (bus, share) in outcome.budgets.iter().enumerate() {
            let nominal = &self.terms.participants[bus].nominal;
            let curve = if share.by_phone {
                &self.learned[bus]
            } else {
                nominal
            };
            saving_kg += curve.saving_kg(share.budget_kwh);
            curves.push(curve.clone());
        }
        1.0 - saving_kg / optimum_kg(&curves, self.terms.energy_kwh)
    }
}

fn curve(random: &mut ChaCha8Rng) -> SavingsCurve {
    let (mut points, mut slope) = (vec![[0.0, 0.0]], random.random_range(0.7..1.0));
    for _ in 0..30 {
        let ([kwh, kg], piece_kwh) = (points[points.len() - 1], random.random_range(0.8..1.5));
        points.push([kwh + piece_kwh, kg + slope * piece_kwh]);
        slope *= random.random_range(0.97..0.999);
    }
    let floor_kwh = random.random_range(-2.0..2.0_f64).max(0.0);
    SavingsCurve::from_points(&points, floor_kwh, BATTERY_KWH).unwrap()
}

fn perfect(_bus: usize, request: Request) -> Option<Request> {
    Some(request)
}

#[test]
fn phones_reach_the_optimum_of_their_own_curves_with_no_wait() {
    for (method, buses, most) in [
        (Method::Admm, 3, 1e-4),
        (Method::Admm, 9, 1e-4),
        (Method::Admm, 10, 1e-4),
        (Method::Admm, 60, 1e-4),
        (Method::Aimd, 12, 3e-3),
    ] {
        let mut table = Table::new(method, buses, 1);
        let outcome = table.finish(perfect);
        assert_eq!((outcome.phones, table.now_ms), (buses, 0));
        assert_eq!(table.endings, vec![Some(Ending::Agreed); buses]);
        assert_eq!(outcome.notes, Vec::<String>::new());
        let shortfall = table.shortfall(&outcome);
        assert!(shortfall < most, "{method}, {buses} buses: {shortfall}");
    }
}

#[test]
fn no_energy_too_little_for_the_zones_and_a_surplus_all_pass_the_checks() {
    for (energy_kwh, due_kwh) in [(0.0, 0.0), (0.1, 0.1), (1e6, 8.0 * BATTERY_KWH)] {
        let mut table =
            Table::with_terms(Method::Admm, 8, 2, |terms| terms.energy_kwh = energy_kwh);
        let outcome = table.finish(perfect);
        let total_kwh: f64 = outcome.budgets.iter().map(|share| share.budget_kwh).sum();
        assert_eq!(outcome.phones, 8, "{outcome:?}");
        assert!((total_kwh - due_kwh).abs() < 1e-6, "{total_kwh}");
    }
}

#[test]
fn a_bidding_seed_repeats_aimd_under_other_keys() {
    let run = |entropy: u8| {
        let mut table = Table::new(Method::Aimd, 4, 3);
        for (bus, phone) in table.phones.iter_mut().enumerate() {
            *phone = Phone::new(table.learned[bus].clone(), [entropy + bus as u8; 32])
                .with_bidding_seed(Some(bus as u64));
        }
        table.finish(perfect).budgets
    };
    assert_eq!(run(10), run(20));
}
