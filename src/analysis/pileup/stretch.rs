//! The reads of all files that start in a range of positions, merged and thinned by a worker.
//!
//! A worker also sees the reads near its range, so where the ranges end changes nothing.

use std::collections::VecDeque;
use std::num::NonZeroU32;
use std::ops::Range;
use std::sync::Arc;

use super::input::{Counts, Parsed};
use super::shared::SharedRead;
use super::thinning::{self, BIN};
use super::{Position, namesakes};
use crate::error::Result;
use crate::formats::reading::Scanned;

/// A range has reads of at least so many bases, which makes the steering thread's share of its work negligible.
const LEAST_BASES: usize = 2_400_000;

/// The reads that are kept of a range, by their starts.
pub struct Stretch {
    pub reads: Vec<SharedRead>,
    /// For each, its start and the greatest end so far. They spare the steering thread a look at the reads.
    pub starts: Vec<Position>,
    pub reaches: Vec<Position>,
    /// The bases of all its reads.
    pub bases: usize,
    /// How many thinning has dropped.
    pub dropped: u64,
}

impl Stretch {
    /// The indexes from the first read that ends after the start of some positions to the last that starts before their end.
    pub fn near(&self, positions: &Range<Position>) -> Range<usize> {
        let first = self.reaches.partition_point(|&end| end <= positions.start);
        first..first.max(self.starts.partition_point(|&start| start < positions.end))
    }
}

/// A range, and the chunks that have its reads and those near it: by file, and in each file's order.
pub struct Unmerged {
    range: Range<Position>,
    context: Position,
    chunks: Vec<Arc<Parsed>>,
}

impl Unmerged {
    /// Leaves each of so many samples about `max_depth` reads at a position.
    pub fn merge(self, samples: usize, max_depth: NonZeroU32) -> Stretch {
        let Range { start, end } = self.range;
        let mut reads = Vec::new();
        for chunk in self.chunks {
            let first_from = |position: Position| chunk.reads.partition_point(|read| read.span.start < position);
            reads.extend_from_slice(
                &chunk.reads[first_from(start - self.context)..first_from(end.saturating_add(self.context))],
            );
        }
        reads.sort_by_key(|read| read.span.start);
        namesakes::tell_apart(&mut reads);
        let verdicts = thinning::kept(&reads, samples, max_depth);
        let mut stretch = Stretch { reads: Vec::new(), starts: Vec::new(), reaches: Vec::new(), bases: 0, dropped: 0 };
        let mut reach = 0;
        for (read, is_kept) in
            reads.into_iter().zip(verdicts).filter(|(read, _)| (start..end).contains(&read.span.start))
        {
            if is_kept {
                reach = read.span.end.max(reach);
                stretch.starts.push(read.span.start);
                stretch.reaches.push(reach);
                stretch.bases += read.codes.len();
                stretch.reads.push(read);
            } else {
                stretch.dropped += 1;
            }
        }
        if stretch.dropped > 0 {
            stretch.reads = SharedRead::detached(&stretch.reads);
        }
        stretch
    }
}

/// One file that is being read.
struct Source<'env> {
    parsed: Scanned<'env, Parsed>,
    /// The chunks that a later range may need.
    held: VecDeque<Arc<Parsed>>,
    /// All reads that start before this position have come.
    horizon: Position,
}

/// Cuts the files into ranges.
pub struct Merger<'env> {
    sources: Vec<Source<'env>>,
    /// Where the next range starts.
    start: Position,
    /// Only reads that start this near to one another can bear on each other.
    context: Position,
    /// What became of the records so far.
    pub counts: Counts,
}

impl<'env> Merger<'env> {
    pub fn new(files: Vec<Scanned<'env, Parsed>>) -> Self {
        let sources = files.into_iter().map(|parsed| Source { parsed, held: VecDeque::new(), horizon: 0 });
        Self { sources: sources.collect(), start: 0, context: 0, counts: Counts::default() }
    }

    /// Reads on, in whichever file is behind, until a range is worth a task. Gives its end.
    fn read_on(&mut self) -> Result<Position> {
        let mut new_bases = 0;
        while let Some(source) = self.sources.iter_mut().min_by_key(|source| source.horizon)
            && source.horizon < Position::MAX
        {
            let end = source.horizon - self.context;
            if new_bases >= LEAST_BASES && end - self.start > 2 * self.context {
                return Ok(end);
            }
            let Some(parsed) = source.parsed.next().transpose()? else {
                source.horizon = Position::MAX;
                continue;
            };
            self.counts.records += parsed.counts.records;
            self.counts.used += parsed.counts.used;
            self.context = self.context.max(parsed.longest + BIN);
            source.horizon = source.horizon.max(parsed.last_start);
            new_bases += parsed.bases;
            if !parsed.reads.is_empty() {
                source.held.push_back(Arc::new(parsed));
            }
        }
        Ok(Position::MAX)
    }
}

impl Iterator for Merger<'_> {
    type Item = Result<Unmerged>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.start == Position::MAX {
            return None;
        }
        Some(self.read_on().map(|end| {
            let chunks = self.sources.iter().flat_map(|source| &source.held).cloned().collect();
            for source in &mut self.sources {
                source.held.retain(|chunk| chunk.reach + BIN > end);
            }
            Unmerged { range: std::mem::replace(&mut self.start, end)..end, context: self.context, chunks }
        }))
    }
}
