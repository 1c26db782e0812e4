//! Sorting records by a key within a memory budget. Records with equal keys keep their order.
//!
//! Records fill an arena from the front, and their keys from the back. The arena grows up to the budget. Once it
//! is full, it is sorted and spilled as a run of compressed blocks, and the runs are merged at the end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::io::files::spill::Spill;
use crate::memory::LargeArray;
use crate::simd::prefetch;

/// Merging holds one block of each run.
const BLOCK_RECORDS: usize = 512;
/// The key and the length, before each record.
const HEAD: usize = 12;
const AHEAD: usize = 8;
/// The arena grows by this factor. The old one and its copy together then take half of the new size.
const GROWTH: usize = 4;
/// The first arena holds at least so many entries, if the budget does: one huge page.
const FIRST_ENTRIES: usize = (2 << 20) / size_of::<Entry>();
/// Growing skips the sizes in this range, in bytes. Copying such an arena costs about as much as sorting it, while the
/// untouched pages of a larger one cost nothing.
const SKIPPED_SIZES: Range<usize> = 32 << 20..512 << 20;

/// A key, and the offset of its record.
type Entry = [u64; 2];

/// Records on their way in.
pub struct Sorter {
    arena: LargeArray<Entry>,
    /// The lengths that the arena may still grow to, the next one last.
    larger_lengths: Vec<usize>,
    used: usize,
    entries: usize,
    spill: Spill,
    runs: Vec<Vec<Range<u64>>>,
}

/// The key and the bytes of the record that starts `bytes`.
#[inline]
fn first_record(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let (key, rest) = bytes.split_first_chunk()?;
    let (length, rest) = rest.split_first_chunk()?;
    Some((u64::from_le_bytes(*key), rest.get(..u32::from_le_bytes(*length) as usize)?))
}

impl Sorter {
    /// A sorter that holds up to `memory` bytes.
    pub fn new(memory: u64, spill: Spill) -> Result<Self> {
        let smaller = |&length: &usize| Some(length / GROWTH).filter(|&length| length >= FIRST_ENTRIES);
        let full = memory as usize / size_of::<Entry>();
        let is_used = |&length: &usize| length == full || !SKIPPED_SIZES.contains(&(length * size_of::<Entry>()));
        let mut larger_lengths: Vec<_> = std::iter::successors(Some(full), smaller).filter(is_used).collect();
        let arena = LargeArray::zeroed(larger_lengths.pop().unwrap_or_default())?;
        Ok(Self { arena, larger_lengths, used: 0, entries: 0, spill, runs: Vec::new() })
    }

    /// Adds a record that consists of these parts.
    #[inline]
    pub fn push<const N: usize>(&mut self, key: u64, parts: [&[u8]; N]) -> Result<()> {
        let length: usize = parts.iter().map(|part| part.len()).sum();
        let fits = |sorter: &Self| {
            sorter.used + HEAD + length + (sorter.entries + 1) * size_of::<Entry>() <= size_of_val(&*sorter.arena)
        };
        while !fits(self) {
            self.make_room()?;
        }
        self.entries += 1;
        let slot = self.arena.len() - self.entries;
        self.arena[slot] = [key, self.used as u64];
        let mut append = |part: &[u8]| {
            bytemuck::cast_slice_mut(&mut self.arena)[self.used..][..part.len()].copy_from_slice(part);
            self.used += part.len();
        };
        append(&key.to_le_bytes());
        append(&(length as u32).to_le_bytes());
        parts.into_iter().for_each(append);
        Ok(())
    }

    /// Moves to a larger arena, or spills if the budget or the system allows none.
    #[cold]
    fn make_room(&mut self) -> Result<()> {
        match self.larger_lengths.pop().and_then(|length| LargeArray::zeroed(length).ok()) {
            Some(mut larger) => {
                let records = ..self.used.div_ceil(size_of::<Entry>());
                let [old_keys, new_keys] = [self.arena.len(), larger.len()].map(|length| length - self.entries..);
                larger[records].copy_from_slice(&self.arena[records]);
                larger[new_keys].copy_from_slice(&self.arena[old_keys]);
                self.arena = larger;
                Ok(())
            }
            None if self.entries > 0 => self.spill_run(),
            None => Err(Error::new("one record is larger than the memory for sorting; raise --memory")),
        }
    }

    fn sort(&mut self) -> Range<usize> {
        let entries = self.arena.len() - self.entries..self.arena.len();
        self.arena[entries.clone()]
            .par_sort_unstable_by_key(|&[key, offset]| u128::from(key) << 64 | u128::from(offset));
        entries
    }

