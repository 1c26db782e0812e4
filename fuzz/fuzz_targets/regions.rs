//! A region is refused, or lies inside one contig and gives its letters.
#![no_main]

use redpoll::internals::{Names, parts};
use redpoll_fuzz::{CONTIGS, INDEX};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let (reference, mut letters) = (parts(&INDEX).0, Vec::new());
    let Ok(interval) = Names::new(reference).region(text) else { return };
    reference.extend_letters(reference.positions_of(interval), &mut letters);
    assert!(!letters.is_empty() && CONTIGS[interval.contig].1[interval.start as usize..].starts_with(&letters));
});
