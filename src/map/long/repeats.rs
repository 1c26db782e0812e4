//! Seeds from backward search, for the tiles of a long read that have too few rare l-mers.
//!
//! A seed grows leftwards until it is rare or meets a difference, and the next one starts there. Only the rarest are
//! located, since in a satellite the others have a place in every unit of the array.

use std::ops::Range;

use super::anchors::Anchor;
use crate::dna::{Strand, UNKNOWN};
use crate::index::locate::Locator;
use crate::index::{Fm, Rows};
use crate::map::context::Context;
use crate::map::fragment::{Query, oriented};
use crate::map::tuning::long::{LONGEST_SEED, MOST_PLACES, RARE_PLACES, ROWS_FOR_EACH_TILE, SAMPLED_ROWS, TILE};
use crate::map::work::{Count, Work};
use crate::simd::burst;

/// The bases `start..end` on a strand, and their rows.
#[derive(Clone, Copy)]
struct Seed {
    strand: Strand,
    start: u32,
    end: u32,
    rows: Rows,
    /// The places of those bases on the other strand. A seed that is rare on its own strand alone is no evidence.
    opposite_places: u64,
}

impl Seed {
    fn places(&self) -> u64 {
        self.rows.count() + self.opposite_places
    }
}

/// The search for the reverse complement of a seed.
struct Mirror {
    seed: usize,
    /// Its bases on the other strand that are still to be added.
    bases: Range<usize>,
    rows: Rows,
}

/// The search of one tile on one strand.
struct Lane {
    seed: Seed,
    /// No seed ends at or before this base.
    first: u32,
    /// The seed's entry in the table of prefixes, until that has been read.
    key: Option<usize>,
}

#[derive(Default)]
pub struct Searcher {
    codes: [Vec<u8>; 2],
    lanes: Vec<Lane>,
    found: Vec<Seed>,
    mirrors: Vec<Mirror>,
    locator: Locator,
}

impl Searcher {
    /// Adds the places of the rarest seeds in some tiles.
    #[inline(always)]
    pub fn search(
        &mut self,
        context: &Context<'_>,
        query: &Query,
        tiles: impl Iterator<Item = usize>,
        seeds: &mut Vec<Anchor>,
        work: &mut Work,
    ) {
        let length = query.length();
        for (tile, strand) in tiles.flat_map(|tile| Strand::BOTH.map(|strand| (tile, strand))) {
            let bases = oriented(tile * TILE..length.min((tile + 1) * TILE), strand, length);
            let end = bases.end as u32;
            let rows = Rows::default();
            let seed = Seed { strand, start: end, end, rows, opposite_places: 0 };
            self.lanes.push(Lane { seed, first: bases.start as u32, key: None });
        }
        if self.lanes.is_empty() {
            return;
        }
        work.count(Count::SearchedReads, 1);
        let budget = (self.lanes.len() as u64 / 2 + 1) * ROWS_FOR_EACH_TILE;
        Strand::BOTH
            .into_iter()
            .for_each(|strand| query.sequence.seeded(strand).unpack(&mut self.codes[strand as usize]));
        self.grow_seeds(context, work);
        self.count_opposite_places(&context.fm, work);
        self.locate_rarest(context, budget, seeds, work);
    }

    #[inline(always)]
    fn grow_seeds(&mut self, context: &Context<'_>, work: &mut Work) {
        let fm = &context.fm;
        let least = context.seed_length.max(context.lmers.length()) as u32;
        self.found.clear();
        self.lanes.retain_mut(|lane| lane.restart(fm, &self.codes[lane.seed.strand as usize]));
        while !self.lanes.is_empty() {
            work.count(Count::Steps, self.lanes.len() as u64);
            let mut kept = 0;
            for i in 0..self.lanes.len() {
                burst(&self.lanes, i).iter().for_each(|lane| lane.prefetch(fm));
                let lane = &mut self.lanes[i];
                let codes = &self.codes[lane.seed.strand as usize];
                let has_grown = lane.step(fm, codes);
                let seed = lane.seed;
                let size = lane.seed.end - lane.seed.start;
                let is_done = !has_grown || size >= LONGEST_SEED || (size >= least && seed.rows.count() <= RARE_PLACES);
                if is_done && size >= least {
                    self.found.push(seed);
                }
                lane.seed.start = seed.start.saturating_sub((!has_grown).into());
                if !is_done || lane.restart(fm, codes) {
                    self.lanes.swap(kept, i);
                    kept += 1;
                }
            }
            self.lanes.truncate(kept);
        }
    }

