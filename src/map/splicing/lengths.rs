//! How likely each length of an intron is, from the introns that are known. So a yeast, whose introns have a few hundred
//! bases, gets no intron of 100,000 for an overhang that would pay for one in a mammal.

use std::ops::RangeInclusive;

use crate::formats::genes::SHORTEST_INTRON;
use crate::map::tuning::spliced::{LONGEST_INTRON, LONGEST_SCAN, PRIOR_INTRONS, SCANNED_SHARE};

/// Lengths are counted by their logarithm to the base 2.
const OCTAVES: RangeInclusive<usize> = SHORTEST_INTRON.ilog2() as usize..=LONGEST_INTRON.ilog2() as usize;
const SLOTS: usize = *OCTAVES.end() + 1;

pub struct Lengths {
    /// For each octave, the matches that it takes to single out one of its lengths.
    costs: [f32; SLOTS],
    /// How far the reference is scanned for an exon.
    longest_scanned: u64,
}

fn octave_of(length: u64) -> usize {
    (length.max(1).ilog2() as usize).clamp(*OCTAVES.start(), *OCTAVES.end())
}

impl Lengths {
    pub fn new(lengths: impl Iterator<Item = u64>) -> Self {
        let mut counts = [0.0; SLOTS];
        counts[OCTAVES].fill(PRIOR_INTRONS / OCTAVES.count() as f32);
        lengths.for_each(|length| counts[octave_of(length)] += 1.0);
        let total: f32 = counts.iter().sum();
        let mut costs = [f32::INFINITY; SLOTS];
        let mut shorter = 0.0;
        let mut longest_scanned = 0;
        for octave in OCTAVES {
            costs[octave] = (octave as f32 - (counts[octave] / total).log2()) / 2.0;
            if shorter < SCANNED_SHARE * total {
                longest_scanned = LONGEST_SCAN.min(2 << octave);
            }
            shorter += counts[octave];
        }
        Self { costs, longest_scanned }
    }

    /// What an intron of this length costs, in matches.
    #[inline(always)]
    pub fn cost(&self, length: u64) -> f32 {
        self.costs[octave_of(length)]
    }

    /// How far a scan for an exon is worth going, if the length of the intron may cost so much.
    pub fn worth_scanning(&self, most_cost: f32) -> u64 {
        let last = OCTAVES.rev().find(|&octave| self.costs[octave] < most_cost);
        last.map_or(0, |octave| self.longest_scanned.min(2 << octave))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_introns_make_a_long_one_dear_and_the_scan_short() {
        let yeast = Lengths::new((0..1000).map(|number| 80 + number % 400));
        let mammal = Lengths::new((0..1000).map(|number| 80 << (number % 11)));
        assert!(yeast.cost(50_000) > mammal.cost(50_000) + 2.0);
        assert!(yeast.cost(200) < mammal.cost(200));
        assert_eq!([&yeast, &mammal].map(|lengths| lengths.worth_scanning(100.0)), [512, LONGEST_SCAN]);
    }
}
