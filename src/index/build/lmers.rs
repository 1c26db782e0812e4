//! Filling the l-mer table, a slice of its buckets at a time.
//!
//! Each bucket takes its l-mers in the order of their positions, so its content depends on nothing else.

use std::ops::Range;

use rayon::prelude::*;
use redpoll_index_format::Parameters;
use redpoll_index_format::records::{LmerBucket, Slot};

use super::shape::MOST_SLICES;
use super::texts::Texts;
use crate::dna::lmer::{self, Key};
use crate::dna::{Packed, low_bits, set_bits};
use crate::error::Result;
use crate::index::lmers::bucket_of;
use crate::index::reference::word_of;
use crate::io::progress::Progress;
use crate::memory::LargeArray;
use crate::simd::{Backend, prefetch};

/// An l-mer with more places than this is only marked as a repeat.
const MOST_PLACES: u32 = 4;
/// Positions that one thread scans before the l-mers found are filed.
const STRETCH: u64 = 1 << 18;
/// Positions that are unpacked at once, to stay in the first-level cache.
const PIECE: u64 = 1 << 12;
const AHEAD: usize = 24;

pub(super) struct Hasher<'a> {
    pub texts: &'a Texts,
    pub parameters: Parameters,
}

/// The l-mers of a stretch: for each shard of the slice, buckets in that shard and their new slots.
type Found = Vec<Vec<(usize, Slot)>>;

impl Hasher<'_> {
    /// Hands the table to `take` in order, using at most `memory` for it.
    pub fn run<B: LmerBucket>(
        &self,
        memory: u64,
        progress: &Progress,
        mut take: impl FnMut(&[B]) -> Result<()>,
    ) -> Result<()> {
        let buckets = self.parameters.buckets;
        let positions = self.texts.length;
        let slices = buckets.div_ceil((memory / size_of::<B>() as u64).max(1)).min(MOST_SLICES);
        let slice_size = buckets.div_ceil(slices);
        let threads = rayon::current_num_threads();
        let shard_size = (slice_size as usize).div_ceil(threads);
        let mut found: Vec<Found> = vec![vec![Vec::new(); threads]; threads];
        progress.stage("hashing l-mers", Some(slices * positions));
        for first in (0..buckets).step_by(slice_size as usize) {
            let slice = first..buckets.min(first + slice_size);
            let mut table = LargeArray::<B>::zeroed((slice.end - first) as usize)?;
            for start in (0..positions).step_by(threads * STRETCH as usize) {
                found.par_iter_mut().enumerate().for_each(|(i, found)| {
                    let start = start + i as u64 * STRETCH;
                    found.iter_mut().for_each(Vec::clear);
                    self.scan::<B>(start..start + STRETCH, &slice, shard_size, found);
                });
                table.par_chunks_mut(shard_size).enumerate().for_each(|(i, shard)| {
                    found.iter().for_each(|found| file(&found[i], shard));
                });
                progress.advance((positions - start).min(threads as u64 * STRETCH));
                progress.go_on()?;
            }
            take(&table)?;
        }
        Ok(())
    }

    fn scan<B: LmerBucket>(&self, stretch: Range<u64>, slice: &Range<u64>, shard_size: usize, found: &mut Found) {
        let length = self.parameters.lmer_length as usize;
        let mut forward = Packed::default();
        let mut reverse = Packed::default();
        let mut codes = Vec::new();
        let pieces =
            stretch.step_by(PIECE as usize).flat_map(|at| self.texts.holes().runs(at..at + PIECE + length as u64 - 1));
        Backend::current().tuned(
            #[inline(always)]
            || {
                for piece in pieces {
                    let size = (piece.end - piece.start) as usize;
                    forward.fill(size, |i| word_of(&self.texts.planes, (piece.start + 64 * i as u64) as i64));
                    reverse.set_reverse_complement(&forward);
                    forward.unpack(&mut codes);
                    lmer::for_each_sampled(
                        &codes,
                        size,
                        length,
                        #[inline(always)]
                        |at| {
                            let key = Key::new(forward.word_at(at), reverse.word_at(size - length - at), length);
                            let Key { hash, reverse } = key.unwrap_or_default();
                            let bucket = bucket_of(hash, self.parameters.buckets);
                            if slice.contains(&bucket) {
                                let bucket = (bucket - slice.start) as usize;
                                let position = self.parameters.in_reference(piece.start + at as u64);
                                let slot = Slot::place(B::fingerprint_of(hash), position, reverse);
                                found[bucket / shard_size].push((bucket % shard_size, slot));
                            }
                        },
                    );
                }
            },
        );
    }
}

fn file(found: &[(usize, Slot)], shard: &mut [impl LmerBucket]) {
    Backend::current().tuned(
        #[inline(always)]
        || {
            for (i, &(bucket, slot)) in found.iter().enumerate() {
                found.get(i + AHEAD).inspect(|(later, _)| prefetch(shard, *later));
                insert(&mut shard[bucket], slot);
            }
        },
    );
}

/// Keeps the promise of the table: an l-mer that is there has all its places or a repeat mark, and one that is not
/// there has no place unless the bucket says that it may have been left out.
///
/// A bucket leaves an l-mer out only when each slot holds a different one, so it never has room for it later.
#[inline(always)]
fn insert<B: LmerBucket>(bucket: &mut B, slot: Slot) {
    let fingerprint = slot.fingerprint();
    let own = bucket.matches(fingerprint);
    let is_full = bucket.matches(0) == 0;
    if own != 0 {
        let is_marked = bucket.place(own.trailing_zeros() as usize).is_none();
        if is_marked || is_full || own.count_ones() == MOST_PLACES {
            return collapse(bucket, fingerprint);
        }
    } else if is_full {
        match first_with_several_places(bucket) {
            Some(other) => collapse(bucket, other),
            None => return bucket.leave_out(fingerprint),
        }
    }
    bucket.set(bucket.matches(0).trailing_zeros() as usize, slot);
}

/// The first fingerprint of a full bucket that takes up more than one slot.
#[inline(always)]
fn first_with_several_places<B: LmerBucket>(bucket: &B) -> Option<u32> {
    let has_later_place = |slot: usize| u64::from(bucket.matches(bucket.fingerprint(slot))) > low_bits(slot + 1);
    (0..B::SLOTS).find(|&slot| has_later_place(slot)).map(|slot| bucket.fingerprint(slot))
}

/// Replaces the places of an l-mer with one repeat mark.
#[inline(always)]
fn collapse(bucket: &mut impl LmerBucket, fingerprint: u32) {
    let mut replacement = Slot::repeat(fingerprint);
    for slot in set_bits(bucket.matches(fingerprint).into()) {
        bucket.set(slot, std::mem::replace(&mut replacement, Slot::EMPTY));
    }
}