    /// Only the seeds that might be located need this.
    #[inline(always)]
    fn count_opposite_places(&mut self, fm: &Fm<'_>, work: &mut Work) {
        let length = self.codes[0].len();
        let prefix = fm.prefix_length();
        let opposite = |seed: &Seed| &self.codes[usize::from(!seed.strand.is_reverse())];
        let rare = self.found.iter().enumerate().filter(|(_, seed)| seed.rows.count() <= MOST_PLACES);
        self.mirrors.extend(rare.map(|(index, seed)| {
            let start = length - seed.end as usize;
            let end = length - seed.start as usize;
            Mirror { seed: index, bases: start..end - prefix, rows: fm.search(&opposite(seed)[end - prefix..end]) }
        }));
        while !self.mirrors.is_empty() {
            work.count(Count::Steps, self.mirrors.len() as u64);
            let mut kept = 0;
            for i in 0..self.mirrors.len() {
                burst(&self.mirrors, i).iter().for_each(|mirror| fm.prefetch(mirror.rows));
                let mirror = &mut self.mirrors[i];
                let seed = &mut self.found[mirror.seed];
                match mirror.bases.next_back().filter(|_| mirror.rows.count() > 0) {
                    Some(at) => {
                        mirror.rows = fm.extend(mirror.rows, opposite(seed)[at]);
                        self.mirrors.swap(kept, i);
                        kept += 1;
                    }
                    None => seed.opposite_places = mirror.rows.count(),
                }
            }
            self.mirrors.truncate(kept);
        }
    }

    /// Of the seeds that are too common, a few rows of the longest stand for all.
    #[inline(always)]
    fn locate_rarest(&mut self, context: &Context<'_>, budget: u64, seeds: &mut Vec<Anchor>, work: &mut Work) {
        self.found.sort_unstable_by_key(|seed| (seed.places(), seed.strand, seed.start, seed.end));
        let mut rows = 0;
        let mut located = 0;
        for seed in self.found.iter().take_while(|seed| seed.places() <= MOST_PLACES) {
            if rows + seed.rows.count() > budget {
                break;
            }
            self.locator.push(seed.rows, located as u32);
            rows += seed.rows.count();
            located += 1;
        }
        if let Some(longest) = (located..self.found.len()).max_by_key(|&i| self.found[i].end - self.found[i].start) {
            let all = self.found[longest].rows;
            self.locator.push(Rows { start: all.start, end: all.end.min(all.start + SAMPLED_ROWS) }, longest as u32);
        }
        let before = seeds.len();
        self.locator.run(
            &context.fm,
            #[inline(always)]
            |tag, position| {
                let seed = &self.found[tag as usize];
                // However long it is, a seed in a repeat is rare by one base, as an l-mer is.
                let commonness = seed.places().div_ceil(RARE_PLACES).ilog2();
                let weight = 2 * context.lmers.length() as u32 / (2 + commonness);
                seeds.push(Anchor::seed(seed.strand, seed.start, position, weight.max(1)));
            },
        );
        work.count(Count::Located, (seeds.len() - before) as u64);
    }
}

impl Lane {
    /// Starts a seed that ends where the last one starts. Returns `false` if the tile has no room for one.
    #[inline(always)]
    fn restart(&mut self, fm: &Fm<'_>, codes: &[u8]) -> bool {
        let prefix = fm.prefix_length() as u32;
        for end in (self.first.max(prefix - 1) + 1..=self.seed.start).rev() {
            self.key = Fm::prefix_key(codes[(end - prefix) as usize..end as usize].iter().copied());
            if self.key.is_some() {
                self.seed.start = end - prefix;
                self.seed.end = end;
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn prefetch(&self, fm: &Fm<'_>) {
        match self.key {
            Some(key) => fm.prefetch_prefix(key),
            None => fm.prefetch(self.seed.rows),
        }
    }

    /// Adds a base to the seed, unless it would then have no place.
    #[inline(always)]
    fn step(&mut self, fm: &Fm<'_>, codes: &[u8]) -> bool {
        let seed = &mut self.seed;
        if let Some(key) = self.key.take() {
            let prefix = &codes[seed.start as usize..seed.end as usize];
            seed.rows = fm.prefix_interval(key).unwrap_or_else(|| fm.search(prefix));
            return seed.rows.count() > 0;
        }
        let Some(&code) = codes[..seed.start as usize].last().filter(|&&code| code < UNKNOWN) else { return false };
        let rows = fm.extend(seed.rows, code);
        if rows.count() > 0 {
            seed.start -= 1;
            seed.rows = rows;
        }
        rows.count() > 0
    }
}
