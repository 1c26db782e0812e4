//! Intervals of a read that can be looked up by the bases that they cover.
//!
//! A concatemer or a contig may have thousands of parts. Each bears only on those beside it, so nothing that is done
//! for one part may go through them all.

use std::ops::Range;

use crate::map::work::{Count, Work};

/// The bases of one bin. A short read fits in one, and a usual long read in a few dozen.
const BIN: u32 = 1024;

/// Intervals that are not empty, numbered from 0 in the order in which they were added.
#[derive(Default)]
pub struct Intervals {
    all: Vec<Range<u32>>,
    /// For each bin, the numbers of the intervals that touch it.
    bins: Vec<Vec<u32>>,
}

impl Intervals {
    /// Empties it, for a read of this length.
    #[inline(always)]
    pub fn reset(&mut self, length: usize) {
        self.all.clear();
        self.bins.resize_with(length.div_ceil(BIN as usize), Vec::new);
        self.bins.iter_mut().for_each(Vec::clear);
    }

    #[inline(always)]
    pub fn push(&mut self, bases: Range<u32>) {
        for bin in &mut self.bins[bins_of(&bases)] {
            bin.push(self.all.len() as u32);
        }
        self.all.push(bases);
    }

    /// The numbers of those that share a base with an interval, each once and in no order.
    #[inline(always)]
    pub fn overlapping<'a>(&'a self, bases: &Range<u32>, work: &mut Work) -> impl Iterator<Item = usize> + use<'a> {
        let bins = bins_of(bases);
        work.count(Count::Intervals, self.bins[bins.clone()].iter().map(|bin| bin.len() as u64).sum());
        let Range { start, end } = *bases;
        bins.flat_map(move |bin| {
            // Of the bins that two intervals share, the one with their first common base reports it.
            self.bins[bin].iter().map(|&number| number as usize).filter(move |&number| {
                let other = &self.all[number];
                let first = start.max(other.start);
                first < end.min(other.end) && (first / BIN) as usize == bin
            })
        })
    }
}

#[inline(always)]
fn bins_of(bases: &Range<u32>) -> Range<usize> {
    (bases.start / BIN) as usize..bases.end.div_ceil(BIN) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_look_up_gives_what_a_scan_does() {
        let mut rng = fastrand::Rng::with_seed(32);
        let mut intervals = Intervals::default();
        for length in [5000, 1, 1024, 1025, 20_000, 150] {
            let mut any_interval = || {
                let start = rng.u32(..length);
                let longest = if rng.bool() { 100 } else { length };
                start..length.min(start + rng.u32(1..=longest))
            };
            let all: Vec<_> = (0..100).map(|_| any_interval()).collect();
            intervals.reset(length as usize);
            all.iter().for_each(|bases| intervals.push(bases.clone()));
            for bases in (0..100).map(|_| any_interval()) {
                let mut found: Vec<_> = intervals.overlapping(&bases, &mut Work::default()).collect();
                found.sort_unstable();
                let overlaps = |&number: &usize| all[number].start < bases.end && bases.start < all[number].end;
                assert_eq!(found, (0..all.len()).filter(overlaps).collect::<Vec<_>>());
            }
        }
    }
}
