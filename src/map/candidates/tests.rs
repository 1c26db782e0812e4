//! Which candidates are worth Smith-Waterman, and which are kept.

use crate::align::OpKind;
use crate::map::tests::planted::{FAMILY, Outcome, Read, SIBLINGS, UNIQUE, bases, map};

/// A read of a hundred and fifty bases that lacks some of the reference after its sixtieth.
fn with_deletion(start: usize, deleted: usize) -> Read {
    Read::of(&[bases(start, 60), bases(start + 60 + deleted, 90)].concat())
}

fn deletions(outcome: &Outcome) -> Vec<usize> {
    let ops = outcome.mappings.ops(outcome.primary(0));
    ops.iter().filter(|op| op.kind() == OpKind::Deletion).map(|op| op.length()).collect()
}

#[test]
fn scattered_mismatches_need_no_gapped_alignment() {
    let outcome = map(&[Read::at(UNIQUE).with_mismatches([30, 70, 110])]);
    assert_eq!(outcome.primary(0).edits, 3);
    assert_eq!(outcome.count("alignments"), 0);
}

#[test]
fn clustered_mismatches_get_one_since_they_may_stand_for_a_gap() {
    let outcome = map(&[Read::at(UNIQUE).with_mismatches([70, 72, 74, 76])]);
    assert_eq!(outcome.primary(0).span.len(), 150);
    assert_eq!(outcome.count("alignments"), 1);
}

#[test]
fn the_band_is_wide_only_where_matches_lie_far_from_the_diagonal() {
    let [narrow, wide] = [3, 30].map(|deleted| map(&[with_deletion(UNIQUE, deleted)]));
    assert_eq!(deletions(&narrow), [3]);
    assert_eq!(deletions(&wide), [30]);
    assert!(2 * narrow.count("alignment_cells") < wide.count("alignment_cells"));
}

#[test]
fn the_copies_of_a_family_borrow_the_gaps_of_the_best_and_so_tie_with_it() {
    let outcome = map(&[with_deletion(FAMILY + 20, 3)]);
    assert_eq!(deletions(&outcome), [3]);
    assert_eq!(outcome.primary(0).mapq, 0);
    assert!(outcome.count("diagonals") >= 16, "{}", outcome.mappings.trace);
    assert!(outcome.count("alignments") <= 4, "{}", outcome.mappings.trace);
}

#[test]
fn a_close_rival_is_kept_and_listed() {
    let outcome = map(&[Read::at(SIBLINGS[1])]);
    let places: Vec<_> = outcome.mappings.of(0).iter().map(|place| (place.span.start as usize, place.edits)).collect();
    assert_eq!(places, [(SIBLINGS[1], 0), (SIBLINGS[0], 1)]);
}
