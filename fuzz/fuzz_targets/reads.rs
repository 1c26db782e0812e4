//! FASTQ, FASTA, BAM or CRAM in any compression is refused, or gives a whole record for each read.
#![no_main]

use redpoll::internals::*;
use redpoll_fuzz::{INDEX, map, records};

libfuzzer_sys::fuzz_target!(init: silence_guarded_panics(), |bytes: &[u8]| {
    // The length chooses the options, so that any file is an input as it stands.
    let [has_mates, is_interleaved, is_phred64] = [5, 2, 7].map(|period| bytes.len().is_multiple_of(period));
    let files = bytes.chunks(bytes.len().div_ceil(1 + usize::from(has_mates)).max(1));
    let inputs: Vec<_> = files.map(|file| Input::from_bytes("reads", file.to_vec()).unwrap()).collect();
    if inputs.is_empty() {
        return;
    }
    let Ok(mut source) = ReadSource::new(inputs, is_interleaved && !has_mates, |_| Default::default()) else { return };
    let mut batch = Batch::default();
    if source.next_batch(&mut batch).is_ok() && batch.check(is_phred64).is_ok() && batch.bases() < 20_000 {
        records(&INDEX, &batch, &map(&INDEX, &batch, &Options::default(), source.groups(), Backend::current()));
    }
});
