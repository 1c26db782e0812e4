//! Reads that are pieced together from the genome, under any scores: all back ends give the same records, and each
//! alignment has the score and the edit distance that its letters have.
#![no_main]

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use redpoll::internals::*;
use redpoll_fuzz::{CONTIGS, INDEX, map, records};

fn reverse_complement(letters: &[u8]) -> Vec<u8> {
    letters
        .iter()
        .rev()
        .map(|letter| b"TGCA".iter().position(|base| base == letter).map_or(b'N', |i| b"ACGT"[i]))
        .collect()
}

fn options(input: &mut Unstructured<'_>) -> Result<Options> {
    let mut options =
        Options { secondary: input.int_in_range(0..=2)?, five_prime_primary: input.arbitrary()?, ..Options::default() };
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

fn check(batch: &Batch, mappings: &Mappings, scoring: &Scoring) {
    for (i, read) in batch.reads().enumerate() {
        for placement in mappings.of(i) {
            let letters = if placement.strand == redpoll::Strand::Reverse {
                reverse_complement(read.bases)
            } else {
                read.bases.to_vec()
            };
            let query = &letters[placement.clips[0] as usize..letters.len() - placement.clips[1] as usize];
            let target =
                &CONTIGS[placement.contig as usize].1[placement.span.start as usize..placement.span.end as usize];
            let (mut score, mut edits, mut ends) = (0, 0, (0, 0));
            for (kind, ours, theirs) in walk(mappings.ops(placement)) {
                ends = (ours.end, theirs.end);
                if kind == OpKind::Match {
                    for (a, b) in query[ours].iter().zip(&target[theirs]).map(|(&a, &b)| (code(a), code(b))) {
                        score += scoring.pair(a, b);
                        edits += usize::from(a != b || a >= 4);
                    }
                } else {
                    let gap = if kind == OpKind::Insertion { scoring.insertion } else { scoring.deletion };
                    score -= gap.cost(ours.len() + theirs.len());
                    edits += ours.len() + theirs.len();
                }
            }
            assert_eq!(
                (ends, edits as u32, score),
                ((query.len(), target.len()), placement.edits, placement.score),
                "{placement:?}"
            );
        }
    }
}

fn run(mut input: Unstructured<'_>) -> Result<()> {
    let genome: Vec<u8> = CONTIGS.iter().flat_map(|(_, letters)| letters).copied().collect();
    let (options, mut batch, mut at) = (options(&mut input)?, Batch::default(), 0);
    for &role in *input.choose(&[&[Role::Single][..], &[Role::First, Role::Second]])? {
        batch.push(Read { bases: &read(&mut input, &genome, &mut at)?, role, ..Read::default() }, Origin::default());
    }
    let outputs = Backend::available().into_iter().map(|backend| {
        let mappings = map(&INDEX, &batch, &options, 1, backend);
        check(&batch, &mappings, &options.scoring);
        records(&INDEX, &batch, &mappings)
    });
    assert!(outputs.collect::<Vec<_>>().windows(2).all(|two| two[0] == two[1]));
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = run(Unstructured::new(bytes));
});
