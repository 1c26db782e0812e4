//! Counting and ordering wide keys in bounded memory.
//!
//! Each thread sorts a buffer of keys into a *run* of distinct keys with counts, stored as small blocks that hold only
//! the bytes in which a key differs from the one before. Runs stay in memory while they fit, and spill after. They
//! are merged by ranges of keys that hold a bounded number of blocks, so no skew in the keys can raise the memory.

mod key;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

pub use self::key::Key;
use crate::error::Result;
use crate::io::files::spill::Spill;
use crate::memory::LargeArray;

/// The bytes of keys in a block, before coding.
const BLOCK_BYTES: usize = 8192;
/// The most runs merged at once. More are merged in levels.
const FAN_IN: usize = 96;
/// The blocks that start inside one range.
const RANGE_BLOCKS: usize = 128;
/// A larger buffer would sort no faster.
const USUAL_BUFFER: u64 = 64 << 20;

/// Distinct keys in order, with their counts.
pub type Counts<const N: usize> = Vec<(Key<N>, u64)>;

enum Store {
    Memory(LargeArray<u8>),
    Spilled(u64),
}

/// A part of a run.
struct Segment<const N: usize> {
    store: Store,
    /// Each block's first key, and where it ends.
    blocks: Vec<(Key<N>, u64)>,
}

/// The counts so far.
pub struct Tally<const N: usize> {
    runs: Mutex<Vec<Vec<Segment<N>>>>,
    spill: Spill,
    /// The memory that runs may still take.
    room: AtomicU64,
    buffer_keys: usize,
    bits: u32,
}

/// One thread's keys on their way into a tally.
pub struct Buffer<const N: usize> {
    keys: LargeArray<Key<N>>,
    scratch: LargeArray<Key<N>>,
    count: usize,
}

impl<const N: usize> Buffer<N> {
    /// Adds a key.
    #[inline(always)]
    pub fn push(&mut self, key: Key<N>, tally: &Tally<N>) -> Result<()> {
        self.keys[self.count] = key;
        self.count += 1;
        if self.count == tally.buffer_keys { self.flush(tally) } else { Ok(()) }
    }

    /// Hands its keys over.
    #[cold]
    pub fn flush(&mut self, tally: &Tally<N>) -> Result<()> {
        let count = std::mem::take(&mut self.count);
        key::sort_into(&mut self.keys[..count], &mut self.scratch[..count], tally.bits);
        let counts = self.scratch[..count].chunk_by(|a, b| a == b).map(|same| (same[0], same.len() as u64));
        let segment = tally.segment(counts, count)?;
        tally.runs.lock().unwrap_or_else(PoisonError::into_inner).push(vec![segment]);
        Ok(())
    }
}

impl<const N: usize> Tally<N> {
    const BLOCK_KEYS: usize = BLOCK_BYTES / size_of::<Key<N>>();

    /// A tally of keys of so many bits, for `buffers` threads that share `memory` with its runs.
    pub fn new(bits: u32, memory: u64, buffers: usize, spill: Spill) -> Self {
        // A buffer has its keys, as much scratch space, and their code while it is written.
        let buffer_bytes =
            (memory / buffers as u64 / 5).min(USUAL_BUFFER.max(memory / buffers as u64 / 200)).min(1 << 30);
        let room = memory.saturating_sub(buffer_bytes * buffers as u64 * 13 / 4) / 8 * 7;
        Self {
            runs: Mutex::default(),
            spill,
            room: room.into(),
            buffer_keys: (buffer_bytes as usize / size_of::<Key<N>>()).max(1),
            bits,
        }
    }

    /// For one thread.
    pub fn buffer(&self) -> Result<Buffer<N>> {
        Ok(Buffer {
            keys: LargeArray::zeroed(self.buffer_keys)?,
            scratch: LargeArray::zeroed(self.buffer_keys)?,
            count: 0,
        })
    }

    /// Codes and stores at most `most` counts.
    fn segment(&self, counts: impl Iterator<Item = (Key<N>, u64)>, most: usize) -> Result<Segment<N>> {
        let mut bytes = LargeArray::<u8>::zeroed((most + 1) * Key::<N>::LONGEST_CODE)?;
        let (out, mut blocks, mut size, mut last): (&mut [u8], Vec<(Key<N>, u64)>, _, _) =
            (&mut bytes, Vec::new(), 0, Key::ZERO);
        for (i, (key, count)) in counts.enumerate() {
            if i % Self::BLOCK_KEYS == 0 {
                blocks.push((key, 0));
                last = key;
            }
            size += key.encode(std::mem::replace(&mut last, key), count, &mut out[size..]);
            blocks[i / Self::BLOCK_KEYS].1 = size as u64;
        }
        let resident = (size as u64).next_multiple_of(2 << 20);
        let store =
            match self.room.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |room| room.checked_sub(resident)) {
                Ok(_) => {
                    bytes.truncate(resident as usize);
                    Store::Memory(bytes)
                }
                Err(_) => Store::Spilled(self.spill.put(&bytes[..size])?.start),
            };
        Ok(Segment { store, blocks })
    }

    /// Ends the input. Every buffer has been flushed.
    pub fn finish(mut self) -> Result<Merger<N>> {
        use rayon::prelude::*;
        let mut runs = std::mem::take(self.runs.get_mut().unwrap_or_else(PoisonError::into_inner));
        self.room = 0.into();
        while runs.len() > FAN_IN {
            let some: Vec<_> = runs.drain(..FAN_IN.min(runs.len() - FAN_IN + 1)).collect();
            let merged = ranges(&some).into_par_iter().map_init(Vec::new, |counts, range| {
                merge(&some, range, &self.spill, counts)?;
                self.segment(counts.iter().copied(), counts.len())
            });
            runs.push(
                merged
                    .filter(|segment| !matches!(segment, Ok(segment) if segment.blocks.is_empty()))
                    .collect::<Result<_>>()?,
            );
        }
        Ok(Merger { runs, spill: self.spill })
    }
}

