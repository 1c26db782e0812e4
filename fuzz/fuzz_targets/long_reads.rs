//! Long reads with errors, gaps, copies and turned pieces: each gets one whole primary record, and each alignment has
//! the score and the edit distance that its letters have.
#![no_main]

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use redpoll::internals::*;
use redpoll_fuzz::{CONTIGS, INDEX, check, map, records, reverse_complement};

/// Stretches of the genome, each near the last or anywhere, on either strand and with its own rate of errors.
fn read(input: &mut Unstructured<'_>, genome: &[u8]) -> Result<Vec<u8>> {
    let (mut bases, mut at, mut rng) = (Vec::new(), 0_usize, fastrand::Rng::with_seed(input.arbitrary::<u8>()?.into()));
    for _ in 0..input.int_in_range(1..=10)? {
        at = match input.arbitrary()? {
            true => input.int_in_range(0..=genome.len())?,
            false => at.saturating_add_signed(input.int_in_range(-400..=400)?),
        };
        let (length, errors_in_thousand) = (input.int_in_range(0..=2500)?, *input.choose(&[0, 2, 20, 100, 1000])?);
        let mut stretch = Vec::new();
        for &letter in genome.iter().skip(at).take(length) {
            let (letter, other) = (if code(letter) < 4 { letter } else { b'N' }, b"ACGT"[rng.usize(..4)]);
            let spellings: [&[u8]; 3] = [&[], &[other], &[letter, other]];
            stretch.extend(if rng.u32(..1000) < errors_in_thousand {
                spellings[rng.usize(..3)]
            } else {
                &spellings[2][..1]
            });
        }
        at += length;
        bases.extend(if input.ratio(1, 5)? { reverse_complement(&stretch) } else { stretch });
    }
    Ok(bases)
}

fn run(mut input: Unstructured<'_>) -> Result<()> {
    let genome: Vec<u8> = CONTIGS.iter().flat_map(|(_, letters)| letters).copied().collect();
    let mut options = Parameters { secondary: input.int_in_range(0..=2)?, ..Parameters::default() };
    if input.arbitrary()? {
        let gap = Gap { open: input.int_in_range(0..=20)?, extend: input.int_in_range(1..=4)? };
        let [matched, mismatch] = [input.int_in_range(1..=3)?, input.int_in_range(1..=12)?];
        let scoring = Scoring { matched, mismatch, deletion: gap, insertion: gap };
        options.long_scores = Some(TwoPiece { scoring, long_gap: Gap { open: gap.open + 20, extend: 1 } });
    }
    let mut batch = Batch::default();
    batch.push(BatchRead { bases: &read(&mut input, &genome)?, ..BatchRead::default() }, Origin::default());
    let mappings = map(&INDEX, &batch, &options, 1, *input.choose(&Backend::available())?);
    check(&batch, &mappings, &options);
    records(&INDEX, &batch, &mappings);
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = run(Unstructured::new(bytes));
});
