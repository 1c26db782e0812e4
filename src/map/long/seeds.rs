//! The seeds of a long read from the l-mer table, and the tiles of the read in which those are too few.

use super::anchors::Anchor;
use crate::dna::lmer::{self, Key};
use crate::index::lmers::Listing;
use crate::map::context::Context;
use crate::map::fragment::Query;
use crate::map::tuning::long::{COMMON_FOR_EACH_RARE, FEW_LMERS, TILE};
use crate::map::work::{Count, Work};
use crate::simd::burst;

/// A new seed is joined to one of this many before it: as many as an l-mer can have places.
const JOINABLE: usize = 4;

/// The l-mers of one tile that have a few places, and those that have too many to list.
#[derive(Clone, Copy, Default)]
struct Census {
    rare: u32,
    common: u32,
}

#[derive(Default)]
pub struct Seeder {
    keys: Vec<(u32, Key)>,
    tiles: Vec<Census>,
}

impl Seeder {
    /// Replaces `seeds` with the places of all sampled l-mers. Those that overlap on a diagonal become one.
    #[inline(always)]
    pub fn probe(&mut self, context: &Context<'_>, query: &Query, seeds: &mut Vec<Anchor>, work: &mut Work) {
        let length = context.lmers.length();
        self.keys.clear();
        lmer::for_each_sampled(
            &query.sequence.codes,
            query.length(),
            length,
            #[inline(always)]
            |start| self.keys.extend(query.sequence.key(start, length).map(|key| (start as u32, key))),
        );
        work.count(Count::Probes, self.keys.len() as u64);
        seeds.clear();
        self.tiles.clear();
        self.tiles.resize(query.length().div_ceil(TILE), Census::default());
        for (i, &(start, key)) in self.keys.iter().enumerate() {
            burst(&self.keys, i).iter().for_each(|&(_, later)| context.lmers.prefetch(later));
            let offsets = [start, (query.length() - length) as u32 - start];
            let mut is_present = false;
            let listing = context.lmers.places(
                key,
                #[inline(always)]
                |position, strand| {
                    let seed = Anchor::seed(strand, offsets[strand as usize], position, length as u32);
                    if !seeds.iter_mut().rev().take(JOINABLE).any(|earlier| earlier.absorb(&seed)) {
                        seeds.push(seed);
                    }
                    is_present = true;
                },
            );
            let census = &mut self.tiles[start as usize / TILE];
            census.rare += u32::from(is_present);
            census.common += u32::from(listing == Listing::Repeat);
        }
    }

    /// The share of the l-mers that the reference has.
    pub fn present(&self) -> f32 {
        self.tiles.iter().map(|tile| tile.rare + tile.common).sum::<u32>() as f32 / self.keys.len().max(1) as f32
    }

    /// The l-mers that have too many places to list.
    pub fn common(&self) -> u32 {
        self.tiles.iter().map(|tile| tile.common).sum()
    }

    /// The tiles that, with their neighbours, have hardly any rare l-mers, or far more common ones.
    pub fn poorly_seeded_tiles(&self) -> impl Iterator<Item = usize> {
        let is_read_sparse = self.tiles.iter().map(|tile| tile.rare).sum::<u32>() < FEW_LMERS[1];
        (0..self.tiles.len()).filter(move |&tile| {
            let near = &self.tiles[tile.saturating_sub(1)..(tile + 2).min(self.tiles.len())];
            let (rare, common) = near.iter().fold((0, 0), |sum, tile| (sum.0 + tile.rare, sum.1 + tile.common));
            is_read_sparse || rare < FEW_LMERS[0] || rare * COMMON_FOR_EACH_RARE <= common
        })
    }
}