    fn spill_run(&mut self) -> Result<()> {
        let entries = self.sort();
        let bytes: &[u8] = bytemuck::cast_slice(&self.arena);
        let blocks = self.arena[entries].par_chunks(BLOCK_RECORDS).map_init(Vec::new, |block, entries| {
            block.clear();
            for &[_, offset] in entries {
                let rest = &bytes[offset as usize..];
                block.extend_from_slice(&rest[..HEAD + first_record(rest).map_or(0, |(_, record)| record.len())]);
            }
            self.spill.put(&zstd::bulk::compress(block, 1).map_err(|error| self.spill.error(&error))?)
        });
        self.runs.push(blocks.collect::<Result<_>>()?);
        (self.used, self.entries) = (0, 0);
        Ok(())
    }

    /// Ends the input.
    pub fn finish(mut self) -> Result<Sorted> {
        if self.runs.is_empty() {
            return Ok(Sorted(Source::Memory(self.sort(), self.arena)));
        }
        self.spill_run()?;
        drop(self.arena);
        let mut runs: Vec<_> = self
            .runs
            .into_iter()
            .map(|blocks| Run { blocks: blocks.into_iter(), block: Vec::new(), offset: 0 })
            .collect();
        let mut heads = BinaryHeap::new();
        for (number, run) in runs.iter_mut().enumerate() {
            heads.extend(run.head(&self.spill)?.map(|(key, _)| Reverse((key, number))));
        }
        Ok(Sorted(Source::Runs(self.spill, runs, heads)))
    }
}

struct Run {
    blocks: std::vec::IntoIter<Range<u64>>,
    block: Vec<u8>,
    offset: usize,
}

impl Run {
    fn head(&mut self, spill: &Spill) -> Result<Option<(u64, &[u8])>> {
        if self.offset == self.block.len()
            && let Some(place) = self.blocks.next()
        {
            let mut compressed = vec![0; (place.end - place.start) as usize];
            spill.get(place.start, &mut compressed)?;
            self.block.clear();
            self.offset = 0;
            zstd::stream::copy_decode(&compressed[..], &mut self.block).map_err(|error| spill.error(&error))?;
        }
        Ok(first_record(&self.block[self.offset..]))
    }
}

enum Source {
    Memory(Range<usize>, LargeArray<Entry>),
    Runs(Spill, Vec<Run>, BinaryHeap<Reverse<(u64, usize)>>),
}

/// Records on their way out.
pub struct Sorted(Source);

impl Sorted {
    /// Appends the next record. `false` at the end.
    #[inline]
    pub fn next_into(&mut self, out: &mut Vec<u8>) -> Result<bool> {
        match &mut self.0 {
            Source::Memory(entries, arena) => {
                let Some(next) = entries.next() else { return Ok(false) };
                let bytes: &[u8] = bytemuck::cast_slice(arena);
                arena
                    .get(next + AHEAD)
                    .inspect(|[_, later]| (0..6).for_each(|line| prefetch(bytes, *later as usize + 64 * line)));
                out.extend_from_slice(first_record(&bytes[arena[next][1] as usize..]).unwrap_or_default().1);
            }
            Source::Runs(spill, runs, heads) => {
                let Some(Reverse((_, number))) = heads.pop() else { return Ok(false) };
                let run = &mut runs[number];
                let record = run.head(spill)?.unwrap_or_default().1;
                out.extend_from_slice(record);
                run.offset += HEAD + record.len();
                heads.extend(run.head(spill)?.map(|(key, _)| Reverse((key, number))));
            }
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_a_stable_sort_for_any_budget() {
        let mut rng = fastrand::Rng::with_seed(17);
        let mut records: Vec<(u64, Vec<u8>)> =
            (0..5000).map(|_| (rng.u64(..300), vec![rng.u8(..); rng.usize(1..90)])).collect();
        let sorted = [200, 5000, 100_000, 1 << 20].map(|memory| {
            let (mut sorter, mut out) = (Sorter::new(memory, Spill::new(None).unwrap()).unwrap(), Vec::new());
            records.iter().for_each(|(key, record)| sorter.push(*key, [record]).unwrap());
            let mut sorted = sorter.finish().unwrap();
            while sorted.next_into(&mut out).unwrap() {}
            out
        });
        records.sort_by_key(|(key, _)| *key);
        let expected: Vec<u8> = records.into_iter().flat_map(|(_, record)| record).collect();
        assert!(sorted.iter().all(|found| *found == expected));
    }

    #[test]
    fn the_arena_grows_with_its_records() {
        let mut sorter = Sorter::new(1 << 40, Spill::new(None).unwrap()).unwrap();
        let record = |key: u64| key.to_le_bytes().repeat(13);
        (0..100_000).rev().for_each(|key| sorter.push(key, [&record(key)]).unwrap());
        assert_eq!((size_of_val(&*sorter.arena), sorter.runs.len()), (16 << 20, 0));
        let (mut sorted, mut out) = (sorter.finish().unwrap(), Vec::new());
        while sorted.next_into(&mut out).unwrap() {}
        assert!(out.into_iter().eq((0..100_000).flat_map(record)));
    }
}
