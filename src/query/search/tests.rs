//! Each search against brute force.

use fastrand::Rng;

use super::find::{Finder, Hit};
use super::local::Search;
use super::matches::{self, Match};
use super::scan::Scanner;
use super::statistics::Scheme;
use super::{mask, strands};
use crate::align::plain::{End, Problem};
use crate::dna::{self, UNKNOWN};
use crate::testing::{Genome, letters, mutated, random_codes, reverse_complement};

#[test]
fn finding_and_scanning_equal_brute_force() {
    let mut rng = Rng::with_seed(25);
    let meanings =
        ["A", "C", "G", "T", "RAG", "YCT", "SCG", "WAT", "KGT", "MAC", "BCGT", "DAGT", "HACT", "VACG", "NACGT"];
    let fits = |letter: u8, base: u8| {
        meanings.iter().any(|text| text.as_bytes()[0] == letter && text.as_bytes().contains(&base))
    };
    for _ in 0..20 {
        let genome = Genome::new(&Genome::awkward_contigs(&mut rng, 3000));
        let text = letters(&genome.text);
        let most = rng.u32(..5);
        let is_forward_only = rng.u8(..4) == 0;
        let mut finder = Finder::new(&genome.index, most, is_forward_only);
        for _ in 0..30 {
            let start = rng.usize(..text.len());
            let mut pattern = text[start..].to_vec();
            pattern.resize(most as usize + 1 + rng.usize(..10) * rng.usize(..9), b'A');
            for _ in 0..rng.usize(..4) {
                *rng.choice(&mut pattern).unwrap() = rng.choice(meanings).unwrap().as_bytes()[0];
            }
            let mut expected = Vec::new();
            for (position, window) in
                (0..).zip(text.windows(pattern.len())).filter(|(_, window)| !window.contains(&b'N'))
            {
                for &strand in strands(is_forward_only) {
                    let base = |i: usize| {
                        if strand.is_reverse() { dna::complement(window[window.len() - 1 - i]) } else { window[i] }
                    };
                    let mismatches = (0..pattern.len()).filter(|&i| !fits(pattern[i], base(i))).count() as u32;
                    expected.extend((mismatches <= most).then_some(Hit { position, strand, mismatches }));
                }
            }
            assert!(finder.find(&pattern) == expected && finder.count(&pattern) == expected.len() as u64);
            let scanner = Scanner::new([&pattern[..]].into_iter(), most, is_forward_only).unwrap();
            let scanned =
                [0..start, start..text.len()].into_iter().flat_map(|part| scanner.scan(&text, part, pattern.len()));
            assert!(scanned.map(|(hit, _)| hit).eq(expected));
        }
    }
}

#[test]
fn matches_equal_brute_force() {
    let mut rng = Rng::with_seed(26);
    for round in 0..40 {
        let genome = Genome::new(&Genome::awkward_contigs(&mut rng, 900));
        let text = &genome.text;
        let least = rng.usize(3..if round % 2 == 0 { 12 } else { 120 });
        let is_forward_only = round % 3 == 0;
        let query = [mutated(&mut rng, text, 6), reverse_complement(&text[text.len() / 2..])].concat();
        let forms = [query.clone(), reverse_complement(&query)];
        let mut expected = Vec::new();
        for (&strand, form) in strands(is_forward_only).iter().zip(&forms) {
            let same =
                |i: usize, j: usize| form.get(i).is_some_and(|&code| code != UNKNOWN && Some(&code) == text.get(j));
            for (i, j) in (0..form.len())
                .flat_map(|i| (0..text.len()).map(move |j| (i, j)))
                .filter(|&(i, j)| i == 0 || j == 0 || !same(i - 1, j - 1))
            {
                let length = (0..).take_while(|&n| same(i + n, j + n)).count();
                let offset = if strand.is_reverse() { form.len() - i - length } else { i } as u64;
                expected.extend((length >= least).then_some(Match {
                    offset,
                    position: j as u64,
                    strand,
                    length: length as u64,
                }));
            }
        }
        expected.sort();
        let mut found = matches::all(&genome.index, &letters(&query), least, is_forward_only);
        assert!(found == expected);
        let longest = matches::longest(&genome.index, &letters(&query), least, is_forward_only);
        assert_eq!(longest.map(|found| found.length), expected.iter().map(|found| found.length).max());
        expected.retain(|found| {
            let bases = &text[found.position as usize..][..found.length as usize];
            let words = [bases.to_vec(), reverse_complement(bases)];
            let places = |within: &[u8]| {
                words[..strands(is_forward_only).len()]
                    .iter()
                    .map(|word| {
                        memchr::memmem::find(within, word).map_or(0, |first| {
                            1 + usize::from(memchr::memmem::find(&within[first + 1..], word).is_some())
                        })
                    })
                    .sum::<usize>()
            };
            places(text) == 1 && places(&query) == 1
        });
        matches::keep_unique(&mut found);
        assert_eq!(found, expected);
    }
}

#[test]
fn a_relative_is_found_with_its_best_local_alignment() {
    let mut rng = Rng::with_seed(27);
    let genome = Genome::new(&[random_codes(&mut rng, 20_000)]);
    let scheme = Scheme::parse("2,3,5,2").unwrap();
    for round in 0..40 {
        let start = rng.usize(..19_000);
        let query = [
            random_codes(&mut rng, 40),
            mutated(&mut rng, &genome.text[start + 100..][..400], 40),
            random_codes(&mut rng, 40),
        ]
        .concat();
        let best = Problem {
            query: &query,
            target: &genome.text[start..][..600],
            band: -100..=200,
            ends: [End::Free(0); 2],
            scoring: scheme.scoring,
        }
        .solve();
        let given = letters(&if round % 2 == 0 { query } else { reverse_complement(&query) });
        let found = Search { index: &genome.index, scheme, word: 11, evalue: 1e-5, masks: true }.run(&given);
        assert_eq!(
            found.iter().map(|found| (found.path.objective, found.strand as i32)).collect::<Vec<_>>(),
            [(best.objective, round % 2)]
        );
    }
}

#[test]
fn only_simple_stretches_are_masked() {
    let flank = random_codes(&mut Rng::with_seed(28), 200);
    let masked = mask::masked(&[&flank[..], &[0, 1].repeat(30), &flank].concat());
    assert!(masked[200..260].iter().all(|&code| code == UNKNOWN));
    assert!(masked.iter().filter(|&&code| code == UNKNOWN).count() < 80);
}
