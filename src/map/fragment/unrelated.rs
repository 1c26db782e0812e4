//! Unrelated stretches: bases inside an alignment that have nothing to do with the reference that they face.
//!
//! Long flanks can pay for aligning an inverted or foreign middle, which then shows as dozens of mismatches and gaps.
//! The test for that is the Z-drop of Li 2018 (Bioinformatics 34, 3094), with a least length.

use std::cmp::Ordering;

use super::edits::{Edit, for_each_difference};
use crate::align::{Clips, Op, TwoPiece};
use crate::dna::Packed;
use crate::map::tuning::{UNRELATED_BASES, UNRELATED_DROP};

/// What makes a stretch unrelated.
#[derive(Clone, Copy)]
pub struct Unrelated {
    scores: TwoPiece,
    /// Its least length, in both the read and the reference.
    bases: usize,
    /// The least that it loses, beyond the cost of the one gap that makes up for any difference in those lengths.
    drop: i32,
}

/// A point on an alignment.
#[derive(Clone, Copy)]
struct Point {
    offset: usize,
    /// From the alignment's first position.
    position: usize,
    score: i32,
}

impl Unrelated {
    /// Splitting an alignment makes two more clipped ends, so the drop must pay for those too.
    #[inline(always)]
    pub fn new(scores: TwoPiece, [left, right]: Clips) -> Self {
        Self { scores, bases: UNRELATED_BASES, drop: UNRELATED_DROP * scores.scoring.matched + left + right }
    }

    /// The same for stretches that also have this many bases.
    pub fn of_at_least(self, bases: usize) -> Self {
        Self { bases: self.bases.max(bases), ..self }
    }

    /// Whether an alignment of so many bases has lost enough to hold such a stretch.
    #[inline(always)]
    pub fn may_lie_in(&self, bases: usize, score: i32) -> bool {
        (bases as i32 - self.bases as i32) * self.scores.scoring.matched - score >= self.drop
    }

    /// An offset of the read well inside the first such stretch, for operations that start at `first` in the read,
    /// and with the window. Unknown letters cost nothing, since they may stand for the right base.
    #[inline(always)]
    pub fn find(&self, read: &Packed, first: usize, ops: &[Op], window: &Packed) -> Option<usize> {
        let scoring = &self.scores.scoring;
        let mut here = Point { offset: first, position: 0, score: 0 };
        let mut peak = here;
        let mut found = None;
        for_each_difference(
            read,
            first,
            ops,
            window,
            #[inline(always)]
            |edit| {
                let (bases, positions, cost) = match edit {
                    Edit::Mismatch { read: offset, target } => {
                        let is_known = !is_unknown(read, offset) && !is_unknown(window, target);
                        (offset..offset + 1, 1, if is_known { scoring.mismatch } else { 0 })
                    }
                    Edit::Deletion { read, target } => {
                        (read..read, target.len(), self.scores.gap_costs(target.len())[0])
                    }
                    Edit::Insertion { read } => (read.clone(), 0, self.scores.gap_costs(read.len())[1]),
                };
                let matches = bases.start - here.offset;
                here.offset += matches;
                here.position += matches;
                here.score += matches as i32 * scoring.matched;
                if here.score >= peak.score {
                    peak = here;
                }
                here.offset = bases.end;
                here.position += positions;
                here.score -= cost;
                if peak.score - here.score >= self.drop && found.is_none() && self.lies_between(peak, here) {
                    found = Some(peak.offset.midpoint(here.offset));
                }
            },
        );
        found
    }

    fn lies_between(&self, start: Point, end: Point) -> bool {
        let bases = end.offset - start.offset;
        let positions = end.position - start.position;
        let [deletion, insertion] = self.scores.gap_costs(bases.abs_diff(positions));
        let one_gap = match bases.cmp(&positions) {
            Ordering::Less => deletion,
            Ordering::Equal => 0,
            Ordering::Greater => insertion,
        };
        bases.min(positions) >= self.bases && start.score - end.score - one_gap >= self.drop
    }
}

#[inline(always)]
fn is_unknown(sequence: &Packed, offset: usize) -> bool {
    sequence.words()[offset / 64].unknown() >> (offset % 64) & 1 != 0
}
