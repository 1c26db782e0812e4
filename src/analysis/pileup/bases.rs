//! A stretch of one contig, unpacked for comparing with reads.

use std::ops::Range;

use super::Position;
use crate::dna::{self, Interval, UNKNOWN};
use crate::index::Reference;

/// The positions of a contig.
pub fn contig_span(reference: &Reference<'_>, contig: usize) -> Range<Position> {
    span_of(reference, reference.whole(contig))
}

/// The positions of an interval.
pub fn span_of(reference: &Reference<'_>, interval: Interval) -> Range<Position> {
    let span = reference.positions_of(interval);
    span.start as Position..span.end as Position
}

/// The part of `range` that lies in `bounds`. If there is none, it is empty and still inside them.
pub fn clamped(range: &Range<Position>, bounds: &Range<Position>) -> Range<Position> {
    let start = range.start.clamp(bounds.start, bounds.end);
    start..range.end.clamp(start, bounds.end)
}

/// Whether two ranges share a position.
pub fn overlap(one: &Range<Position>, other: &Range<Position>) -> bool {
    one.start < other.end && other.start < one.end
}

/// The codes of a range of positions.
pub struct Bases {
    /// The positions of the whole contig.
    pub contig: Range<Position>,
    start: Position,
    codes: Vec<u8>,
}

impl Bases {
    /// Unpacks `range`. Whatever lies outside the contig is unknown.
    pub fn new(reference: &Reference<'_>, contig: usize, range: Range<Position>) -> Self {
        let contig = contig_span(reference, contig);
        let inside = clamped(&contig, &range);
        let mut codes = vec![b'N'; (inside.start - range.start) as usize];
        if !inside.is_empty() {
            reference.extend_upper_case(inside.start as u64..inside.end as u64, &mut codes);
        }
        codes.resize((range.end - range.start) as usize, b'N');
        codes.iter_mut().for_each(|letter| *letter = dna::code(*letter));
        Self { contig, start: range.start, codes }
    }

    /// The code at a position, which is unknown if it was not unpacked.
    pub fn code(&self, position: Position) -> u8 {
        self.codes.get((position - self.start) as usize).copied().unwrap_or(UNKNOWN)
    }

    /// The codes of a range that was unpacked.
    pub fn codes(&self, range: Range<Position>) -> &[u8] {
        &self.codes[(range.start - self.start) as usize..(range.end - self.start) as usize]
    }
}
