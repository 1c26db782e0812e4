//! The shortcuts against the complete path, and that against a full alignment with the whole genome.

use fastrand::Rng;

use crate::align::plain::{End, Problem};
use crate::io::records::batch::{Batch, Origin, Read, Role};
use crate::map::insert::InsertModel;
use crate::map::mappings::Mappings;
use crate::map::{Effort, Mapper, Options};
use crate::simd::Backend;
use crate::testing::{Genome, letters, mutated, random_codes, reverse_complement};

/// Unique sequence between the copies of two families, which differ from one another by up to a tenth.
fn repetitive_genome(rng: &mut Rng, copies: usize) -> Genome {
    let (families, mut codes) = ([300, 700].map(|length| random_codes(rng, length)), Vec::new());
    for _ in 0..copies {
        let (family, spacer) = (&families[rng.usize(..2)], rng.usize(..600));
        let edits = rng.usize(..family.len() / 20);
        let copy = mutated(rng, family, edits);
        codes.extend([if rng.bool() { reverse_complement(&copy) } else { copy }, random_codes(rng, spacer)].concat());
    }
    Genome::new(&[codes])
}

fn reads(rng: &mut Rng, genome: &Genome, fragments: usize, roles: &[Role]) -> Batch {
    let mut batch = Batch::default();
    for _ in 0..fragments {
        let (start, size) = (rng.usize(..genome.text.len() - 500), rng.usize(300..400));
        let forward = genome.text[start..start + size].to_vec();
        let mut ends = [reverse_complement(&forward), forward];
        rng.shuffle(&mut ends);
        for (end, &role) in ends.iter().zip(roles) {
            let edits = rng.usize(..4);
            let bases = letters(&mutated(rng, &end[..130], edits));
            batch.push(Read { bases: &bases, role, ..Read::default() }, Origin::default());
        }
    }
    batch
}

fn map(genome: &Genome, batch: &Batch, shortcuts: bool) -> Mappings {
    let (options, mut mappings) = (Options { effort: if shortcuts { Effort::default() } else { Effort::EXHAUSTIVE }, ..Options::default() }, Mappings::default());
    Mapper::new(&genome.index, &options, &[InsertModel::facing(350.0, 30.0, 200..=500)], Backend::current())
        .map(batch, &mut mappings);
    mappings
}

#[test]
fn shortcuts_keep_the_place_the_score_and_the_confidence() {
    let mut rng = Rng::with_seed(18);
    let genome = repetitive_genome(&mut rng, 150);
    for roles in [&[Role::Single][..], &[Role::First, Role::Second]] {
        let batch = reads(&mut rng, &genome, 2000, roles);
        let [quick, complete] = [true, false].map(|shortcuts| map(&genome, &batch, shortcuts));
        let (mut moved, mut overrated) = (0, 0);
        for i in 0..batch.count() {
            let (quick, complete) = (&quick.of(i)[0], &complete.of(i)[0]);
            moved += usize::from(complete.mapq >= 10 && (&quick.span, quick.score) != (&complete.span, complete.score));
            overrated += usize::from(quick.mapq >= 30 && complete.mapq < 20);
        }
        // The shortcuts rest on odds, not on proof.
        assert!(
            moved + overrated <= batch.count() / 1000,
            "{moved} moved and {overrated} overrated of {}",
            batch.count()
        );
    }
}

#[test]
fn the_complete_path_finds_the_best_alignment_in_the_genome() {
    let mut rng = Rng::with_seed(19);
    let genome = repetitive_genome(&mut rng, 8);
    let batch = reads(&mut rng, &genome, 60, &[Role::Single]);
    let (mappings, options) = (map(&genome, &batch, false), Options::default());
    for (i, read) in batch.reads().enumerate() {
        let codes: Vec<u8> = read.bases.iter().map(|&letter| crate::dna::code(letter)).collect();
        let best = [reverse_complement(&codes), codes].map(|query| {
            let (band, ends) = (-200..=genome.text.len() as isize, options.clips.map(End::Free));
            Problem { query: &query, target: &genome.text, band, ends, scoring: options.scoring }.solve().objective
        });
        let found = &mappings.of(i)[0];
        assert_eq!(found.score - 5 * found.clips.iter().filter(|&&clip| clip > 0).count() as i32, best[0].max(best[1]));
    }
}
