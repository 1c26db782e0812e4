//! Each mode against brute force.

use fastrand::Rng;

use super::local::{self, Array};
use super::{Pair, longest, pairs, regions};
use crate::dna::{Strand, UNKNOWN};
use crate::index::doubled::{Doubled, Layout};
use crate::io::progress::Progress;
use crate::testing::Genome;

fn all_pairs(text: &[u8], least: u64, is_forward_only: bool) -> Vec<Pair> {
    let base = |at: isize| text.get(at as usize).filter(|&&code| code < UNKNOWN);
    let mut pairs = Vec::new();
    for (a, b) in (0..text.len() as isize).flat_map(|a| (a..text.len() as isize).map(move |b| (a, b))) {
        let same = |i: isize| base(a + i).is_some() && base(a + i) == base(b + i);
        if a < b && !same(-1) {
            pairs.push(Pair {
                starts: [a as u64, b as u64],
                strand: Strand::Forward,
                length: (0..).take_while(|&i| same(i)).count() as u64,
            });
        }
        let opposed = |i: isize| base(a + i).zip(base(b - i)).is_some_and(|(x, y)| x + y == 3);
        if !is_forward_only && !opposed(-1) {
            let length = (0..).take_while(|&i| opposed(i)).count() as u64;
            pairs.push(Pair { starts: [a as u64, b as u64 + 1 - length], strand: Strand::Reverse, length });
        }
    }
    pairs.retain(|pair| pair.length >= least);
    pairs.sort();
    pairs
}

fn for_each_case(seed: u64, may_be_forward: bool, check: impl Fn(&Genome, &Doubled<'_>, u64, Vec<Pair>, &mut Rng)) {
    let mut rng = Rng::with_seed(seed);
    for round in 0..40 {
        let genome = Genome::new(&Genome::awkward_contigs(&mut rng, 700));
        let least = if round % 2 == 0 { rng.u64(1..9) } else { rng.u64(5..45) };
        let is_forward_only = may_be_forward && round % 3 == 0;
        let layout = Layout::new(&genome.index.reference(), is_forward_only);
        check(
            &genome,
            &layout.text(&genome.index, None, 0).unwrap(),
            least,
            all_pairs(&genome.text, least, is_forward_only),
            &mut rng,
        );
    }
}

#[test]
fn pairs_and_the_longest_equal_brute_force() {
    for_each_case(21, true, |_, doubled, least, expected, rng| {
        let mut found = Vec::new();
        pairs::for_each(
            doubled,
            least,
            &Progress::silent(),
            |pairs| pairs,
            |pairs| {
                found.extend(pairs);
                Ok(())
            },
        )
        .unwrap();
        found.sort();
        assert!(found == expected);
        let count = rng.usize(1..60);
        let best = longest::find(doubled, least, count, &Progress::silent()).unwrap();
        found.sort_by_key(|pair| std::cmp::Reverse(pair.length));
        assert!(best.iter().map(|pair| pair.length).eq(found.iter().take(count).map(|pair| pair.length)));
        assert!(best.iter().all(|pair| expected.binary_search(pair).is_ok()));
    });
}

#[test]
fn regions_are_what_the_pairs_cover() {
    for_each_case(22, true, |genome, doubled, least, pairs, _| {
        let mut expected = vec![false; genome.text.len()];
        let mut found = vec![false; genome.text.len()];
        let mut last_end = None;
        pairs.iter().for_each(|pair| {
            pair.starts.iter().for_each(|&start| expected[start as usize..][..pair.length as usize].fill(true))
        });
        let mark = |region: std::ops::Range<u64>| {
            assert!(last_end.replace(region.end) < Some(region.start));
            found[region.start as usize..region.end as usize].fill(true);
            Ok(())
        };
        regions::for_each(doubled, least, &Progress::silent(), mark).unwrap();
        assert_eq!(found, expected);
    });
}

#[test]
fn arrays_are_the_overlapping_pairs_with_their_shortest_period() {
    for_each_case(23, false, |genome, doubled, least, _, _| {
        let overlapping =
            all_pairs(&genome.text, 1, true).into_iter().filter(|pair| pair.starts[0] + pair.length >= pair.starts[1]);
        let arrays =
            overlapping.map(|Pair { starts: [a, b], length, .. }| Array { start: a, end: b + length, period: b - a });
        let mut expected: Vec<_> = arrays.filter(|array| array.end - array.start >= least).collect();
        expected.sort();
        expected.dedup_by_key(|array| (array.start, array.end));
        let runs = doubled.reference.holes().runs(0..doubled.reference.positions());
        assert_eq!(runs.flat_map(|run| local::arrays(doubled, run, least)).collect::<Vec<_>>(), expected);
    });
}

#[test]
fn palindromes_are_the_inverted_pairs_that_lie_together() {
    for_each_case(24, false, |_, doubled, least, mut expected, rng| {
        let reference = doubled.reference;
        let gap = rng.u64(..3) * rng.u64(..100);
        expected.retain(|&Pair { starts: [a, b], strand, length }| {
            strand.is_reverse() && b <= a + length + gap && reference.place(a).0 == reference.place(b).0
        });
        let spans = (0..reference.contigs().len()).map(|contig| reference.span(contig));
        let mut found: Vec<_> =
            spans.flat_map(|span| local::palindromes(doubled, span.clone(), span.end, least, gap)).collect();
        found.sort();
        assert_eq!(found, expected);
    });
}
