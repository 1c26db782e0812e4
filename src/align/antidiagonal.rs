//! One banded alignment with two-piece gap costs, along its antidiagonals (as in Wozniak 1997).
//!
//! The cells of an antidiagonal do not depend on each other, so they fill the lanes of a vector however narrow or wide
//! the band is. Scores that fall below 16 bits are raised to the lowest that fits. Every cell is then an upper bound,
//! and a path that traces back to the start is the best.

use std::ops::{Range, RangeInclusive};

use super::scoring::{QUERY_BITS, Scoring, TwoPiece};
use super::trace::{Cells, Path, trace};
use crate::dna::UNKNOWN;
use crate::simd::{Backend, Kernel, Lanes};

const NEVER: i16 = i16::MIN;
/// The most lanes of any back end.
const PADDING: usize = 32;
/// An extension looks for its best cell once in this many antidiagonals.
const BLOCK: usize = 8;

/// Where an alignment ends. It always starts where both sequences do.
#[derive(Clone, Copy, Debug)]
pub enum Goal {
    /// At the ends of both sequences.
    Corner,
    /// At its best cell. It gives up once all cells are `drop` below that, and pays `clip` unless the query is used up.
    Extension { drop: i32, clip: i32 },
}

/// Two sequences of codes without walls, and how to align them.
#[derive(Clone)]
pub struct Problem<'a> {
    /// At most [`longest`] codes of one of the two.
    pub query: &'a [u8],
    /// See `query`.
    pub target: &'a [u8],
    /// The offsets in the target, less those in the query, that the path may visit. It includes 0 and any corner.
    pub band: RangeInclusive<isize>,
    /// Where it ends.
    pub goal: Goal,
    /// The scores.
    pub scores: &'a TwoPiece,
}

/// The most matches whose score fits a lane.
pub fn longest(scores: &TwoPiece) -> usize {
    (i32::from(i16::MAX) / scores.scoring.matched) as usize
}

/// Work space.
#[derive(Default)]
pub struct Grid {
    /// The antidiagonals, each followed by at least one impossible cell.
    cells: Vec<i16>,
    /// For each antidiagonal from the second before the first, where its cell in row 0 would be.
    origins: Vec<isize>,
    /// What is kept for each row and for each column.
    edges: Vec<i16>,
}

impl Grid {
    /// Puts the best alignment into `path`. Returns `false` if its score falls below 16 bits on the way.
    pub fn align(&mut self, backend: Backend, problem: &Problem<'_>, path: &mut Path) -> bool {
        let (row, column, objective) = backend.run(Fill { grid: self, problem });
        let filled = Filled { grid: self, problem };
        trace(&filled, row, (column as isize - row as isize - filled.offset()) as usize, path);
        path.objective = objective;
        (path.query.start, path.target.start) == (0, 0)
    }

    fn cell(&self, antidiagonal: usize, row: usize) -> i32 {
        self.cells[row.wrapping_add_signed(self.origins[antidiagonal + 2])].into()
    }
}

impl Problem<'_> {
    /// About how many cells it has.
    pub fn cells(&self) -> usize {
        let width = (self.band.end() - self.band.start()) as usize / 2 + 1;
        self.antidiagonals() * (width.min(self.query.len()).min(self.target.len()) + 1)
    }

    #[inline(always)]
    fn antidiagonals(&self) -> usize {
        let rows = self.query.len() as isize;
        let columns = self.target.len() as isize;
        (rows + columns).min(2 * rows + self.band.end()).min(2 * columns - self.band.start()) as usize + 1
    }

    /// The rows in which an antidiagonal is inside the band.
    #[inline(always)]
    fn rows(&self, antidiagonal: usize) -> Range<usize> {
        let sum = antidiagonal as isize;
        let first = ((sum - self.band.end() + 1) >> 1).max(sum - self.target.len() as isize).max(0);
        let last = ((sum - self.band.start()) >> 1).min(sum).min(self.query.len() as isize);
        first as usize..(last + 1).max(first) as usize
    }
}

struct Fill<'a> {
    grid: &'a mut Grid,
    problem: &'a Problem<'a>,
}

#[inline(always)]
fn load<V: Lanes>(lanes: &[i16], at: usize) -> V {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&lanes[at..at + V::COUNT]))
}

