//! What each decision of the plan is for.

use fastrand::Rng;

use crate::map::insert::InsertModel;
use crate::map::tests::planted::{FAMILY, LENGTH, MATE_OFFSET, Read, TWINS, UNIQUE, bases, map, map_with_insert};
use crate::testing::{random_codes, reverse_complement};

#[test]
fn a_read_that_matches_its_first_lmers_needs_no_other_seed() {
    let outcome = map(&[Read::at(UNIQUE)]);
    assert_eq!(outcome.steps(), ["Report"]);
    assert_eq!(outcome.verdict(), "Unique");
}

#[test]
fn mismatches_that_spoil_the_first_lmers_ask_for_the_others() {
    let outcome = map(&[Read::at(UNIQUE).with_mismatches([12, 24, 48, 76])]);
    assert!(outcome.steps().contains(&"ProbeAllLmers"), "{}", outcome.mappings.trace);
    assert_eq!(outcome.primary(0).span.start as usize, UNIQUE);
}

#[test]
fn a_tie_ends_the_search_since_no_unseen_place_could_lower_its_mapq() {
    let outcome = map(&[Read::of(bases(TWINS[0], 100)).with_mismatches([50])]);
    assert_eq!(outcome.primary(0).mapq, 0);
    assert_eq!(outcome.count("located_rows"), 0, "{}", outcome.mappings.trace);
}

#[test]
fn a_mate_in_a_family_is_rescued_and_none_of_its_copies_is_located() {
    let outcome = map(&[Read::at(FAMILY + 20 - MATE_OFFSET), Read::at(FAMILY + 20).reversed()]);
    assert_eq!(outcome.steps(), ["Rescue", "Report"]);
    assert_eq!(outcome.verdict(), "PlacedByMate");
    assert_eq!(outcome.primary(1).span.start as usize, FAMILY + 20);
}

#[test]
fn a_single_read_in_a_family_is_searched_backwards_and_then_located() {
    let outcome = map(&[Read::at(FAMILY + 20)]);
    assert_eq!(outcome.steps(), ["SearchRareSeeds", "LocateCommonSeeds", "Report"]);
    assert_eq!(outcome.primary(0).mapq, 0);
}

#[test]
fn a_foreign_pair_is_given_up_without_backward_search() {
    let mut rng = Rng::with_seed(51);
    let outcome = map(&[(); 2].map(|()| Read::of(&random_codes(&mut rng, LENGTH))));
    assert_eq!(outcome.steps(), ["ProbeAllLmers", "Report"]);
    assert_eq!(outcome.verdict(), "Foreign");
    assert!(outcome.mappings.of(0).is_empty());
}

#[test]
fn the_clipped_end_of_a_settled_read_is_seeded_for_another_part() {
    let outcome = map(&[Read::of(&[bases(UNIQUE, 200), bases(UNIQUE + 50_000, 35)].concat())]);
    assert!(outcome.steps().contains(&"ProbeAllLmers"), "{}", outcome.mappings.trace);
    let ends: Vec<u32> = outcome.mappings.of(0).iter().map(|part| part.span.end).collect();
    assert_eq!(ends.len(), 2);
    assert_eq!(ends[1] as usize, UNIQUE + 50_035);
}

#[test]
fn a_long_read_has_its_candidates_before_the_plan_sees_it() {
    let outcome = map(&[Read::of(bases(UNIQUE, 3000))]);
    assert_eq!(outcome.steps(), ["Report"]);
    assert_eq!(outcome.primary(0).span.len(), 3000);
}

#[test]
fn a_short_mate_is_rescued_beside_a_long_one_on_either_side() {
    for short_side in 0..2 {
        // The long mate's 5' end lies at a proper distance, and the rest of it runs on past the short one.
        let long = Read::of(bases(FAMILY + 20 - MATE_OFFSET, 1100));
        let short = Read::at(FAMILY + 20).reversed();
        let outcome = map(&if short_side == 0 { [short, long] } else { [long, short] });
        assert_eq!(outcome.primary(short_side).span.start as usize, FAMILY + 20);
        assert_eq!(outcome.primary(1 - short_side).span.len(), 1100);
    }
}

#[test]
fn a_mate_of_a_thousand_bases_is_rescued() {
    // Each l-mer and each seed of it has a mismatch.
    let long = Read::of(bases(UNIQUE, 1000)).with_mismatches((10..990).step_by(12));
    let outcome = map(&[long, Read::at(UNIQUE + MATE_OFFSET).reversed()]);
    assert_eq!(outcome.steps()[0], "Rescue");
    assert_eq!(outcome.primary(0).span.start as usize, UNIQUE);
}

#[test]
fn adapters_beyond_the_mate_get_neither_seeds_nor_gaps() {
    let adapter = random_codes(&mut Rng::with_seed(52), 40);
    let molecule = bases(UNIQUE, 110);
    let mates =
        [molecule.to_vec(), reverse_complement(molecule)].map(|read| Read::of(&[read, adapter.clone()].concat()));
    let outcome = map_with_insert(&mates, InsertModel::facing(200.0, 70.0, 50..=500));
    assert_eq!(outcome.steps(), ["Report"]);
    assert_eq!(outcome.primary(0).mapq, 60);
}

#[test]
fn one_lmer_that_matches_by_chance_leaves_a_pair_foreign() {
    let mut rng = Rng::with_seed(53);
    let with_hit = (0..20).map(|offset| {
        let first =
            [&random_codes(&mut rng, 60)[..], bases(UNIQUE + 19 * offset, 19), &random_codes(&mut rng, 71)].concat();
        map(&[Read::of(&first), Read::of(&random_codes(&mut rng, LENGTH))])
    });
    let with_hit: Vec<_> = with_hit.filter(|outcome| outcome.count("diagonals") > 0).collect();
    assert!(with_hit.iter().any(|outcome| outcome.steps() == ["ProbeAllLmers", "Report"]));
}
