use fastrand::Rng;

use super::discovery::Experiment;
use super::scan::{Buffers, Plan, Scanner};
use super::walk::Walk;
use super::*;
use crate::dna::{self, UNKNOWN};
use crate::testing::{Genome, random_codes, reverse_complement};

fn random_matrix(rng: &mut Rng, width: usize) -> Matrix {
    let column = |_| [(); 4].map(|()| f64::from(rng.u8(..4).pow(3)) + 0.01 * f64::from(rng.u8(1..3)));
    Matrix { columns: (0..width).map(column).collect(), ..Matrix::default() }
}

/// In thousandths of a bit.
fn plain_score(matrix: &Matrix, background: Column, word: &[u8]) -> i64 {
    let score = |(column, &code): (&Column, &u8)| {
        let expected = background[usize::from(code)];
        let share = (column[usize::from(code)] + 0.1 * expected) / (column.iter().sum::<f64>() + 0.1);
        (1000.0 * (share / expected).log2()).round() as i64
    };
    matrix.columns.iter().zip(word).map(score).sum()
}

#[test]
fn p_values_equal_the_sums_over_all_words() {
    let mut rng = Rng::with_seed(1);
    for width in (1..=6).cycle().take(30) {
        let matrix = random_matrix(&mut rng, width);
        let background = crate::formats::motifs::shares([(); 4].map(|()| 0.2 + rng.f64()));
        let limit = 10_f64.powf(-3.0 * rng.f64());
        let word_of = |number: usize| (0..width).map(|place| (number >> (2 * place) & 3) as u8).collect::<Vec<_>>();
        let chance = |word: &[u8]| word.iter().map(|&code| background[usize::from(code)]).product::<f64>();
        let words = (0..1 << (2 * width)).map(word_of);
        let mut words: Vec<_> = words.map(|word| (plain_score(&matrix, background, &word), chance(&word))).collect();
        words.sort_by_key(|&(score, _)| -score);
        let weights = Weights::new(&matrix.columns, background);
        let tail = Tail::new(&weights.losses, background, limit);
        let mut pvalue = 0.0;
        for equal in words.chunk_by(|one, other| one.0 == other.0) {
            pvalue += equal.iter().map(|(_, chance)| chance).sum::<f64>();
            let loss = (words[0].0 - equal[0].0) as Loss;
            assert_eq!(weights.score(loss), equal[0].0 as f64 / 1000.0);
            assert_eq!(Some(loss) <= tail.most_loss(), pvalue < limit);
            assert!(pvalue >= limit || (f64::from(tail.pvalue(loss)) / pvalue - 1.0).abs() < 1e-6);
        }
    }
}

#[test]
fn the_scan_and_the_walk_find_what_scoring_each_place_finds() {
    let mut rng = Rng::with_seed(2);
    let mut found = 0;
    for round in 0..8 {
        let genome = Genome::new(&Genome::awkward_contigs(&mut rng, 3000));
        let matrices = [1, 3, 7, 8, 13, 22, 70].map(|width| random_matrix(&mut rng, width));
        let background = composition_of(&genome.index);
        let probes = Probes::new(&matrices, background, &Strand::BOTH, |_| [0.3, 1e-2, 1e-3][round % 3]);
        let mut expected = Vec::new();
        for (number, probe) in (0..).zip(&probes.probes) {
            let words = (0..).zip(genome.text.windows(probe.weights.width()));
            for (start, word) in words.filter(|(_, word)| word.iter().all(|&code| code < UNKNOWN)) {
                let word = if probe.strand.is_reverse() { reverse_complement(word) } else { word.into() };
                let best = (1000.0 * probe.weights.score(0)).round() as i64;
                let loss = (best - plain_score(&matrices[probe.matrix], background, &word)) as Loss;
                expected.extend((loss <= probe.most_loss).then_some(Site { start, probe: number, loss }));
            }
        }
        expected.sort_unstable();
        found += expected.len();
        assert!(Walk::new(&genome.index, &probes).sites().unwrap() == expected);

        let scanner = Scanner::new(&probes, Plan::new(&probes, [10, 100_000, 100_000_000][round / 3]));
        let mut scanned = Vec::new();
        for run in dna::runs_of_bases(&genome.text) {
            for start in run.clone().step_by(500) {
                let sites = scanner.sites(&genome.text[start..run.end.min(start + 570)], 500, &mut Buffers::default());
                scanned.extend(sites.into_iter().map(|site| Site { start: start as u64 + site.start, ..site }));
            }
        }
        assert!(scanned == expected);
    }
    assert!(found > 1000);
}

#[test]
fn planted_motifs_are_discovered_and_chance_gives_none() {
    let mut rng = Rng::with_seed(3);
    let genome = Genome::new(&[random_codes(&mut rng, 200_000)]);
    let mut sequences: Vec<_> = (0..600).map(|_| random_codes(&mut rng, 60)).collect();
    let experiment = |sequences: &[Vec<u8>]| Experiment::new(sequences.into(), genome.index.reference(), &[], 1);
    assert!(experiment(&sequences).discover(3, 0.05).is_empty());

    let planted = ["TGACGTCATC", "CGGANNNNNNNTTCG"];
    let matrix_of = |word: &str| {
        let column = |letter: u8| std::array::from_fn(|code| f64::from(dna::base_set(letter) >> code & 1) * 20.0);
        Matrix { columns: word.bytes().map(column).collect(), ..Matrix::default() }
    };
    for (number, sequence) in sequences.iter_mut().enumerate() {
        let Some(word) = [Some(planted[0]), Some(planted[0]), Some(planted[1]), None, None][number % 5] else {
            continue;
        };
        for (code, letter) in
            sequence[rng.usize(..40)..].iter_mut().zip(word.bytes()).filter(|&(_, letter)| letter != b'N')
        {
            *code = dna::code(letter);
        }
        if rng.bool() {
            *sequence = reverse_complement(sequence);
        }
    }
    let experiment = experiment(&sequences);
    let motifs = experiment.discover(3, 0.05);
    let matrices = [planted[1], "AAAGGGAA", planted[0]].map(matrix_of);
    let closest: Vec<_> = motifs.iter().map(|motif| known::closest(&motif.matrix, &matrices)[0].matrix).collect();
    assert_eq!(closest, [2, 0]);
    assert!((motifs[0].shares[0] - 0.4).abs() < 0.03 && motifs[0].shares[1] < 0.03);
    let tests: Vec<_> =
        known::test(&matrices, &experiment).iter().map(|test| (test.matrix, test.corrected > 2.0)).collect();
    assert_eq!(tests, [(2, true), (0, true), (1, false)]);
}
