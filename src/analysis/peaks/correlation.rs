//! The cross-correlation of the two strands (Kharchenko, Tolstorukov and Park, 2008). Reads flank a bound site, with
//! their 5' ends a fragment's length apart, so it peaks at that shift. The mappability gives a second, false peak at the
//! length of a read.

use rayon::prelude::*;

use super::library::{Fragment, Library, add_counts};
pub use super::tuning::USUAL_FRAGMENT_LENGTH;
use super::tuning::{CLEAR_CORRELATION, LONGEST_SHIFT, SMOOTHING};
use crate::dna::Interval;
use crate::index::Reference;

pub struct Correlation {
    /// For each shift, the pairs of a forward and a reverse 5' end that are so far apart.
    pairs: Vec<u64>,
    /// The 5' ends of the two strands.
    ends: [f64; 2],
    genome_size: f64,
    read_length: usize,
}

/// The distinct 5' ends of each strand at some offsets. Of a pair, one end is taken as if by the toss of a coin.
fn ends_in(library: &Library, contig: usize, offsets: std::ops::Range<i64>) -> [Vec<i64>; 2] {
    let mut ends = [Vec::new(), Vec::new()];
    for fragment in library.near(contig, offsets.clone()) {
        let (end, is_reverse) = match fragment {
            Fragment::Read { five_prime_end, is_reverse } => (five_prime_end, is_reverse),
            Fragment::Whole { start, end } if (start ^ end >> 1).count_ones() % 2 == 0 => (start, false),
            Fragment::Whole { end, .. } => (end, true),
        };
        ends[usize::from(is_reverse)].extend(offsets.contains(&end).then_some(end));
    }
    for own in &mut ends {
        own.sort_unstable();
        own.dedup();
    }
    ends
}

impl Correlation {
    pub fn new(reference: &Reference<'_>, library: &Library, genome_size: u64) -> Self {
        // The ends of each strand are counted after the shifts.
        let empty = || vec![0; LONGEST_SHIFT + 2];
        let of_tile = |tile: Interval| {
            let mut counts = empty();
            let end = i64::from(tile.end);
            let [forward, reverse] = ends_in(library, tile.contig, tile.start.into()..end + LONGEST_SHIFT as i64);
            let [own_forward, own_reverse] = [&forward, &reverse].map(|ends| ends.partition_point(|&own| own < end));
            let mut ahead = &reverse[..];
            for &start in &forward[..own_forward] {
                ahead = &ahead[ahead.iter().take_while(|&&other| other < start).count()..];
                let shifts = ahead.iter().map(|other| (other - start) as usize);
                shifts.take_while(|&shift| shift < LONGEST_SHIFT).for_each(|shift| counts[shift] += 1);
            }
            counts[LONGEST_SHIFT..].copy_from_slice(&[own_forward as u64, own_reverse as u64]);
            counts
        };
        let mut pairs = Library::tiles(reference).into_par_iter().map(of_tile).reduce(empty, add_counts);
        let ends = [0, 1].map(|strand| pairs[LONGEST_SHIFT + strand] as f64);
        pairs.truncate(LONGEST_SHIFT);
        let read_length = (library.counts.read_bases / library.counts.used.max(1)) as usize;
        Self { pairs, ends, genome_size: genome_size as f64, read_length }
    }

    /// The mean of the pairs at the shifts within a distance of one.
    fn around(&self, shift: usize, distance: usize) -> f64 {
        let near = &self.pairs[shift.saturating_sub(distance)..LONGEST_SHIFT.min(shift + distance + 1)];
        near.iter().sum::<u64>() as f64 / near.len() as f64
    }

    fn by_chance(&self) -> f64 {
        self.around(LONGEST_SHIFT * 9 / 10, LONGEST_SHIFT / 10)
    }

    /// The shift of its peak beyond the length of a read, if it has a clear one.
    pub fn fragment_length(&self) -> Option<u32> {
        let shifts = self.read_length + 2 * SMOOTHING..LONGEST_SHIFT * 4 / 5;
        let first = shifts.start;
        let best = shifts.max_by(|&a, &b| self.around(a, SMOOTHING).total_cmp(&self.around(b, SMOOTHING)))?;
        let deviation = ((self.by_chance() + 1.0) / (2 * SMOOTHING + 1) as f64).sqrt();
        let is_clear = self.around(best, SMOOTHING) - self.by_chance() >= CLEAR_CORRELATION * deviation;
        (is_clear && best > first).then_some(best as u32)
    }

    /// Pearson's coefficient for so many pairs at one shift.
    fn coefficient(&self, pairs: f64) -> f64 {
        let [forward, reverse] = self.ends.map(|ends| (ends / self.genome_size).clamp(1e-12, 0.5));
        (pairs / self.genome_size - forward * reverse) / (forward * (1.0 - forward) * reverse * (1.0 - reverse)).sqrt()
    }

    /// The coefficient at every fifth shift.
    pub fn curve(&self) -> Vec<[f64; 2]> {
        (0..LONGEST_SHIFT).step_by(5).map(|shift| [shift as f64, self.coefficient(self.around(shift, 2))]).collect()
    }

    /// ENCODE's normalized and relative coefficients: the peak over the least, and its height over that of the false peak.
    pub fn nsc_and_rsc(&self) -> Option<[f64; 2]> {
        let peak = self.coefficient(self.around(self.fragment_length()? as usize, SMOOTHING));
        let least = self.coefficient(self.by_chance());
        let false_peak = self.coefficient(self.around(self.read_length, 2));
        (least > 0.0 && false_peak > least).then(|| [peak / least, (peak - least) / (false_peak - least)])
    }
}
