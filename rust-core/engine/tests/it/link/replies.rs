//! Replies decode to the same values wherever the link cuts them, and never to false ones.

use std::collections::BTreeMap;

use serde_json::Value;
use sponge_engine::adapter::{
    Client, ClientInput, ClientOutput, LinkProfile, Reading, ReplyStatus, Request, decode,
    known_signals,
};

use crate::support::shared;

type Values = BTreeMap<String, f64>;

fn by_key(readings: impl IntoIterator<Item = Reading>) -> Values {
    let entry = |reading: Reading| (reading.quantity.key().to_owned(), reading.value);
    readings.into_iter().map(entry).collect()
}

/// A client that has sent `request`, and waits for the reply.
fn asking(request: Request) -> Client {
    let mut signals = known_signals().to_vec();
    signals.retain(|signal| signal.request == request);
    signals
        .iter_mut()
        .for_each(|signal| signal.period_s = Some(1.0));
    let mut client = Client::new(&LinkProfile {
        signals,
        ..LinkProfile::default()
    });
    let mut out = Vec::new();
    client.handle(0, ClientInput::LinkUp, &mut out);
    while let Some(ClientOutput::Write(line)) = out.pop() {
        if String::from_utf8_lossy(&line).contains(&request.to_string()) {
            return client;
        }
        client.handle(0, ClientInput::Bytes(b"OK\r\r>"), &mut out);
    }
    panic!("{request} was never sent");
}

/// Checks the reply whole, cut in two at every byte, and byte by byte.
#[track_caller]
fn assert_decodes(request: &str, raw: &[u8], expected: &Values) -> ReplyStatus {
    let request: Request = request.parse().unwrap();
    let shown = raw.escape_ascii();
    let decoded = decode(known_signals(), request, raw);
    let whole = by_key(decoded.readings);
    assert!(whole.keys().eq(expected.keys()), "{shown}: {whole:?}");
    for (key, value) in expected {
        assert!((whole[key] - value).abs() < 1e-3, "{shown}: {whole:?}");
    }
    assert_eq!(
        decoded.status == ReplyStatus::Ok,
        !expected.is_empty(),
        "{shown}"
    );

    let waiting = asking(request);
    let halves = (0..=raw.len()).map(|cut| vec![&raw[..cut], &raw[cut..]]);
    for chunks in halves.chain([raw.chunks(1).collect()]) {
        let (mut client, mut out) = (waiting.clone(), Vec::new());
        for chunk in &chunks {
            client.handle(1, ClientInput::Bytes(chunk), &mut out);
        }
        let readings = out.into_iter().filter_map(|output| match output {
            ClientOutput::Reading(reading) => Some(reading),
            _ => None,
        });
        assert_eq!(
            by_key(readings),
            whole,
            "{shown} cut after {}",
            chunks[0].len()
        );
    }
    decoded.status
}

fn shared_json(path: &str) -> Option<Value> {
    Some(serde_json::from_slice(&std::fs::read(shared(path)?).unwrap()).unwrap())
}

fn joined(list: &Value, between: &str) -> String {
    let parts: Vec<String> = serde_json::from_value(list.clone()).unwrap();
    parts.join(between)
}

#[test]
fn replies_that_broke_other_programs() {
    let Some(Value::Array(cases)) = shared_json("cases/adapter.json") else {
        return;
    };
    assert!(cases.len() >= 14);
    for case in cases {
        let expected = serde_json::from_value(case["readings"].clone()).unwrap();
        let raw: Vec<u8> = joined(&case["chunks"], "")
            .chars()
            .map(|c| c as u8)
            .collect();
        assert_decodes(case["request"].as_str().unwrap(), &raw, &expected);
    }
}

#[test]
fn replies_recorded_in_real_cars() {
    let Some(file) = shared_json("data/obd_replies.json") else {
        return;
    };
    let vectors = file["vectors"].as_array().unwrap();
    assert!(vectors.len() >= 140);
    for vector in vectors {
        let mut by_unit: BTreeMap<String, Values> =
            serde_json::from_value(vector["expected_by_ecu"].clone()).unwrap();
        let (_, lowest_unit) = by_unit.pop_first().unwrap();
        let renamed = lowest_unit
            .into_iter()
            .map(|(key, value)| match key.as_str() {
                "rpm" => ("engine_rpm".to_owned(), value),
                "soc_pct" => ("soc_percent".to_owned(), value),
                "fuel_l_h" => ("fuel_l_per_h".to_owned(), value),
                _ => (key, value),
            });
        let raw = joined(&vector["lines"], "\r") + "\r\r>";
        assert_decodes(
            vector["request"].as_str().unwrap(),
            raw.as_bytes(),
            &renamed.collect(),
        );
    }
}

