//! Reads that are pieced together from the genome, under any scores: all back ends give the same records, and each
//! alignment has the score and the edit distance that its letters have.
#![no_main]

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use redpoll::internals::*;
use redpoll_fuzz::{CONTIGS, INDEX, check, map, records, reverse_complement};

fn options(input: &mut Unstructured<'_>) -> Result<Parameters> {
    let mut options = Parameters {
        secondary: input.int_in_range(0..=2)?,
        five_prime_primary: input.arbitrary()?,
        ..Parameters::default()
    };
    if input.arbitrary()? {
        let mut penalty = |least: i32| input.int_in_range(least..=Scoring::MAX_PENALTY);
        let [deletion, insertion] =
            [Gap { open: penalty(0)?, extend: penalty(1)? }, Gap { open: penalty(0)?, extend: penalty(1)? }];
        (options.clips, options.unpaired) = ([penalty(0)?, penalty(0)?], penalty(0)?);
        options.scoring = Scoring {
            mismatch: penalty(0)?,
            matched: input.int_in_range(1..=Scoring::MAX_MATCH)?,
            deletion,
            insertion,
        };
        (options.min_score, options.band) = (input.int_in_range(0..=200)?, input.int_in_range(0..=500)?);
        options.long_scores = Some(options.scoring.into());
        options.min_mate_score = options.min_score.min(options.min_mate_score);
        options.alt_contigs = CONTIGS.iter().map(|_| input.arbitrary()).collect::<Result<_>>()?;
    }
    Ok(options)
}

/// Stretches of the genome with jumps between them, and other letters.
fn read(input: &mut Unstructured<'_>, genome: &[u8], at: &mut usize) -> Result<Vec<u8>> {
    let mut bases = Vec::new();
    for _ in 0..input.int_in_range(0..=12)? {
        *at = match input.int_in_range(0..=3)? {
            0 => input.int_in_range(0..=genome.len())?,
            1 => at.saturating_add_signed(input.arbitrary::<i8>()?.into()),
            _ => *at,
        };
        let stretch = genome.iter().skip(*at).take(input.arbitrary::<u8>()?.into());
        *at += stretch.len() + 1;
        bases.extend(
            stretch.chain([input.choose(b"ACGTN")?]).map(|&letter| if code(letter) < 4 { letter } else { b'N' }),
        );
    }
    Ok(if input.arbitrary()? { reverse_complement(&bases) } else { bases })
}

fn run(mut input: Unstructured<'_>) -> Result<()> {
    let genome: Vec<u8> = CONTIGS.iter().flat_map(|(_, letters)| letters).copied().collect();
    let (options, mut batch, mut at) = (options(&mut input)?, Batch::default(), 0);
    for &role in *input.choose(&[&[Role::Single][..], &[Role::First, Role::Second]])? {
        batch.push(
            BatchRead { bases: &read(&mut input, &genome, &mut at)?, role, ..BatchRead::default() },
            Origin::default(),
        );
    }
    let outputs = Backend::available().into_iter().map(|backend| {
        let mappings = map(&INDEX, &batch, &options, 1, backend);
        check(&batch, &mappings, &options);
        records(&INDEX, &batch, &mappings)
    });
    assert!(outputs.collect::<Vec<_>>().windows(2).all(|two| two[0] == two[1]));
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = run(Unstructured::new(bytes));
});
