//! The shortcuts against the complete path, and that against a full alignment with the whole genome.

use fastrand::Rng;

use super::donor::{self, DONOR, Library, PAIRS, SINGLES, count};
use super::genome::Source;
use crate::align::plain::{End, Problem};
use crate::align::{OpKind, cigar};
use crate::map::insert::InsertModel;
use crate::map::mappings::{Mappings, Placement};
use crate::map::{Context, Effort, Mapper, Parameters};
use crate::reads::batch::{Batch, BatchRead, Origin, Role};
use crate::simd::Backend;
use crate::testing::{Genome, letters, mutated, random_codes, reverse_complement};

/// Unique sequence between the copies of two families, which differ from one another by up to a tenth.
fn repetitive_genome(rng: &mut Rng, copies: usize) -> Genome {
    let families = [300, 700].map(|length| random_codes(rng, length));
    let mut codes = Vec::new();
    for _ in 0..copies {
        let family = &families[rng.usize(..2)];
        let spacer = rng.usize(..600);
        let edits = rng.usize(..family.len() / 20);
        let copy = mutated(rng, family, edits);
        codes.extend([if rng.bool() { reverse_complement(&copy) } else { copy }, random_codes(rng, spacer)].concat());
    }
    Genome::new(&[codes])
}

fn reads(rng: &mut Rng, genome: &Genome, fragments: usize, roles: &[Role]) -> Batch {
    let mut batch = Batch::default();
    for _ in 0..fragments {
        let start = rng.usize(..genome.text.len() - 500);
        let size = rng.usize(300..400);
        let forward = genome.text[start..start + size].to_vec();
        let mut ends = [reverse_complement(&forward), forward];
        rng.shuffle(&mut ends);
        for (end, &role) in ends.iter().zip(roles) {
            let edits = rng.usize(..4);
            let bases = letters(&mutated(rng, &end[..130], edits));
            batch.push(BatchRead { bases: &bases, role, ..BatchRead::default() }, Origin::default());
        }
    }
    batch
}

fn map(genome: &Genome, batch: &Batch, shortcuts: bool) -> Mappings {
    let options =
        Parameters { effort: if shortcuts { Effort::default() } else { Effort::EXHAUSTIVE }, ..Parameters::default() };
    let mut mappings = Mappings::default();
    Mapper::default().map(
        &Context::new(&genome.index, &options, &[InsertModel::facing(350.0, 30.0, 200..=500)], Backend::current()),
        batch,
        &mut mappings,
    );
    mappings
}

#[test]
fn shortcuts_keep_the_place_the_score_and_the_confidence() {
    let mut rng = Rng::with_seed(18);
    let genome = repetitive_genome(&mut rng, 150);
    for roles in [&[Role::Single][..], &[Role::First, Role::Second]] {
        let batch = reads(&mut rng, &genome, 2000, roles);
        let [quick, complete] = [true, false].map(|shortcuts| map(&genome, &batch, shortcuts));
        let differing = (0..batch.count()).filter(|&read| {
            let quick = &quick.of(read)[0];
            let complete = &complete.of(read)[0];
            let is_moved = complete.mapq >= 10 && (&quick.span, quick.score) != (&complete.span, complete.score);
            is_moved || (quick.mapq >= 30 && complete.mapq < 20)
        });
        // The shortcuts rest on odds, not on proof.
        let differing: Vec<_> = differing.map(|read| (read, quick.of(read), complete.of(read))).collect();
        let confident = differing.iter().filter(|(_, quick, _)| quick[0].mapq >= 10).count();
        assert!(confident <= batch.count() / 1000 && differing.len() <= batch.count() / 500, "{differing:?}");
    }
}

#[test]
fn the_complete_path_finds_the_best_alignment_in_the_genome() {
    let mut rng = Rng::with_seed(19);
    let genome = repetitive_genome(&mut rng, 8);
    let batch = reads(&mut rng, &genome, 60, &[Role::Single]);
    let mappings = map(&genome, &batch, false);
    let options = Parameters::default();
    for (i, read) in batch.reads().enumerate() {
        let codes: Vec<u8> = read.bases.iter().map(|&letter| crate::dna::code(letter)).collect();
        let best = [reverse_complement(&codes), codes].map(|query| {
            let band = -200..=genome.text.len() as isize;
            let ends = options.clips.map(End::Free);
            Problem { query: &query, target: &genome.text, band, ends, scoring: options.scoring }.solve().objective
        });
        let found = &mappings.of(i)[0];
        assert_eq!(found.score - 5 * found.clips.iter().filter(|&&clip| clip > 0).count() as i32, best[0].max(best[1]));
    }
}

