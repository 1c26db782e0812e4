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
        let covered = THRESHOLDS.map(|least| positions_reaching(depths, least));
        let median = depth_reached_by(depths, length / 2 + 1);
        Self { length, mean: bases_of(depths) as f64 / length as f64, median, covered }
    }
}

/// The sum of the depths of all positions.
pub fn bases_of(depths: &Depths) -> u64 {
    depths.iter().map(|(depth, positions)| depth * positions).sum()
}

/// The positions that have at least a depth.
pub fn positions_reaching(depths: &Depths, least: u64) -> u64 {
    depths.range(least..).map(|(_, positions)| positions).sum()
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

fn bin_size(reference: &Reference<'_>) -> u64 {
    (reference.positions() - 1).div_ceil(MOST_BINS)
}

pub(super) fn add_depths(all: &mut Depths, some: Depths) {
    some.into_iter().for_each(|(depth, positions)| *all.entry(depth).or_default() += positions);
}

/// The same while they are counted. The common depths are in a table.
#[derive(Default)]
pub(super) struct Histogram {
    shallow: Vec<u64>,
    deep: Depths,
}

impl Histogram {
    #[inline]
    pub fn add(&mut self, depth: u64, positions: u64) {
        const SHALLOW: u64 = 2048;
        if depth >= SHALLOW {
            return *self.deep.entry(depth).or_default() += positions;
        } else if depth as usize >= self.shallow.len() {
            self.shallow.resize(depth as usize + 1, 0);
        }
        self.shallow[depth as usize] += positions;
    }

    pub fn finish(self) -> Depths {
        (0..).zip(self.shallow).skip(1).filter(|&(_, positions)| positions > 0).chain(self.deep).collect()
    }
}

/// What some runs of one depth, in order, add to a summary.
pub(super) struct Counts {
    contigs: Vec<(usize, Histogram)>,
    bin_size: u64,
    bases_in_bins: Vec<(u64, u64)>,
}

/// The value of a key that is the last of a list, or comes after it.
#[inline]
fn last_entry<K: PartialEq, V: Default>(list: &mut Vec<(K, V)>, key: K) -> &mut V {
    if list.last().is_none_or(|(last, _)| *last != key) {
        list.push((key, V::default()));
    }
    let last = list.len() - 1;
    &mut list[last].1
}

impl Counts {
    pub fn new(reference: &Reference<'_>) -> Self {
        Self { contigs: Vec::new(), bin_size: bin_size(reference), bases_in_bins: Vec::new() }
    }

    /// Counts some positions of a contig that have this depth.
    #[inline]
    pub fn count(&mut self, contig: usize, mut positions: Range<u64>, depth: u64) {
        last_entry(&mut self.contigs, contig).add(depth, positions.end - positions.start);
        while !positions.is_empty() {
            let last_bin = self
                .bases_in_bins
                .last()
                .map(|&(bin, _)| bin)
                .filter(|bin| positions.start < (bin + 1) * self.bin_size);
            let bin = last_bin.unwrap_or_else(|| positions.start / self.bin_size);
            let end = positions.end.min((bin + 1) * self.bin_size);
            *last_entry(&mut self.bases_in_bins, bin) += depth * (end - positions.start);
            positions.start = end;
        }
    }
}

/// The coverage of a run.
pub struct Summary {
    /// Of all contigs that have been closed.
    pub depths: Depths,
    /// The index and the figures of each contig that has any coverage.
    pub contigs: Vec<(usize, Figures)>,
    open_contig: (usize, Depths),
    /// The letters of all contigs, and the reference's positions, which include one between contigs.
    length: u64,
    positions: u64,
    bin_size: u64,
    bases_in_bins: Vec<u64>,
}

impl Summary {
    pub(super) fn new(reference: &Reference<'_>) -> Self {
        let positions = reference.positions() - 1;
        let bin_size = bin_size(reference);
        Self {
            depths: Depths::new(),
            contigs: Vec::new(),
            open_contig: Default::default(),
            length: reference.letters(),
            positions,
            bin_size,
            bases_in_bins: vec![0; positions.div_ceil(bin_size) as usize],
        }
    }

    /// Adds the counts of the next runs.
    pub(super) fn add(&mut self, counts: Counts, reference: &Reference<'_>) {
        for (contig, depths) in counts.contigs {
            if contig != self.open_contig.0 {
                self.close_contig(reference);
                self.open_contig.0 = contig;
            }
            add_depths(&mut self.open_contig.1, depths.finish());
        }
        counts.bases_in_bins.into_iter().for_each(|(bin, bases)| self.bases_in_bins[bin as usize] += bases);
    }

    pub(super) fn close_contig(&mut self, reference: &Reference<'_>) {
        let (contig, depths) = std::mem::take(&mut self.open_contig);
        if !depths.is_empty() {
            self.contigs.push((contig, Figures::of(&depths, reference.contigs()[contig].length.into())));
        }
        add_depths(&mut self.depths, depths);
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
