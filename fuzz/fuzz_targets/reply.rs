//! Any bytes, as the reply to each known request.

#![no_main]

use sponge_engine::adapter::{MAX_REPLY_BYTES, ReplyStatus, decode, known_signals};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, raw)) = data.split_first() else {
        return;
    };
    let signals = known_signals();
    let request = signals[usize::from(choice) % signals.len()].request;
    let decoded = decode(signals, request, raw);
    assert_eq!(
        decoded.status == ReplyStatus::Ok,
        !decoded.readings.is_empty()
    );
    for reading in &decoded.readings {
        assert!(reading.value.is_finite());
        assert!(
            signals
                .iter()
                .any(|s| (s.request, s.quantity) == (request, reading.quantity))
        );
    }

    // Spaces, case and line ends vary between adapters, and must not change the outcome.
    if raw.len() <= MAX_REPLY_BYTES / 2 {
        let restyled = raw.iter().flat_map(|&byte| match byte {
            b'\r' => [b'\r', b'\n'],
            _ => [byte.to_ascii_lowercase(), b' '],
        });
        assert_eq!(
            decode(signals, request, &restyled.collect::<Vec<u8>>()),
            decoded
        );
    }
});
