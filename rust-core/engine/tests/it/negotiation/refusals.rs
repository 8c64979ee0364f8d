//! Messages that either side must not act on.

use sponge_engine::allocation::Broadcast;
use sponge_engine::negotiation::{DecodeError, MAX_NEIGHBOURS, PhoneError, PublicKey};

use super::*;

const OPEN: Broadcast = Broadcast::Open { energy_kwh: 40.0 };

fn key(table: &Table, bus: usize) -> PublicKey {
    match table.phones[bus].request() {
        Request::Join { public_key } => *public_key,
        other => panic!("{other:?}"),
    }
}

fn start(neighbours: Vec<PublicKey>) -> Reply {
    Reply::Start {
        attempt: 1,
        limit_kwh: BATTERY_KWH,
        neighbours,
        broadcast: OPEN,
    }
}

#[test]
fn refused_requests_leave_the_outcome_as_it_would_have_been() {
    let clean = Table::new(Method::Admm, 4, 1).finish(perfect);
    let mut table = Table::new(Method::Admm, 4, 1);
    let join = table.phones[0].request().clone();
    let weak = Request::Join {
        public_key: [0; 32],
    };
    assert_eq!(table.send(0, &weak), Err(Refusal::WeakKey));
    table.send(0, &join).unwrap();
    assert_eq!(table.send(1, &join), Err(Refusal::UsedKey));

    table.exchange(&mut perfect);
    let replayed = table.phones[0].request().clone();
    table.exchange(&mut perfect);
    table.exchange(&mut perfect);
    let report = |attempt, round, numbers| Request::Report {
        attempt,
        round,
        masked: vec![[1; 8]; numbers],
    };
    let claim = |budget_kwh| Request::Claim {
        attempt: 7,
        budget_kwh,
    };
    for (request, refusal) in [
        (join, Refusal::UsedKey),
        (replayed, Refusal::OtherRound { current: 3 }),
        (report(7, 4, 4), Refusal::OtherRound { current: 3 }),
        (report(8, 3, 4), Refusal::OtherAttempt),
        (
            report(7, 3, 5),
            Refusal::Length {
                expected: 4,
                given: 5,
            },
        ),
        (claim(1.0), Refusal::OtherRound { current: 3 }),
    ] {
        assert_eq!(table.send(0, &request), Err(refusal));
    }
    assert_eq!(table.send(99, &report(7, 3, 4)), Err(Refusal::OtherAttempt));

    let genuine = table.phones[0].request().clone();
    table.send(0, &genuine).unwrap();
    table.send(0, &genuine).unwrap();
    assert_eq!(table.send(0, &report(7, 3, 4)), Err(Refusal::Answered));

    while !matches!(table.phones[0].request(), Request::Claim { .. }) {
        table.exchange(&mut perfect);
    }
    for budget_kwh in [-1.0, BATTERY_KWH + 0.1, f64::NAN, f64::INFINITY] {
        assert!(matches!(
            table.send(0, &claim(budget_kwh)),
            Err(Refusal::Budget { .. })
        ));
    }
    assert_eq!(table.finish(perfect), clean);
}

#[test]
fn a_phone_reports_only_among_neighbours_that_hide_it() {
    let mut table = Table::new(Method::Admm, MAX_NEIGHBOURS + 2, 2);
    let keys: Vec<_> = (0..MAX_NEIGHBOURS + 2)
        .map(|bus| key(&table, bus))
        .collect();
    for neighbours in [
        vec![],
        vec![keys[1]],
        vec![keys[1], keys[1]],
        vec![keys[1], keys[0]],
        vec![keys[1], [0; 32]],
        keys[1..].to_vec(),
    ] {
        assert_eq!(
            table.phones[0].handle(start(neighbours)),
            Err(PhoneError::UnsafeNeighbours)
        );
        assert_eq!(key(&table, 0), keys[0]);
    }
}

#[test]
fn a_phone_never_uses_a_rounds_mask_twice() {
    let mut table = Table::new(Method::Admm, 3, 3);
    let neighbours = vec![key(&table, 1), key(&table, 2)];
    let phone = &mut table.phones[0];
    phone.handle(start(neighbours.clone())).unwrap();
    let first = phone.request().clone();
    let broadcast = Broadcast::Price { kg_per_kwh: 0.8 };
    for reply in [
        start(neighbours),
        Reply::Next {
            round: 1,
            broadcast,
        },
        Reply::Next {
            round: 3,
            broadcast,
        },
    ] {
        assert_eq!(phone.handle(reply), Err(PhoneError::OutOfTurn));
        assert_eq!(phone.request(), &first);
    }
}

#[test]
fn other_versions_and_damaged_messages_do_not_decode() {
    let bytes = Request::Claim {
        attempt: 7,
        budget_kwh: 1.0,
    }
    .encode();
    for length in 0..bytes.len() {
        assert_eq!(
            Request::decode(&bytes[..length]),
            Err(DecodeError::Malformed)
        );
    }
    assert_eq!(
        Request::decode(&[&bytes[..], &[0]].concat()),
        Err(DecodeError::Malformed)
    );
    assert_eq!(
        Request::decode(&[&[2], &bytes[1..]].concat()),
        Err(DecodeError::Version(2))
    );
}

/// Phones and depots are upgraded at different times. A change to these bytes needs a new version.
#[test]
fn version_1_keeps_its_bytes() {
    let requests = [
        (
            Request::Join {
                public_key: [0xab; 32],
            },
            format!("0100{}", "ab".repeat(32)),
        ),
        (
            Request::Report {
                attempt: 7,
                round: 300,
                masked: vec![[0xcd; 8]],
            },
            "010107000000ac0201cdcdcdcdcdcdcdcd".into(),
        ),
        (
            Request::Claim {
                attempt: 7,
                budget_kwh: 1.0,
            },
            "010207000000000000000000f03f".into(),
        ),
    ];
    for (request, bytes) in requests {
        assert_eq!(hex::encode(request.encode()), bytes);
    }
    let settle = Broadcast::Settle {
        within: 3,
        beyond: 4,
        beyond_share: 0.5,
    };
    for (reply, bytes) in [
        (Reply::Wait, "0100"),
        (
            start(vec![]),
            "010101000000000000000000394000000000000000004440",
        ),
        (
            Reply::Next {
                round: 2,
                broadcast: settle,
            },
            "010202040304000000000000e03f",
        ),
        (Reply::Restart, "0103"),
        (Reply::Over(Ending::NoneOpen), "010404"),
    ] {
        assert_eq!(hex::encode(reply.encode()), bytes);
    }
}
