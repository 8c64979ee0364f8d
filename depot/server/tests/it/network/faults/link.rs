//! A phone's way to the depot, which draws a fate for each message.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use reqwest::Client;
use sponge_engine::wire::{SYNC_PATH, SyncRequest};
use tokio::sync::Notify;

use super::ledger::Ledger;
use crate::network::relay::{Answer, Message, NO_ANSWER, Relay};

/// Each with its weight. A negotiation has so many messages that few would end at these odds, so
/// four in five of its kills are waived.
pub const FATES: [(Fate, u32); 9] = [
    (Fate::Delivered, 160),
    (Fate::Lost, 8),
    (Fate::AnswerLost, 8),
    (Fate::Late, 8),
    (Fate::Doubled, 8),
    (Fate::PhoneKilledBefore, 2),
    (Fate::PhoneKilledAfter, 4),
    (Fate::DepotKilledDuring, 1),
    (Fate::DepotKilledAfter, 1),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    Delivered,
    Lost,
    AnswerLost,
    /// It arrives after later ones, perhaps in another negotiation or at a restarted depot.
    Late,
    Doubled,
    PhoneKilledBefore,
    PhoneKilledAfter,
    DepotKilledDuring,
    DepotKilledAfter,
}

pub type Tally = Arc<Mutex<BTreeMap<Fate, usize>>>;

/// What all the links share.
pub struct Network {
    pub ledger: Mutex<Ledger>,
    pub is_faulty: AtomicBool,
    pub depot_killed: Notify,
    /// `None` while the depot is down, when its port may be anybody's.
    depot: Mutex<Option<SocketAddr>>,
    http: Client,
    tally: Tally,
}

pub struct Link {
    relay: Relay,
    line: Arc<Line>,
}

struct Line {
    network: Arc<Network>,
    bus: usize,
    random: Mutex<ChaCha8Rng>,
    late: Mutex<Vec<Message>>,
    phone_killed: Notify,
}

impl Network {
    pub fn new(depot: SocketAddr, tally: Tally) -> Self {
        Self {
            ledger: Mutex::default(),
            is_faulty: AtomicBool::new(false),
            depot_killed: Notify::new(),
            depot: Mutex::new(Some(depot)),
            http: crate::network::relay::client(),
            tally,
        }
    }

    pub fn connect(&self, depot: SocketAddr) {
        *self.depot.lock().unwrap() = Some(depot);
    }

    pub fn disconnect(&self) {
        *self.depot.lock().unwrap() = None;
    }
}

impl Link {
    pub async fn start(network: &Arc<Network>, bus: usize, seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(1 + bus as u64);
        let line = Arc::new(Line {
            network: network.clone(),
            bus,
            random: Mutex::new(random),
            late: Mutex::default(),
            phone_killed: Notify::new(),
        });
        let carrier = line.clone();
        let relay = Relay::start(move |message| carrier.clone().carry(message)).await;
        Self { relay, line }
    }

    pub fn url(&self) -> &str {
        &self.relay.url
    }

    pub async fn phone_killed(&self) {
        self.line.phone_killed.notified().await;
    }
}

impl Line {
    async fn carry(self: Arc<Self>, message: Message) -> Answer {
        if let Some(request) = sync_request(&message) {
            self.network
                .ledger
                .lock()
                .unwrap()
                .note_request(self.bus, &request);
        }
        let (fate, overdue) = self.draw(&message);
        if let Some(overdue) = overdue {
            self.deliver_unawaited(overdue);
        }
        match fate {
            Fate::Late => self.late.lock().unwrap().push(message.clone()),
            Fate::Doubled => self.deliver_unawaited(message.clone()),
            Fate::PhoneKilledBefore => self.phone_killed.notify_waiters(),
            Fate::DepotKilledDuring => self.network.depot_killed.notify_waiters(),
            _ => {}
        }
        if matches!(fate, Fate::Lost | Fate::Late | Fate::PhoneKilledBefore) {
            return NO_ANSWER;
        }
        let answer = self.deliver(&message).await;
        match fate {
            Fate::AnswerLost => return NO_ANSWER,
            Fate::PhoneKilledAfter => self.phone_killed.notify_waiters(),
            Fate::DepotKilledAfter => self.network.depot_killed.notify_waiters(),
            _ => {}
        }
        answer
    }

    /// The message's fate, and a late one whose time has come.
    fn draw(&self, message: &Message) -> (Fate, Option<Message>) {
        if !self.network.is_faulty.load(Ordering::SeqCst) {
            return (Fate::Delivered, None);
        }
        let (mut random, mut late) = (self.random.lock().unwrap(), self.late.lock().unwrap());
        let mut fate = FATES
            .choose_weighted(&mut *random, |fate| fate.1)
            .unwrap()
            .0;
        if random.random_bool(0.8) && message.path != SYNC_PATH && fate >= Fate::PhoneKilledBefore {
            fate = Fate::Delivered;
        }
        *self.network.tally.lock().unwrap().entry(fate).or_default() += 1;
        let index = random.random_range(0..20);
        (fate, (index < late.len()).then(|| late.remove(index)))
    }

    fn deliver_unawaited(self: &Arc<Self>, message: Message) {
        let line = self.clone();
        tokio::spawn(async move { line.deliver(&message).await });
    }

    async fn deliver(&self, message: &Message) -> Answer {
        let Some(depot) = *self.network.depot.lock().unwrap() else {
            return NO_ANSWER;
        };
        let (status, body) = message.deliver(&self.network.http, depot).await;
        if let Some(request) = sync_request(message) {
            let mut ledger = self.network.ledger.lock().unwrap();
            if status.is_success() {
                ledger.note_response(self.bus, &request, &serde_json::from_slice(&body).unwrap());
            } else if status.is_client_error() {
                ledger
                    .breaches
                    .push(format!("a sync was refused: {body:?}"));
            }
        }
        (status, body)
    }
}

fn sync_request(message: &Message) -> Option<SyncRequest> {
    (message.path == SYNC_PATH).then(|| serde_json::from_slice(&message.body).unwrap())
}
