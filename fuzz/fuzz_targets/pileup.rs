//! Any bytes are refused as alignments, or give windows in order whose variants are VCF records in order.
#![no_main]

use std::num::NonZeroU32;

use redpoll::internals::*;
use redpoll_fuzz::INDEX;

libfuzzer_sys::fuzz_target!(init: silence_guarded_panics(), |bytes: &[u8]| {
    let reference = parts(&INDEX).0;
    let Ok(inputs) = Inputs::from_bytes(reference, bytes.into(), 0) else { return };
    let ploidy = if bytes.len().is_multiple_of(2) { Ploidy::Diploid } else { Ploidy::Haploid };
    let regions = resolve_regions(&reference, &[]).unwrap();
    let progress = &Progress::silent();
    let extent = Extent { reference, regions: &regions, max_depth: NonZeroU32::new(8).unwrap(), progress };
    let (mut caller, mut end) = (Caller::new(reference, Model { ploidy, is_pcr_free: false }, Backend::current()), 0);
    let check = |outlines: Vec<Outline>| {
        for window in outlines.into_iter().map(Outline::gather) {
            assert!(end <= window.core.start && window.core.start < window.core.end);
            end = window.core.end;
            let mut lines = Lines::default();
            push_vcf_lines(&mut lines, &reference, window.contig, &caller.call(&window), ploidy);
            assert!(lines.records.is_sorted_by_key(|(_, interval)| interval.start));
            assert!(lines.records.iter().all(|(_, interval)| interval.end <= reference.whole(window.contig).end));
        }
        Ok(())
    };
    let _ = with_workers(|workers| extent.for_each_group(inputs, workers, Ok, check));
});
