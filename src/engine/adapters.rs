//! Soft-clipping what mates read beyond their fragment.
//!
//! A fragment runs from the 5' end of one mate to that of the other. What a read has past its mate's 5' end is adapter,
//! whatever its sequence. The mapper clips most of it, but keeps the bases that match by chance or cost less than a clip.

use super::clipping::clip_to;
use crate::align::Scoring;
use crate::map::mappings::Mappings;
use crate::reads::batch::{Batch, Role};

/// Clips the primary alignments of a batch, and gives the number of reads that were changed.
#[inline]
pub fn clip(batch: &Batch, mappings: &mut Mappings, scoring: &Scoring) -> u64 {
    let mut clipped = 0;
    for first in (0..batch.count()).filter(|&index| batch.read(index).role == Role::First) {
        let ([one, ..], [other, ..]) = (mappings.of(first), mappings.of(first + 1)) else { continue };
        let (forward, reverse) = if one.strand.is_reverse() { (other, one) } else { (one, other) };
        let do_overlap = forward.span.start < reverse.span.end && reverse.span.start < forward.span.end;
        if one.contig != other.contig || one.strand == other.strand || !do_overlap {
            continue;
        }
        let fragment = forward.span.start.saturating_sub(forward.clips[0])..reverse.span.end + reverse.clips[1];
        for read in [first, first + 1] {
            let span = &mappings.of(read)[0].span;
            if span.start < fragment.start || span.end > fragment.end {
                clipped += u64::from(clip_to(&fragment, (read, 0), batch.read(read).bases, mappings, scoring));
            }
        }
    }
    clipped
}
