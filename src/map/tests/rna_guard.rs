//! The guard of accuracy for RNA. Nothing is learned from the leading reads here, so a bare run knows no junction.
//! It then cannot find the exons of a few bases, and loses their reads to the pseudogenes that are exact copies.
//!
//! Each bound lies a little beyond what the mapper reaches. `cargo test rna_guard -- --nocapture` prints the figures.

use fastrand::Rng;

use super::transcripts::{TRANSCRIPTOME, Truth};
use crate::align::{OpKind, cigar};
use crate::map::insert::InsertModel;
use crate::map::kind_of_run::learn_preset;
use crate::map::mappings::Mappings;
use crate::map::{Context, Mapper, Parameters};
use crate::reads::batch::{Batch, Origin, Role};
use crate::simd::Backend;
use crate::testing::reverse_complement;

#[derive(Clone, Copy, Debug)]
enum Reads {
    Pairs,
    Singles,
    /// With this rate of errors.
    Long(f64),
}

#[derive(Clone, Copy, Debug)]
enum Known {
    Annotation,
    Nothing,
    /// Not even that the reads are of RNA.
    AsDna,
}

/// What is measured of one library, or the bounds on it.
#[derive(Clone, Copy, Debug)]
struct Figures {
    /// The percentage of reads that overlap their origin at MAPQ 20 or more.
    sure: f64,
    /// The reads that lie elsewhere at that MAPQ.
    wrong: usize,
    /// The percentage of spliced reads whose introns are all right.
    exact: f64,
    /// The sure reads with an intron that they lack.
    invented: usize,
}

const fn bounds(sure: f64, wrong: usize, exact: f64, invented: usize) -> Figures {
    Figures { sure, wrong, exact, invented }
}

const GUARDED: [(Reads, Known, Figures); 7] = [
    (Reads::Pairs, Known::Annotation, bounds(96.5, 135, 94.5, 28)),
    (Reads::Pairs, Known::Nothing, bounds(84.0, 750, 69.0, 110)),
    (Reads::Singles, Known::Annotation, bounds(83.0, 135, 88.0, 62)),
    (Reads::Long(0.003), Known::Annotation, bounds(98.0, 9, 93.0, 22)),
    (Reads::Long(0.003), Known::Nothing, bounds(86.5, 54, 59.5, 125)),
    (Reads::Long(0.05), Known::Annotation, bounds(97.0, 10, 89.5, 24)),
    (Reads::Long(0.05), Known::Nothing, bounds(82.5, 72, 37.0, 135)),
];

fn sequence(reads: Reads) -> (Batch, Vec<Truth>) {
    let rng = &mut Rng::with_seed(71);
    match reads {
        Reads::Pairs => TRANSCRIPTOME.short_reads(rng, 5000, 100, &[Role::First, Role::Second]),
        Reads::Singles => TRANSCRIPTOME.short_reads(rng, 10_000, 50, &[Role::Single]),
        Reads::Long(error_rate) => TRANSCRIPTOME.long_reads(rng, 500, error_rate),
    }
}

fn options(known: Known) -> Parameters {
    let splicing = match known {
        Known::Annotation => Some(TRANSCRIPTOME.annotated.clone()),
        Known::Nothing => Some(TRANSCRIPTOME.bare.clone()),
        Known::AsDna => None,
    };
    Parameters { splicing, ..Parameters::default() }
}

fn map(batch: &Batch, options: &Parameters, backend: Backend) -> Mappings {
    let models = [InsertModel::facing(240.0, 50.0, 100..=450)];
    let mut mappings = Mappings::default();
    Mapper::default().map(&Context::new(&TRANSCRIPTOME.genome.index, options, &models, backend), batch, &mut mappings);
    mappings
}

