//! Any bytes are refused as alignments, or give windows in order whose variants are VCF records in order.
#![no_main]

use std::num::NonZeroU32;

use redpoll::internals::*;
use redpoll_fuzz::INDEX;

libfuzzer_sys::fuzz_target!(init: silence_guarded_panics(), |bytes: &[u8]| {
    let reference = parts(&INDEX).0;
    let Ok(inputs) = Inputs::from_bytes(reference, bytes.into(), 0) else { return };
    let ploidy = if bytes.len().is_multiple_of(2) { Ploidy::Diploid } else { Ploidy::Haploid };
    let regions = whole_contigs(&reference);
    let progress = &Progress::silent();
    let max_depth = NonZeroU32::new(8).unwrap();
    let extent = Extent { reference, regions: &regions, max_depth, is_complete: false, progress };
    let is_long = bytes.len().is_multiple_of(3);
    let errors = &Vec::from_iter(inputs.samples().iter().map(|_| Errors::expected(is_long, false)));
    let ploidies = &Ploidies::uniform(ploidy);
    let caller = Caller { reference, backend: Backend::current(), errors, ploidies, wanted: Wanted::default() };
    let mut end = 0;
    let check = |outlines: Vec<Outline>| {
        for window in outlines.into_iter().map(Outline::gather) {
            assert!(end <= window.core.start && window.core.start < window.core.end);
            end = window.core.end;
            let mut lines = Lines::default();
            let called = caller.call(&window);
            let layout = VcfLayout { is_gvcf: false, has_shares: false };
            let contig = (window.contig, reference.name(window.contig));
            let mut records = VcfRecords { lines: &mut lines, layout, contig, bases: &called.bases };
            called.own_variants().for_each(|variant| records.push_variant(variant));
            assert!(lines.records.is_sorted_by_key(|(_, interval)| interval.start));
            assert!(lines.records.iter().all(|(_, interval)| interval.end <= reference.whole(window.contig).end));
        }
        Ok(())
    };
    let _ = with_workers(|workers| extent.for_each_group(inputs.start(workers, 100, |_| Ok(()))?, workers, Ok, check));
});