/// From a key up to, but without, another.
pub type KeyRange<const N: usize> = (Key<N>, Option<Key<N>>);

/// A finished tally.
pub struct Merger<const N: usize> {
    runs: Vec<Vec<Segment<N>>>,
    spill: Spill,
}

impl<const N: usize> Merger<N> {
    /// Ranges that together hold all keys, in order.
    pub fn ranges(&self) -> Vec<KeyRange<N>> {
        ranges(&self.runs)
    }

    /// Replaces `counts` with those of a range.
    pub fn counts(&self, range: KeyRange<N>, counts: &mut Counts<N>) -> Result<()> {
        merge(&self.runs, range, &self.spill, counts)
    }
}

fn ranges<const N: usize>(runs: &[Vec<Segment<N>>]) -> Vec<KeyRange<N>> {
    let mut firsts: Vec<_> =
        runs.iter().flatten().flat_map(|segment| &segment.blocks).map(|&(first, _)| first).collect();
    firsts.sort_unstable();
    let mut starts: Vec<_> = firsts.into_iter().step_by(RANGE_BLOCKS).collect();
    starts.dedup();
    (0..starts.len()).map(|i| (starts[i], starts.get(i + 1).copied())).collect()
}

fn merge<const N: usize>(
    runs: &[Vec<Segment<N>>],
    (from, to): KeyRange<N>,
    spill: &Spill,
    counts: &mut Counts<N>,
) -> Result<()> {
    let is_before_end = |key: &Key<N>| to.is_none_or(|to| *key < to);
    let mut bytes = Vec::new();
    counts.clear();
    for run in runs {
        let first = run
            .partition_point(|segment| segment.blocks.first().is_some_and(|(key, _)| *key <= from))
            .saturating_sub(1);
        for Segment { store, blocks } in &run[first..] {
            let wanted = blocks.partition_point(|(key, _)| *key <= from).saturating_sub(1)
                ..blocks.partition_point(|(key, _)| is_before_end(key));
            if wanted.is_empty() {
                break;
            }
            let start = wanted.start.checked_sub(1).map_or(0, |before| blocks[before].1);
            let end = blocks[wanted.end - 1].1;
            let code = match store {
                Store::Memory(all) => &all[start as usize..],
                Store::Spilled(offset) => {
                    bytes.resize((end - start) as usize + Key::<N>::LONGEST_CODE, 0);
                    spill.get(offset + start, &mut bytes[..(end - start) as usize])?;
                    &bytes
                }
            };
            let mut at = 0;
            for &(mut key, end) in &blocks[wanted] {
                while at < (end - start) as usize {
                    let count = key.decode_next(code, &mut at);
                    if key >= from && is_before_end(&key) {
                        counts.push((key, count));
                    }
                }
            }
        }
    }
    // This sort finds the runs, and merges them.
    counts.sort_by_key(|&(key, _)| key);
    counts.dedup_by(|later, kept| {
        kept.1 += if later.0 == kept.0 { later.1 } else { 0 };
        later.0 == kept.0
    });
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    fn check<const N: usize>(bits: u32, memory: u64, key: impl Fn(&mut fastrand::Rng) -> [u64; N]) {
        let mut rng = fastrand::Rng::with_seed(20);
        let mut expected = BTreeMap::new();
        let tally = Tally::new(bits, memory, 1, Spill::new(None).unwrap());
        let mut buffer = tally.buffer().unwrap();
        for i in 0..200_000 {
            let key = Key(if i % 3 == 0 { [1; N] } else { key(&mut rng) });
            *expected.entry(key).or_insert(0) += 1;
            buffer.push(key, &tally).unwrap();
        }
        buffer.flush(&tally).unwrap();
        let merger = tally.finish().unwrap();
        let mut found = Vec::new();
        let mut counts = Vec::new();
        for range in merger.ranges() {
            merger.counts(range, &mut counts).unwrap();
            found.append(&mut counts);
        }
        assert!(found.into_iter().eq(expected));
    }

    #[test]
    fn equals_a_map_for_any_budget_and_width() {
        for memory in [40_000, 1 << 20, 100 << 20] {
            check(2, memory, |rng| [rng.u64(..4)]);
            check(64, memory, |rng| [rng.u64(..) >> rng.u32(..64)]);
            check(66, memory, |rng| [rng.u64(..50_000), rng.u64(..4)]);
            check(256, memory, |rng| [rng.u64(..), rng.u64(..2), 0, rng.u64(..3) << 62]);
        }
    }

    #[test]
    fn a_count_does_not_saturate() {
        let mut code = [0; 32];
        let mut key = Key([5]);
        let mut at = 0;
        let size = Key([7]).encode(key, u64::MAX, &mut code);
        assert_eq!((key.decode_next(&code, &mut at), key, at), (u64::MAX, Key([7]), size));
    }
}
