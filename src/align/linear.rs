//! Optimal alignment of two whole sequences in linear memory (Myers and Miller 1988), in 32-bit lanes.
//!
//! A pass over the rows finds where a local or semi-global alignment ends, and one backwards where it starts. What
//! lies between is aligned globally, by splitting it at the middle row again and again.

use super::cigar::{self, Op, OpKind};
use super::matrix::Matrix;
use super::scoring::Gap;
use super::trace::Path;
use crate::simd::Backend;

const IMPOSSIBLE: i32 = i32::MIN / 2;

/// Which parts of two sequences are aligned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Mode {
    /// Both from end to end
    Global,
    /// The best-scoring parts
    Local,
    /// From end to end, with free gaps at the ends of both
    SemiGlobal,
}

/// The scores.
pub struct PairAligner<'a> {
    /// For two letters.
    pub matrix: &'a Matrix,
    /// One or more costs for a gap in either sequence, of which the least is paid.
    pub gaps: &'a [Gap],
}

/// The last row of a pass: for each length of the target, the best score, and the best that ends in an insertion at each cost.
struct Row {
    best: Vec<i32>,
    inserting: Vec<Vec<i32>>,
}

/// The cost, by its index, at which an insertion is open already at one end of a part of the alignment.
type Continued = Option<usize>;

fn reversed(codes: &[u8]) -> Vec<u8> {
    codes.iter().rev().copied().collect()
}

