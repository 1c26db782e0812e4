//! Gapped extension from a point, which gives up a cell that has fallen too far below the best so far (X-drop;
//! Altschul et al. 1997). Its band follows the alignment, so it suits alignments of any length.

use super::cigar::{self, Op, OpKind};
use super::scoring::Scoring;

const DEAD: i32 = i32::MIN / 2;
/// In a cell's trace: where its best score comes from, and whether the gaps that leave it go on from before.
const FROM_INSERTION: u8 = 1;
const FROM_DELETION: u8 = 2;
const INSERTION_GOES_ON: u8 = 4;
const DELETION_GOES_ON: u8 = 8;

/// Work space.
#[derive(Default)]
pub struct Extender {
    /// For each length of the target: the best score in the last row, and that of an insertion into the next.
    cells: Vec<(i32, i32)>,
    codes: Vec<u8>,
    trace: Vec<u8>,
    /// For each row, where its trace would start if it began at the first column.
    rows: Vec<isize>,
    end: (usize, usize),
}

impl Extender {
    /// The best score of an alignment that starts where both sequences do. `target` is asked for each offset in
    /// turn. Only with `TRACE` can the alignment be traced back.
    #[inline]
    pub fn extend<const TRACE: bool>(
        &mut self,
        query: impl Iterator<Item = u8>,
        mut target: impl FnMut(usize) -> Option<u8>,
        scoring: &Scoring,
        drop: i32,
    ) -> i32 {
        let Scoring { deletion, insertion, .. } = *scoring;
        let Self { cells, codes, trace, rows, end } = self;
        let table = [0, 1, 2, 3, 4].map(|code| [0, 1, 2, 3, 4, 4, 4, 4].map(|other| scoring.pair(code, other)));
        let (mut best, mut first, mut has_ended) = (0, 0, false);
        codes.clear();
        codes.push(0);
        cells.clear();
        trace.clear();
        rows.clear();
        *end = (0, 0);
        for (row, scores) in [&[0; 8]].into_iter().chain(query.map(|code| &table[usize::from(code)])).enumerate() {
            rows.push(trace.len() as isize - first as isize);
            let (mut diagonal, mut deleting, mut column) = (if row == 0 { 0 } else { DEAD }, DEAD, first);
            // First the cells under the last row, then new ones for as long as they live.
            while column < cells.len() || diagonal.max(deleting) >= best - drop {
                if column == cells.len() {
                    if column == codes.len() {
                        let Some(code) = (!has_ended).then(|| target(column - 1)).flatten() else {
                            has_ended = true;
                            break;
                        };
                        codes.push(code);
                    }
                    cells.push((DEAD, DEAD));
                }
                for (cell, &code) in cells[column..].iter_mut().zip(&codes[column..]) {
                    let (above, inserting) = *cell;
                    let paired = std::mem::replace(&mut diagonal, above) + scores[usize::from(code & 7)];
                    let here = paired.max(inserting).max(deleting);
                    let opened = [here - insertion.cost(1), here - deletion.cost(1)];
                    let extended = [inserting - insertion.extend, deleting - deletion.extend];
                    if TRACE {
                        let source = u8::from(here != paired) << u8::from(here != inserting);
                        trace.push(
                            source
                                | (u8::from(extended[0] > opened[0]) * INSERTION_GOES_ON)
                                | (u8::from(extended[1] > opened[1]) * DELETION_GOES_ON),
                        );
                    }
                    (*cell, deleting) = ((here, opened[0].max(extended[0])), opened[1].max(extended[1]));
                    if here > best {
                        (best, *end) = (here, (row, column));
                    }
                    column += 1;
                }
            }
            let is_alive = |cell: &(i32, i32)| cell.0 >= best - drop;
            let Some(dead) = cells[first..].iter().position(is_alive) else { break };
            first += dead;
            cells.truncate(cells.iter().rposition(is_alive).map_or(0, |last| last + 1));
        }
        best
    }

    /// Appends the operations of the last extension, from its far end to its start.
    pub fn trace_back(&self, ops: &mut Vec<Op>) {
        let at = |row: usize, column: usize| self.trace[column.wrapping_add_signed(self.rows[row])];
        let ((mut row, mut column), mut gap) = (self.end, 0);
        while row + column > 0 {
            let source = if gap == 0 { at(row, column) & (FROM_INSERTION | FROM_DELETION) } else { gap };
            let (kind, goes_on) = match source {
                FROM_INSERTION => (OpKind::Insertion, INSERTION_GOES_ON),
                FROM_DELETION => (OpKind::Deletion, DELETION_GOES_ON),
                _ => (OpKind::Match, 0),
            };
            cigar::push(ops, kind, 1);
            (row, column) =
                (row - usize::from(kind != OpKind::Deletion), column - usize::from(kind != OpKind::Insertion));
            gap = if at(row, column) & goes_on != 0 { source } else { 0 };
        }
    }
}
