//! Phones that are absent, late, or go silent part of the way through.

use std::collections::BTreeSet;

use super::*;

fn is_round(request: &Request, from_round: u32) -> bool {
    matches!(request, Request::Report { round, .. } if *round >= from_round)
}

#[test]
fn a_bus_with_no_phone_is_stood_in_for_with_no_wait() {
    let mut table = Table::with_terms(Method::Admm, 6, 1, |terms| {
        terms.participants[2].has_phone = false;
    });
    let outcome = table.finish(|bus, request| (bus != 2).then_some(request));
    assert_eq!((outcome.phones, table.now_ms), (5, 0));
    assert!(!outcome.budgets[2].by_phone);
    assert!(table.shortfall(&outcome) < 1e-4);
    assert!(outcome.notes[0].contains("stood in for 1 of 6"));
}

#[test]
fn an_absent_phone_costs_the_lobby_and_no_restart() {
    let mut table = Table::new(Method::Admm, 6, 2);
    let outcome = table.finish(|bus, request| (bus != 0).then_some(request));
    assert_eq!(table.now_ms, table.terms.timing.lobby_ms);
    assert_eq!((outcome.phones, outcome.restarts), (5, 0));
    assert!(table.shortfall(&outcome) < 1e-4);
}

#[test]
fn a_drop_out_at_any_step_costs_one_deadline() {
    let steps = Table::new(Method::Admm, 5, 3).finish(perfect).rounds + 2;
    for silent_from in 1..steps {
        let (mut table, mut sent) = (Table::new(Method::Admm, 5, 3), 0);
        let outcome = table.finish(|bus, request| {
            sent += usize::from(bus == 4);
            (bus != 4 || sent <= silent_from).then_some(request)
        });
        assert_eq!(table.now_ms, table.terms.timing.round_ms, "{silent_from}");
        assert_eq!((outcome.phones, outcome.restarts), (4, 1));
        assert!(table.shortfall(&outcome) < 1e-4);
        assert!(outcome.notes[0].contains("1 phone missed a deadline"));
    }
}

#[test]
fn the_rest_start_again_with_fresh_keys() {
    let (mut table, mut keys) = (Table::new(Method::Admm, 5, 4), BTreeSet::new());
    table.finish(|bus, request| {
        if let Request::Join { public_key } = request {
            keys.insert(public_key);
        }
        (bus != 0 || !is_round(&request, 3)).then_some(request)
    });
    assert_eq!(keys.len(), 5 + 4);
}

#[test]
fn a_phone_that_missed_a_deadline_cannot_cost_another() {
    let mut table = Table::new(Method::Admm, 5, 5);
    while table.now_ms == 0 {
        table.exchange(&mut |bus, request| (bus != 0 || !is_round(&request, 2)).then_some(request));
    }
    let outcome = table.finish(perfect);
    assert_eq!((outcome.phones, outcome.restarts), (4, 1));
    assert_eq!(table.endings[0], Some(Ending::LeftOut));
}

#[test]
fn a_late_phone_waits_for_the_end_and_disturbs_nothing() {
    let mut table = Table::new(Method::Admm, 5, 6);
    while table.depot.progress().round < 3 {
        table.exchange(&mut |bus, request| (bus != 1).then_some(request));
    }
    let outcome = table.finish(perfect);
    assert_eq!((outcome.phones, outcome.restarts), (4, 0));
    assert_eq!(table.endings[1], Some(Ending::LeftOut));
}

#[test]
fn two_phones_are_never_asked_for_a_report() {
    let mut table = Table::new(Method::Admm, 5, 7);
    let outcome = table.finish(|bus, request| {
        assert!(matches!(request, Request::Join { .. }));
        (bus < 2).then_some(request)
    });
    assert_eq!((outcome.phones, outcome.fell_back), (0, false));
    assert_eq!(table.endings[0], Some(Ending::TooFewPhones));
    assert!(outcome.notes[0].contains("Only 2 phones"));
    assert!(table.shortfall(&outcome) < 1e-4);
}

#[test]
fn a_negotiation_that_runs_out_of_time_ends_on_nominal_curves() {
    let mut table = Table::with_terms(Method::Admm, 5, 8, |terms| terms.timing.total_ms = 9_000);
    let outcome =
        table.finish(|bus, request| (bus != 0 || !is_round(&request, 2)).then_some(request));
    assert_eq!((outcome.fell_back, table.now_ms), (true, 9_000));
    assert!(outcome.notes[0].contains("not finished after 9 s"));
    assert!(table.shortfall(&outcome) < 1e-4);
}
