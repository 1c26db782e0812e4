//! A regular expression is refused, or has matches that are not empty and follow one another.
#![no_main]

use redpoll::internals::*;
use redpoll_fuzz::CONTIGS;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(expression) = Expression::new(text) else { return };
    let letters = &CONTIGS[4].1[450..700];
    let mut end = 0;
    let check = |found: std::ops::Range<usize>| {
        assert!(end <= found.start && !found.is_empty());
        end = found.end;
    };
    expression.for_each_match(letters.len(), |offset| code(letters[offset]), &mut expression.caches(), check).unwrap();
});
