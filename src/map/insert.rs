//! The model of insert sizes: one or more peaks, each with an orientation.
//!
//! The *distance* of two mates is that between their 5' ends. On opposite strands it is positive if they face each
//! other; on one strand, if the second follows the first.

use std::fmt;
use std::ops::RangeInclusive;

use crate::dna::Strand;

/// Mates further apart than this are never a proper pair.
const LONGEST_INSERT: i64 = 50_000;
/// Fewer pairs than this make no peak.
pub const LEAST_PAIRS: usize = 10;
/// Amplicons have one size exactly, but an indel between the mates must not part them.
const LEAST_DEVIATION: f64 = 6.0;
/// One point of score stands for about this much on the Phred scale.
const PHRED_PER_POINT: f64 = 5.5;

/// How two mates lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Layout {
    /// Whether they are on one strand.
    pub same_strand: bool,
    /// Their distance.
    pub distance: i64,
}

impl Layout {
    /// From the strand and the 5' end of the first and the second mate.
    #[inline(always)]
    pub fn of(first: (Strand, i64), second: (Strand, i64)) -> Self {
        let distance = if first.0.is_reverse() { first.1 - second.1 } else { second.1 - first.1 };
        Self { same_strand: first.0 == second.0, distance }
    }
}

/// Pairs of one orientation and about one size.
#[derive(Clone, Debug, PartialEq)]
pub struct Peak {
    /// Whether the mates are on one strand.
    pub same_strand: bool,
    /// Of the distance.
    pub mean: f64,
    /// Its standard deviation.
    pub deviation: f64,
    /// The distances of proper pairs.
    pub range: RangeInclusive<i64>,
    /// Its pairs, as a share of those in the largest peak.
    pub weight: f64,
}

impl Peak {
    /// Its orientation as it is usually spelled.
    pub fn orientation(&self) -> &'static str {
        [["FR", "RF"], ["FF", "RR"]][usize::from(self.same_strand)][usize::from(self.mean < 0.0)]
    }

    /// From sorted distances of one sign. The quartiles set the bounds, as in bwa-mem.
    fn fit(same_strand: bool, distances: &[i64]) -> Self {
        let low = distances[distances.len() / 4];
        let high = distances[distances.len() * 3 / 4];
        let within = |spreads: i64| low - spreads * (high - low)..=high + spreads * (high - low);
        let core: Vec<f64> =
            distances.iter().filter(|&distance| within(2).contains(distance)).map(|&d| d as f64).collect();
        let mean = core.iter().sum::<f64>() / core.len() as f64;
        let deviation = (core.iter().map(|d| (d - mean) * (d - mean)).sum::<f64>() / core.len() as f64).sqrt();
        let reach = 4.0 * deviation.max(LEAST_DEVIATION);
        let start = (mean - reach) as i64;
        let end = (mean + reach) as i64;
        let start = start.min(*within(3).start());
        let end = end.max(*within(3).end());
        let range = if mean > 0.0 { start.max(1)..=end } else { start..=end.min(0) };
        let weight = distances.iter().filter(|&distance| range.contains(distance)).count() as f64;
        Self { same_strand, mean, deviation, range, weight }
    }
}

impl fmt::Display for Peak {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:.0} ± {:.0} ({})", self.mean.abs(), self.deviation, self.orientation())
    }
}

/// Which distances are proper, and how likely each is.
#[derive(Clone, Debug, PartialEq)]
pub struct InsertModel {
    peaks: Vec<Peak>,
    /// For each peak, the penalty at its mean and the factor on the squared distance from it.
    penalties: Vec<[f32; 2]>,
}

impl Default for InsertModel {
    /// For too few pairs to learn from: mates that face each other, up to 1,000 bases apart.
    fn default() -> Self {
        Self::facing(400.0, 200.0, 1..=1000)
    }
}

impl InsertModel {
    /// Mates that face each other at these distances.
    pub fn facing(mean: f64, deviation: f64, range: RangeInclusive<i64>) -> Self {
        Self::new(vec![Peak { same_strand: false, mean, deviation, range, weight: 1.0 }])
    }

