//! Long reads across structural variants, with and without errors.

use std::sync::LazyLock;

use fastrand::Rng;

use super::donor::with_long_read_errors;
use crate::align::{OpKind, cigar};
use crate::dna::Strand;
use crate::map::kind_of_run::learn_preset;
use crate::map::mappings::{Mappings, Placement};
use crate::map::{Context, Mapper, Parameters, Preset};
use crate::reads::batch::{Batch, BatchRead, Origin};
use crate::simd::Backend;
use crate::testing::{Genome, letters, random_codes, reverse_complement};

static GENOME: LazyLock<Genome> = LazyLock::new(|| Genome::new(&[random_codes(&mut Rng::with_seed(40), 200_000)]));
const ERROR_RATES: [f64; 3] = [0.0, 0.003, 0.05];
/// Where the variants start.
const AT: usize = 50_000;

fn text(start: usize, end: usize) -> &'static [u8] {
    &GENOME.text[start..end]
}

fn batch(read: &[u8]) -> Batch {
    let mut batch = Batch::default();
    batch.push(BatchRead { bases: &letters(read), ..BatchRead::default() }, Origin::default());
    batch
}

/// The alignments of a donor's sequence, read at each error rate and on each strand.
fn mapped(pieces: &[&[u8]]) -> impl Iterator<Item = (f64, Mappings)> + use<> {
    let mut rng = Rng::with_seed(41);
    let donor = pieces.concat();
    ERROR_RATES.into_iter().flat_map(|rate| Strand::BOTH.map(|strand| (rate, strand))).map(move |(rate, strand)| {
        let read = if rate > 0.0 { with_long_read_errors(&mut rng, &donor, rate) } else { donor.clone() };
        let read = if strand.is_reverse() { reverse_complement(&read) } else { read };
        let mut mappings = Mappings::default();
        Mapper::default().map(
            &Context::new(&GENOME.index, &Parameters::default(), &[], Backend::current()),
            &batch(&read),
            &mut mappings,
        );
        (rate, mappings)
    })
}

/// The kind, the position and the length of each gap that is no error.
fn long_gaps(mappings: &Mappings, placement: &Placement) -> Vec<(OpKind, usize, usize)> {
    let gaps = cigar::walk(mappings.ops(placement)).filter(|(kind, ..)| *kind != OpKind::Match);
    let gaps = gaps
        .map(|(kind, ours, theirs)| (kind, placement.span.start as usize + theirs.start, ours.len() + theirs.len()));
    gaps.filter(|gap| gap.2 >= 20).collect()
}

#[track_caller]
fn assert_parts(pieces: &[&[u8]], expected: &[(usize, usize)], strands: usize) {
    for (rate, mappings) in mapped(pieces) {
        let mut parts: Vec<_> = mappings.of(0).iter().filter(|placement| placement.is_part()).collect();
        parts.sort_by_key(|part| part.span.start);
        let is_near = |(part, (start, end)): (&&Placement, &(usize, usize))| {
            start.abs_diff(part.span.start as usize).max(end.abs_diff(part.span.end as usize)) <= 30
        };
        assert!(parts.len() == expected.len() && parts.iter().zip(expected).all(is_near), "{rate}: {parts:?}");
        let used = Strand::BOTH.into_iter().filter(|&strand| parts.iter().any(|part| part.strand == strand));
        assert_eq!(used.count(), strands, "{rate}: {parts:?}");
    }
}

#[test]
fn an_insertion_or_a_deletion_is_one_operation() {
    for length in [50, 300, 2500, 20_000] {
        let unmatched = random_codes(&mut Rng::with_seed(42), length);
        let deleted = [text(AT - 3000, AT), text(AT + length, AT + length + 3000)];
        let inserted = [text(AT - 3000, AT), &unmatched, text(AT, AT + 3000)];
        for (kind, pieces) in [(OpKind::Deletion, &deleted[..]), (OpKind::Insertion, &inserted)] {
            for (rate, mappings) in mapped(pieces) {
                let [only] = mappings.of(0) else { panic!("{kind:?} {length} {rate}: {:?}", mappings.of(0)) };
                let gaps = long_gaps(&mappings, only);
                let slack = if rate == 0.0 { 0 } else { 10 + length / 100 };
                let is_it = |gap: (OpKind, usize, usize)| {
                    gap.0 == kind && gap.1.abs_diff(AT) <= 30 && gap.2.abs_diff(length) <= slack
                };
                assert!(gaps.len() == 1 && is_it(gaps[0]) && only.mapq == 60, "{kind:?} {length} {rate}: {gaps:?}");
            }
        }
    }
}

