//! Sorting suffixes by their bases, down to a fixed depth.

use rayon::prelude::*;

use super::by_key::{PARALLEL_SIZE, sort_by_key, sort_by_key_after};
use super::ranks::{MERGE_SIZE, Ranks};
use super::text::{COUNT_MASK, KEY_BASES, Suffix, Text};

/// Bases in a key after the first difference from the pivot. The 14 bits above them hold where that is.
const TAIL_BASES: u64 = 22;
const TAIL_BITS: u32 = 50;
const AHEAD: usize = 32;

/// Sorts suffixes by their first `depth` bases, and hands each group that shares them all to `on_tie`.
pub(super) struct Refiner<'a, F> {
    pub text: &'a Text<'a>,
    pub depth: u64,
    pub on_tie: F,
    /// The ranks that `on_tie` will read, to be fetched early.
    pub ranks: Option<&'a Ranks>,
}

impl<F: Fn(&mut [Suffix]) + Sync> Refiner<'_, F> {
    /// Sorts suffixes whose keys share their first `shared_bits`. Their keys are the same afterwards.
    pub fn sort(&self, suffixes: &mut [Suffix], shared_bits: u32, scratch: &mut Vec<Suffix>) {
        sort_by_key_after(suffixes, shared_bits, scratch);
        let mut start = 0;
        let mut fetched = 1;
        while start < suffixes.len() {
            let key = suffixes[start].key;
            let end = start + suffixes[start..].iter().take_while(|suffix| suffix.key == key).count();
            if end - start > 1 {
                // Ties are few and far apart in the text: fetch those of the groups to come.
                fetched = fetched.max(end);
                while fetched < suffixes.len().min(end + 8 * AHEAD) {
                    let later = suffixes[fetched];
                    let ties = |other: &Suffix| other.key == later.key;
                    if ties(&suffixes[fetched - 1]) || suffixes.get(fetched + 1).is_some_and(ties) {
                        self.text.prefetch(later.position() + KEY_BASES);
                    }
                    fetched += 1;
                }
                let group = &mut suffixes[start..end];
                self.sort_tied(group, KEY_BASES, key & COUNT_MASK < KEY_BASES);
                group.iter_mut().for_each(|suffix| suffix.key = key);
            }
            start = end;
        }
    }

    /// Sorts suffixes that share their first `shared` bases, or that all `end` before as many.
    ///
    /// Each is compared with a pivot as far as they agree, so that long equal stretches are read once.
    fn sort_tied(&self, group: &mut [Suffix], shared: u64, end: bool) {
        if end {
            return group.sort_unstable_by_key(|suffix| suffix.place);
        }
        if shared >= self.depth {
            return (self.on_tie)(group);
        }
        let length_of = |position: u64| self.text.holes.bases_from(position).min(self.depth);
        let pivot = group[group.len() / 2].position();
        let pivot_length = length_of(pivot);
        let ranks = self.ranks.filter(|_| group.len() <= MERGE_SIZE);
        let set_keys = |part: &mut [Suffix]| {
            for i in 0..part.len() {
                part.get(i + AHEAD).inspect(|later| self.text.prefetch(later.position() + shared));
                let position = part[i].position();
                let length = length_of(position);
                let limit = length.min(pivot_length) - shared;
                let common = shared + self.text.common_prefix(position + shared, pivot + shared, limit);
                if common == self.depth {
                    ranks.inspect(|ranks| ranks.fetch(part[i]));
                    part[i].key = common << TAIL_BITS;
                    continue;
                }
                let tail = |start: u64, length: u64| self.text.key(start + common, (length - common).min(TAIL_BASES));
                let own = tail(position, length);
                let pivots = tail(pivot, pivot_length);
                let side = if own <= pivots { common } else { 2 * self.depth - common };
                part[i].key = side << TAIL_BITS | (own & !COUNT_MASK) >> (64 - TAIL_BITS) | own & COUNT_MASK;
            }
        };
        let sort_part = |part: &mut [Suffix]| {
            if part.len() > 1 {
                let side = part[0].key >> TAIL_BITS;
                let count = part[0].key & COUNT_MASK;
                let shared = side.min(2 * self.depth - side) + count;
                self.sort_tied(part, shared, count < TAIL_BASES && shared < self.depth);
            }
        };
        if group.len() > PARALLEL_SIZE {
            group.par_chunks_mut(PARALLEL_SIZE / 4).for_each(set_keys);
            sort_by_key(group);
            group.par_chunk_by_mut(|a, b| a.key == b.key).for_each(sort_part);
        } else {
            set_keys(group);
            sort_by_key(group);
            group.chunk_by_mut(|a, b| a.key == b.key).for_each(sort_part);
        }
    }
}
