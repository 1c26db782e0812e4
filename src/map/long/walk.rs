//! An alignment that grows at one end, and the dynamic programming that makes it grow.

use std::ops::{Range, RangeInclusive};

use super::junction::Finder;
use crate::align::antidiagonal::{Goal, Grid, Problem, longest};
use crate::align::{Op, OpKind, Path, TwoPiece, cigar};
use crate::dna::{Packed, WALL};
use crate::map::context::Context;
use crate::map::fragment::exons::{self, Skip};
use crate::map::tuning::long::{
    EXTENSION_DROP, MOST_CELLS, NARROW_BLOCK, NARROW_SLACK, POOR_BLOCKS, RETREAT, WIDE_BLOCK, WIDE_SLACK,
    WORTH_A_WIDE_BAND,
};
use crate::map::work::{Count, Work};

/// Operations that lead away from a point, and where they have arrived.
pub struct Walk {
    pub ops: Vec<Op>,
    pub offset: usize,
    pub position: usize,
    pub is_leftward: bool,
}

impl Walk {
    pub fn new(offset: usize, position: usize, is_leftward: bool) -> Self {
        Self { ops: Vec::new(), offset, position, is_leftward }
    }

    pub fn push(&mut self, kind: OpKind, length: usize) {
        cigar::push(&mut self.ops, kind, length);
        self.shift(Op::new(kind, length), self.is_leftward);
    }

    pub fn follow(&mut self, ops: impl IntoIterator<Item = Op>) {
        ops.into_iter().for_each(|op| self.push(op.kind(), op.length()));
    }

    /// Takes back about this many aligned bases, and the gaps among them.
    pub fn retreat(&mut self, mut bases: usize) {
        while let Some(op) = self.ops.pop() {
            self.shift(op, !self.is_leftward);
            if op.kind() == OpKind::Match {
                if op.length() > bases {
                    return self.push(OpKind::Match, op.length() - bases);
                }
                bases -= op.length();
            }
        }
    }

    fn shift(&mut self, op: Op, is_leftward: bool) {
        let (ours, theirs) = op.advance();
        (self.offset, self.position) = if is_leftward {
            (self.offset - ours, self.position - theirs)
        } else {
            (self.offset + ours, self.position + theirs)
        };
    }
}

/// Buffers that outlive a read.
#[derive(Default)]
pub struct Scratch {
    grid: Grid,
    pub query: Vec<u8>,
    pub target: Vec<u8>,
    /// For a junction, the reference on its far side.
    pub other_target: Vec<u8>,
    pub finder: Finder,
    pub window: Packed,
    /// The last alignment.
    pub path: Path,
}

/// Aligns pieces of one strand of a read.
pub struct Walker<'a> {
    pub context: &'a Context<'a>,
    pub scores: &'a TwoPiece,
    pub read: &'a Packed,
    pub scratch: &'a mut Scratch,
    pub work: &'a mut Work,
}

