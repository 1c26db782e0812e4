//! A region is refused, or lies inside one contig and gives its letters.
#![no_main]

use redpoll::internals::{Names, parts};
use redpoll_fuzz::{CONTIGS, INDEX};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let (reference, mut letters) = (parts(&INDEX).0, Vec::new());
    let Ok(range) = Names::new(reference).region(text) else { return };
    let (contig, offset) = reference.place(range.start);
    reference.extend_letters(range, &mut letters);
    assert!(!letters.is_empty() && CONTIGS[contig].1[offset as usize..].starts_with(&letters));
});