#[test]
fn a_tandem_copy_is_an_insertion_at_the_leftmost_place() {
    for (_, mappings) in mapped(&[text(AT - 3000, AT + 400), text(AT, AT + 3000)]).take(2) {
        let leftmost = (0..=AT).rev().find(|&at| GENOME.text[at - 1] != GENOME.text[at + 399]).unwrap();
        assert_eq!(long_gaps(&mappings, &mappings.of(0)[0]), [(OpKind::Insertion, leftmost, 400)]);
    }
}

#[test]
fn inversions_duplications_and_translocations_are_split() {
    for length in [200, 5000] {
        let end = AT + length;
        let inverted = reverse_complement(text(AT, AT + length));
        let parts = [(AT - 3000, AT), (AT, end), (end, end + 3000)];
        assert_parts(&[text(AT - 3000, AT), &inverted, text(end, end + 3000)], &parts, 2);
    }
    assert_parts(&[text(AT + 6000, AT + 9000), text(AT, AT + 2000)], &[(AT, AT + 2000), (AT + 6000, AT + 9000)], 1);
    assert_parts(&[text(0, 2000), text(AT, AT + 3000)], &[(0, 2000), (AT, AT + 3000)], 1);
}

#[test]
fn the_flanks_of_an_insertion_that_has_a_place_of_its_own_are_kept() {
    let parts = [(AT - 1000, AT), (AT, AT + 1000), (150_000, 158_000)];
    assert_parts(&[text(AT - 1000, AT), text(150_000, 158_000), text(AT, AT + 1000)], &parts, 1);
}

#[test]
fn no_bases_are_lost_however_an_insertion_compares_with_its_flanks() {
    for length in (4000..8000).step_by(200) {
        let pieces = [text(AT - 3000, AT), text(150_000, 150_000 + length), text(AT, AT + 3000)];
        for (rate, mappings) in mapped(&pieces) {
            let parts: Vec<_> = mappings.of(0).iter().filter(|placement| placement.is_part()).collect();
            let is_whole = parts.len() == 1 && parts[0].clips.iter().all(|&clip| clip < 30);
            let is_sure = parts.iter().all(|part| part.mapq == 60);
            assert!((is_whole || parts.len() == 3) && is_sure, "{length} {rate}: {parts:?}");
        }
    }
}

#[test]
fn each_piece_of_a_rearranged_read_is_in_some_record() {
    let far = |number: usize, length: usize| text(100_000 + 30_000 * number, 100_000 + 30_000 * number + length);
    let near = |start: usize, end: usize| text(AT + start, AT + end);
    let two_insertions = [near(0, 300), far(0, 4700), near(300, 600), far(1, 4800), near(600, 900)];
    let replaced = [near(0, 800), far(0, 1100), near(950, 1200)];
    let swapped = [near(0, 1600), near(6500, 13_500), near(1600, 6500), near(13_500, 18_000)];
    for pieces in [&two_insertions[..], &replaced, &swapped] {
        for (rate, mappings) in mapped(pieces) {
            let first = &mappings.of(0)[0];
            let aligned: usize = mappings.ops(first).iter().map(|op| op.advance().0).sum();
            let mut is_covered = vec![false; aligned + (first.clips[0] + first.clips[1]) as usize];
            for part in mappings.of(0).iter().filter(|placement| placement.is_part()) {
                let bases = part.read_part(is_covered.len() as u32);
                is_covered[bases.start as usize..bases.end as usize].fill(true);
            }
            let lost = is_covered.iter().filter(|&&is_covered| !is_covered).count();
            assert!(lost < 100, "{} pieces at {rate}: {lost} bases", pieces.len());
        }
    }
}

