//! An annotation is refused, or has exons that are in order and in one contig.
#![no_main]

use redpoll::internals::*;
use redpoll_fuzz::INDEX;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let Ok(input) = Input::from_bytes("fuzzed", text.into()) else { return };
    let reference = parts(&INDEX).0;
    let Ok(genes) = Genes::from_input(input, &reference, &Progress::silent()) else { return };
    for transcript in &genes.transcripts {
        let exons = genes.exons(transcript);
        let contig = reference.span(reference.place(exons[0].start).0);
        assert!(exons.iter().all(|exon| exon.start < exon.end && exon.end <= contig.end));
        assert!(genes.introns(transcript).all(|intron| intron.start <= intron.end));
    }
});