#[inline(always)]
fn store<V: Lanes>(lanes: &mut [i16], at: usize, vector: V) {
    lanes[at..at + V::COUNT].copy_from_slice(bytemuck::cast_slice(std::slice::from_ref(&vector)));
}

/// What is kept for the rows, or for the columns.
struct Edge<'a> {
    /// Two codes get the query's score if they share a bit, and the target's otherwise.
    bits: &'a mut [i16],
    scores: &'a mut [i16],
    /// For each piece of the gap cost, the best score of a gap that runs on into the next cell.
    gaps: [&'a mut [i16]; 2],
}

impl<'a> Edge<'a> {
    #[inline(always)]
    fn new(room: &'a mut [i16], entries: impl Iterator<Item = (i16, i16)>) -> Self {
        let (codes, gaps) = room.split_at_mut(room.len() / 2);
        gaps.fill(NEVER);
        let (bits, scores) = codes.split_at_mut(codes.len() / 2);
        bits.iter_mut().zip(&mut *scores).zip(entries).for_each(|((bit, score), entry)| (*bit, *score) = entry);
        Self { bits, scores, gaps: gaps.split_at_mut(gaps.len() / 2).into() }
    }

    #[inline(always)]
    fn part(&mut self, range: Range<usize>) -> Edge<'_> {
        let [first, second] = &mut self.gaps;
        let gaps = [&mut first[range.clone()], &mut second[range.clone()]];
        Edge { bits: &mut self.bits[range.clone()], scores: &mut self.scores[range], gaps }
    }
}

impl Kernel for Fill<'_> {
    /// The row, the column and the objective of the last cell.
    type Output = (usize, usize, i32);

    #[inline(always)]
    fn run<V: Lanes>(self) -> Self::Output {
        let Self { grid, problem } = self;
        let never = V::splat(NEVER);
        let Problem { query, target, scores: TwoPiece { scoring, long_gap }, .. } = problem;
        let Grid { cells, origins, edges } = &mut *grid;
        let sizes = [query, target].map(|codes| 4 * (codes.len() + 1 + PADDING));
        edges.resize(edges.len().max(sizes[0] + sizes[1]), 0);
        let (for_rows, for_columns) = edges[..sizes[0] + sizes[1]].split_at_mut(sizes[0]);

        // A code before each sequence matches only its like, for nothing. Columns are stored from last to first.
        const BEFORE: (i16, i16) = (32, 0);
        let [yes, no, unknown] = [scoring.matched, -scoring.mismatch, -Scoring::UNKNOWN_PENALTY].map(|x| x as i16);
        let ours =
            query.iter().map(|&code| (QUERY_BITS[usize::from(code & 7)], if code == UNKNOWN { unknown } else { yes }));
        let theirs = target.iter().rev().map(|&code| if code < UNKNOWN { (1 << code, no) } else { (16, unknown) });
        let mut row_edge = Edge::new(for_rows, [BEFORE].into_iter().chain(ours));
        let mut column_edge = Edge::new(for_columns, theirs.chain([BEFORE]));
        let [deletion, insertion] = [scoring.deletion, scoring.insertion]
            .map(|gap| [gap, *long_gap].map(|piece| [piece.cost(1), piece.extend].map(|cost| V::splat(-cost as i16))));

        let mut end = 4 * PADDING;
        cells.resize(cells.len().max(end), 0);
        cells[..end].fill(NEVER);
        cells[PADDING - 1] = 0;
        origins.clear();
        origins.extend([PADDING as isize, 2 * PADDING as isize]);
        let lane_numbers: V = load(&std::array::from_fn::<_, PADDING, _>(|lane| lane as i16), 0);
        let mut block_best = never;
        let mut best = i32::MIN;
        let mut best_block = 0;
        let last = problem.antidiagonals() - 1;
        for antidiagonal in 0..=last {
            let rows = problem.rows(antidiagonal);
            let span = (rows.len() + 1).next_multiple_of(V::COUNT);
            let first_column = antidiagonal - rows.start;
            if cells.len() < end + span {
                cells.resize(end + span + end / 4, 0);
            }
            let (earlier, here) = cells[..end + span].split_at_mut(end);
            let diagonal = &earlier[rows.start.wrapping_add_signed(origins[antidiagonal] - 1)..][..span];
            let across = row_edge.part(rows.start..rows.start + span);
            let from_last = target.len() - first_column;
            let down = column_edge.part(from_last..from_last + span);
            for at in (0..span).step_by(V::COUNT) {
                let pair = load::<V>(across.bits, at).if_shared(
                    load(down.bits, at),
                    load(across.scores, at),
                    load(down.scores, at),
                );
                let deleted: [V; 2] = [load(across.gaps[0], at), load(across.gaps[1], at)];
                let inserted: [V; 2] = [load(down.gaps[0], at), load(down.gaps[1], at)];
                let gapped = deleted[0].max(deleted[1]).max(inserted[0].max(inserted[1]));
                let lanes_inside = V::splat((rows.len() - at).min(PADDING) as i16);
                let score = lanes_inside.if_greater(lane_numbers, pair.add(load(diagonal, at)).max(gapped), never);
                store(here, at, score);
                block_best = block_best.max(score);
                for piece in 0..2 {
                    let [open, extend] = deletion[piece];
                    store(across.gaps[piece], at, deleted[piece].add(extend).max(score.add(open)));
                    let [open, extend] = insertion[piece];
                    store(down.gaps[piece], at, inserted[piece].add(extend).max(score.add(open)));
                }
            }
            origins.push(end as isize - rows.start as isize);
            end += span;
            if let Goal::Extension { drop, .. } = problem.goal
                && (antidiagonal % BLOCK == BLOCK - 1 || antidiagonal == last)
            {
                let lanes: &[i16] = bytemuck::cast_slice(std::slice::from_ref(&block_best));
                let highest = i32::from(lanes.iter().fold(NEVER, |highest, &lane| highest.max(lane)));
                if highest > best {
                    best = highest;
                    best_block = antidiagonal - antidiagonal % BLOCK;
                } else if highest < best - drop {
                    break;
                }
                block_best = never;
            }
        }
        match problem.goal {
            Goal::Corner => (query.len(), target.len(), grid.cell(last, query.len())),
            Goal::Extension { clip, .. } => Filled { grid, problem }.end_of_extension(best, best_block, clip),
        }
    }
}

