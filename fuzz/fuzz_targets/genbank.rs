//! A GenBank file is refused, or becomes FASTA.
#![no_main]

use redpoll::internals::*;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let Ok(input) = Input::from_bytes("fuzzed", text.into()) else { return };
    let Ok(fasta) = genbank_as_fasta(input) else { return };
    assert!(fasta.is_empty() || fasta.starts_with(b">") && fasta.ends_with(b"\n"));
});