impl PairAligner<'_> {
    /// The best alignment. `None` if its score could overflow.
    pub fn align(&self, query: &[u8], target: &[u8], mode: Mode) -> Option<Path> {
        let most = |part: fn(&Gap) -> i32| self.gaps.iter().map(|gap| i64::from(part(gap))).max().unwrap_or(0);
        let largest = i64::from(self.matrix.largest()) + most(|gap| gap.extend);
        if (query.len() + target.len()) as i64 * largest + 4 * most(|gap| gap.open) >= -i64::from(IMPOSSIBLE) / 2 {
            return None;
        }
        let mut path = Path { query: 0..query.len(), target: 0..target.len(), ..Path::default() };
        if mode != Mode::Global {
            let (rows, columns) = self.best_end(query, target, mode, mode);
            let (height, width) =
                self.best_end(&reversed(&query[..rows]), &reversed(&target[..columns]), Mode::Global, mode);
            path.query = rows - height..rows;
            path.target = columns - width..columns;
        }
        let query = &query[path.query.clone()];
        let target = &target[path.target.clone()];
        self.split(query, target, [None; 2], &mut path.ops);
        let scores = cigar::walk(&path.ops).map(|(kind, ours, theirs)| match kind {
            OpKind::Match | OpKind::Equal | OpKind::Different => {
                ours.zip(theirs).map(|(i, j)| self.matrix.row(query[i])[usize::from(target[j])]).sum()
            }
            OpKind::Insertion | OpKind::Deletion => -self.cost(ours.len() + theirs.len(), None),
            OpKind::Skip | OpKind::SoftClip | OpKind::HardClip | OpKind::Pad => 0,
        });
        path.objective = scores.sum();
        Some(path)
    }

    /// What a gap pays at the cost with this index.
    fn cost_at(&self, index: usize, length: usize, continued: Continued) -> i32 {
        let gap = self.gaps[index];
        gap.cost(length) - if continued == Some(index) { gap.open } else { 0 }
    }

    /// The least that a gap pays, which is nothing without a length.
    fn cost(&self, length: usize, continued: Continued) -> i32 {
        let costs = (0..self.gaps.len()).map(|index| self.cost_at(index, length, continued));
        costs.min().filter(|_| length > 0).unwrap_or(0)
    }

    /// The first cell with the best score, of those in which the mode `end` lets an alignment end.
    fn best_end(&self, query: &[u8], target: &[u8], start: Mode, end: Mode) -> (usize, usize) {
        let mut best = (IMPOSSIBLE, 0, 0);
        self.pass(
            query,
            target,
            start,
            None,
            #[inline(always)]
            |row, scores| {
                // A semi-global alignment has a letter of each sequence, even if that scores below 0.
                let least = usize::from(start == Mode::SemiGlobal && !query.is_empty() && !target.is_empty());
                let first = if end == Mode::Local || row == query.len() { least } else { target.len() };
                let highest = scores[first..].iter().copied().fold(IMPOSSIBLE, i32::max);
                if highest > best.0 && row >= least {
                    best =
                        (highest, row, first + scores[first..].iter().position(|&score| score == highest).unwrap_or(0));
                }
            },
        );
        (best.1, best.2)
    }

    /// Calls `visit` with each row's best scores.
    #[inline(always)]
    fn pass(
        &self,
        query: &[u8],
        target: &[u8],
        start: Mode,
        continued: Continued,
        mut visit: impl FnMut(usize, &[i32]),
    ) -> Row {
        let width = target.len();
        let edge = |cost: i32| if start == Mode::Global { -cost } else { 0 };
        let floor = if start == Mode::Local { 0 } else { IMPOSSIBLE };
        let mut row = Row {
            best: (0..=width).map(|length| edge(self.cost(length, None))).collect(),
            inserting: vec![vec![IMPOSSIBLE; width + 1]; self.gaps.len()],
        };
        let mut profiles = vec![Vec::<i32>::new(); self.matrix.row(0).len()];
        let mut undeleted = vec![0; width];
        Backend::current().tuned(
            #[inline(always)]
            || {
                visit(0, &row.best);
                for (i, &code) in (1..).zip(query) {
                    let profile = &mut profiles[usize::from(code)];
                    if profile.is_empty() {
                        profile.extend(target.iter().map(|&other| self.matrix.row(code)[usize::from(other)]));
                    }
                    let above = &row.best[..width + 1];
                    // No cell of these two loops depends on another, so they become vector code.
                    for ((undeleted, above), score) in undeleted.iter_mut().zip(above).zip(&*profile) {
                        *undeleted = (above + score).max(floor);
                    }
                    for (index, (gap, inserting)) in self.gaps.iter().zip(&mut row.inserting).enumerate() {
                        inserting[0] = edge(self.cost_at(index, i, continued));
                        for ((undeleted, inserting), above) in
                            undeleted.iter_mut().zip(&mut inserting[1..]).zip(&above[1..])
                        {
                            *inserting = (*inserting).max(above - gap.open) - gap.extend;
                            *undeleted = (*undeleted).max(*inserting);
                        }
                    }
                    row.best[0] = edge(self.cost(i, continued));
                    row.best[1..].copy_from_slice(&undeleted);
                    for &Gap { open, extend } in self.gaps {
                        let mut deleting = row.best[0] - open - extend;
                        for (best, &undeleted) in row.best[1..].iter_mut().zip(&undeleted) {
                            *best = (*best).max(deleting);
                            deleting = deleting.max(undeleted - open) - extend;
                        }
                    }
                    visit(i, &row.best);
                }
            },
        );
        row
    }

    /// Appends a best global alignment, at whose start and end an insertion may be open.
    fn split(&self, query: &[u8], target: &[u8], continued: [Continued; 2], ops: &mut Vec<Op>) {
        let width = target.len();
        if query.is_empty() || width == 0 {
            cigar::push(ops, OpKind::Insertion, query.len());
            return cigar::push(ops, OpKind::Deletion, width);
        }
        if let [code] = *query {
            let deleted = |length: usize| self.cost(length, None);
            let paired = (0..width)
                .map(|j| (self.matrix.row(code)[usize::from(target[j])] - deleted(j) - deleted(width - 1 - j), j))
                .max();
            let [at_start, at_end] = continued.map(|continued| self.cost(1, continued));
            let inserted = -at_start.min(at_end) - deleted(width);
            let (kind, before, after) = match paired.filter(|&(score, _)| score >= inserted) {
                Some((_, j)) => (OpKind::Match, j, width - 1 - j),
                None if at_start <= at_end => (OpKind::Insertion, 0, width),
                None => (OpKind::Insertion, width, 0),
            };
            return [(OpKind::Deletion, before), (kind, 1), (OpKind::Deletion, after)]
                .into_iter()
                .for_each(|(kind, length)| cigar::push(ops, kind, length));
        }
        let (upper, lower) = query.split_at(query.len() / 2);
        let down = || self.pass(upper, target, Mode::Global, continued[0], |_, _| {});
        let up = || self.pass(&reversed(lower), &reversed(target), Mode::Global, continued[1], |_, _| {});
        let (down, up) = if query.len() * width > 1 << 22 { rayon::join(down, up) } else { (down(), up()) };
        let at_column = |j: usize| {
            let inserted = |(index, gap): (usize, &Gap)| {
                (down.inserting[index][j] + up.inserting[index][width - j] + gap.open, false, j, Some(index))
            };
            let plain = (down.best[j] + up.best[width - j], true, j, None);
            self.gaps.iter().enumerate().map(inserted).fold(plain, Ord::max)
        };
        let (_, _, j, crossing) = (0..=width).map(at_column).max().unwrap_or_default();
        drop((down, up));
        // An insertion that crosses the middle takes a letter from each half.
        let taken = usize::from(crossing.is_some());
        self.split(&upper[..upper.len() - taken], &target[..j], [continued[0], crossing], ops);
        cigar::push(ops, OpKind::Insertion, 2 * taken);
        self.split(&lower[taken..], &target[j..], [crossing, continued[1]], ops);
    }
}
