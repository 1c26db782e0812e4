//! FASTQ, FASTA, BAM or CRAM in any compression is refused, or gives a whole record for each read.
#![no_main]

use redpoll::internals::*;
use redpoll_fuzz::{INDEX, map, records};

libfuzzer_sys::fuzz_target!(init: silence_guarded_panics(), |bytes: &[u8]| {
    // The length chooses the options, so that any file is an input as it stands.
    let [has_mates, is_interleaved, is_phred64] = [5, 2, 7].map(|period| bytes.len().is_multiple_of(period));
    let files = bytes.chunks(bytes.len().div_ceil(1 + usize::from(has_mates)).max(1));
    let mut inputs = files.map(|file| Input::from_scanned_bytes("reads", file.to_vec(), note_records).unwrap());
    let Some(Ok(source)) = inputs.next().map(|reads| ReadSource::new(reads, inputs.next(), is_interleaved)) else { return };
    let mut batch = Batch::default();
    let groups = with_workers(|workers| {
        let mut loads = source.loads(workers, Some(parts(&INDEX).0));
        loads.next_batch(&mut batch).map(|_| loads.groups())
    });
    if let Ok(groups) = groups && batch.check(is_phred64).is_ok() && batch.bases() < 20_000 {
        records(&INDEX, &batch, &map(&INDEX, &batch, &Parameters::default(), groups, Backend::current()));
    }
});
