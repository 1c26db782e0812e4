//! Gapped extension from a point, which gives up a cell that has fallen too far below the best so far (X-drop;
//! Altschul et al. 1997). Its band follows the alignment, so it suits alignments of any length.

use super::cigar::{self, Op, OpKind};
use super::scoring::Scoring;
use crate::dna::UNKNOWN;
use crate::simd::{Backend, tuned};

const DEAD: i32 = i32::MIN / 2;
/// In a cell's trace: where its best score comes from, and whether the gaps that leave it go on from before.
const FROM_INSERTION: u8 = 1;
const FROM_DELETION: u8 = 2;
const INSERTION_GOES_ON: u8 = 4;
const DELETION_GOES_ON: u8 = 8;

/// The cells of a row that are filled together.
const BLOCK: usize = 16;
type Block = [i32; BLOCK];

/// For each cell, the greatest of its value and those of the cells before it, by doubling the distance.
#[inline(always)]
fn running_maximum(values: Block) -> Block {
    #[inline(always)]
    fn step<const DISTANCE: usize>(values: Block) -> Block {
        std::array::from_fn(|i| values[i].max(values[i.saturating_sub(DISTANCE)]))
    }
    step::<8>(step::<4>(step::<2>(step::<1>(values))))
}

/// The values one cell later, after another.
#[inline(always)]
fn shifted(first: i32, values: Block) -> Block {
    std::array::from_fn(|i| if i == 0 { first } else { values[i - 1] })
}

/// Work space. A column is a length of the target, and a row one of the query.
#[derive(Default)]
pub struct Extender {
    /// For each column: the best score in the last row, and that of an insertion into the next.
    scores: Vec<i32>,
    insertions: Vec<i32>,
    /// For each code of the query, its score against the base that ends each column.
    profile: [Vec<i32>; UNKNOWN as usize + 1],
    trace: Vec<u8>,
    /// For each row, where its trace would start if it began at the first column.
    rows: Vec<isize>,
    best: i32,
    end: (usize, usize),
}

/// The next cell that is to be filled.
struct Front {
    row: usize,
    /// The query's base in that row.
    code: u8,
    column: usize,
    /// The best score of the cell before it on its diagonal, and that of a deletion into it.
    diagonal: i32,
    deleting: i32,
}

/// The best score of a cell, those of the gaps that leave it, and how they came about.
struct Cell {
    score: i32,
    next_insertion: i32,
    next_deletion: i32,
    trace: u8,
}

impl Cell {
    #[inline(always)]
    fn new(paired: i32, inserting: i32, deleting: i32, Scoring { insertion, deletion, .. }: &Scoring) -> Self {
        let score = paired.max(inserting).max(deleting);
        let opened = [score - insertion.cost(1), score - deletion.cost(1)];
        let extended = [inserting - insertion.extend, deleting - deletion.extend];
        let gap = if score == inserting { FROM_INSERTION } else { FROM_DELETION };
        let trace = (u8::from(score != paired) * gap)
            | (u8::from(extended[0] > opened[0]) * INSERTION_GOES_ON)
            | (u8::from(extended[1] > opened[1]) * DELETION_GOES_ON);
        Self { score, next_insertion: opened[0].max(extended[0]), next_deletion: opened[1].max(extended[1]), trace }
    }
}

impl Extender {
    /// The best score of an alignment that starts where both sequences do. `target` is asked for each offset in
    /// turn. Only with `TRACE` can the alignment be traced back.
    pub fn extend<const TRACE: bool>(
        &mut self,
        query: impl Iterator<Item = u8>,
        target: impl FnMut(usize) -> Option<u8>,
        scoring: &Scoring,
        drop: i32,
    ) -> i32 {
        tuned!(Backend::current(), self.extend_by::<TRACE, true>(query, target, scoring, drop))
    }

    /// The same. Without `ON_VECTORS` it is the plain routine, which goes cell by cell.
    #[inline(always)]
    pub(super) fn extend_by<const TRACE: bool, const ON_VECTORS: bool>(
        &mut self,
        query: impl Iterator<Item = u8>,
        mut target: impl FnMut(usize) -> Option<u8>,
        scoring: &Scoring,
        drop: i32,
    ) -> i32 {
        self.reset();
        let mut first = 0;
        let mut has_ended = false;
        // The first row has no base, and no cell of it is reached by a pair.
        for (row, code) in [UNKNOWN].into_iter().chain(query).enumerate() {
            self.rows.push(self.trace.len() as isize - first as isize);
            let mut front =
                Front { row, code, column: first, diagonal: if row == 0 { 0 } else { DEAD }, deleting: DEAD };
            if ON_VECTORS && first < self.scores.len() {
                self.fill_row::<TRACE>(&mut front, scoring);
            }
            while front.column < self.scores.len() {
                self.fill_cell::<TRACE>(&mut front, scoring);
            }
            // New cells are added for as long as they live.
            while front.diagonal.max(front.deleting) >= self.best - drop {
                if front.column == self.profile[0].len() {
                    let Some(theirs) = (!has_ended).then(|| target(front.column - 1)).flatten() else {
                        has_ended = true;
                        break;
                    };
                    (0..).zip(&mut self.profile).for_each(|(ours, scores)| scores.push(scoring.pair(ours, theirs)));
                }
                self.scores.push(DEAD);
                self.insertions.push(DEAD);
                self.fill_cell::<TRACE>(&mut front, scoring);
            }
            let is_alive = |&score: &i32| score >= self.best - drop;
            let Some(dead) = self.scores[first..].iter().position(is_alive) else { break };
            let width = self.scores.iter().rposition(is_alive).map_or(0, |last| last + 1);
            first += dead;
            self.scores.truncate(width);
            self.insertions.truncate(width);
        }
        self.best
    }