#[test]
fn every_form_of_a_good_reply() {
    let pack = [("pack_v", 200.0), ("pack_a", -1.0)];
    type Case<'a> = (&'a str, &'a str, &'a [(&'a str, f64)]);
    let cases: [Case; 13] = [
        (
            "010D",
            "\x00010d\r\nsearching...\r\n41 0d \x0033 \r\n\r\n>",
            &[("speed_kmh", 51.0)],
        ),
        ("010D", "7EB03410D07\r7E803410D08\r>", &[("speed_kmh", 8.0)]),
        (
            "010C",
            "7E8 04 41 0C 1F 42 AA AA AA\r>",
            &[("engine_rpm", 2000.5)],
        ),
        ("015E", "415E0064\r>", &[("fuel_l_per_h", 5.0)]),
        (
            "019A",
            "008\r0: 41 9A 07 00 32 00\r1: FF F6 00 00 00 00 00\r>",
            &pack,
        ),
        (
            "019A",
            "7EA1008419A07003200\r7EB1008419A07001000\r7EB210001\r7EA21FFF6\r>",
            &pack,
        ),
        ("2198", "7EA0461988064\r>", &[("pack_a", 1.0)]),
        (
            "2174",
            "7EA1009617400000000\r7EA2100019A\r>",
            &[("pack_v", 205.0)],
        ),
        (
            "FEF1",
            "6 0FEF1 00 FF 80 32 FF FF FF FF FF \r>",
            &[("speed_kmh", 50.5)],
        ),
        (
            "F004",
            "ATMP F004 1\r0CF00400FFFFFF401FFFFFFF\r>",
            &[("engine_rpm", 1000.0)],
        ),
        (
            "FEF2",
            "60FEF100FF8032FFFFFFFFFF\r60FEF227C800FFFFFFFFFFFF\r>",
            &[("fuel_l_per_h", 10.0)],
        ),
        (
            "00FCB7",
            "60FCB7F3C05DFFFFFFFFFFFF\r>",
            &[("soc_percent", 60.0)],
        ),
        ("F090", "30F090F3FFFFFFFFA00FEC7C\r>", &pack),
    ];
    for (request, raw, values) in cases {
        let expected = values.iter().map(|&(key, value)| (key.to_owned(), value));
        assert_decodes(request, raw.as_bytes(), &expected.collect());
    }
}

#[test]
fn a_reply_without_a_value_says_why() {
    use ReplyStatus::*;
    for (request, raw, status) in [
        ("010D", "NO DATA\r\r>", NoData),
        ("010D", "7E8 03 41 11 30\r>", NoData),
        ("010D", "7E8 03 7F 01 78\r>", NoData),
        ("2198", "7E80461988064\r>", NoData),
        ("010D", "7E8 03 7F 01 31\r>", Refused),
        ("010D", "UNABLE TO CONNECT\r>", BusError),
        ("010D", "BUS BUSY\r>", BusError),
        ("010D", "BUS INIT: ...ERROR\r>", BusError),
        ("010D", "?\r>", NotUnderstood),
        ("010D", "410D20\rLV RESET\r>", Reset),
        ("010D", "ERR94\r>", Reset),
        ("010D", "\r\rELM327 v2.1\r\r>", Reset),
        ("010D", "BUFFER FULL\r>", Damaged),
        ("010D", "41 0D 20 <DATA ERROR\r>", Damaged),
        ("010C", "7E8 04 41 0C 1F\r>", Damaged),
        ("019A", "7EA1008419A07003200\r>", Damaged),
        ("019A", "7EA1008419A07003200\r7EA22FFF6\r>", Damaged),
        ("010D", "41 0D 20\r", Incomplete),
        ("010D", "41 0D FF\r>", NotAvailable),
        ("FEF1", "60FEF100FF00FBFFFFFFFFFF\r>", NotAvailable),
        ("FEF1", "60FEF100FF8032FFFFFFFF\r>", Damaged),
    ] {
        assert_eq!(
            assert_decodes(request, raw.as_bytes(), &Values::new()),
            status,
            "{raw:?}"
        );
    }
}

#[test]
fn lost_bytes_never_change_a_value() {
    for (request, raw) in [
        ("010D", "7E803410D2A\r\r>"),
        ("010C", "7E804410C1F42\r\r>"),
        ("019A", "7EA1008419A07003217\r7EA21FFF6\r\r>"),
        ("FEF1", "60FEF100128032456789ABCD\r\r>"),
    ] {
        let read =
            |raw: &str| decode(known_signals(), request.parse().unwrap(), raw.as_bytes()).readings;
        let truth = read(raw);
        assert!(!truth.is_empty());
        for start in 0..raw.len() {
            for end in start..raw.len() {
                let damaged = [&raw[..start], &raw[end..]].concat();
                assert!(
                    read(&damaged).iter().all(|reading| truth.contains(reading)),
                    "{damaged:?}"
                );
            }
        }
    }
}
