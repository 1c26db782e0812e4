//! Collecting suffixes from the text into buckets by their first bases, on all threads.

use std::ops::{Range, RangeInclusive};

use rayon::prelude::*;

use super::refine::Refiner;
use super::text::{KEY_BASES, Suffix, Text};
use crate::simd::Backend;

/// Buckets of about this many suffixes are sorted inside the cache.
const BUCKET_SIZE: u64 = 1 << 13;
/// More buckets than this would make the scatter miss the cache.
const MOST_BITS: u32 = 17;
/// The text is cut into at most this many stretches, each with its own counts.
const MOST_STRETCHES: usize = 32;

/// A range of suffix keys.
pub(super) type Keys = RangeInclusive<u64>;

/// A set of suffixes.
pub(super) trait Selection: Sync {
    /// Visits its suffixes that start in `range`. It may leave out those whose key is not in `keys`.
    fn for_each(&self, text: &Text<'_>, range: Range<u64>, keys: Keys, visit: impl FnMut(Suffix));
}

/// The suffixes that pass a test.
pub(super) struct Every<F>(pub F);

impl<F: Fn(Suffix) -> bool + Sync> Selection for Every<F> {
    #[inline(always)]
    fn for_each(&self, text: &Text<'_>, range: Range<u64>, keys: Keys, mut visit: impl FnMut(Suffix)) {
        let first = (keys.start() >> 32) as u32;
        let width = (keys.end() >> 32) as u32 - first;
        text.for_each_run(
            range,
            #[inline(always)]
            |part, run| {
                for start in part.clone().step_by(32) {
                    let count = (part.end - start).min(32);
                    // One pass wants few of the suffixes, so 32 are tested at once, without a branch.
                    // Near a hole the key is padded, and the test would not hold.
                    let mut wanted = u32::MAX;
                    if run.end - start >= 32 + KEY_BASES {
                        let words = [text.word_at(start), text.word_at(start + 16)];
                        wanted = 0;
                        for i in 0..32 {
                            let head = (words[i / 16] << (2 * (i % 16)) >> 32) as u32;
                            wanted |= u32::from(head.wrapping_sub(first) <= width) << i;
                        }
                    }
                    wanted &= u32::MAX >> (32 - count);
                    while wanted != 0 {
                        let suffix = text.suffix(start + u64::from(wanted.trailing_zeros()), run);
                        if keys.contains(&suffix.key) && (self.0)(suffix) {
                            visit(suffix);
                        }
                        wanted &= wanted - 1;
                    }
                }
            },
        );
    }
}

/// How many suffixes of a selection each stretch of the text has in each bucket.
pub(super) struct Scatter<'a> {
    text: &'a Text<'a>,
    bits: u32,
    stretches: Vec<(Range<u64>, Vec<u64>)>,
}

/// The most memory that a scatter's counts and cursors take.
pub(super) fn overhead(suffixes: u64, threads: usize) -> u64 {
    (32 * stretch_count(threads) as u64 + 32) << bucket_bits(suffixes)
}

fn bucket_bits(suffixes: u64) -> u32 {
    (suffixes / BUCKET_SIZE).max(2).ilog2().min(MOST_BITS)
}

fn stretch_count(threads: usize) -> usize {
    threads.min(MOST_STRETCHES)
}

impl<'a> Scatter<'a> {
    /// Counts a selection of about `expected` suffixes.
    pub fn count(text: &'a Text<'a>, selection: &impl Selection, expected: u64) -> Self {
        Self::count_keys(text, selection, bucket_bits(expected), 0..=u64::MAX)
    }

    /// Counts another selection, in one of these buckets.
    pub fn recount(&self, selection: &impl Selection, bucket: usize) -> Self {
        Self::count_keys(self.text, selection, self.bits, self.keys(bucket..bucket + 1))
    }

    fn count_keys(text: &'a Text<'a>, selection: &impl Selection, bits: u32, keys: Keys) -> Self {
        let parts = stretch_count(rayon::current_num_threads()) as u64;
        let stretches = (0..parts).into_par_iter().map(|part| {
            let range = text.positions() * part / parts..text.positions() * (part + 1) / parts;
            let mut counts = vec![0; 1 << bits];
            Backend::current().tuned(
                #[inline(always)]
                || {
                    selection.for_each(text, range.clone(), keys.clone(), |suffix| {
                        counts[(suffix.key >> (64 - bits)) as usize] += 1
                    })
                },
            );
            (range, counts)
        });
        Self { text, bits, stretches: stretches.collect() }
    }

    pub fn buckets(&self) -> Range<usize> {
        0..1 << self.bits
    }

    /// The keys that fall into some buckets.
    pub fn keys(&self, buckets: Range<usize>) -> Keys {
        let first_key = |bucket: usize| (bucket as u64) << (64 - self.bits);
        first_key(buckets.start)..=first_key(buckets.end).wrapping_sub(1)
    }

    pub fn total(&self, buckets: Range<usize>) -> u64 {
        self.stretches.iter().flat_map(|(_, counts)| &counts[buckets.clone()]).sum()
    }

    /// Fills `block`, which is as long as the buckets' total, with their suffixes in order.
    pub fn sort<F: Fn(&mut [Suffix]) + Sync>(
        &self,
        selection: &impl Selection,
        buckets: Range<usize>,
        block: &mut [Suffix],
        refiner: &Refiner<'_, F>,
    ) {
        let mut cursors: Vec<_> = self.stretches.iter().map(|_| Vec::with_capacity(buckets.len())).collect();
        let mut rest = &mut *block;
        for bucket in buckets.clone() {
            for ((_, counts), cursors) in self.stretches.iter().zip(&mut cursors) {
                cursors.push(rest.split_off_mut(..counts[bucket] as usize).unwrap_or_default().iter_mut());
            }
        }
        self.stretches.par_iter().zip(cursors).for_each(|((range, _), mut cursors)| {
            Backend::current().tuned(
                #[inline(always)]
                || {
                    selection.for_each(
                        self.text,
                        range.clone(),
                        self.keys(buckets.clone()),
                        #[inline(always)]
                        |suffix| {
                            let cursor = &mut cursors[(suffix.key >> (64 - self.bits)) as usize - buckets.start];
                            crate::simd::prefetch(cursor.as_slice(), 6);
                            if let Some(slot) = cursor.next() {
                                *slot = suffix;
                            }
                        },
                    );
                },
            );
        });
        let mut rest = block;
        let parts: Vec<_> = buckets
            .map(|bucket| rest.split_off_mut(..self.total(bucket..bucket + 1) as usize).unwrap_or_default())
            .collect();
        parts.into_par_iter().for_each_init(Vec::new, |scratch, part| refiner.sort(part, self.bits, scratch));
    }
}
