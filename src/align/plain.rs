//! Banded alignment, one cell at a time. It is the twin of the vector kernel.

use std::ops::RangeInclusive;

use super::scoring::Scoring;
use super::trace::{Cells, Path, trace};

const IMPOSSIBLE: i32 = i32::MIN / 4;

/// Where an alignment may start or end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// Only at the ends of both sequences.
    Fixed,
    /// Anywhere, for this penalty unless it is at the end of the query.
    Free(i32),
}

/// Two sequences, and the alignments of them that count.
#[derive(Clone, Debug)]
pub struct Problem<'a> {
    /// Codes.
    pub query: &'a [u8],
    /// Codes.
    pub target: &'a [u8],
    /// The offsets in the target, less those in the query, that the path may visit. It includes each fixed end.
    pub band: RangeInclusive<isize>,
    /// The start and the end.
    pub ends: [End; 2],
    /// The scores.
    pub scoring: Scoring,
}

struct Band<'a> {
    problem: &'a Problem<'a>,
    width: usize,
    cells: Vec<i32>,
}

impl Problem<'_> {
    /// The best alignment.
    pub fn solve(&self) -> Path {
        let width = (self.band.end() - self.band.start()) as usize + 1;
        let mut band = Band { problem: self, width, cells: vec![IMPOSSIBLE; (self.query.len() + 1) * width] };
        let Scoring { deletion, insertion, .. } = self.scoring;
        let mut inserting = vec![IMPOSSIBLE; width + 1];
        let mut best = (IMPOSSIBLE, 0, 0);
        for row in 0..=self.query.len() {
            let mut deleting = IMPOSSIBLE;
            for column in 0..width {
                let Some(at) = band.target_at(row, column) else {
                    inserting[column] = IMPOSSIBLE;
                    continue;
                };
                let here =
                    band.after_pair(row, column).max(band.start(row, at)).max(deleting).max(inserting[column + 1]);
                band.cells[row * width + column] = here;
                deleting = (deleting - deletion.extend).max(here - deletion.cost(1));
                inserting[column] = (inserting[column + 1] - insertion.extend).max(here - insertion.cost(1));
                let objective = here + worth(self.ends[1], row == self.query.len(), at == self.target.len());
                if objective > best.0 {
                    best = (objective, row, column);
                }
            }
        }
        let mut path = Path { objective: best.0, ..Path::default() };
        trace(&band, best.1, best.2, &mut path);
        path
    }
}

fn worth(end: End, at_query_end: bool, at_target_end: bool) -> i32 {
    match end {
        End::Fixed if at_query_end && at_target_end => 0,
        End::Fixed => IMPOSSIBLE,
        End::Free(_) if at_query_end => 0,
        End::Free(clip) => -clip,
    }
}

impl Band<'_> {
    fn target_at(&self, row: usize, column: usize) -> Option<usize> {
        (row + column).checked_add_signed(self.offset()).filter(|&at| at <= self.problem.target.len())
    }

    fn start(&self, row: usize, at: usize) -> i32 {
        worth(self.problem.ends[0], row == 0, at == 0)
    }

    fn after_pair(&self, row: usize, column: usize) -> i32 {
        let Problem { query, target, scoring, .. } = self.problem;
        match self.target_at(row, column) {
            Some(at @ 1..) if row > 0 => self.best(row - 1, column) + scoring.pair(query[row - 1], target[at - 1]),
            _ => IMPOSSIBLE,
        }
    }
}

impl Cells for Band<'_> {
    fn width(&self) -> usize {
        self.width
    }

    fn offset(&self) -> isize {
        *self.problem.band.start()
    }

    fn gap_costs(&self, length: usize) -> [i32; 2] {
        self.problem.scoring.gap_costs(length)
    }

    fn best(&self, row: usize, column: usize) -> i32 {
        self.cells[row * self.width + column]
    }

    fn starts(&self, row: usize, column: usize, objective: i32) -> bool {
        self.target_at(row, column).is_some_and(|at| self.start(row, at) == objective)
    }

    fn follows_pair(&self, row: usize, column: usize, objective: i32) -> bool {
        self.after_pair(row, column) == objective
    }
}
