//! The last steps for the alignment of a long read: tidy gaps, and a score.

use crate::align::{Op, OpKind, Path, TwoPiece, cigar};
use crate::dna::Packed;
use crate::map::fragment::edits::{Edit, for_each_difference};
use crate::map::tuning::long::{FULL_PRICE_GAP, GAP_BASES_FOR_A_MATCH};

/// What an alignment is worth.
#[derive(Default)]
pub struct Tally {
    /// Its score, in which a structural variant costs little more than a gap of [`FULL_PRICE_GAP`] bases.
    pub score: i32,
    /// The most that the score falls anywhere along it, if its long gaps were free.
    pub drop: i32,
    pub mismatches: u32,
    pub gaps: u32,
}

/// Tallies operations that start at `first` in the read, and with the window.
#[inline(always)]
pub fn tally(scores: &TwoPiece, read: &Packed, first: usize, window: &Packed, ops: &[Op]) -> Tally {
    let mut tally = Tally::default();
    let mut described = first;
    let mut fall = 0;
    let matched = scores.scoring.matched;
    let gap_cost = |side: usize, length: usize| {
        let beyond = length.saturating_sub(FULL_PRICE_GAP);
        scores.gap_costs(length - beyond)[side] + matched * (beyond / GAP_BASES_FOR_A_MATCH) as i32
    };
    for_each_difference(
        read,
        first,
        ops,
        window,
        #[inline(always)]
        |edit| {
            let (bases, cost, length) = match edit {
                Edit::Mismatch { read: at, target } => {
                    (at..at + 1, -scores.scoring.pair(read.code(at), window.code(target)), 0)
                }
                Edit::Deletion { read, target } => (read..read, gap_cost(0, target.len()), target.len()),
                Edit::Insertion { read } => (read.clone(), gap_cost(1, read.len()), read.len()),
            };
            let gain = matched * (bases.start - described) as i32;
            fall = (fall - gain).max(0) + if length > FULL_PRICE_GAP { 0 } else { cost };
            (tally.score, tally.drop, described) = (tally.score + gain - cost, tally.drop.max(fall), bases.end);
            *(if length == 0 { &mut tally.mismatches } else { &mut tally.gaps }) += 1;
        },
    );
    let end = first + ops.iter().map(|op| op.advance().0).sum::<usize>();
    Tally { score: tally.score + matched * (end - described) as i32, ..tally }
}

/// Moves each gap as far left as it goes without a change of score. The window starts with the path.
#[inline(always)]
pub fn move_gaps_left(read: &Packed, window: &Packed, path: &mut Path) {
    let mut moved: Vec<Op> = Vec::with_capacity(path.ops.len());
    for ((kind, ours, theirs), op) in cigar::walk_exons(&path.ops).zip(&path.ops) {
        let (sequence, mut gap) = match kind {
            OpKind::Insertion => (read, path.query.start + ours.start..path.query.start + ours.end),
            OpKind::Deletion => (window, theirs),
            OpKind::Match
            | OpKind::Equal
            | OpKind::Different
            | OpKind::Skip
            | OpKind::SoftClip
            | OpKind::HardClip
            | OpKind::Pad => {
                cigar::push(&mut moved, kind, op.length());
                continue;
            }
        };
        let mut passed = 0;
        while let Some(&before) = moved.last().filter(|op| op.kind() == OpKind::Match) {
            // It may reach a gap of its own kind, and then becomes one with it.
            let meets_its_like = moved.len() > 1 && moved[moved.len() - 2].kind() == kind;
            let room = before.length() - usize::from(!meets_its_like);
            let steps =
                (1..=room).take_while(|step| sequence.code(gap.start - step) == sequence.code(gap.end - step)).count();
            moved.pop();
            cigar::push(&mut moved, OpKind::Match, before.length() - steps);
            gap = gap.start - steps..gap.end - steps;
            passed += steps;
            if steps < before.length() {
                break;
            }
            gap.start -= moved.pop().map_or(0, Op::length);
        }
        cigar::push(&mut moved, kind, gap.len());
        cigar::push(&mut moved, OpKind::Match, passed);
    }
    path.ops = moved;
}

/// An end that reaches the end of the read by a gap is clipped instead.
pub fn without_end_gaps(mut path: Path) -> Path {
    while let Some(op) = path.ops.pop_if(|op| op.kind() != OpKind::Match) {
        (path.query.end, path.target.end) = (path.query.end - op.advance().0, path.target.end - op.advance().1);
    }
    let leading = path.ops.iter().take_while(|op| op.kind() != OpKind::Match).count();
    for op in path.ops.drain(..leading) {
        (path.query.start, path.target.start) = (path.query.start + op.advance().0, path.target.start + op.advance().1);
    }
    path
}
