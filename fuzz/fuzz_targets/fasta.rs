//! A reference is refused, or gives a whole index in which the start of each contig is found.
#![no_main]

use redpoll::Index;
use redpoll::internals::parts;
use redpoll_fuzz::scratch_file;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let fasta = scratch_file("ref.fa", bytes);
    let Ok(index) = Index::build(&fasta, fasta.with_extension("rpi")) else { return };
    index.verify().unwrap();
    let reference = parts(&index).0;
    for contig in 0..reference.contigs().len().min(4) {
        let mut letters = Vec::new();
        reference.extend_letters(reference.span(contig), &mut letters);
        let start: Vec<u8> = letters.into_iter().take(12).take_while(|letter| b"ACGTUacgtu".contains(letter)).collect();
        if !start.is_empty() {
            assert!(index.locate(&start).unwrap().iter().any(|place| (place.contig, place.start) == (contig, 0)));
        }
    }
});
