//! The motifs that more of some sequences have than of their `controls`.
//!
//! Each round takes enriched `seeds`, lets `refining` make a matrix of the best, tests that on the part of the `sample`
//! that was held out, and masks its sites.

mod controls;
mod refining;
pub(super) mod sample;
mod seeds;
mod tuning;

use std::ops::Range;

use fastrand::Rng;
use rayon::prelude::*;

use self::controls::{Sampler, shuffled};
use self::refining::Candidate;
use self::sample::{Sample, Sequence};
use self::tuning::{CONTROL_BASES, HELD_OUT_ONE_IN, MOST_COPIES, MOST_STEPS, PATIENCE, TRIAL_STEPS};
use super::composition;
use crate::dna::UNKNOWN;
use crate::formats::motifs::{Column, Matrix};
use crate::index::Reference;

/// Some sequences and their controls.
pub struct Experiment {
    pub(super) all: Sample,
    /// The controls of each kind that a sequence has.
    copies: usize,
    /// The shares of the sequences' bases.
    pub background: Column,
}

/// A motif that has passed its test.
pub struct Motif {
    /// The counts of the sites that it was learned from.
    pub matrix: Matrix,
    /// -log10 of its E-value among the sequences that were held out.
    pub surprise: f64,
    /// The shares of all sequences and of their controls that have a site.
    pub shares: [f64; 2],
    /// How far the middle of the best site is from that of its sequence, for each that has one.
    pub distances: Vec<i64>,
}

impl Experiment {
    /// For the codes of some sequences, in a random order. `avoided` has their positions in order, if they are known.
    pub fn new(sequences: Vec<Vec<u8>>, reference: Reference<'_>, avoided: &[Range<u64>], seed: u64) -> Self {
        let mut counts = [0; 4];
        sequences.iter().flatten().filter(|&&code| code < UNKNOWN).for_each(|&code| counts[usize::from(code)] += 1);
        let copies = (CONTROL_BASES / sequences.iter().map(Vec::len).sum::<usize>().max(1)).clamp(1, MOST_COPIES);
        let sampler = Sampler::new(reference, avoided);
        let controls_of = |number: usize| {
            let mut rng = Rng::with_seed(xxhash_rust::xxh3::xxh3_64_with_seed(&(number as u64).to_le_bytes(), seed));
            let codes = &sequences[number / copies];
            (Sequence::new(sampler.like(codes, &mut rng)), Sequence::new(shuffled(codes, &mut rng)))
        };
        let (of_genome, shuffles) = (0..copies * sequences.len()).into_par_iter().map(controls_of).unzip();
        let own = sequences.into_par_iter().map(Sequence::new).collect();
        Self { all: Sample { sets: [own, of_genome, shuffles] }, copies, background: composition(counts) }
    }

    /// The number of sequences.
    pub fn size(&self) -> usize {
        self.all.sets[0].len()
    }

    /// The length of the longest.
    pub fn longest(&self) -> usize {
        self.all.sets[0].iter().map(|sequence| sequence.codes.len()).max().unwrap_or(0)
    }

    /// The part to learn from, and the one that is held out.
    fn halves(&self) -> [Sample; 2] {
        let mut halves: [Sample; 2] = Default::default();
        for (set, sequences) in self.all.sets.iter().enumerate() {
            for (number, own) in sequences.chunks(if set == 0 { 1 } else { self.copies }).enumerate() {
                halves[usize::from(number % HELD_OUT_ONE_IN == 0)].sets[set].extend_from_slice(own);
            }
        }
        halves
    }

    /// Up to so many motifs, the best first. An E-value allows for all tests that could have been made.
    pub fn discover(&self, most_motifs: usize, most_evalue: f64) -> Vec<Motif> {
        let [mut training, mut held_out] = self.halves();
        let most_tests = most_motifs + PATIENCE;
        let mut motifs = Vec::new();
        let mut failures = 0;
        for _ in 0..most_tests {
            let Some(candidate) = self.best_candidate(&training) else { break };
            let Candidate { weights, most_loss, .. } = &candidate;
            let surprise = held_out.surprise(held_out.counts(weights, *most_loss)) - (most_tests as f64).log10();
            if surprise >= -most_evalue.log10() {
                motifs.push(self.describe(&candidate, surprise));
                failures = 0;
            } else {
                failures += 1;
            }
            if failures == PATIENCE || motifs.len() == most_motifs {
                break;
            }
            training.mask(weights, *most_loss);
            held_out.mask(weights, *most_loss);
        }
        motifs.sort_by(|one, other| other.surprise.total_cmp(&one.surprise));
        for (number, Motif { matrix, .. }) in (1..).zip(&mut motifs) {
            matrix.id = format!("{number}-{}", matrix.consensus());
        }
        motifs
    }

    fn best_candidate(&self, training: &Sample) -> Option<Candidate> {
        let background = self.background;
        let try_seed =
            |seed: Vec<Column>| Candidate::new(&seed, training, background).refined(TRIAL_STEPS, training, background);
        let trials: Vec<_> = seeds::best(training, background).into_par_iter().map(try_seed).collect();
        let best = trials
            .into_iter()
            .filter(|own| own.surprise > 0.0)
            .max_by(|one, other| one.surprise.total_cmp(&other.surprise))?;
        Some(best.refined(MOST_STEPS, training, background))
    }

    fn describe(&self, candidate: &Candidate, surprise: f64) -> Motif {
        let Candidate { weights, most_loss, .. } = candidate;
        let [fits, ..] = self.all.best_fits(weights);
        let mut distances = Vec::new();
        for (sequence, fit) in self.all.sets[0].iter().zip(fits) {
            let middle = fit.filter(|fit| fit.loss <= *most_loss).map(|fit| fit.start + weights.width() / 2);
            distances.extend(middle.map(|middle| middle as i64 - sequence.codes.len() as i64 / 2));
        }
        Motif {
            matrix: Matrix { columns: candidate.counts().into(), ..Matrix::default() },
            surprise,
            shares: self.all.shares(self.all.counts(weights, *most_loss)),
            distances,
        }
    }
}
