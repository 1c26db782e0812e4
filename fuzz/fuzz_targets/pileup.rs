//! Any bytes are refused as alignments, or give windows in order whose variants are VCF records in order.
#![no_main]

use std::num::NonZeroU32;
use std::sync::{Arc, LazyLock};

use redpoll::Index;
use redpoll::internals::*;
use redpoll_fuzz::{INDEX_FILE, scratch_file};

static SHARED_INDEX: LazyLock<Arc<Index>> = LazyLock::new(|| {
    silence_guarded_panics();
    Arc::new(Index::open(scratch_file("shared.rpi", &INDEX_FILE)).unwrap())
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let reference = parts(&SHARED_INDEX).0;
    let Ok(reads) = AlignedReads::from_bytes(&SHARED_INDEX, bytes.into(), 0) else { return };
    let ploidy = if bytes.len().is_multiple_of(2) { Ploidy::Diploid } else { Ploidy::Haploid };
    let encoder = VcfEncoder::new(&reference, reads.samples(), ploidy).unwrap();
    let regions = resolve_regions(&reference, &[]).unwrap();
    let mut windows = Windows::new(reference, &regions, reads, NonZeroU32::new(8).unwrap());
    let (mut caller, mut end) = (Caller::new(reference, Model { ploidy, is_pcr_free: false }, Backend::current()), 0);
    while let Ok(Some(window)) = windows.next_window() {
        assert!(end <= window.core.start && window.core.start < window.core.end);
        end = window.core.end;
        let called = caller.call(&window);
        let lines = encoder.lines(b"contig", &called.bases, &called.variants).unwrap();
        assert!(lines.records.is_sorted_by_key(|(_, offsets)| offsets.start));
        let length = reference.contigs()[window.contig].length as usize;
        assert!(lines.records.iter().all(|(_, offsets)| offsets.end <= length));
    }
});
