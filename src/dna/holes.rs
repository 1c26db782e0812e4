//! The places of a text that hold no base: runs of N and other ambiguous letters, and the separators after contigs.

use std::ops::Range;

use redpoll_index_format::records::{HOLE_BLOCK_SHIFT, Hole};

/// The holes of a text in order, with a directory that makes looking one up nearly free.
/// The text's last position is a separator, so a hole follows every base.
#[derive(Clone, Copy)]
pub struct Holes<'a> {
    list: &'a [Hole],
    directory: &'a [u64],
}

impl<'a> Holes<'a> {
    /// For each block of positions, the first hole that ends after the block's start.
    pub fn directory(list: &[Hole], positions: u64) -> Vec<u64> {
        let blocks = 0..(positions >> HOLE_BLOCK_SHIFT) + 2;
        blocks.map(|block| list.partition_point(|hole| hole.end() <= block << HOLE_BLOCK_SHIFT) as u64).collect()
    }

    /// `directory` is what [`Holes::directory`] gives for `list`.
    pub fn new(list: &'a [Hole], directory: &'a [u64]) -> Self {
        Self { list, directory }
    }

    /// Starts loading the directory's entry for a position. That of a whole genome does not stay in the cache.
    #[inline(always)]
    pub fn prefetch(&self, position: u64) {
        crate::simd::prefetch(self.directory, (position >> HOLE_BLOCK_SHIFT) as usize);
    }

    /// The holes that end after `position`.
    #[inline(always)]
    pub fn from(&self, position: u64) -> &'a [Hole] {
        let block = (position >> HOLE_BLOCK_SHIFT) as usize;
        let Some(&[first, last]) = self.directory.get(block..block + 2) else { return &[] };
        let rest = &self.list[first as usize..];
        if first == last {
            return rest;
        }
        &rest[rest[..(last - first) as usize].partition_point(|hole| hole.end() <= position)..]
    }

    /// The number of bases from `position` to the next hole.
    #[inline(always)]
    pub fn bases_from(&self, position: u64) -> u64 {
        self.from(position).first().map_or(0, |hole| hole.start.saturating_sub(position))
    }

    /// The number of bases between the last hole and `position`.
    pub fn bases_before(&self, position: u64) -> u64 {
        let rest = self.from(position);
        if rest.first().is_none_or(|hole| hole.start < position) {
            return 0;
        }
        position - self.list[..self.list.len() - rest.len()].last().map_or(0, Hole::end)
    }

    /// The runs of bases, cut to `range`.
    pub fn runs(&self, range: Range<u64>) -> impl Iterator<Item = Range<u64>> + use<'a> {
        let mut start = range.start;
        let runs = self.from(start).iter().map_while(move |hole| {
            let run = (start < range.end).then_some(start..hole.start.min(range.end));
            start = hole.end();
            run
        });
        runs.filter(|run| run.start < run.end)
    }
}