#[test]
fn each_copy_of_a_concatemer_has_a_record() {
    for (start, copies) in (0..20).map(|step| (AT + 2000 * step, 2 + step % 5)) {
        assert_parts(&vec![text(start, start + 1500); copies], &vec![(start, start + 1500); copies], 1);
    }
}

#[test]
fn the_work_on_a_read_grows_as_its_parts_do() {
    let copy = |_: usize| text(AT, AT + 150).to_vec();
    let inversion = |number: usize| {
        let piece = text(150 * number, 150 * (number + 1));
        if number.is_multiple_of(2) { piece.to_vec() } else { reverse_complement(piece) }
    };
    let scattered = |number: usize| {
        let start = 150 * (number * 761 % 1301);
        text(start, start + 150).to_vec()
    };
    let kinds: [&dyn Fn(usize) -> Vec<u8>; 3] = [&copy, &inversion, &scattered];
    for (kind, part) in kinds.into_iter().enumerate() {
        let [few, many] = [150, 1200].map(|parts| {
            let read: Vec<u8> = (0..parts).flat_map(part).collect();
            let mut mapper = Mapper::default();
            let mut mappings = Mappings::default();
            let options = Parameters::default();
            mapper.map(&Context::new(&GENOME.index, &options, &[], Backend::current()), &batch(&read), &mut mappings);
            assert!(mappings.of(0).len() > parts / 2, "kind {kind}: {} of {parts} parts", mappings.of(0).len());
            mapper.work
        });
        for ((name, few), (_, many)) in few.counts().zip(many.counts()) {
            assert!(many <= 12 * few.max(100), "kind {kind}: {name} rise from {few} to {many}");
        }
    }
}

#[test]
fn an_expanded_tandem_repeat_stays_one_alignment() {
    let unit = text(AT, AT + 500);
    let pieces = [&[text(AT - 1000, AT)][..], &[unit; 12], &[text(AT + 500, AT + 1500)]].concat();
    assert_parts(&pieces, &[(AT - 1000, AT + 1500)], 1);
}

#[test]
fn a_palindrome_is_no_inversion() {
    let mut rng = Rng::with_seed(43);
    let arm = random_codes(&mut rng, 60);
    let contig =
        [random_codes(&mut rng, 2000), arm.clone(), reverse_complement(&arm), random_codes(&mut rng, 2000)].concat();
    let genome = Genome::new(std::slice::from_ref(&contig));
    for _ in 0..50 {
        let read = with_long_read_errors(&mut rng, &contig, 0.08);
        let mut mappings = Mappings::default();
        Mapper::default().map(
            &Context::new(&genome.index, &Parameters::default(), &[], Backend::current()),
            &batch(&read),
            &mut mappings,
        );
        assert_eq!(mappings.of(0).len(), 1);
    }
}

#[test]
fn gaps_and_not_mismatches_make_reads_noisy() {
    let mut rng = Rng::with_seed(44);
    let piece = text(0, 3000);
    let kind = |read: &[u8]| learn_preset(&GENOME.index, &Parameters::default(), &batch(read));
    let diverged: Vec<_> = piece.iter().enumerate().map(|(i, code)| code ^ u8::from(i % 40 == 0)).collect();
    assert_eq!(kind(&diverged), Some(Preset::Hifi));
    assert_eq!(kind(&with_long_read_errors(&mut rng, piece, 0.02)), Some(Preset::Ont));
    assert_eq!(kind(&piece[..250]), None);
    // As in the best nanopore reads, there are four gaps in 1,000 bases, and half of them lie close to another.
    let is_kept = |(offset, _): &(usize, &u8)| ![100, 400, 700, 708].contains(&(offset % 1000));
    let gapped: Vec<_> = piece.iter().enumerate().filter(is_kept).map(|(_, &code)| code).collect();
    assert_eq!(kind(&gapped), Some(Preset::Ont));
    // A middle that is long enough to split the read leaves no gaps that could pass for errors.
    for middle in [40, 100, 200] {
        let replaced = [&piece[..200], &random_codes(&mut rng, middle), &piece[200 + middle..400 + middle]].concat();
        assert_eq!(kind(&replaced), Some(Preset::Hifi), "{middle}");
    }
}