    fn reset(&mut self) {
        // The first column has no base.
        for scores in &mut self.profile {
            scores.clear();
            scores.push(0);
        }
        self.scores.clear();
        self.insertions.clear();
        self.trace.clear();
        self.rows.clear();
        self.best = 0;
        self.end = (0, 0);
    }

    #[inline(always)]
    fn fill_cell<const TRACE: bool>(&mut self, front: &mut Front, scoring: &Scoring) {
        let column = front.column;
        let paired = front.diagonal + self.profile[usize::from(front.code)][column];
        let cell = Cell::new(paired, self.insertions[column], front.deleting, scoring);
        front.column = column + 1;
        front.diagonal = self.scores[column];
        front.deleting = cell.next_deletion;
        self.scores[column] = cell.score;
        self.insertions[column] = cell.next_insertion;
        self.trace.extend(TRACE.then_some(cell.trace));
        if cell.score > self.best {
            self.best = cell.score;
            self.end = (front.row, column);
        }
    }

    /// Fills all cells under the last row, in blocks that the compiler puts on vectors. Only a deletion depends on the
    /// cells before it. With each cell's extension added back, it is their running maximum.
    #[inline(always)]
    fn fill_row<const TRACE: bool>(&mut self, front: &mut Front, scoring: &Scoring) {
        let first = front.column;
        let end = self.scores.len();
        let scoring = *scoring;
        let ramp: Block = std::array::from_fn(|i| i as i32 * scoring.deletion.extend);
        let mut diagonal = std::mem::replace(&mut front.diagonal, self.scores[end - 1]);
        front.column = end;

        // The cells that fill up the last block are dropped again.
        let pairs = &mut self.profile[usize::from(front.code)];
        let columns = pairs.len();
        let traced = self.trace.len() + if TRACE { end - first } else { 0 };
        pairs.extend_from_slice(&[0; BLOCK]);
        self.scores.extend_from_slice(&[DEAD; BLOCK]);
        self.insertions.extend_from_slice(&[DEAD; BLOCK]);
        let mut highest = [DEAD; BLOCK];
        for start in (first..end).step_by(BLOCK) {
            let block_of = |buffer: &[i32]| -> Block { buffer[start..].as_chunks().0[0] };
            let above = block_of(&self.scores);
            let inserting = block_of(&self.insertions);
            let own_pairs = block_of(pairs);
            let before = shifted(diagonal, above);
            let paired: Block = std::array::from_fn(|i| before[i] + own_pairs[i]);
            let opened = std::array::from_fn(|i| paired[i].max(inserting[i]) - scoring.deletion.cost(1) + ramp[i]);
            let opened = running_maximum(opened);
            let carried = front.deleting - scoring.deletion.extend;
            let leaving: Block = std::array::from_fn(|i| opened[i].max(carried) - ramp[i]);
            let deleting = shifted(front.deleting, leaving);

            let count = (end - start).min(BLOCK);
            let mut scores = [0; BLOCK];
            let mut insertions = [0; BLOCK];
            let mut traces = [0; BLOCK];
            for i in 0..BLOCK {
                let cell = Cell::new(paired[i], inserting[i], deleting[i], &scoring);
                scores[i] = cell.score;
                insertions[i] = cell.next_insertion;
                traces[i] = cell.trace;
                highest[i] = highest[i].max(if (i as i32) < count as i32 { cell.score } else { DEAD });
            }
            self.scores[start..start + BLOCK].copy_from_slice(&scores);
            self.insertions[start..start + BLOCK].copy_from_slice(&insertions);
            if TRACE {
                self.trace.extend_from_slice(&traces);
            }
            diagonal = above[BLOCK - 1];
            front.deleting = leaving[count - 1];
        }
        pairs.truncate(columns);
        self.scores.truncate(end);
        self.insertions.truncate(end);
        self.trace.truncate(traced);

        let highest = highest.into_iter().fold(DEAD, i32::max);
        if highest > self.best {
            let column = first + self.scores[first..].iter().position(|&score| score == highest).unwrap_or(0);
            self.best = highest;
            self.end = (front.row, column);
        }
    }

    /// Appends the operations of the last extension, from its far end to its start.
    pub fn trace_back(&self, ops: &mut Vec<Op>) {
        let at = |row: usize, column: usize| self.trace[column.wrapping_add_signed(self.rows[row])];
        let (mut row, mut column) = self.end;
        let mut gap = 0;
        while row + column > 0 {
            let source = if gap == 0 { at(row, column) & (FROM_INSERTION | FROM_DELETION) } else { gap };
            let (kind, goes_on) = match source {
                FROM_INSERTION => (OpKind::Insertion, INSERTION_GOES_ON),
                FROM_DELETION => (OpKind::Deletion, DELETION_GOES_ON),
                _ => (OpKind::Match, 0),
            };
            cigar::push(ops, kind, 1);
            row -= usize::from(kind != OpKind::Deletion);
            column -= usize::from(kind != OpKind::Insertion);
            gap = if at(row, column) & goes_on != 0 { source } else { 0 };
        }
    }
}
