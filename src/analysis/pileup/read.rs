//! An aligned read, with only what a pileup needs.

use std::ops::Range;

use bytes::{Buf, Bytes};
use smallvec::SmallVec;

use super::Position;
use super::bases::clamped;
use crate::align::{Op, OpKind, cigar};

/// The most bases of a short read. Merged MiSeq pairs have 600. A longer one loses its clips, and is thinned by its start.
pub const LONGEST_READ: usize = 1000;
/// The longest deletion inside a read. A longer one, like an intron, divides its record into two reads.
pub const LONGEST_DELETION: usize = 100;

/// A walk along a read can start at every so many of its operations.
const MARK_SPACING: usize = 8;

/// A record, or one exon of a spliced record. An unmapped mate has no operations, and covers its mate's first position.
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
    pub ops: SmallVec<[Op; 4]>,
    /// The offset and the position at which some of those start, if they are many.
    pub marks: Vec<(usize, Position)>,
    /// The number of soft-clipped bases before and after them.
    pub clips: [usize; 2],
    /// The code of each base, clipped ones included.
    pub codes: Bytes,
    /// The Phred quality of each base.
    pub qualities: Bytes,
}

impl PiledRead {
    /// Whether it is aligned, and not an unmapped mate.
    pub fn is_placed(&self) -> bool {
        !self.ops.is_empty()
    }

    /// Sets the marks, after its last change.
    pub fn mark(&mut self) {
        if self.ops.len() > MARK_SPACING {
            let marked = self.walk(self.span.clone()).step_by(MARK_SPACING).skip(1);
            self.marks = marked.map(|(_, offsets, positions)| (offsets.start, positions.start)).collect();
        }
    }

    /// Each operation that lies in or beside some positions, and perhaps a few before, with the offsets in the read and
    /// the positions that it covers.
    pub fn walk(&self, near: Range<Position>) -> impl Iterator<Item = (OpKind, Range<usize>, Range<Position>)> {
        let passed = self.marks.partition_point(|&(_, position)| position < near.start);
        let (offset, position) = self.marks[..passed].last().copied().unwrap_or((self.clips[0], self.span.start));
        let all = cigar::walk(&self.ops[passed * MARK_SPACING..]).map(move |(kind, query, target)| {
            let positions = position + target.start as Position..position + target.end as Position;
            (kind, offset + query.start..offset + query.end, positions)
        });
        all.take_while(move |(_, _, positions)| positions.start <= near.end)
    }

    /// The offsets and positions of each run of aligned bases, as far as it lies in `bounds`.
    pub fn blocks(&self, bounds: Range<Position>) -> impl Iterator<Item = (Range<usize>, Range<Position>)> {
        self.walk(bounds.clone()).filter(|(kind, ..)| *kind == OpKind::Match).filter_map(
            move |(_, offsets, positions)| {
                let inside = clamped(&bounds, &positions);
                let offset = |position: Position| offsets.start + (position - positions.start) as usize;
                (!inside.is_empty()).then(|| (offset(inside.start)..offset(inside.end), inside))
            },
        )
    }

    /// Soft-clips what is aligned at or after a position. `false` if nothing would be left.
    pub fn clip_from(&mut self, position: Position) -> bool {
        if self.span.end <= position {
            return true;
        }
        let Some((offsets, positions)) = self.blocks(self.span.start..position).last() else { return false };
        let before = self.walk(self.span.clone()).take_while(|(_, _, covered)| covered.end <= positions.start).count();
        self.ops.truncate(before);
        self.ops.push(Op::new(OpKind::Match, offsets.len()));
        (self.span.end, self.clips[1]) = (positions.end, self.codes.len() - offsets.end);
        true
    }

    /// Takes away the soft-clipped bases on the left (0) or on the right (1).
    pub fn drop_clip(&mut self, side: usize) {
        let bases = std::mem::take(&mut self.clips[side]);
        for values in [&mut self.codes, &mut self.qualities] {
            if side == 0 { values.advance(bases) } else { values.truncate(values.len() - bases) }
        }
    }

    /// The offset of the base that is aligned to a position, if one is.
    pub fn aligned_at(&self, position: Position) -> Option<usize> {
        self.blocks(position..position + 1).next().map(|(offsets, _)| offsets.start)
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
