//! Recovering an alignment from the best objective of each cell, for the plain and the vector routine alike.

use std::ops::Range;

use super::cigar::{self, Op, OpKind};

/// An alignment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Path {
    /// The aligned part of the query.
    pub query: Range<usize>,
    /// The aligned part of the target.
    pub target: Range<usize>,
    /// The score, less the penalties for clipped ends.
    pub objective: i32,
    /// Matches, insertions and deletions.
    pub ops: Vec<Op>,
}

/// A filled band. The cell in `row` and `column` ends after `row` codes of the query and `row + column + offset`
/// codes of the target.
pub(super) trait Cells {
    fn width(&self) -> usize;
    fn offset(&self) -> isize;
    /// The cost of a deletion and of an insertion of this length.
    fn gap_costs(&self, length: usize) -> [i32; 2];
    /// The best objective of an alignment that ends in this cell.
    fn best(&self, row: usize, column: usize) -> i32;
    /// Whether an alignment with this objective can start in this cell.
    fn starts(&self, row: usize, column: usize, objective: i32) -> bool;
    /// Whether a pair of codes leads to this cell with this objective. `row` is above 0.
    fn follows_pair(&self, row: usize, column: usize, objective: i32) -> bool;
}

/// Sets all of `path` but its objective to the alignment that ends in a cell.
#[inline(always)]
pub(super) fn trace(cells: &impl Cells, mut row: usize, mut column: usize, path: &mut Path) {
    let target_at = |row: usize, column: usize| (row + column).wrapping_add_signed(cells.offset());
    path.query.end = row;
    path.target.end = target_at(row, column);
    path.ops.clear();
    loop {
        let last_row = row;
        let mut objective = cells.best(row, column);
        while row > 0 && !cells.starts(row, column, objective) && cells.follows_pair(row, column, objective) {
            row -= 1;
            objective = cells.best(row, column);
        }
        cigar::push(&mut path.ops, OpKind::Match, last_row - row);
        if cells.starts(row, column, objective) {
            break;
        }
        let gap = (1..cells.width()).find_map(|length| {
            let [deletion, insertion] = cells.gap_costs(length);
            if length <= column && cells.best(row, column - length) - deletion == objective {
                return Some((OpKind::Deletion, length));
            }
            let fits = length <= row && column + length < cells.width();
            (fits && cells.best(row - length, column + length) - insertion == objective)
                .then_some((OpKind::Insertion, length))
        });
        let Some((kind, length)) = gap else { break };
        cigar::push(&mut path.ops, kind, length);
        (row, column) = if kind == OpKind::Deletion { (row, column - length) } else { (row - length, column + length) };
    }
    path.query.start = row;
    path.target.start = target_at(row, column);
    path.ops.reverse();
}
