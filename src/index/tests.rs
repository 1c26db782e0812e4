//! Built indexes against a scan of their text.

use std::collections::HashMap;

use fastrand::Rng;
use redpoll_index_format::Width;

use super::build::Settings;
use super::lmers::Listing;
use crate::dna::lmer::{self, Key};
use crate::dna::{Strand, UNKNOWN};
use crate::testing::{Genome, packed, random_codes, reverse_complement};

fn genomes(seed: u64) -> impl Iterator<Item = (Genome, Rng)> {
    // The later shifts give a small text the many superblocks and sparse samples of a huge one, and half the
    // texts get its wide tables.
    [None, Some((0, 7)), Some((1, 8)), Some((2, 7)), Some((4, 9))].into_iter().cycle().zip(0..20).map(
        move |(shifts, i)| {
            let mut rng = Rng::with_seed(100 * seed + i);
            let contigs = Genome::awkward_contigs(&mut rng, if i < 3 { 9 } else { 3000 });
            let width = (i % 2 == 1).then_some(Width::Wide);
            (Genome::with_settings(&contigs, Settings { shifts, width, ..Settings::within(None) }), rng)
        },
    )
}

#[test]
fn count_and_locate_equal_a_scan() {
    for (genome, mut rng) in genomes(1) {
        let text = &genome.text;
        let fm = genome.index.fm();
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
        let fm = genome.index.fm();
        let mut counts = [0; 4];
        for row in 0..fm.rows() {
            assert_eq!([0, 1, 2, 3].map(|code| fm.occ(code, row)), counts);
            fm.base_before(row).inspect(|&code| counts[usize::from(code)] += 1);
        }
        // The rows of the runs' last bases are those that no other row leads to.
        let mut runs = Vec::new();
        for code in 0..4 {
            let all = super::Rows { start: 0, end: fm.rows() };
            for mut row in fm.base_interval(code).start..fm.extend(all, code).start {
                let mut run = vec![code];
                while let Some(code) = fm.base_before(row) {
                    run.push(code);
                    row = fm.extend(super::Rows { start: row, end: row + 1 }, code).start;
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
fn the_prefix_table_equals_backward_search() {
    let mut rng = Rng::with_seed(4);
    // Many short contigs leave gaps of every length between the rows of the tabled strings.
    let contigs: Vec<_> = (0..200).map(|i| random_codes(&mut rng, 1 + i)).collect();
    for genome in genomes(4).map(|(genome, _)| genome).chain([Genome::new(&contigs)]) {
        let fm = genome.index.fm();
        for key in 0..1 << (2 * fm.prefix_length()) {
            let tabled = fm.prefix_interval(key).unwrap();
            let searched = fm.search_prefix(key);
            assert!(tabled == searched || tabled.count() + searched.count() == 0);
        }
    }
}

#[test]
fn a_window_outside_the_text_is_all_walls_and_may_be_prefetched() {
    let Genome { index, text } = Genome::new(&[random_codes(&mut Rng::with_seed(9), 300)]);
    let reference = index.reference();
    let mut window = crate::dna::Packed::default();
    for start in (-200..=-40).chain(text.len() as i64..500) {
        reference.prefetch(start, 40);
        reference.window(start, 40, &mut window);
        assert!((0..40).all(|offset| window.code(offset) == crate::dna::WALL), "{start}");
    }
}

fn key_of(lmer: &[u8]) -> Option<Key> {
    Key::new(packed(lmer).word_at(0), packed(&reverse_complement(lmer)).word_at(0), lmer.len())
}

#[test]
fn few_lmers_are_left_out_and_very_few_foreign_ones_are_found() {
    let mut rng = Rng::with_seed(5);
    let [own, foreign] = [(); 2].map(|()| random_codes(&mut rng, 400_000));
    let genome = Genome::new(std::slice::from_ref(&own));
    let table = genome.index.lmers();
    // The shares of a text's l-mers that get a place or a repeat mark, and that get no answer.
    let shares = |text: &[u8]| {
        let mut all = 0;
        let mut found = 0;
        let mut unknown = 0;
        lmer::for_each_sampled(text, text.len(), table.length(), |at| {
            let mut has_place = false;
            let listing = table.places(key_of(&text[at..at + table.length()]).unwrap(), |_, _| has_place = true);
            all += 1;
            found += u32::from(has_place || listing == Listing::Repeat);
            unknown += u32::from(listing == Listing::Unknown);
        });
        [found, unknown].map(|count| f64::from(count) / f64::from(all))
    };
    let [found, left_out] = shares(&own);
    let [falsely_found, unknown] = shares(&foreign);
    assert!(left_out < 0.04 && found + left_out > 0.999_999, "{found} {left_out}");
    assert!(falsely_found < 1.0 / 2000.0 && unknown < 0.015, "{falsely_found} {unknown}");
}

#[test]
fn a_complete_answer_of_the_lmer_table_equals_a_scan() {
    let mut complete = 0;
    let mut shared_fingerprints = 0;
    for (genome, _) in genomes(3) {
        let table = genome.index.lmers();
        let mut places: HashMap<Vec<u8>, Vec<(u64, Strand)>> = HashMap::new();
        lmer::for_each_sampled(&genome.text, genome.text.len(), table.length(), |at| {
            let lmer = &genome.text[at..at + table.length()];
            places.entry(lmer.to_vec()).or_default().push((at as u64, Strand::Forward));
            places.entry(reverse_complement(lmer)).or_default().push((at as u64, Strand::Reverse));
        });
        for (lmer, expected) in places {
            let Some(key) = key_of(&lmer) else { continue };
            let mut found = Vec::new();
            if table.places(key, |position, strand| found.push((position, strand))) == Listing::Complete {
                found.sort();
                assert!(expected.iter().all(|place| found.contains(place)));
                shared_fingerprints += usize::from(found != expected);
                complete += 1;
            }
        }
    }
    assert!(complete > 1000 && shared_fingerprints <= complete / 1000, "{shared_fingerprints} of {complete}");
}
