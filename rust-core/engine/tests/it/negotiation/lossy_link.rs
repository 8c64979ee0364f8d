//! Seeded runs in which messages are lost, late and doubled, and phones are killed.

use std::collections::BTreeMap;

use super::*;

const RESEND_MS: u64 = 1_000;

enum Event {
    /// Numbers the phone's call, so that it can ignore the answers to those it gave up on.
    Call {
        bus: usize,
        call: u64,
    },
    Arrive {
        bus: usize,
        call: u64,
        request: Request,
    },
    Answer {
        bus: usize,
        call: u64,
        reply: Reply,
    },
}

struct Network {
    random: ChaCha8Rng,
    events: BTreeMap<(u64, u64), Event>,
    queued: u64,
}

impl Network {
    fn at(&mut self, at_ms: u64, event: Event) {
        self.queued += 1;
        self.events.insert((at_ms, self.queued), event);
    }

    fn carry(&mut self, now_ms: u64, message: impl Fn() -> Event) {
        let copies = [0, 2, 1, 1, 1, 1, 1, 1][self.random.random_range(0..8)];
        for _ in 0..copies {
            let longest_ms = if self.random.random_bool(0.05) {
                40_000
            } else {
                200
            };
            let delay_ms = self.random.random_range(1..longest_ms);
            self.at(now_ms + delay_ms, message());
        }
    }
}

fn run(table: &mut Table, seed: u64, kill_chance: f64) -> Outcome {
    let random = ChaCha8Rng::seed_from_u64(seed);
    let mut network = Network {
        random,
        events: BTreeMap::new(),
        queued: 0,
    };
    let mut calls = vec![0; table.phones.len()];
    let mut held: BTreeMap<usize, (u64, Request)> = BTreeMap::new();
    (0..calls.len()).for_each(|bus| network.at(0, Event::Call { bus, call: 0 }));
    while table.depot.outcome().is_none() {
        let ((now_ms, _), event) = network.events.pop_first().unwrap();
        table.now_ms = now_ms;
        table.depot.tick(now_ms);
        match event {
            Event::Call { bus, call } if call == calls[bus] => {
                if network.random.random_bool(kill_chance) {
                    table.phones[bus] =
                        Phone::new(table.learned[bus].clone(), network.random.random());
                }
                calls[bus] += 1;
                let (call, request) = (calls[bus], table.phones[bus].request());
                network.carry(now_ms, || Event::Arrive {
                    bus,
                    call,
                    request: request.clone(),
                });
                network.at(now_ms + RESEND_MS, Event::Call { bus, call });
            }
            Event::Arrive { bus, call, request } => match table.send(bus, &request) {
                Ok(()) => drop(held.insert(bus, (call, request))),
                Err(_) => network.carry(now_ms, || Event::Answer {
                    bus,
                    call,
                    reply: Reply::Restart,
                }),
            },
            Event::Answer { bus, call, reply } if call == calls[bus] => {
                table.phones[bus].handle(reply).unwrap();
                calls[bus] += 1;
                network.at(
                    now_ms,
                    Event::Call {
                        bus,
                        call: calls[bus],
                    },
                );
            }
            _ => {}
        }
        held.retain(|&bus, &mut (call, ref request)| {
            let Some(reply) = table.depot.reply(bus as i64, request) else {
                return true;
            };
            network.carry(now_ms, || Event::Answer {
                bus,
                call,
                reply: reply.clone(),
            });
            false
        });
    }
    table.checked_outcome()
}

#[test]
fn lost_late_and_doubled_messages_change_no_budget() {
    for seed in 0..40 {
        let clean = Table::new(Method::Admm, 6, seed).finish(perfect);
        assert_eq!(
            run(&mut Table::new(Method::Admm, 6, seed), seed, 0.0),
            clean,
            "seed {seed}"
        );
    }
}

#[test]
fn killed_phones_never_spoil_a_sum() {
    let mut agreed_after_restart = 0;
    for seed in 0..60 {
        let mut table = Table::new(Method::Admm, 7, seed);
        let outcome = run(&mut table, seed, 0.004);
        assert!(!outcome.fell_back, "seed {seed}: {:?}", outcome.notes);
        assert!(table.shortfall(&outcome) < 1e-4, "seed {seed}");
        agreed_after_restart += usize::from(outcome.restarts > 0 && outcome.phones > 0);
    }
    assert!(agreed_after_restart >= 10, "{agreed_after_restart}");
}
