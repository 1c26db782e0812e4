//! What keeps `SA` and `XA` small for a long read. In full, a read of n parts would repeat its CIGARs n times.

use crate::align::{Op, OpKind};
use crate::map::mappings::Placement;

/// `SA` lists at most this many parts. Real reads have fewer, and callers of variants pass over those with dozens.
const MOST_LISTED_PARTS: usize = 50;

/// The parts of one read in the order of their starts in it: each one's start, and its index among the placements.
#[derive(Default)]
pub struct Parts(Vec<(u32, usize)>);

impl Parts {
    /// Takes those of a read of this length.
    #[inline(always)]
    pub fn set(&mut self, placements: &[Placement], length: usize) {
        self.0.clear();
        if placements.len() > 1 {
            let parts = placements.iter().zip(0..).filter(|(placement, _)| placement.is_part());
            self.0.extend(parts.map(|(part, index)| (part.read_part(length as u32).start, index)));
            self.0.sort_unstable();
        }
    }

    /// The indices of the parts that one part lists: the primary, and then those nearest to it in the read.
    pub fn listed_by(&self, start: u32, index: usize) -> Vec<usize> {
        let own = self.0.partition_point(|&part| part < (start, index));
        let near = &self.0[own.saturating_sub(MOST_LISTED_PARTS)..self.0.len().min(own + 1 + MOST_LISTED_PARTS)];
        let mut others: Vec<_> = near.iter().copied().filter(|&(_, other)| other != index && other > 0).collect();
        others.sort_unstable_by_key(|&(other_start, other)| (other_start.abs_diff(start), other));
        let primary = (index > 0).then_some(0);
        let mut listed: Vec<_> =
            primary.into_iter().chain(others.into_iter().map(|(_, other)| other)).take(MOST_LISTED_PARTS).collect();
        listed.sort_unstable();
        listed
    }
}

/// A CIGAR with a placement's clips and its lengths in the read and the reference, and so with at most one gap.
pub fn outline(placement: &Placement, length: usize) -> impl Iterator<Item = Op> {
    let ours = placement.read_part(length as u32).len();
    let theirs = placement.span.len();
    let gap = if ours > theirs { OpKind::Insertion } else { OpKind::Deletion };
    let [left, right] = placement.clips.map(|clip| Op::new(OpKind::SoftClip, clip as usize));
    let ops = [left, Op::new(OpKind::Match, ours.min(theirs)), Op::new(gap, ours.abs_diff(theirs)), right];
    ops.into_iter().filter(|op| op.length() > 0)
}
