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
    trace: Vec<u8>,
    /// For each row, where its trace would start if it began at the first column.
    rows: Vec<isize>,
    end: (usize, usize),
}

impl Extender {
    /// The best score of an alignment that starts where both sequences do. Each gives its code at an offset.
    #[inline]
    pub fn extend(
        &mut self,
        query: impl Iterator<Item = u8>,
        mut target: impl FnMut(usize) -> Option<u8>,
        scoring: &Scoring,
        drop: i32,
    ) -> i32 {
        let Scoring { deletion, insertion, .. } = *scoring;
        let (mut best, mut first, mut codes) = (0, 0, vec![0]);
        self.cells.clear();
        self.trace.clear();
        self.rows.clear();
        self.end = (0, 0);
        for (row, code) in [None].into_iter().chain(query.map(Some)).enumerate() {
            self.rows.push(self.trace.len() as isize - first as isize);
            let scores = [0, 1, 2, 3, 4, 5].map(|other| code.map_or(0, |code| scoring.pair(code, other)));
            let (mut diagonal, mut deleting, mut last) = (if row == 0 { 0 } else { DEAD }, DEAD, None);
            for column in first.. {
                if column == self.cells.len() {
                    if diagonal.max(deleting) < best - drop {
                        break;
                    }
                    if column == codes.len() {
                        let Some(code) = target(column - 1) else { break };
                        codes.push(code);
                    }
                    self.cells.push((DEAD, DEAD));
                }
                let (above, inserting) = self.cells[column];
                let paired = std::mem::replace(&mut diagonal, above) + scores[usize::from(codes[column])];
                let here = paired.max(inserting).max(deleting);
                let source = u8::from(here != paired) << u8::from(here != inserting);
                let (opened, extended) = (
                    [insertion, deletion].map(|gap| here - gap.cost(1)),
                    [inserting - insertion.extend, deleting - deletion.extend],
                );
                self.trace.push(
                    source
                        | (u8::from(extended[0] > opened[0]) * INSERTION_GOES_ON)
                        | (u8::from(extended[1] > opened[1]) * DELETION_GOES_ON),
                );
                if here < best - drop {
                    (self.cells[column], deleting) = ((DEAD, DEAD), DEAD);
                    first += usize::from(column == first);
                    continue;
                }
                (self.cells[column], deleting, last) =
                    ((here, opened[0].max(extended[0])), opened[1].max(extended[1]), Some(column));
                if here > best {
                    (best, self.end) = (here, (row, column));
                }
            }
            let Some(last) = last else { break };
            self.cells.truncate(last + 1);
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
