//! How likely a target is to give a fragment of some length at one place.

use super::fit::Extent;
use super::tuning::{
    END_TOLERANCE, LENGTH_STEP, LONG_READ_EFFECTIVE_LENGTH, LONGEST_FRAGMENT, PRIOR_FRAGMENTS, REACHING_SHARE,
    USUAL_SPREAD,
};

/// The number of lengths that are counted, from 0 on.
pub const LENGTHS: usize = LONGEST_FRAGMENT as usize + 1;

/// How a library's reads come from its molecules.
pub enum Sampling {
    /// The molecules are broken, so a longer one gives more reads.
    Fragments(FragmentLengths),
    /// Each long read is one molecule, which may have lost an end.
    Molecules,
}

/// A distribution of the lengths of fragments.
pub struct FragmentLengths {
    /// For each length, the share of the fragments that have at most that length, and their mean length.
    shares_up_to: Vec<f64>,
    means_up_to: Vec<f64>,
}

impl FragmentLengths {
    /// From the pairs of each length, and from a normal distribution about a usual length where those are few.
    pub fn new(pairs: &[u64], usual: u32) -> Self {
        /// No length is impossible.
        const FLOOR: f64 = 1e-4;
        let usual = f64::from(usual);
        let bell = |length: usize| (-0.5 * ((length as f64 - usual) / (USUAL_SPREAD * usual)).powi(2)).exp() + FLOOR;
        let bell_sum: f64 = (1..LENGTHS).map(bell).sum();
        let total = pairs[1..].iter().sum::<u64>() as f64 + PRIOR_FRAGMENTS;
        let mut lengths = Self { shares_up_to: vec![0.0], means_up_to: vec![0.0] };
        let mut shares = 0.0;
        let mut bases = 0.0;
        for (length, &count) in pairs.iter().enumerate().skip(1) {
            let share = (count as f64 + PRIOR_FRAGMENTS * bell(length) / bell_sum) / total;
            shares += share;
            bases += share * length as f64;
            lengths.shares_up_to.push(shares);
            lengths.means_up_to.push(bases / shares);
        }
        lengths
    }

    /// The mean length.
    pub fn mean(&self) -> f64 {
        self.means_up_to[LENGTHS - 1]
    }

    fn share_up_to(&self, length: u64) -> f64 {
        self.shares_up_to[length.min(LONGEST_FRAGMENT) as usize]
    }
}

impl Sampling {
    /// The number of places at which a fragment can start in a target of this length, on average.
    pub fn effective_length(&self, length: u64) -> f64 {
        match self {
            Self::Fragments(lengths) => {
                length as f64 - lengths.means_up_to[length.min(LONGEST_FRAGMENT) as usize] + 1.0
            }
            Self::Molecules => LONG_READ_EFFECTIVE_LENGTH,
        }
    }

    /// The chance that a read of a target of this length is a given one, but for a factor that all targets share.
    pub fn likelihood(&self, length: u64, extent: Extent) -> f64 {
        match (self, extent) {
            (Self::Fragments(lengths), Extent::Pair { steps }) => {
                let shortest = u64::from(steps) * LENGTH_STEP;
                let share = lengths.share_up_to(shortest + LENGTH_STEP - 1) - lengths.share_up_to(shortest.max(1) - 1);
                share / self.effective_length(length)
            }
            (Self::Fragments(_), _) => 1.0 / self.effective_length(length),
            (Self::Molecules, Extent::Single { has_start, has_end }) => {
                let elsewhere = (1.0 - REACHING_SHARE) * END_TOLERANCE as f64 / length.max(END_TOLERANCE) as f64;
                [has_start, has_end]
                    .map(|is_reached| if is_reached { REACHING_SHARE } else { elsewhere })
                    .iter()
                    .product()
            }
            (Self::Molecules, _) => 1.0,
        }
    }
}
