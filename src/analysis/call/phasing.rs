//! Which alleles of heterozygous sites lie on one haplotype, and which haplotype each fragment is of.
//!
//! The sites are taken from left to right. Each joins the *block* whose fragments it agrees with, in the orientation
//! that they show, or else starts a block. A site whose alleles are spread over both haplotypes so stays alone.

use std::collections::HashMap;
use std::ops::Range;

use super::genotype::{Genotype, phred, probability};
use super::support::{Fragment, Support, phred_of_all};
use super::tuning::{MOST_OF_A_VOTE, SURE_PHASE, WRONG_HAPLOTYPE};
use crate::analysis::pileup::Position;

/// A heterozygous site.
struct Marker {
    position: Position,
    /// The index of the first marker of its block.
    block: usize,
    /// Each fragment's name, and in Phred how much likelier this site makes the first haplotype for it.
    votes: Vec<(u64, f64)>,
}

/// The sites of one sample so far.
#[derive(Default)]
pub struct Phasing {
    markers: Vec<Marker>,
    /// For each marker, the number of those in the block that it starts.
    sizes: Vec<usize>,
    /// For each fragment, the sum of its votes in each block.
    sums: HashMap<u64, Vec<(usize, f64)>>,
}

/// The chance of the first haplotype, from the votes for it.
fn chance_of_first(votes: f64) -> f64 {
    (1.0 / (1.0 + probability(votes))).clamp(WRONG_HAPLOTYPE, 1.0 - WRONG_HAPLOTYPE)
}

impl Phasing {
    /// Adds a site to the right of all others. Gives its two alleles in the order of the haplotypes.
    pub fn add(&mut self, position: Position, support: &Support, [one, other]: Genotype) -> Genotype {
        let odds = support.columns[one].iter().zip(&support.columns[other]).map(|(one, other)| phred(other / one));
        let names = support.fragments.iter().map(|fragment| fragment.name);
        let mut votes: Vec<_> = names.zip(odds.map(|odds| odds.clamp(-MOST_OF_A_VOTE, MOST_OF_A_VOTE))).collect();
        let mut best = (SURE_PHASE, self.markers.len(), false);
        for block in self.blocks_of(votes.iter().map(|&(name, _)| name)) {
            let shared = votes.iter().map(|&(name, vote)| (self.sum(name, block), vote)).filter(|&(sum, _)| sum != 0.0);
            let chances: Vec<_> = shared.map(|(sum, vote)| (chance_of_first(sum), chance_of_first(vote))).collect();
            // Both are relative to alleles that have nothing to do with the haplotypes.
            let straight = phred_of_all(chances.iter().map(|(a, b)| 2.0 * (a * b + (1.0 - a) * (1.0 - b))));
            let crossed = phred_of_all(chances.iter().map(|(a, b)| 2.0 * (a * (1.0 - b) + (1.0 - a) * b)));
            let lead = (straight - crossed).abs();
            if straight.min(crossed) < 0.0 && lead >= best.0 {
                best = (lead, block, crossed < straight);
            }
        }
        let (_, block, is_crossed) = best;
        for (name, vote) in &mut votes {
            *vote *= if is_crossed { -1.0 } else { 1.0 };
            let sums = self.sums.entry(*name).or_default();
            match sums.iter_mut().find(|(own, _)| *own == block) {
                Some((_, sum)) => *sum += *vote,
                None => sums.push((block, *vote)),
            }
        }
        self.markers.push(Marker { position, block, votes });
        self.sizes.push(0);
        self.sizes[block] += 1;
        if is_crossed { [other, one] } else { [one, other] }
    }

    /// The position of the first site in the block of the site with this index, unless it is alone there.
    pub fn start_of_block(&self, index: usize) -> Option<Position> {
        let block = self.markers[index].block;
        (self.sizes[block] > 1).then_some(self.markers[block].position)
    }

    /// For each of some fragments, the chance that it is of the first haplotype, by the sites outside some positions.
    /// Two blocks do not know each other's order, so only the one that tells most counts.
    pub fn sides(&self, fragments: &[Fragment], except: &Range<Position>) -> Option<Vec<f64>> {
        let first_from = |position: Position| self.markers.partition_point(|marker| marker.position < position);
        let inside = &self.markers[first_from(except.start)..first_from(except.end)];
        let sides_by = |block: usize| {
            let own_votes = inside.iter().filter(|marker| marker.block == block).flat_map(|marker| &marker.votes);
            let mut excepted: HashMap<u64, f64> = HashMap::new();
            own_votes.for_each(|&(name, vote)| *excepted.entry(name).or_default() += vote);
            let side = |name: u64| chance_of_first(self.sum(name, block) - excepted.get(&name).unwrap_or(&0.0));
            fragments.iter().map(|fragment| side(fragment.name)).collect::<Vec<_>>()
        };
        let certainty = |sides: &Vec<f64>| sides.iter().map(|side| (side - 0.5).abs()).sum::<f64>();
        let blocks = self.blocks_of(fragments.iter().map(|fragment| fragment.name));
        let all = blocks.into_iter().filter(|&block| self.sizes[block] > 1).map(sides_by);
        all.max_by(|one, other| certainty(one).total_cmp(&certainty(other)))
    }

    /// The blocks in which any of some fragments has voted, sorted. Only the last few of those that are one site are
    /// given, since noisy reads have many.
    fn blocks_of(&self, names: impl Iterator<Item = u64>) -> Vec<usize> {
        const RECENT_MARKERS: usize = 8;
        let sums = names.filter_map(|name| self.sums.get(&name)).flatten();
        let is_open = |&block: &usize| self.sizes[block] > 1 || block + RECENT_MARKERS >= self.markers.len();
        let mut blocks: Vec<_> = sums.map(|&(block, _)| block).filter(is_open).collect();
        blocks.sort_unstable();
        blocks.dedup();
        blocks
    }

    fn sum(&self, name: u64, block: usize) -> f64 {
        let own = self.sums.get(&name).and_then(|sums| sums.iter().find(|(own, _)| *own == block));
        own.map_or(0.0, |&(_, sum)| sum)
    }
}
