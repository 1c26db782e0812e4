//! The result of mapping a batch.

use std::ops::Range;

use crate::align::Op;
use crate::dna::{Conversion, Strand};
use crate::formats::sam::methylation::NO_CALL;

/// The part that an alignment plays for its read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The read's own record.
    Primary,
    /// Another part of a split read.
    Supplementary,
    /// A rival of the last part, as a record.
    Secondary,
    /// A rival of the last part, for its `XA` tag.
    Alternative,
}

/// Which of the places of a read of RNA an alignment belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hit {
    /// From 0 for the primary. In a proper pair, the mate's alignment with the same index lies beside it.
    pub index: u32,
    /// The number of places.
    pub count: u32,
}

/// One alignment of a read.
#[derive(Clone, Debug)]
pub struct Placement {
    /// Its part for the read.
    pub kind: Kind,
    /// The index of its contig.
    pub contig: u32,
    /// The aligned offsets in the contig.
    pub span: Range<u32>,
    /// The strand.
    pub strand: Strand,
    /// The unaligned bases on the left and on the right, on that strand.
    pub clips: [u32; 2],
    /// Mismatched, inserted and deleted bases.
    pub edits: u32,
    /// The score, without clipping penalties.
    pub score: i32,
    /// The score of the best rival, or 0.
    pub rival_score: i32,
    /// Its mapping quality.
    pub mapq: u8,
    /// The conversion of the read as it was sequenced.
    pub conversion: Option<Conversion>,
    /// If the read is of RNA.
    pub hit: Option<Hit>,
    /// The strand of the transcript, if its introns tell that.
    pub transcript_strand: Option<Strand>,
    pub(super) ops: Range<u32>,
    pub(super) md: Range<u32>,
    /// Its methylation calls follow its `MD`.
    pub(super) calls_end: u32,
}

impl Placement {
    /// The boundary between offsets at which the read's 5' end is aligned.
    #[inline(always)]
    pub fn five_prime(&self) -> i64 {
        (if self.strand.is_reverse() { self.span.end } else { self.span.start }).into()
    }

    /// The aligned offsets in a read of this length, as it was sequenced.
    #[inline(always)]
    pub fn read_part(&self, length: u32) -> Range<u32> {
        let [left, right] = self.clips;
        if self.strand.is_reverse() { right..length - left } else { left..length - right }
    }

    /// Whether it is the primary or a supplementary alignment.
    #[inline(always)]
    pub fn is_part(&self) -> bool {
        matches!(self.kind, Kind::Primary | Kind::Supplementary)
    }
}

/// The alignments of each read of a batch.
#[derive(Default)]
pub struct Mappings {
    /// Each read's placements, and whether it is in a proper pair.
    pub(super) reads: Vec<(Range<u32>, bool)>,
    pub(super) placements: Vec<Placement>,
    pub(super) ops: Vec<Op>,
    pub(super) text: Vec<u8>,
    /// What happened to the reads that the options ask to trace.
    pub trace: String,
}

impl Mappings {
    /// Makes all of `reads` unmapped.
    pub fn reset(&mut self, reads: usize) {
        self.reads.clear();
        self.reads.resize(reads, (0..0, false));
        self.placements.clear();
        self.ops.clear();
        self.text.clear();
        self.trace.clear();
    }

    /// A read's alignments: the primary one first, and each part followed by its rivals.
    #[inline(always)]
    pub fn of(&self, read: usize) -> &[Placement] {
        slice(&self.placements, &self.reads[read].0)
    }

    /// Whether a read is in a proper pair.
    #[inline(always)]
    pub fn is_proper(&self, read: usize) -> bool {
        self.reads[read].1
    }

    /// A placement's operations, without its clips.
    #[inline(always)]
    pub fn ops(&self, placement: &Placement) -> &[Op] {
        slice(&self.ops, &placement.ops)
    }

    /// A placement's `MD` tag.
    #[inline(always)]
    pub fn md(&self, placement: &Placement) -> &[u8] {
        slice(&self.text, &placement.md)
    }

    /// For a converted read, a letter for each of its bases on the placement's strand, as in the tag `XM`.
    #[inline(always)]
    pub fn methylation_calls(&self, placement: &Placement) -> &[u8] {
        slice(&self.text, &(placement.md.end..placement.calls_end))
    }

    /// Gives a read's alignment with this index MAPQ 0, so that callers leave it out.
    pub fn distrust(&mut self, (read, index): (usize, usize)) {
        self.placements[self.reads[read].0.start as usize + index].mapq = 0;
    }

    /// Replaces such an alignment with a part of it.
    pub fn shorten(&mut self, (read, index): (usize, usize), mut part: Placement, ops: &[Op], md: &[u8]) {
        let mut calls = self.methylation_calls(&part).to_vec();
        if let Some(right_clip) = calls.len().checked_sub(part.clips[1] as usize).filter(|_| !calls.is_empty()) {
            calls[..part.clips[0] as usize].fill(NO_CALL);
            calls[right_clip..].fill(NO_CALL);
        }
        let appended = |start: usize, length: usize| start as u32..(start + length) as u32;
        part.ops = appended(self.ops.len(), ops.len());
        part.md = appended(self.text.len(), md.len());
        part.calls_end = part.md.end + calls.len() as u32;
        self.placements[self.reads[read].0.start as usize + index] = part;
        self.ops.extend_from_slice(ops);
        self.text.extend(md.iter().chain(&calls));
    }
}

#[inline(always)]
fn slice<'a, T>(items: &'a [T], range: &Range<u32>) -> &'a [T] {
    &items[range.start as usize..range.end as usize]
}
