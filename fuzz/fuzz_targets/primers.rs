//! A scheme of primers is refused, or has amplicons that lie in the reference.
#![no_main]

use redpoll::internals::*;
use redpoll_fuzz::INDEX;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let Ok(input) = Input::from_bytes("fuzzed", text.into()) else { return };
    let reference = parts(&INDEX).0;
    let Ok(scheme) = PrimerScheme::read(input, &reference) else { return };
    for insert in scheme.amplicons.iter().map(|amplicon| amplicon.insert()) {
        assert!(insert.start <= insert.end && insert.end < reference.positions());
        scheme.origin_of(insert, &mut Vec::new());
    }
});
