//! Known matrices: which of them a discovered one resembles, and which are enriched themselves.

use rayon::prelude::*;

use super::Probes;
use super::discovery::Experiment;
use super::discovery::sample::{SETS, Sequence};
use super::scan::{Buffers, Plan, Scanner};
use super::tail::best_chance;
use super::weights::Weights;
use crate::dna::Strand;
use crate::formats::motifs::{Column, Matrix, shares, turned};
use crate::statistics::corrected;

/// A known matrix has a site where the p-value is below this, or where its best word is.
const SITE_PVALUE: f64 = 1e-4;
/// Unrelated matrices of JASPAR seldom are more similar than this.
const LEAST_SIMILARITY: f64 = 0.7;
/// So many similar ones are named.
const MOST_NAMED: usize = 3;

/// A known matrix that resembles another.
pub struct Likeness {
    /// Its number.
    pub matrix: usize,
    /// Up to 1.
    pub similarity: f64,
    /// Its strand that does.
    pub strand: Strand,
}

/// The test of a known matrix.
pub struct Enrichment {
    /// Its number.
    pub matrix: usize,
    /// The shares of the sequences and of their controls that have a site.
    pub shares: [f64; 2],
    /// -log10 of the p-value.
    pub surprise: f64,
    /// The same of the q-value.
    pub corrected: f64,
}

/// How far the share of each base is from a quarter.
fn deviations(columns: &[Column]) -> Vec<Column> {
    columns.iter().map(|&column| shares(column).map(|share| share - 0.25)).collect()
}

fn product(one: &[Column], other: &[Column]) -> f64 {
    one.as_flattened().iter().zip(other.as_flattened()).map(|(a, b)| a * b).sum()
}

/// The correlation of two matrices at their best shift, if each goes on with even shares where it has no column. So
/// columns that tell little cost little, whether they overlap or not.
fn similarity(one: &[Column], other: &[Column]) -> f64 {
    let shifted = |one: &[Column], other: &[Column]| {
        (0..one.len()).map(|shift| product(&one[shift..], other)).fold(0.0, f64::max)
    };
    shifted(one, other).max(shifted(other, one)) / (product(one, one) * product(other, other)).sqrt()
}

/// The known matrices that most resemble one, the closest first.
pub fn closest(matrix: &Matrix, known: &[Matrix]) -> Vec<Likeness> {
    let own = deviations(&matrix.columns);
    let compare = |(number, other): (usize, &Matrix)| {
        let other = deviations(&other.columns);
        let [forward, reverse] = [&other, &turned(&other)].map(|other| similarity(&own, other));
        Likeness { matrix: number, similarity: forward.max(reverse), strand: Strand::reverse_if(reverse > forward) }
    };
    let mut alike: Vec<_> =
        known.iter().enumerate().map(compare).filter(|own| own.similarity >= LEAST_SIMILARITY).collect();
    alike.sort_by(|one, other| other.similarity.total_cmp(&one.similarity));
    alike.truncate(MOST_NAMED);
    alike
}

/// The tests of some matrices, the most enriched first.
pub fn test(known: &[Matrix], experiment: &Experiment) -> Vec<Enrichment> {
    let Experiment { all: sample, background, .. } = experiment;
    let pvalue = |weights: &Weights| SITE_PVALUE.max(best_chance(&weights.losses, *background) * (1.0 + 1e-9));
    let probes = Probes::new(known, *background, &Strand::BOTH, pvalue);
    let bases = sample.sets.iter().flatten().map(|sequence| sequence.codes.len() as u64).sum();
    let scanner = Scanner::new(&probes, Plan::new(&probes, bases));
    let matrices_in = |buffers: &mut Buffers, sequence: &Sequence| {
        let sites =
            sequence.runs.iter().flat_map(|run| scanner.sites(&sequence.codes[run.clone()], run.len(), buffers));
        let mut matrices: Vec<_> = sites.map(|site| probes.probes[site.probe as usize].matrix).collect();
        matrices.sort_unstable();
        matrices.dedup();
        matrices
    };
    let mut counts = vec![[0; SETS]; known.len()];
    for (set, sequences) in sample.sets.iter().enumerate() {
        let found: Vec<_> = sequences.par_iter().with_min_len(256).map_init(Buffers::default, matrices_in).collect();
        found.into_iter().flatten().for_each(|matrix| counts[matrix][set] += 1);
    }

    let surprises: Vec<_> = counts.iter().map(|&counts| sample.surprise(counts)).collect();
    let enrichment = |(matrix, corrected): (usize, f64)| Enrichment {
        matrix,
        shares: sample.shares(counts[matrix]),
        surprise: surprises[matrix],
        corrected,
    };
    let mut tests: Vec<_> = corrected(&surprises, known.len() as f64).into_iter().enumerate().map(enrichment).collect();
    tests.sort_by(|one, other| other.surprise.total_cmp(&one.surprise));
    tests
}
