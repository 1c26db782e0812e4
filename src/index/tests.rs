//! Built indexes against a scan of their text.

use std::collections::HashMap;

use fastrand::Rng;

use super::build::Settings;
use crate::dna::lmer::{self, Key};
use crate::dna::{Strand, UNKNOWN};
use crate::testing::{Genome, packed, reverse_complement};

fn genomes(seed: u64) -> impl Iterator<Item = (Genome, Rng)> {
    // The later shifts give a small text the many superblocks and sparse samples of a huge one.
    [None, Some((0, 7)), Some((1, 8)), Some((2, 7)), Some((4, 9))].into_iter().cycle().zip(0..20).map(
        move |(shifts, i)| {
            let mut rng = Rng::with_seed(100 * seed + i);
            let contigs = Genome::awkward_contigs(&mut rng, if i < 3 { 9 } else { 3000 });
            (Genome::with_settings(&contigs, Settings { shifts, ..Settings::within(None) }), rng)
        },
    )
}

#[test]
fn count_and_locate_equal_a_scan() {
    for (genome, mut rng) in genomes(1) {
        let (text, fm) = (&genome.text, genome.index.fm());
        for _ in 0..150 {
            let start = rng.usize(..text.len());
            let mut pattern = text[start..text.len().min(start + rng.usize(1..40))].to_vec();
            if rng.u8(..4) == 0 {
                pattern.iter_mut().for_each(|code| *code &= 3);
            }
            let scan = (0..text.len()).filter(|&at| text[at..].starts_with(&pattern) && !pattern.contains(&UNKNOWN));
            let expected: Vec<u64> = scan.map(|at| at as u64).collect();
            assert_eq!(fm.search(&pattern).count(), expected.len() as u64);
            assert_eq!(fm.positions(fm.search(&pattern)), expected);
        }
    }
}

#[test]
fn occ_equals_a_scan_and_the_transform_inverts() {
    for (genome, _) in genomes(2) {
        let (fm, mut counts) = (genome.index.fm(), [0; 4]);
        for row in 0..fm.rows() {
            assert_eq!([0, 1, 2, 3].map(|code| fm.occ(code, row)), counts);
            fm.base_before(row).inspect(|&code| counts[usize::from(code)] += 1);
        }
        // The rows of the runs' last bases are those that no other row leads to.
        let mut runs = Vec::new();
        for code in 0..4 {
            let all = super::Interval { start: 0, end: fm.rows() };
            for mut row in fm.base_interval(code).start..fm.extend(all, code).start {
                let mut run = vec![code];
                while let Some(code) = fm.base_before(row) {
                    run.push(code);
                    row = fm.extend(super::Interval { start: row, end: row + 1 }, code).start;
                }
                run.reverse();
                runs.push(run);
            }
        }
        let mut expected: Vec<_> = genome.text.split(|&code| code == UNKNOWN).filter(|run| !run.is_empty()).collect();
        runs.sort();
        expected.sort();
        assert_eq!(runs, expected);
    }
}

#[test]
fn a_complete_answer_of_the_lmer_table_equals_a_scan() {
    let mut complete = 0;
    for (genome, _) in genomes(3) {
        let table = genome.index.lmers();
        let mut places: HashMap<Vec<u8>, Vec<(u64, Strand)>> = HashMap::new();
        lmer::for_each_sampled(&genome.text, genome.text.len(), table.length(), |at| {
            let lmer = &genome.text[at..at + table.length()];
            places.entry(lmer.to_vec()).or_default().push((at as u64, Strand::Forward));
            places.entry(reverse_complement(lmer)).or_default().push((at as u64, Strand::Reverse));
        });
        for (lmer, expected) in places {
            let word = |codes: &[u8]| packed(codes).word_at(0);
            let Some(key) = Key::new(word(&lmer), word(&reverse_complement(&lmer)), lmer.len()) else { continue };
            let mut found = Vec::new();
            if table.places(key, |position, strand| found.push((position, strand))) == super::lmers::Listing::Complete {
                found.sort();
                assert_eq!(found, expected);
                complete += 1;
            }
        }
    }
    assert!(complete > 1000);
}