impl Walker<'_> {
    /// Takes the next bases of both sequences, those of the reference up to a wall. Returns whether it has met none.
    pub fn load(&mut self, walk: &Walk, bases: usize, positions: usize) -> bool {
        let start = if walk.is_leftward { walk.position as i64 - positions as i64 } else { walk.position as i64 };
        self.context.reference.window(start, positions, &mut self.scratch.window);
        self.unpack(walk, bases)
    }

    /// The same without some introns, whose offsets count from the end of the walk in its direction.
    pub fn load_spliced(&mut self, walk: &Walk, bases: usize, exonic: usize, skips: &[Skip]) -> bool {
        let reference = &self.context.reference;
        let window = &mut self.scratch.window;
        if walk.is_leftward {
            let skipped: usize = skips.iter().map(|skip| skip.length as usize).sum();
            let origin = (walk.position as u64).wrapping_sub((exonic + skipped) as u64);
            let turned = skips.iter().rev().map(|skip| Skip { offset: exonic as u32 - skip.offset, ..*skip });
            exons::window(reference, origin, turned, 0..exonic as i64, window);
        } else {
            exons::window(reference, walk.position as u64, skips.iter().copied(), 0..exonic as i64, window);
        }
        self.unpack(walk, bases)
    }

    /// Turns the next bases and the window into codes, in the direction of a walk.
    fn unpack(&mut self, walk: &Walk, bases: usize) -> bool {
        let Scratch { query, target, window, .. } = &mut *self.scratch;
        let offset = if walk.is_leftward { walk.offset - bases } else { walk.offset };
        self.read.unpack_part(offset..offset + bases, query);
        window.unpack(target);
        if walk.is_leftward {
            query.reverse();
            target.reverse();
        }
        let wall = memchr::memchr(WALL, target);
        target.truncate(wall.unwrap_or(target.len()));
        wall.is_none()
    }

    /// Aligns what was loaded, unless that is too large.
    pub fn align(&mut self, band: RangeInclusive<isize>, goal: Goal) -> bool {
        let Scratch { grid, query, target, path, .. } = &mut *self.scratch;
        let problem = Problem { query, target, band, goal, scores: self.scores };
        if problem.cells() > MOST_CELLS || query.len().min(target.len()) > longest(self.scores) {
            return false;
        }
        self.work.count(Count::Alignments, 1);
        self.work.count(Count::Cells, problem.cells() as u64);
        grid.align(self.context.backend, &problem, path)
    }

    /// Extends a walk for as long as that gains, inside some bases and positions. Stopping before the last of those
    /// bases costs `clip`. A narrow band is tried first, and a wide one where that finds little.
    pub fn extend(
        &mut self,
        walk: &mut Walk,
        (bases, positions): (&Range<usize>, &Range<usize>),
        clip: i32,
        aligned: usize,
    ) {
        let ahead = |walk: &Walk| match walk.is_leftward {
            true => (walk.offset - bases.start, walk.position - positions.start),
            false => (bases.end - walk.offset, positions.end - walk.position),
        };
        let at_first = ahead(walk).0;
        let mut poor_blocks = 0;
        while ahead(walk).0 > 0 {
            let Some(rows) = self.extend_once(walk, ahead(walk), NARROW_BLOCK, NARROW_SLACK, clip) else { return };
            let Path { query, objective, .. } = &self.scratch.path;
            let goes_on = 4 * query.len() >= 3 * rows;
            let is_poor = 2 * objective < self.scores.scoring.matched * rows as i32;
            let left = ahead(walk).0;
            let gained = query.len();
            let is_worth_it = left + gained >= WORTH_A_WIDE_BAND && aligned + at_first - left >= WORTH_A_WIDE_BAND;
            if goes_on && !(is_poor && is_worth_it && poor_blocks < POOR_BLOCKS) {
                continue;
            }
            if !is_worth_it {
                return;
            }
            poor_blocks += 1;
            walk.retreat(gained + RETREAT);
            if self.extend_once(walk, ahead(walk), WIDE_BLOCK, WIDE_SLACK, clip).is_none()
                || ahead(walk).0 + RETREAT > left
            {
                return;
            }
        }
    }

    /// Returns how many bases it has tried.
    fn extend_once(
        &mut self,
        walk: &mut Walk,
        ahead: (usize, usize),
        block: usize,
        slack: usize,
        clip: i32,
    ) -> Option<usize> {
        let rows = ahead.0.min(block).min(longest(self.scores));
        self.load(walk, rows, ahead.1.min(rows + slack));
        let widest_gap = self.scores.gap_costs(slack)[0];
        let drop = widest_gap + EXTENSION_DROP * self.scores.scoring.matched;
        let goal = Goal::Extension { drop, clip: if rows == ahead.0 { clip } else { 0 } };
        self.align(-(slack as isize)..=slack as isize, goal).then(|| {
            walk.follow(self.scratch.path.ops.iter().copied());
            rows
        })
    }
}

/// The diagonals from one corner to the other, and some more on either side.
pub fn band(bases: usize, positions: usize, slack: usize) -> RangeInclusive<isize> {
    let shift = positions as isize - bases as isize;
    let slack = slack.min(bases).min(positions) as isize;
    shift.min(0) - slack..=shift.max(0) + slack
}
