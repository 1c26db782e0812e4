//! Sequences with their controls, and the test of whether more of them than of those have something.

use std::ops::Range;

use rayon::prelude::*;

use crate::dna::{self, Strand, UNKNOWN};
use crate::query::motifs::weights::{Loss, Weights, fill_quads};
use crate::statistics::binomial_surprise;

/// The sample's own sequences come first among the sets, then the genome's, then the shuffled ones.
pub const SETS: usize = 3;

/// A sequence, in which the sites of earlier motifs may be masked.
#[derive(Clone)]
pub struct Sequence {
    pub codes: Vec<u8>,
    quads: Vec<u8>,
    pub runs: Vec<Range<usize>>,
}

/// Where a matrix fits.
#[derive(Clone, Copy)]
pub struct Fit {
    pub loss: Loss,
    pub start: usize,
    pub strand: Strand,
}

#[derive(Clone, Default)]
pub struct Sample {
    pub sets: [Vec<Sequence>; SETS],
}

impl Sequence {
    pub fn new(codes: Vec<u8>) -> Self {
        let mut quads = Vec::new();
        fill_quads(&codes, &mut quads);
        Self { quads, runs: dna::runs_of_bases(&codes).collect(), codes }
    }

    /// Visits the losses at all starts in each run and on each strand, with the first of those starts.
    #[inline(always)]
    fn for_each_run(&self, both: &[Weights; 2], losses: &mut Vec<Loss>, mut visit: impl FnMut(&[Loss], usize, Strand)) {
        let width = both[0].width();
        for run in self.runs.iter().filter(|run| run.len() >= width) {
            for (weights, strand) in both.iter().zip(Strand::BOTH) {
                weights.fill_losses(&self.quads[run.clone()], run.len() + 1 - width, losses);
                visit(losses, run.start, strand);
            }
        }
    }

    fn best_fit(&self, both: &[Weights; 2], losses: &mut Vec<Loss>) -> Option<Fit> {
        let mut best: Option<Fit> = None;
        self.for_each_run(both, losses, |losses, first, strand| {
            let loss = losses.iter().copied().fold(Loss::MAX, Loss::min);
            if best.is_none_or(|best| loss < best.loss) {
                best = losses.iter().position(|&own| own == loss).map(|offset| Fit {
                    loss,
                    start: first + offset,
                    strand,
                });
            }
        });
        best
    }

    fn mask(&mut self, both: &[Weights; 2], most_loss: Loss) {
        let mut starts = Vec::new();
        self.for_each_run(both, &mut Vec::new(), |losses, first, _| {
            starts.extend((first..).zip(losses).filter(|&(_, &loss)| loss <= most_loss).map(|(start, _)| start));
        });
        starts.into_iter().for_each(|start| self.codes[start..start + both[0].width()].fill(UNKNOWN));
        self.runs = dna::runs_of_bases(&self.codes).collect();
    }
}

fn on_both_strands(weights: &Weights) -> [Weights; 2] {
    Strand::BOTH.map(|strand| weights.on(strand))
}

impl Sample {
    /// For each set, where a matrix fits each sequence best.
    pub fn best_fits(&self, weights: &Weights) -> [Vec<Option<Fit>>; SETS] {
        let both = on_both_strands(weights);
        let best_fit = |losses: &mut Vec<Loss>, sequence: &Sequence| sequence.best_fit(&both, losses);
        self.sets.each_ref().map(|set| set.par_iter().with_min_len(64).map_init(Vec::new, best_fit).collect())
    }

    /// For each set, the sequences that have a site.
    pub fn counts(&self, weights: &Weights, most_loss: Loss) -> [u64; SETS] {
        self.best_fits(weights).map(|fits| fits.iter().flatten().filter(|fit| fit.loss <= most_loss).count() as u64)
    }

    /// The surprise of such counts against the control that leaves less of it.
    pub fn surprise(&self, counts: [u64; SETS]) -> f64 {
        let against = |control: usize| {
            let own_share = self.sets[0].len() as f64 / (self.sets[0].len() + self.sets[control].len()) as f64;
            binomial_surprise(counts[0], counts[0] + counts[control], own_share)
        };
        against(1).min(against(2))
    }

    /// The shares of the sequences, and of those of the control that has more, which such counts are.
    pub fn shares(&self, counts: [u64; SETS]) -> [f64; 2] {
        let share = |set: usize| counts[set] as f64 / self.sets[set].len() as f64;
        [share(0), share(1).max(share(2))]
    }

    /// Makes all sites of a matrix unknown, in the controls too.
    pub fn mask(&mut self, weights: &Weights, most_loss: Loss) {
        let both = on_both_strands(weights);
        self.sets.par_iter_mut().flatten().for_each(|sequence| sequence.mask(&both, most_loss));
    }
}
