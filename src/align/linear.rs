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
    /// For a gap in either sequence.
    pub gap: Gap,
}

/// The last row of a pass: for each length of the target, the best score, and the best that ends in an insertion.
struct Row {
    best: Vec<i32>,
    inserting: Vec<i32>,
}

fn reversed(codes: &[u8]) -> Vec<u8> {
    codes.iter().rev().copied().collect()
}

impl PairAligner<'_> {
    /// The best alignment. `None` if its score could overflow.
    pub fn align(&self, query: &[u8], target: &[u8], mode: Mode) -> Option<Path> {
        let largest = i64::from(self.matrix.largest()) + i64::from(self.gap.extend);
        if (query.len() + target.len()) as i64 * largest + 4 * i64::from(self.gap.open) >= -i64::from(IMPOSSIBLE) / 2 {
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
        self.split(query, target, [self.gap.open; 2], &mut path.ops);
        let scores = cigar::walk(&path.ops).map(|(kind, ours, theirs)| match kind {
            OpKind::Match | OpKind::Equal | OpKind::Different => {
                ours.zip(theirs).map(|(i, j)| self.matrix.row(query[i])[usize::from(target[j])]).sum()
            }
            OpKind::Insertion | OpKind::Deletion => -self.gap.cost(ours.len() + theirs.len()),
            OpKind::Skip | OpKind::SoftClip | OpKind::HardClip | OpKind::Pad => 0,
        });
        path.objective = scores.sum();
        Some(path)
    }

    /// The first cell with the best score, of those in which the mode `end` lets an alignment end.
    fn best_end(&self, query: &[u8], target: &[u8], start: Mode, end: Mode) -> (usize, usize) {
        let mut best = (IMPOSSIBLE, 0, 0);
        self.pass(
            query,
            target,
            start,
            self.gap.open,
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

    /// Calls `visit` with each row's best scores. An insertion at the very start opens for `first_open`.
    #[inline(always)]
    fn pass(
        &self,
        query: &[u8],
        target: &[u8],
        start: Mode,
        first_open: i32,
        mut visit: impl FnMut(usize, &[i32]),
    ) -> Row {
        let Gap { open, extend } = self.gap;
        let width = target.len();
        let edge = |length: usize, open: i32| {
            if length == 0 || start != Mode::Global { 0 } else { -open - extend * length as i32 }
        };
        let floor = if start == Mode::Local { 0 } else { IMPOSSIBLE };
        let mut row = Row {
            best: (0..=width).map(|length| edge(length, open)).collect(),
            inserting: vec![IMPOSSIBLE; width + 1],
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
                    let inserting = &mut row.inserting[1..=width];
                    let profile = &profile[..width];
                    // No cell of this loop depends on another, so it becomes vector code.
                    for (j, undeleted) in undeleted[..width].iter_mut().enumerate() {
                        inserting[j] = inserting[j].max(above[j + 1] - open) - extend;
                        *undeleted = (above[j] + profile[j]).max(inserting[j]).max(floor);
                    }
                    row.best[0] = edge(i, first_open);
                    row.inserting[0] = edge(i, first_open);
                    let mut deleting = row.best[0] - open - extend;
                    for (best, &undeleted) in row.best[1..].iter_mut().zip(&undeleted) {
                        *best = undeleted.max(deleting);
                        deleting = deleting.max(undeleted - open) - extend;
                    }
                    visit(i, &row.best);
                }
            },
        );
        row
    }

    /// Appends a best global alignment. An insertion at its start or its end opens for `opens`, which is 0 where
    /// it continues one.
    fn split(&self, query: &[u8], target: &[u8], opens: [i32; 2], ops: &mut Vec<Op>) {
        let width = target.len();
        if query.is_empty() || width == 0 {
            cigar::push(ops, OpKind::Insertion, query.len());
            return cigar::push(ops, OpKind::Deletion, width);
        }
        if let [code] = *query {
            let deleted = |length: usize| if length == 0 { 0 } else { self.gap.cost(length) };
            let paired = (0..width)
                .map(|j| (self.matrix.row(code)[usize::from(target[j])] - deleted(j) - deleted(width - 1 - j), j))
                .max();
            let inserted = -opens[0].min(opens[1]) - self.gap.extend - deleted(width);
            let (kind, before, after) = match paired.filter(|&(score, _)| score >= inserted) {
                Some((_, j)) => (OpKind::Match, j, width - 1 - j),
                None if opens[0] <= opens[1] => (OpKind::Insertion, 0, width),
                None => (OpKind::Insertion, width, 0),
            };
            return [(OpKind::Deletion, before), (kind, 1), (OpKind::Deletion, after)]
                .into_iter()
                .for_each(|(kind, length)| cigar::push(ops, kind, length));
        }
        let (upper, lower) = query.split_at(query.len() / 2);
        let down = || self.pass(upper, target, Mode::Global, opens[0], |_, _| {});
        let up = || self.pass(&reversed(lower), &reversed(target), Mode::Global, opens[1], |_, _| {});
        let (down, up) = if query.len() * width > 1 << 22 { rayon::join(down, up) } else { (down(), up()) };
        let crossings = (0..=width).flat_map(|j| {
            [
                (down.best[j] + up.best[width - j], true, j),
                (down.inserting[j] + up.inserting[width - j] + self.gap.open, false, j),
            ]
        });
        let (_, is_plain, j) = crossings.max().unwrap_or_default();
        drop((down, up));
        // An insertion that crosses the middle takes a letter from each half.
        let (taken, open) = if is_plain { (0, self.gap.open) } else { (1, 0) };
        self.split(&upper[..upper.len() - taken], &target[..j], [opens[0], open], ops);
        cigar::push(ops, OpKind::Insertion, 2 * taken);
        self.split(&lower[taken..], &target[j..], [open, opens[1]], ops);
    }
}
