//! Sorted runs: the one in memory, and those that have been spilled as compressed blocks.

use std::ops::Range;

use rayon::prelude::*;

use super::frame::{self, Rank};
use super::slab::Slab;
use crate::error::Result;
use crate::io::files::spill::Spill;
use crate::memory::LargeArray;
use crate::simd::prefetch;

/// A record is prefetched this many records before it is needed, which covers the latency of memory.
const AHEAD: usize = 8;
/// The cache lines of a short read's record.
const RECORD_LINES: usize = 6;
/// zstd's level. On BAM records, level 1 makes the spill smaller and takes longer.
const LEVEL: i32 = -1;
/// A task of several blocks leaves few that are not full.
pub(super) const BLOCKS_PER_TASK: usize = 8;

/// Where a record lies among the slabs.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Entry {
    rank: Rank,
    slab: u32,
    offset: u32,
}

/// Slabs, and the order of their records.
pub(super) struct HeldRun {
    slabs: Vec<Slab>,
    entries: LargeArray<Entry>,
}

impl HeldRun {
    /// Sorts on all threads.
    pub fn sort(slabs: Vec<Slab>) -> Result<Self> {
        let mut entries = LargeArray::<Entry>::zeroed(slabs.iter().map(|slab| slab.records).sum())?;
        let mut rest = &mut entries[..];
        let shares: Vec<_> = slabs.iter().map(|slab| rest.split_off_mut(..slab.records).unwrap_or_default()).collect();
        shares.into_par_iter().enumerate().for_each(|(slab, share)| {
            for (entry, (rank, offset)) in share.iter_mut().zip(frame::all(slabs[slab].frames())) {
                *entry = Entry { rank, slab: slab as u32, offset: offset as u32 };
            }
        });
        entries.par_sort_unstable_by_key(|entry| u128::from(entry.rank.key) << 64 | u128::from(entry.rank.serial));
        Ok(Self { slabs, entries })
    }

    /// The numbers, in order, of the records with these ranks.
    pub fn numbers_of(&self, ranks: &Range<Rank>) -> Range<usize> {
        let first_from = |rank: Rank| self.entries.partition_point(|entry| entry.rank < rank);
        first_from(ranks.start)..first_from(ranks.end)
    }

    /// The records with these numbers.
    pub fn records(&self, numbers: Range<usize>) -> impl Iterator<Item = (Rank, &[u8])> {
        numbers.map(|number| {
            if let Some(later) = self.entries.get(number + AHEAD) {
                let frames = self.slabs[later.slab as usize].frames();
                (0..RECORD_LINES).for_each(|line| prefetch(frames, later.offset as usize + 64 * line));
            }
            let entry = self.entries[number];
            frame::at(self.slabs[entry.slab as usize].frames(), entry.offset as usize)
        })
    }

    /// Writes it on all threads, as blocks of about so many bytes.
    pub fn spill(self, spill: &Spill, block_bytes: usize) -> Result<Vec<Block>> {
        let count = self.entries.len();
        let bytes: usize = self.slabs.iter().map(|slab| slab.frames().len()).sum();
        let step = (BLOCKS_PER_TASK * block_bytes).div_ceil((bytes / count.max(1)).max(1));
        let starts: Vec<_> = (0..count).step_by(step).collect();
        let blocks = starts.into_par_iter().map_init(
            || BlockWriter::new(spill, block_bytes),
            |writer, start| writer.write(self.records(start..count.min(start + step))),
        );
        Ok(blocks.collect::<Result<Vec<_>>>()?.concat())
    }
}

/// Some records of a spilled run.
#[derive(Clone)]
pub(super) struct Block {
    pub first: Rank,
    pub last: Rank,
    place: Range<u64>,
    /// Its bytes before compression.
    size: usize,
}

impl Block {
    /// Its records as frames.
    pub fn read(&self, spill: &Spill) -> Result<Vec<u8>> {
        let mut compressed = vec![0; (self.place.end - self.place.start) as usize];
        spill.get(self.place.start, &mut compressed)?;
        zstd::bulk::decompress(&compressed, self.size).map_err(|error| spill.error(&error))
    }
}

/// One thread's means to spill records.
pub(super) struct BlockWriter<'a> {
    spill: &'a Spill,
    block_bytes: usize,
    context: zstd::zstd_safe::CCtx<'static>,
    frames: Vec<u8>,
    compressed: Vec<u8>,
}

impl<'a> BlockWriter<'a> {
    pub fn new(spill: &'a Spill, block_bytes: usize) -> Self {
        Self { spill, block_bytes, context: Default::default(), frames: Vec::new(), compressed: Vec::new() }
    }

    /// Writes sorted records.
    pub fn write<'r>(&mut self, records: impl Iterator<Item = (Rank, &'r [u8])>) -> Result<Vec<Block>> {
        let mut blocks = Vec::new();
        let mut records = records.peekable();
        while let Some((rank, record)) = records.next() {
            self.frames.extend_from_slice(&frame::head(rank, record.len()));
            self.frames.extend_from_slice(record);
            if self.frames.len() >= self.block_bytes || records.peek().is_none() {
                blocks.push(self.end_block(rank)?);
            }
        }
        Ok(blocks)
    }

    fn end_block(&mut self, last: Rank) -> Result<Block> {
        self.compressed.clear();
        self.compressed.reserve(zstd::zstd_safe::compress_bound(self.frames.len()));
        let outcome = self.context.compress(&mut self.compressed, &self.frames, LEVEL);
        outcome.map_err(|code| self.spill.error(&std::io::Error::other(zstd::zstd_safe::get_error_name(code))))?;
        let place = self.spill.put(&self.compressed)?;
        let block = Block { first: frame::at(&self.frames, 0).0, last, place, size: self.frames.len() };
        self.frames.clear();
        Ok(block)
    }
}