fn measure(reads: Reads, known: Known) -> Figures {
    let (batch, truths) = sequence(reads);
    let mut options = options(known);
    learn_preset(&TRANSCRIPTOME.genome.index, &options, &batch).inspect(|preset| preset.apply(&mut options));
    let mappings = map(&batch, &options, Backend::current());
    let spliced = truths.iter().filter(|truth| !truth.introns.is_empty()).count();
    let mut figures = bounds(0.0, 0, 0.0, 0);
    for (read, truth) in truths.iter().enumerate() {
        let Some(found) = mappings.of(read).first() else { continue };
        let is_right = (found.span.start as usize) < truth.span.end && truth.span.start < found.span.end as usize;
        let introns: Vec<_> = cigar::introns(found.span.start.into(), mappings.ops(found)).collect();
        if !introns.is_empty() && introns == truth.introns {
            figures.exact += 100.0 / spliced as f64;
        }
        if found.mapq >= 20 && is_right {
            figures.sure += 100.0 / truths.len() as f64;
            figures.invented += usize::from(introns.iter().any(|intron| !truth.introns.contains(intron)));
        } else if found.mapq >= 20 {
            figures.wrong += 1;
        }
    }
    println!("{reads:?} {known:?}: {figures:.2?}");
    figures
}

fn holds(figures: Figures, bounds: Figures) -> bool {
    figures.sure >= bounds.sure
        && figures.wrong <= bounds.wrong
        && figures.exact >= bounds.exact
        && figures.invented <= bounds.invented
}

#[test]
fn reads_and_junctions_stay_within_their_bounds() {
    let breaches: Vec<_> =
        GUARDED.iter().filter(|&&(reads, known, bounds)| !holds(measure(reads, known), bounds)).collect();
    assert!(breaches.is_empty(), "{breaches:#?}");
}

#[test]
fn a_mapper_that_knows_less_breaks_them() {
    assert!(!holds(measure(Reads::Pairs, Known::Nothing), GUARDED[0].2));
    assert!(!holds(measure(Reads::Pairs, Known::AsDna), GUARDED[1].2));
}

#[test]
fn a_spliced_alignment_scores_what_its_bases_do() {
    let (batch, _) = sequence(Reads::Pairs);
    let options = options(Known::Annotation);
    let mappings = map(&batch, &options, Backend::current());
    let scoring = options.scoring;
    let mut with_gap_and_intron = 0;
    for (index, read) in batch.reads().enumerate() {
        let codes: Vec<u8> = read.bases.iter().map(|&letter| crate::dna::code(letter)).collect();
        for placement in mappings.of(index) {
            let query = if placement.strand.is_reverse() { reverse_complement(&codes) } else { codes.clone() };
            let query = &query[placement.clips[0] as usize..codes.len() - placement.clips[1] as usize];
            let target = &TRANSCRIPTOME.genome.text[placement.span.start as usize..placement.span.end as usize];
            let ops = mappings.ops(placement);
            let scores = cigar::walk(ops).map(|(kind, ours, theirs)| match kind {
                OpKind::Insertion => -scoring.insertion.cost(ours.len()),
                OpKind::Deletion => -scoring.deletion.cost(theirs.len()),
                _ => ours.zip(theirs).map(|(a, b)| scoring.pair(query[a], target[b])).sum(),
            });
            assert_eq!(scores.sum::<i32>(), placement.score);
            let (_, ours, theirs) = cigar::walk(ops).last().unwrap();
            assert_eq!((ours.end, theirs.end), (query.len(), target.len()));
            let has = |kind: OpKind| ops.iter().any(|op| op.kind() == kind);
            with_gap_and_intron += usize::from(has(OpKind::Skip) && has(OpKind::Deletion));
        }
    }
    assert!(with_gap_and_intron > 50, "{with_gap_and_intron}");
}

#[test]
fn a_pair_gets_the_same_alignments_among_any_others_and_on_any_back_end() {
    let (batch, _) = sequence(Reads::Pairs);
    let options = options(Known::Annotation);
    let together = map(&batch, &options, Backend::current());
    let describe = |mappings: &Mappings, read: usize| -> Vec<_> {
        mappings.of(read).iter().map(|own| (own.span.clone(), own.mapq, own.hit, mappings.ops(own).to_vec())).collect()
    };
    for (first, backend) in (0..1000).step_by(2).zip(Backend::available().into_iter().cycle()) {
        let mut pair = Batch::default();
        (first..first + 2).for_each(|read| pair.push(batch.read(read), Origin::default()));
        let alone = map(&pair, &options, backend);
        (0..2).for_each(|side| assert_eq!(describe(&alone, side), describe(&together, first + side)));
    }
}