struct Filled<'a> {
    grid: &'a Grid,
    problem: &'a Problem<'a>,
}

impl Filled<'_> {
    /// The first cell with the best score, unless one in the last row is better for not being clipped.
    fn end_of_extension(&self, best: i32, block: usize, clip: i32) -> (usize, usize, i32) {
        let done = self.grid.origins.len() - 2;
        let length = self.problem.query.len();
        let mut cells = (block..done).flat_map(|sum| self.problem.rows(sum).map(move |row| (sum, row)));
        let (sum, row) = cells.find(|&(sum, row)| self.grid.cell(sum, row) == best).unwrap_or_default();
        let mut end = (row, sum - row, if row == length { best } else { best - clip });
        for sum in (length..done).filter(|&sum| self.problem.rows(sum).contains(&length)) {
            if self.grid.cell(sum, length) > end.2 {
                end = (length, sum - length, self.grid.cell(sum, length));
            }
        }
        end
    }

    #[inline(always)]
    fn target_at(&self, row: usize, column: usize) -> Option<usize> {
        (row + column).checked_add_signed(self.offset())
    }
}

impl Cells for Filled<'_> {
    fn width(&self) -> usize {
        (self.problem.band.end() - self.problem.band.start()) as usize + 1
    }

    #[inline(always)]
    fn offset(&self) -> isize {
        *self.problem.band.start()
    }

    #[inline(always)]
    fn gap_costs(&self, length: usize) -> [i32; 2] {
        self.problem.scores.gap_costs(length)
    }

    #[inline(always)]
    fn best(&self, row: usize, column: usize) -> i32 {
        self.target_at(row, column).map_or(i32::MIN / 2, |at| self.grid.cell(row + at, row))
    }

    #[inline(always)]
    fn starts(&self, row: usize, column: usize, _: i32) -> bool {
        row == 0 && self.target_at(row, column) == Some(0)
    }

    #[inline(always)]
    fn follows_pair(&self, row: usize, column: usize, objective: i32) -> bool {
        let Problem { query, target, scores, .. } = self.problem;
        self.target_at(row - 1, column)
            .is_some_and(|at| self.best(row - 1, column) + scores.scoring.pair(query[row - 1], target[at]) == objective)
    }
}
