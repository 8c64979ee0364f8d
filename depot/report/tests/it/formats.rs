use sponge_report::format::{amount, clock, count, gain, number};

#[test]
fn numbers_are_grouped_and_zero_has_no_sign() {
    assert_eq!(number(1_234_567.891, 1), "1,234,567.9");
    assert_eq!(number(-999.96, 1), "−1,000.0");
    assert_eq!(number(-0.001, 1), "0.0");
    assert_eq!(number(f64::NAN, 1), "–");
    assert_eq!(
        [0.0, 0.256, 25.64, 2564.0].map(amount),
        ["0", "0.26", "25.6", "2,564"]
    );
    assert_eq!(count(1, "bus", "buses"), "1 bus");
}

#[test]
fn a_gain_has_a_sign_and_needs_a_baseline() {
    assert_eq!(
        [gain(6.0, 5.0), gain(4.0, 5.0), gain(1.0, 0.0)],
        ["+20.0%", "−20.0%", "–"]
    );
}

#[test]
fn times_past_midnight_wrap_round() {
    assert_eq!([25.5 * 3600.0, -3600.0].map(clock), ["01:30", "23:00"]);
}
