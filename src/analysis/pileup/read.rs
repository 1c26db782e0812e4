//! An aligned read, with only what a pileup needs.

use std::ops::Range;

use super::Position;
use super::bases::clamped;
use crate::align::{Op, OpKind, cigar};

/// The most bases of a short read. Merged MiSeq pairs have 600.
pub const LONGEST_READ: usize = 1000;
/// The longest deletion inside a read. A longer one, like an intron, divides its record into two reads.
pub const LONGEST_DELETION: usize = 100;

/// A record, or one exon of a spliced record.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PiledRead {
    /// The positions that it is aligned to.
    pub span: Range<Position>,
    /// A hash of its name, read group and file, which it shares with its mate. The high half is of the name alone.
    pub fragment: u64,
    /// FLAG.
    pub flags: u16,
    /// POS and PNEXT of its record, from 0.
    pub starts: [i32; 2],
    /// The index of its sample.
    pub sample: usize,
    /// MAPQ.
    pub mapq: u8,

    /// Matches and gaps, of which the first and the last are matches.
    pub ops: Vec<Op>,
    /// The number of soft-clipped bases before and after them.
    pub clips: [usize; 2],
    /// The code of each base, clipped ones included.
    pub codes: Vec<u8>,
    /// The Phred quality of each base.
    pub qualities: Vec<u8>,
}

impl PiledRead {
    /// Each operation, with the offsets in the read and the positions that it covers.
    pub fn walk(&self) -> impl Iterator<Item = (OpKind, Range<usize>, Range<Position>)> {
        let offset = |i: usize| self.clips[0] + i;
        let position = |i: usize| self.span.start + i as Position;
        cigar::walk(&self.ops).map(move |(kind, query, target)| {
            (kind, offset(query.start)..offset(query.end), position(target.start)..position(target.end))
        })
    }

    /// The offsets and positions of each run of aligned bases, as far as it lies in `bounds`.
    pub fn blocks(&self, bounds: Range<Position>) -> impl Iterator<Item = (Range<usize>, Range<Position>)> {
        self.walk().filter(|(kind, ..)| *kind == OpKind::Match).filter_map(move |(_, offsets, positions)| {
            let inside = clamped(&bounds, &positions);
            let offset = |position: Position| offsets.start + (position - positions.start) as usize;
            (!inside.is_empty()).then(|| (offset(inside.start)..offset(inside.end), inside))
        })
    }

    /// Soft-clips what is aligned at or after a position. `false` if nothing would be left.
    pub fn clip_from(&mut self, position: Position) -> bool {
        if self.span.end <= position {
            return true;
        }
        let Some((offsets, positions)) = self.blocks(self.span.start..position).last() else { return false };
        self.ops.truncate(self.walk().take_while(|(_, _, covered)| covered.end <= positions.start).count());
        self.ops.push(Op::new(OpKind::Match, offsets.len()));
        (self.span.end, self.clips[1]) = (positions.end, self.codes.len() - offsets.end);
        true
    }

    /// Its end, unless deletions stretch it beyond the length of any read.
    pub fn bounded_end(&self) -> Position {
        self.span.end.min(self.span.start + LONGEST_READ as Position)
    }

    /// The positions that it would cover if its clipped bases were aligned without gaps.
    pub fn unclipped_span(&self) -> Range<Position> {
        self.span.start - self.clips[0] as Position..self.span.end + self.clips[1] as Position
    }

    /// The offset of the first base at or after a position, with the clipped bases laid out without gaps.
    pub fn offset_at(&self, position: Position) -> usize {
        let unclipped = self.unclipped_span();
        if position <= self.span.start {
            return (position - unclipped.start).max(0) as usize;
        }
        let next_aligned = self.blocks(position..Position::MAX).next().map(|(offsets, _)| offsets.start);
        next_aligned.unwrap_or_else(|| self.codes.len() - (unclipped.end - position).max(0) as usize)
    }
}
