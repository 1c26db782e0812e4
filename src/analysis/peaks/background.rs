//! How many fragments each bin of the treated library would have without any enrichment.
//!
//! MACS takes the highest of several estimates, and so the noise of the narrowest. Here a wide estimate holds, from the
//! control and from the treated library's own unenriched bins, unless a nearer stretch is clearly higher.

use std::ops::Range;

use rayon::prelude::*;

use super::Experiment;
use super::tuning::{BIN, CLEAR_OUTLIER, MOST_SHAPE, OUTLIER, PRIOR_FRAGMENTS, RAISED, WIDE_BINS};

/// The bins that one task takes.
const TILE_BINS: usize = 2000;

/// A value for each bin of each contig.
pub type Bins = Vec<Vec<f32>>;

pub struct Background {
    pub treated: Bins,
    pub control: Option<Bins>,
    /// The treated library's background over the control.
    pub ratio: f64,
    pub expected: Bins,
}

/// The sums of some bins, for any range of them.
pub(super) struct Sums(Vec<f64>);

impl Sums {
    pub fn new(bins: impl Iterator<Item = f32>) -> Self {
        let mut sums = vec![0.0];
        bins.for_each(|count| sums.push(sums[sums.len() - 1] + f64::from(count)));
        Self(sums)
    }

    /// The sum and the number of the bins from so many before one to so many after it, as far as there are any.
    #[inline]
    pub fn around(&self, bin: usize, before: usize, after: usize) -> (f64, f64) {
        let Range { start, end } = bin.saturating_sub(before)..(bin + after + 1).min(self.0.len() - 1);
        (self.0[end] - self.0[start], (end - start) as f64)
    }
}

/// Whether a count is so many standard deviations above its mean. Square roots make that hold for small counts too.
#[inline]
pub(super) fn is_above(count: f64, mean: f64, deviations: f64) -> bool {
    count > mean && 2.0 * (count.sqrt() - mean.sqrt()) > deviations
}

pub(super) fn total(bins: &Bins) -> f64 {
    let sums: Vec<f64> = bins.par_iter().map(|own| own.iter().copied().map(f64::from).sum()).collect();
    sums.into_iter().sum()
}

/// A value for each bin, from what `prepare` makes of the bins within some reach of its tile. Those come with the
/// number of their contig, and the bin's number is among them.
pub(super) fn for_each_bin<P>(
    like: &Bins,
    reach: usize,
    prepare: impl Fn(usize, Range<usize>) -> P + Sync,
    value: impl Fn(&P, usize) -> f64 + Sync,
) -> Bins {
    let of_contig = |(contig, like): (usize, &Vec<f32>)| {
        let mut values = vec![0.0; like.len()];
        values.par_chunks_mut(TILE_BINS).enumerate().for_each(|(tile, values)| {
            let first = tile * TILE_BINS;
            let near = first.saturating_sub(reach)..like.len().min(first + TILE_BINS + reach);
            let prepared = prepare(contig, near.clone());
            (first - near.start..).zip(values).for_each(|(bin, own)| *own = value(&prepared, bin) as f32);
        });
        values
    };
    like.par_iter().enumerate().map(of_contig).collect()
}

impl Background {
    pub fn new(experiment: &Experiment<'_>) -> Self {
        /// Each round finds more of the enriched bins, since the last has lowered what is expected around them.
        const ROUNDS: usize = 3;
        let Experiment { reference, assay, .. } = experiment;
        let treated = experiment.treated.bins(reference, *assay);
        let control = experiment.control.map(|control| control.bins(reference, *assay));
        let bins = experiment.genome_size as f64 / f64::from(BIN);
        let mut background = Self { treated, control, ratio: 1.0, expected: Vec::new() };
        let mut unenriched = background.treated.clone();
        for round in 1..=ROUNDS {
            let sum = total(&unenriched).max(1.0);
            background.ratio = background.control.as_ref().map_or(1.0, |control| sum / total(control).max(1.0));
            background.expected = background.estimate(&unenriched, sum / bins, round == ROUNDS);
            let replace = |(own, (treated, expected)): (&mut Vec<f32>, (&Vec<f32>, &Vec<f32>))| {
                own.par_iter_mut().zip(treated).zip(expected).with_min_len(2000).for_each(
                    |((own, &count), &expected)| {
                        *own = if is_above(count.into(), expected.into(), OUTLIER) { expected } else { count };
                    },
                );
            };
            unenriched.par_iter_mut().zip(background.treated.par_iter().zip(&background.expected)).for_each(replace);
        }
        background
    }

    /// The shape of the gamma distribution by which the true rates of the unenriched bins vary about what is expected. It
    /// follows from how many more pairs of fragments share a bin than Poisson's distribution gives.
    pub(super) fn shape(&self) -> u64 {
        let pairs_in = |(counts, means): (&[f32], &[f32])| {
            let mut pairs = [0.0; 2];
            for (&count, &mean) in counts.iter().zip(means) {
                let [count, mean] = [count, mean].map(f64::from);
                if !is_above(count, mean, CLEAR_OUTLIER) {
                    pairs[0] += count * (count - 1.0) / mean;
                    pairs[1] += count;
                }
            }
            pairs
        };
        let contigs = self.treated.par_iter().zip(&self.expected);
        let tiles: Vec<_> = contigs
            .flat_map(|(counts, means)| counts.par_chunks(TILE_BINS).zip(means.par_chunks(TILE_BINS)))
            .map(pairs_in)
            .collect();
        let [found, expected] = [0, 1].map(|which| tiles.iter().map(|pairs| pairs[which]).sum::<f64>());
        let variance = found / expected - 1.0;
        (1.0 / variance.max(1.0 / MOST_SHAPE)).round().max(1.0) as u64
    }

    fn estimate(&self, unenriched: &Bins, mean: f64, looks_near: bool) -> Bins {
        let prepare = |contig: usize, near: Range<usize>| {
            let sums_of = |bins: &Bins| Sums::new(bins[contig][near.clone()].iter().copied());
            (sums_of(unenriched), self.control.as_ref().map(sums_of))
        };
        // A bin of both libraries together has so many times the fragments of the treated one alone.
        let pooling = 1.0 + if self.control.is_some() { 1.0 / self.ratio } else { 0.0 };
        for_each_bin(unenriched, WIDE_BINS, prepare, |(treated, control), bin| {
            let pooled = |before: usize, after: usize| {
                let (count, bins) = treated.around(bin, before, after);
                (count + control.as_ref().map_or(0.0, |control| control.around(bin, before, after).0), bins * pooling)
            };
            let (count, exposure) = pooled(WIDE_BINS, WIDE_BINS);
            let wide = (count + PRIOR_FRAGMENTS) / (exposure + PRIOR_FRAGMENTS / mean);
            if !looks_near {
                return wide;
            }
            let of_control = |reach: usize| {
                let (count, bins) = control.as_ref().map_or((0.0, 1.0), |control| control.around(bin, reach, reach));
                (count, bins / self.ratio)
            };
            let nearer =
                [pooled(WIDE_BINS, 0), pooled(0, WIDE_BINS), of_control(0), of_control(1), of_control(WIDE_BINS / 4)];
            let raised = nearer.into_iter().filter(|&(count, exposure)| is_above(count, wide * exposure, RAISED));
            raised.map(|(count, exposure)| count / exposure).fold(wide, f64::max)
        })
    }
}