    fn new(peaks: Vec<Peak>) -> Self {
        let penalties = peaks.iter().map(|peak| {
            let variance = peak.deviation.max(LEAST_DEVIATION).powi(2);
            [-10.0 * peak.weight.log10(), 5.0 * std::f64::consts::LOG10_E / variance]
                .map(|phred| (phred / PHRED_PER_POINT) as f32)
        });
        Self { penalties: penalties.collect(), peaks }
    }

    /// Learns from pairs whose mates were each placed with confidence. `None` if they are too few.
    pub fn learn(mut layouts: Vec<Layout>) -> Option<Self> {
        layouts.retain(|layout| layout.distance.abs() <= LONGEST_INSERT);
        layouts.sort_unstable();
        let orientations =
            || layouts.chunk_by(|a, b| (a.same_strand, a.distance > 0) == (b.same_strand, b.distance > 0));
        let most = orientations().map(<[Layout]>::len).max()?;
        let mut peaks = Vec::new();
        for layouts in orientations().filter(|layouts| layouts.len() >= LEAST_PAIRS.max(most / 20)) {
            let mut distances: Vec<i64> = layouts.iter().map(|layout| layout.distance).collect();
            let main = Peak::fit(layouts[0].same_strand, &distances);
            distances.retain(|distance| !main.range.contains(distance));
            let clusters = distances.chunk_by(|a, b| b - a <= 10.max(a.abs() / 100));
            let clusters = clusters.filter(|cluster| cluster.len() >= LEAST_PAIRS.max(most / 100));
            peaks.extend(clusters.map(|cluster| Peak::fit(main.same_strand, cluster)));
            peaks.push(main);
        }
        peaks.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        let largest = peaks.first()?.weight;
        peaks.iter_mut().for_each(|peak| peak.weight /= largest);
        Some(Self::new(peaks))
    }

    /// The peaks, largest first.
    pub fn peaks(&self) -> &[Peak] {
        &self.peaks
    }

    /// The greatest proper distance, of either sign.
    #[inline(always)]
    pub(super) fn reach(&self) -> i64 {
        self.peaks.iter().map(|peak| peak.range.end().abs().max(peak.range.start().abs())).max().unwrap_or(0)
    }

    /// How many matches' worth less likely a layout is than the likeliest. `None` unless it is proper.
    #[inline(always)]
    pub(super) fn penalty(&self, layout: Layout) -> Option<f32> {
        let fitting = self.peaks.iter().zip(&self.penalties);
        fitting
            .filter(|(peak, _)| peak.same_strand == layout.same_strand && peak.range.contains(&layout.distance))
            .map(|(peak, [base, factor])| base + factor * (layout.distance as f32 - peak.mean as f32).powi(2))
            .reduce(f32::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn facing(distance: i64) -> Layout {
        Layout { same_strand: false, distance }
    }

    #[test]
    fn each_amplicon_gets_a_peak_and_stray_pairs_get_none() {
        let mut rng = fastrand::Rng::with_seed(12);
        let stray = (0..60).map(|_| Layout { same_strand: rng.bool(), distance: rng.i64(-40_000..40_000) });
        let model =
            InsertModel::learn([vec![facing(150); 1900], vec![facing(300); 100], stray.collect()].concat()).unwrap();
        assert_eq!(model.peaks().iter().map(Peak::to_string).collect::<Vec<_>>(), ["150 ± 0 (FR)", "300 ± 0 (FR)"]);
        assert_eq!(
            [150, 165, 225, 300, -150].map(|d| model.penalty(facing(d)).is_some()),
            [true, true, false, true, false]
        );
        assert!(model.penalty(facing(150)) < model.penalty(facing(300)));
    }

    #[test]
    fn a_few_pairs_teach_nothing() {
        assert_eq!(InsertModel::learn(vec![facing(300); LEAST_PAIRS - 1]), None);
        assert_eq!(InsertModel::learn(Vec::new()), None);
    }
}
