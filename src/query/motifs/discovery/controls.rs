//! The sequences that a sample is held against. A motif must be enriched over both kinds.
//!
//! Places of the *genome* with like composition have its repeats, which shuffling destroys. *Shuffled* sequences have the
//! sample's own pairs of bases, even where the genome has nothing like them.

use std::ops::Range;

use fastrand::Rng;

use super::tuning::{ALIKE, MOST_DRAWS};
use crate::dna::{self, UNKNOWN};
use crate::index::Reference;

/// The shares of G and C, and of CpG, among some codes.
fn composition(codes: &[u8]) -> [f64; 2] {
    const CPG: [u8; 2] = [1, 2];
    let bases = codes.iter().filter(|&&code| code < UNKNOWN).count().max(1);
    let strong = codes.iter().filter(|code| CPG.contains(code)).count();
    let cpgs = codes.windows(2).filter(|pair| *pair == CPG).count();
    [strong, cpgs].map(|count| count as f64 / bases as f64)
}

/// Draws places of the genome.
pub struct Sampler<'a> {
    reference: Reference<'a>,
    /// The positions of the sample, in order, which are drawn only if nothing else is found.
    avoided: &'a [Range<u64>],
}

impl<'a> Sampler<'a> {
    pub fn new(reference: Reference<'a>, avoided: &'a [Range<u64>]) -> Self {
        Self { reference, avoided }
    }

    /// A place of the length and about the composition of some codes, with the same unknown letters.
    pub fn like(&self, codes: &[u8], rng: &mut Rng) -> Vec<u8> {
        let wanted = composition(codes);
        let length = (codes.len() as u64).min(self.reference.positions());
        let mut best = Vec::new();
        let mut least_distance = f64::INFINITY;
        let mut drawn = Vec::new();
        for _ in 0..MOST_DRAWS {
            let start = rng.u64(..=self.reference.positions() - length);
            drawn.clear();
            self.reference.extend_codes(start..start + length, &mut drawn);
            let own = composition(&drawn);
            let next_avoided = self.avoided.get(self.avoided.partition_point(|avoided| avoided.end <= start));
            let is_avoided = next_avoided.is_some_and(|avoided| avoided.start < start + length);
            let unknown = drawn.iter().filter(|&&code| code == UNKNOWN).count() as f64 / length as f64;
            let distance =
                (own[0] - wanted[0]).abs() + 2.0 * (own[1] - wanted[1]).abs() + f64::from(is_avoided) + 4.0 * unknown;
            if distance < least_distance {
                least_distance = distance;
                std::mem::swap(&mut best, &mut drawn);
            }
            if distance <= ALIKE {
                break;
            }
        }
        best.iter_mut().zip(codes).filter(|(_, own)| **own == UNKNOWN).for_each(|(code, _)| *code = UNKNOWN);
        best
    }
}

/// Some codes in a random order that keeps the count of each pair of bases (Altschul and Erickson, 1985).
pub fn shuffled(codes: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut all = codes.to_vec();
    for run in dna::runs_of_bases(codes) {
        let run = &mut all[run];
        let last = run[run.len() - 1];
        let mut followers: [Vec<u8>; 4] = Default::default();
        run.windows(2).for_each(|pair| followers[usize::from(pair[0])].push(pair[1]));
        // The followers are used from the back. All get used if the last exit of each base leads on to the last base.
        let leads_to_end = |followers: &[Vec<u8>; 4], code: u8| {
            let exits = std::iter::successors(Some(code), |&code| followers[usize::from(code)].first().copied());
            followers[usize::from(code)].is_empty() || exits.take(4).any(|code| code == last)
        };
        loop {
            for own in followers.iter_mut().filter(|own| !own.is_empty()) {
                let exit = rng.usize(..own.len());
                own.swap(0, exit);
            }
            if (0..4).all(|code| leads_to_end(&followers, code)) {
                break;
            }
        }
        followers.iter_mut().for_each(|own| rng.shuffle(own.get_mut(1..).unwrap_or_default()));
        for offset in 1..run.len() {
            run[offset] = followers[usize::from(run[offset - 1])].pop().unwrap_or(last);
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::awkward_codes;

    #[test]
    fn shuffling_keeps_the_pairs_of_bases() {
        let mut rng = Rng::with_seed(1);
        let pairs = |codes: &[u8]| {
            let mut pairs: Vec<_> = codes.windows(2).map(<[u8]>::to_vec).collect();
            pairs.sort();
            pairs
        };
        let mut changed = 0;
        for length in 1..200 {
            let codes = awkward_codes(&mut rng, length);
            let other = shuffled(&codes, &mut rng);
            assert_eq!(pairs(&other), pairs(&codes));
            changed += usize::from(other != codes);
        }
        assert!(changed > 100);
    }
}
