//! What a depot could learn by keeping every message that it receives.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use axum::body::Bytes;
use sponge_engine::allocation::{Bidder, Broadcast};
use sponge_engine::negotiation::{PATH, Reply, Request, to_fixed};
use sponge_engine::town;

use super::relay::Relay;
use super::*;
use crate::yard::{TODAY, unix_ms};

const PHONES: usize = 10;

/// One number of one report: as it crossed the wire, and as the phone worked it out.
#[derive(Clone, Copy)]
struct Word {
    sent: u64,
    plain: u64,
}

/// Each phone's numbers, over enough negotiations by ADMM for statistics.
async fn record(negotiations: usize) -> Vec<Vec<Word>> {
    let yard = patient_yard(true).await;
    let town = town::duties(unix_ms(TODAY, "00:00") / 1000);
    let duties = town
        .into_iter()
        .cycle()
        .zip(0..PHONES)
        .map(|(mut duty, number)| {
            duty.id = format!("duty {number}");
            duty
        });
    yard.set_duties(duties.collect(), "Europe/Dublin").unwrap();
    let (mut cabs, mut taps) = (Vec::new(), Vec::new());
    for bus in 0..PHONES {
        yard.add_bus(&bus.to_string(), "").unwrap();
        let tape = Arc::new(Mutex::new(Vec::new()));
        let (http, depot, recorder) = (yard.http.clone(), yard.depot.address(), tape.clone());
        let relay = Relay::start(move |message| {
            let (http, recorder) = (http.clone(), recorder.clone());
            async move {
                let answer = message.deliver(&http, depot).await;
                if message.path == PATH {
                    recorder
                        .lock()
                        .unwrap()
                        .push((message.body, answer.1.clone()));
                }
                answer
            }
        })
        .await;
        let link = EnrolmentLink {
            url: relay.url.clone(),
            ..yard.link(&bus.to_string())
        };
        cabs.push(enrol(Cab::in_memory(), &link, yard.clock.unix_ms()).await);
        taps.push((relay, tape));
    }
    yard.set_energy(Some(150.0)).unwrap();
    for _ in 0..negotiations {
        let outcome;
        (outcome, cabs) = negotiate(&yard, cabs).await;
        assert_eq!(outcome.phones, PHONES, "{:?}", outcome.notes);
    }
    let words = |bus: usize| replay(&cabs[bus], &taps[bus].1.lock().unwrap());
    (0..PHONES).map(words).collect()
}

/// Works out the plain numbers from the recorded broadcasts and the curve that only the phone has.
fn replay(cab: &Cab, tape: &[(Bytes, Bytes)]) -> Vec<Word> {
    let curve = cab.drive().remaining_curve().unwrap();
    let (mut bidder, mut plain, mut words) =
        (Bidder::new(curve.clone(), 0), Vec::new(), Vec::new());
    for (request, reply) in tape {
        let reply = Reply::decode(reply).unwrap();
        if reply == Reply::Wait {
            continue;
        }
        if let Request::Report { masked, .. } = Request::decode(request).unwrap() {
            assert_eq!(masked.len(), plain.len());
            words.extend(masked.iter().zip(&plain).map(|(&sent, &plain)| Word {
                sent: u64::from_le_bytes(sent),
                plain: to_fixed(plain),
            }));
        }
        let broadcast: Broadcast = match reply {
            Reply::Start {
                limit_kwh,
                broadcast,
                ..
            } => {
                bidder = Bidder::new(curve.capped(limit_kwh), 0);
                broadcast
            }
            Reply::Next { broadcast, .. } => broadcast,
            _ => continue,
        };
        plain = bidder.step(&broadcast);
    }
    words
}

/// Whether each of the 64 bits is set half the time, and all 256 bytes are equally common. Both limits
/// are over seven standard deviations wide, since the keys are new in every run.
fn looks_uniform(words: &[u64]) -> bool {
    let count = words.len() as f64;
    let is_fair = |bit: u32| {
        let ones = words.iter().filter(|&word| word >> bit & 1 == 1).count() as f64;
        (ones - count / 2.0).abs() < 7.0 * count.sqrt() / 2.0
    };
    let mut seen = [0.0; 256];
    words
        .iter()
        .flat_map(|word| word.to_le_bytes())
        .for_each(|byte| seen[byte as usize] += 1.0);
    let expected = count * 8.0 / 256.0;
    let chi_squared: f64 = seen
        .iter()
        .map(|seen: &f64| (seen - expected).powi(2) / expected)
        .sum();
    (0..64).all(is_fair) && chi_squared < 255.0 + 9.0 * 510f64.sqrt()
}

fn assert_hidden_and_exact(phones: &[Vec<Word>]) {
    let count = phones[0].len();
    assert!(count >= 200, "{count} numbers are too few to judge");
    let sums = |phones: &[Vec<Word>], part: fn(Word) -> u64| -> Vec<u64> {
        let sum = |index| {
            phones.iter().fold(0, |sum: u64, words: &Vec<Word>| {
                sum.wrapping_add(part(words[index]))
            })
        };
        (0..count).map(sum).collect()
    };
    assert_eq!(
        sums(phones, |word| word.sent),
        sums(phones, |word| word.plain)
    );

    // One phone alone, and every larger group short of the whole fleet.
    let groups = phones
        .chunks(1)
        .chain((2..PHONES).map(|size| &phones[..size]));
    for group in groups {
        assert!(looks_uniform(&sums(group, |word| word.sent)));
        assert!(!looks_uniform(&sums(group, |word| word.plain)));
    }

    // A mask that came twice would show the difference between two numbers.
    let masks = phones
        .iter()
        .flatten()
        .map(|word| word.sent.wrapping_sub(word.plain));
    assert_eq!(masks.collect::<BTreeSet<_>>().len(), count * PHONES);
}

#[tokio::test]
async fn single_reports_look_random_and_their_sums_are_exact() {
    assert_hidden_and_exact(&record(8).await);
}
