//! The figures of coverage. They are of all positions of a contig or of the reference, whatever their letter.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::index::Reference;

/// The depths for which the share of positions that reach them is given.
pub const THRESHOLDS: [u64; 3] = [1, 10, 30];
/// The depth along the reference is kept in at most so many bins: about one for each pixel of its chart.
const MOST_BINS: u64 = 1000;

/// The numbers of positions by their depth, without those of depth 0.
pub type Depths = BTreeMap<u64, u64>;

/// The coverage of a contig or of the reference.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figures {
    /// The number of positions.
    pub length: u64,
    /// The mean depth.
    pub mean: f64,
    /// The lower one of two middle depths.
    pub median: u64,
    /// The positions that reach each of the [`THRESHOLDS`].
    pub covered: [u64; 3],
}

impl Figures {
    fn of(depths: &Depths, length: u64) -> Self {
        let covered = THRESHOLDS.map(|least| depths.range(least..).map(|(_, positions)| positions).sum());
        let bases: u64 = depths.iter().map(|(depth, positions)| depth * positions).sum();
        let median = depth_reached_by(depths, length / 2 + 1);
        Self { length, mean: bases as f64 / length as f64, median, covered }
    }
}

/// The highest depth that at least so many positions reach.
pub fn depth_reached_by(depths: &Depths, positions: u64) -> u64 {
    let mut reaching = 0;
    let mut downwards = depths.iter().rev();
    let found = downwards.find(|&(_, count)| {
        reaching += count;
        reaching >= positions
    });
    found.map_or(0, |(&depth, _)| depth)
}

/// The coverage of a run.
pub struct Summary {
    /// Of all contigs that have been closed.
    pub depths: Depths,
    /// The index and the figures of each contig that has any coverage.
    pub contigs: Vec<(usize, Figures)>,
    open_contig: Depths,
    /// The letters of all contigs, and the reference's positions, which include one between contigs.
    length: u64,
    positions: u64,
    bin_size: u64,
    bases_in_bins: Vec<u64>,
}

impl Summary {
    pub(super) fn new(reference: &Reference<'_>) -> Self {
        let positions = reference.positions() - 1;
        let bin_size = positions.div_ceil(MOST_BINS);
        Self {
            depths: Depths::new(),
            contigs: Vec::new(),
            open_contig: Depths::new(),
            length: reference.contigs().iter().map(|contig| u64::from(contig.length)).sum(),
            positions,
            bin_size,
            bases_in_bins: vec![0; positions.div_ceil(bin_size) as usize],
        }
    }

    /// Counts some positions of the open contig that have this depth.
    #[inline]
    pub(super) fn count(&mut self, mut positions: Range<u64>, depth: u64) {
        *self.open_contig.entry(depth).or_default() += positions.end - positions.start;
        while !positions.is_empty() {
            let bin = positions.start / self.bin_size;
            let end = positions.end.min((bin + 1) * self.bin_size);
            self.bases_in_bins[bin as usize] += depth * (end - positions.start);
            positions.start = end;
        }
    }

    pub(super) fn close_contig(&mut self, contig: usize, length: u64) {
        let depths = std::mem::take(&mut self.open_contig);
        if !depths.is_empty() {
            self.contigs.push((contig, Figures::of(&depths, length)));
        }
        depths.into_iter().for_each(|(depth, positions)| *self.depths.entry(depth).or_default() += positions);
    }

    /// The figures of the whole reference.
    pub fn whole(&self) -> Figures {
        Figures::of(&self.depths, self.length)
    }

    /// The middle position and the mean depth of each bin of the reference.
    pub fn profile(&self) -> impl Iterator<Item = [f64; 2]> {
        (0..).zip(&self.bases_in_bins).map(|(bin, &bases)| {
            let start: u64 = bin * self.bin_size;
            let size = self.bin_size.min(self.positions - start) as f64;
            [start as f64 + size / 2.0, bases as f64 / size]
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_figures_equal_those_of_the_sorted_depths() {
        let mut rng = fastrand::Rng::with_seed(36);
        for length in 1..60 {
            let mut all: Vec<u64> = (0..length).map(|_| rng.u64(..60).saturating_sub(length / 2)).collect();
            all.sort_unstable();
            let runs = all.chunk_by(|a, b| a == b).filter(|run| run[0] > 0);
            let depths = runs.map(|run| (run[0], run.len() as u64)).collect();
            let expected = Figures {
                length,
                mean: all.iter().sum::<u64>() as f64 / length as f64,
                median: all[(all.len() - 1) / 2],
                covered: THRESHOLDS.map(|least| all.iter().filter(|&&depth| depth >= least).count() as u64),
            };
            assert_eq!(Figures::of(&depths, length), expected);
        }
    }
}
