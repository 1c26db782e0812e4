//! What each source of the odds against a place is for.

use crate::map::tests::planted::{FAMILY, MATE_OFFSET, Read, SIBLINGS, SIBLINGS_DIFFER, TWINS, UNIQUE, map};
use crate::map::tuning::{HIGHEST_MAPQ, MOST_FROM_MATE};

fn mapq(read: Read) -> u8 {
    map(&[read]).primary(0).mapq
}

#[test]
fn a_read_without_a_rival_has_the_highest_mapq_and_a_tie_has_none() {
    assert_eq!(mapq(Read::at(UNIQUE)), HIGHEST_MAPQ);
    assert_eq!(mapq(Read::at(TWINS[0])), 0);
}

#[test]
fn one_good_base_that_tells_two_copies_apart_gives_about_28() {
    for start in SIBLINGS {
        let outcome = map(&[Read::at(start)]);
        assert_eq!(outcome.primary(0).span.start as usize, start);
        assert!((27..=29).contains(&outcome.primary(0).mapq), "{}", outcome.mappings.trace);
    }
}

#[test]
fn that_base_counts_for_less_in_each_lower_bin_of_quality() {
    let mapqs = [37, 20, 10, 5].map(|quality| mapq(Read::at(SIBLINGS[0]).with_quality(SIBLINGS_DIFFER, quality)));
    assert!(mapqs.is_sorted_by(|better, worse| better > worse) && mapqs[3] > 0, "{mapqs:?}");
}

#[test]
fn it_also_counts_for_less_in_a_read_that_has_other_mismatches() {
    let rough = mapq(Read::at(SIBLINGS[0]).with_mismatches([30, 100, 130]));
    assert!((20..mapq(Read::at(SIBLINGS[0]))).contains(&rough), "{rough}");
}

#[test]
fn a_mate_lends_its_place_but_only_as_much_as_chimeras_allow() {
    let outcome = map(&[Read::at(FAMILY + 20 - MATE_OFFSET), Read::at(FAMILY + 20).reversed()]);
    assert_eq!(outcome.primary(0).mapq, HIGHEST_MAPQ);
    assert_eq!(outcome.primary(1).mapq, MOST_FROM_MATE);
}

#[test]
fn a_pair_whose_mates_are_both_tied_stays_tied() {
    let outcome = map(&[Read::at(TWINS[0]), Read::at(TWINS[0] + MATE_OFFSET).reversed()]);
    assert!(outcome.mappings.is_proper(0));
    assert_eq!([0, 1].map(|side| outcome.primary(side).mapq), [0, 0]);
}
