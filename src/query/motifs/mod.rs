//! Weight matrices: their places in a genome, and their discovery in peaks.
//!
//! A matrix's `weights` score a site, and the `tail` of their distribution gives its p-value. The sites come from a `scan`
//! of the text or from a `walk` through the index, whichever is cheaper.

pub mod discovery;
pub mod known;
pub mod scan;
pub mod tail;
#[cfg(test)]
mod tests;
pub mod walk;
pub mod weights;

use std::ops::Range;

use rayon::prelude::*;

use self::tail::Tail;
use self::weights::{Loss, Weights};
use crate::dna::Strand;
use crate::formats::motifs::{Column, Matrix};
use crate::index::Index;

/// A place at which a matrix scores enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Site {
    /// Its first position, or its offset in a sequence.
    pub start: u64,
    /// The number of its probe.
    pub probe: u32,
    /// What it scores less than the best word.
    pub loss: Loss,
}

/// One strand of a matrix, as it is sought.
pub struct Probe {
    /// The number of the matrix.
    pub matrix: usize,
    /// The strand.
    pub strand: Strand,
    /// As they apply to the forward strand.
    pub weights: Weights,
    /// The most that a site may lose.
    most_loss: Loss,
}

/// Some matrices, ready to be sought.
pub struct Probes {
    /// For each matrix. That of one which cannot reach the p-value is empty, and it has no probe.
    pub tails: Vec<Tail>,
    /// In the order of their matrices.
    pub probes: Vec<Probe>,
    background: Column,
}

/// The columns of a probe that rule out most places, and the share of random places that they leave.
struct Core {
    columns: Range<usize>,
    passing: f64,
}

impl Probes {
    /// For the sites below the p-value that `pvalue` gives for each matrix.
    pub fn new(
        matrices: &[Matrix],
        background: Column,
        strands: &[Strand],
        pvalue: impl Fn(&Weights) -> f64 + Sync,
    ) -> Self {
        let prepare = |matrix: &Matrix| {
            let weights = Weights::new(&matrix.columns, background);
            let tail = Tail::new(&weights.losses, background, pvalue(&weights));
            (weights, tail)
        };
        let (all_weights, tails): (Vec<_>, Vec<Tail>) = matrices.par_iter().map(prepare).unzip();
        let mut probes = Vec::new();
        for (matrix, weights) in all_weights.iter().enumerate() {
            let Some(most_loss) = tails[matrix].most_loss() else { continue };
            probes.extend(strands.iter().map(|&strand| Probe {
                matrix,
                strand,
                weights: weights.on(strand),
                most_loss,
            }));
        }
        Self { tails, probes, background }
    }

    /// The width of the widest.
    pub fn widest(&self) -> usize {
        self.probes.iter().map(|probe| probe.weights.width()).max().unwrap_or(1)
    }

    /// For each probe, its core of at most so many columns.
    fn cores(&self, width: usize) -> Vec<Core> {
        let core_of = |probe: &Probe| {
            let losses = &probe.weights.losses;
            let width = width.min(losses.len());
            let passing =
                |start: usize| tail::rough_chance(&losses[start..start + width], self.background, probe.most_loss);
            let cores =
                (0..=losses.len() - width).map(|start| Core { columns: start..start + width, passing: passing(start) });
            cores.reduce(|best, next| if next.passing < best.passing { next } else { best })
        };
        self.probes.par_iter().filter_map(core_of).collect()
    }
}

/// The shares of the bases on both strands, from their counts on one. None is 0.
pub fn composition(counts: [u64; 4]) -> Column {
    crate::formats::motifs::shares(std::array::from_fn(|code| (counts[code] + counts[3 - code] + 1) as f64))
}

/// That of a genome.
pub fn composition_of(index: &Index) -> Column {
    composition([0, 1, 2, 3].map(|code| index.fm().base_interval(code).count()))
}
