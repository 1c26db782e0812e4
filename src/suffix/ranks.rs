//! The ranks of the sample, which order any two suffixes that share a period of bases.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::by_key::{PARALLEL_SIZE, sort_by_key};
use super::cover::Cover;
use super::text::Suffix;
use crate::memory::LargeArray;
use crate::simd::prefetch;

/// Up to this many suffixes, their ranks stay in the cache and a comparison sort is the fastest.
pub(super) const MERGE_SIZE: usize = 256;
const AHEAD: usize = 16;

pub(super) struct Ranks {
    pub cover: Cover,
    /// By [`Cover::index`].
    pub ranks: LargeArray<u32>,
}

impl Ranks {
    /// Suffixes that share this many bases can be ordered by rank.
    pub fn depth(&self) -> u64 {
        self.cover.period() + 1
    }

    #[inline(always)]
    fn rank(&self, position: u64) -> u32 {
        self.ranks[self.cover.index(position)]
    }

    /// The order of two suffixes that share [`Ranks::depth`] bases.
    #[inline(always)]
    pub fn compare(&self, a: u64, b: u64) -> Ordering {
        let [a, b] = self.cover.indices(a, b);
        let ranks = &*self.ranks;
        ranks[a].cmp(&ranks[b])
    }

    /// Fetches the ranks that comparisons of this suffix may need.
    #[inline(always)]
    pub fn fetch(&self, suffix: Suffix) {
        let first = self.cover.index(suffix.position());
        let members = self.cover.members().len();
        (first..first + members).step_by(16).for_each(|index| prefetch(&self.ranks, index));
        prefetch(&self.ranks, first + members - 1);
    }

    /// Sorts suffixes that share [`Ranks::depth`] bases. Their keys are overwritten.
    pub fn sort(&self, group: &mut [Suffix]) {
        if group.len() <= MERGE_SIZE {
            return self.sort_small(group);
        }
        // Suffixes that one shift takes into the sample sort by a single rank. That leaves a few lists to merge.
        let set_keys = |part: &mut [Suffix]| {
            let shifted = |suffix: &Suffix| suffix.position() + self.cover.shared_shift(suffix.position());
            for i in 0..part.len() {
                part.get(i + AHEAD).inspect(|later| prefetch(&self.ranks, self.cover.index(shifted(later))));
                part[i].key =
                    self.cover.shared_shift(part[i].position()) << 32 | u64::from(self.rank(shifted(&part[i])));
            }
        };
        if group.len() > PARALLEL_SIZE {
            group.par_chunks_mut(PARALLEL_SIZE / 4).for_each(set_keys);
        } else {
            set_keys(group);
        }
        sort_by_key(group);
        self.merge(group);
    }

    /// Sorts the bare places, because the standard sort has branch-free networks only for single words.
    fn sort_small(&self, group: &mut [Suffix]) {
        let count = group.len();
        let words: &mut [u64] = bytemuck::cast_slice_mut(group);
        (0..count).for_each(|i| words[i] = words[2 * i + 1]);
        let cover = &self.cover;
        let ranks = &*self.ranks;
        words[..count].sort_unstable_by(|a, b| {
            let [a, b] = cover.indices(a >> 3, b >> 3);
            ranks[a].cmp(&ranks[b])
        });
        (0..count).rev().for_each(|i| words[2 * i + 1] = words[i]);
    }

    /// Merges the lists with a tree of losers. The order is written into the keys, so no second array is needed.
    fn merge(&self, group: &mut [Suffix]) {
        const DONE: u64 = u64::MAX;
        let mut lists = Vec::new();
        let mut start = 0;
        while start < group.len() {
            let end = start + group[start..].partition_point(|suffix| suffix.key >> 32 == group[start].key >> 32);
            lists.push(start..end);
            start = end;
        }
        let count = lists.len();
        let mut advance = |list: usize, group: &[Suffix]| {
            let next = lists[list].next();
            next.and_then(|index| group.get(index + AHEAD / 4)).inspect(|&&later| self.fetch(later));
            (next.map_or(DONE, |index| group[index].place), list)
        };
        let wins = |a: u64, b: u64| b == DONE || (a != DONE && self.compare(a >> 3, b >> 3).is_lt());

        let mut winners = vec![(DONE, 0); 2 * count];
        let mut losers = winners.clone();
        (0..count).for_each(|list| winners[count + list] = advance(list, group));
        for node in (1..count).rev() {
            let a = winners[2 * node];
            let b = winners[2 * node + 1];
            (winners[node], losers[node]) = if wins(a.0, b.0) { (a, b) } else { (b, a) };
        }
        let mut winner = winners[1];
        for out in 0..group.len() {
            group[out].key = winner.0;
            winner = advance(winner.1, group);
            let mut node = (count + winner.1) / 2;
            while node > 0 {
                if wins(losers[node].0, winner.0) {
                    std::mem::swap(&mut losers[node], &mut winner);
                }
                node /= 2;
            }
        }
        group.iter_mut().for_each(|suffix| suffix.place = suffix.key);
    }
}
