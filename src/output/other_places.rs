//! What keeps `SA` and `XA` small for a long read. In full, a read of n parts would repeat its CIGARs n times.

use crate::align::{Op, OpKind};
use crate::map::mappings::Placement;

/// `SA` lists at most this many parts. Real reads have fewer, and callers of variants pass over those with dozens.
const MOST_LISTED_PARTS: usize = 50;

/// The indices of the parts that the part at `index` lists: the primary, and then those nearest to it in the read.
pub fn listed_parts(placements: &[Placement], index: usize, length: usize) -> Vec<usize> {
    let mut parts: Vec<_> =
        (0..placements.len()).filter(|&other| other != index && placements[other].is_part()).collect();
    if parts.len() > MOST_LISTED_PARTS {
        let start = |part: usize| placements[part].read_part(length as u32).start;
        parts.select_nth_unstable_by_key(MOST_LISTED_PARTS, |&other| {
            (other > 0, start(other).abs_diff(start(index)), other)
        });
        parts.truncate(MOST_LISTED_PARTS);
        parts.sort_unstable();
    }
    parts
}

/// A CIGAR with a placement's clips and its lengths in the read and the reference, and so with at most one gap.
pub fn outline(placement: &Placement, length: usize) -> impl Iterator<Item = Op> {
    let (ours, theirs) = (placement.read_part(length as u32).len(), placement.span.len());
    let gap = if ours > theirs { OpKind::Insertion } else { OpKind::Deletion };
    let [left, right] = placement.clips.map(|clip| Op::new(OpKind::SoftClip, clip as usize));
    let ops = [left, Op::new(OpKind::Match, ours.min(theirs)), Op::new(gap, ours.abs_diff(theirs)), right];
    ops.into_iter().filter(|op| op.length() > 0)
}
