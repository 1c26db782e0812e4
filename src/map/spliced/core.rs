//! The part of a candidate that is kept while its ends are followed anew.

use crate::align::{Op, OpKind, cigar};
use crate::map::context::Context;
use crate::map::fragment::{Candidate, Query};
use crate::map::splicing::Direction;

use super::ray::{Point, Ray};

/// Its two ends. Offsets count along the read on the candidate's strand.
pub struct Core {
    pub left: Point,
    pub right: Point,
    /// The operations between them.
    pub ops: Vec<Op>,
}

impl Core {
    /// The middle of a candidate's longest run of matches, which is the least likely to lie beyond a junction.
    #[inline(always)]
    pub fn in_longest_run(context: &Context<'_>, query: &Query, candidate: &Candidate) -> Self {
        let start = Point { offset: candidate.part.start as usize, boundary: candidate.target.start as i64 };
        let mut middle = start.ahead(Direction::Right, candidate.part.len() / 2, 0);
        if !candidate.ops.is_empty() || candidate.inner_loss(context.options) > 0 {
            let read = query.sequence.on(candidate.strand);
            let mut longest = 0;
            let whole = [Op::new(OpKind::Match, candidate.part.len())];
            let ops = if candidate.ops.is_empty() { &whole } else { query.ops_of(candidate) };
            for (_, ours, theirs) in cigar::walk(ops).filter(|(kind, ..)| kind.is_aligned()) {
                let first = Point { offset: start.offset + ours.start, boundary: start.boundary + theirs.start as i64 };
                let run = Ray::new(&context.reference, read, first, Direction::Right).longest_run(ours.len());
                if run.len() >= longest {
                    longest = run.len();
                    middle = first.ahead(Direction::Right, run.start.midpoint(run.end), 0);
                }
            }
        }
        Self { left: middle, right: middle, ops: Vec::new() }
    }

    /// From the middle of the block before a candidate's first gap to that of the block after its last, if it has gaps.
    pub fn around_gaps(query: &Query, candidate: &Candidate) -> Option<Self> {
        let ops = query.ops_of(candidate);
        let is_gap = |op: &Op| matches!(op.kind(), OpKind::Insertion | OpKind::Deletion);
        let is_block = |op: &Op| op.kind().is_aligned();
        let first = ops[..ops.iter().position(is_gap)?].iter().rposition(is_block)?;
        let last_gap = ops.iter().rposition(is_gap)?;
        let last = last_gap + ops[last_gap..].iter().position(is_block)?;
        let middle_of = |index: usize, bases: usize| {
            let (_, ours, theirs) = cigar::walk(ops).nth(index)?;
            let offset = candidate.part.start as usize + ours.start + bases;
            Some(Point { offset, boundary: (candidate.target.start as usize + theirs.start + bases) as i64 })
        };
        let outside = ops[first].length() / 2;
        let inside = ops[last].length().div_ceil(2);
        let mut kept = vec![Op::new(OpKind::Match, ops[first].length() - outside)];
        kept.extend(&ops[first + 1..last]);
        kept.push(Op::new(OpKind::Match, inside));
        Some(Self { left: middle_of(first, outside)?, right: middle_of(last, inside)?, ops: kept })
    }
}