#[test]
fn the_straight_path_gives_the_place_the_score_and_the_mapq_of_the_complete_one() {
    for library in [PAIRS, SINGLES, Library { source: Source::AtRich, ..PAIRS }, Library { length: 50, ..SINGLES }] {
        let (batch, _) = DONOR.sequence(&mut Rng::with_seed(24), Library { fragments: 3000, ..library });
        // A traced read never takes the straight path, and these reads all have the empty name.
        let [(straight, work), (complete, _)] =
            [None, Some(Vec::new())].map(|trace| DONOR.map(&batch, &Parameters { trace, ..Parameters::default() }));
        assert!(count(&work, "easy_reads") as usize > batch.count() / 4, "{library:?}");
        let essence = |mappings: &Mappings, read: usize| {
            let primary = mappings.of(read).first().map(|own| (own.contig, own.span.clone(), own.score, own.mapq));
            (primary, mappings.is_proper(read))
        };
        (0..batch.count()).for_each(|read| assert_eq!(essence(&straight, read), essence(&complete, read)));
    }
}

#[test]
fn borrowed_gaps_score_what_their_bases_do() {
    let library = Library { source: Source::Satellite, fragments: 600, ..SINGLES };
    let (batch, _) = DONOR.sequence(&mut Rng::with_seed(25), library);
    let options = Parameters { secondary: 50, ..Parameters::default() };
    let (mappings, _) = DONOR.map(&batch, &options);
    let scoring = options.scoring;
    let mut gapped = 0;
    for (index, read) in batch.reads().enumerate() {
        let codes: Vec<u8> = read.bases.iter().map(|&letter| crate::dna::code(letter)).collect();
        for placement in mappings.of(index) {
            let query = if placement.strand.is_reverse() { reverse_complement(&codes) } else { codes.clone() };
            let start = DONOR.reference.index.reference().span(placement.contig as usize).start as usize;
            let target = &DONOR.reference.text[start + placement.span.start as usize..];
            let scores = cigar::walk(mappings.ops(placement)).map(|(kind, ours, theirs)| match kind {
                OpKind::Insertion => -scoring.insertion.cost(ours.len()),
                OpKind::Deletion => -scoring.deletion.cost(theirs.len()),
                _ => {
                    ours.zip(theirs).map(|(a, b)| scoring.pair(query[placement.clips[0] as usize + a], target[b])).sum()
                }
            });
            assert_eq!(scores.sum::<i32>(), placement.score);
            gapped += usize::from(mappings.ops(placement).len() > 1);
        }
    }
    assert!(gapped > 500, "{gapped}");
}

#[test]
fn a_hard_pair_gets_the_same_alignments_among_any_others_and_on_any_back_end() {
    for source in [Source::Satellite, Source::Missing] {
        let (batch, _) = DONOR.sequence(&mut Rng::with_seed(26), Library { source, fragments: 400, ..PAIRS });
        let options = Parameters::default();
        let models = [donor::insert_model()];
        let (together, _) = DONOR.map(&batch, &options);
        let describe = |mappings: &Mappings, read: usize| {
            let each = |own: &Placement| (own.span.clone(), own.mapq, own.rival_score, mappings.ops(own).to_vec());
            mappings.of(read).iter().map(each).collect::<Vec<_>>()
        };
        for (first, backend) in (0..batch.count()).step_by(2).zip(Backend::available().into_iter().cycle()) {
            let mut pair = Batch::default();
            let mut alone = Mappings::default();
            (first..first + 2).for_each(|read| pair.push(batch.read(read), Origin::default()));
            Mapper::default().map(&Context::new(&DONOR.reference.index, &options, &models, backend), &pair, &mut alone);
            (0..2).for_each(|side| assert_eq!(describe(&alone, side), describe(&together, first + side)));
        }
    }
}
