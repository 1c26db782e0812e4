//! The best novel junction between two anchors, by dynamic programming.
//!
//! The bases between the anchors are aligned onwards from the first, and backwards from the second. A junction joins a
//! cell of one table with a cell of the other at the same base of the read, and pays for its motif.

use crate::align::Scoring;
use crate::dna::motif::Motif;
use crate::dna::{Strand, UNKNOWN};
use crate::map::splicing::motif_cost;
use crate::map::tuning::spliced::ANCHORED_MOTIF_SHARE;

const NEVER: i32 = i32::MIN / 4;
/// The positions beyond a table's band that the motif at its last cell takes.
pub const MOTIF_BASES: usize = 3;

/// Codes to align. The two targets have `band + MOTIF_BASES` more than the query.
pub struct Problem<'a> {
    pub query: &'a [u8],
    /// The reference from the first anchor on.
    pub onwards: &'a [u8],
    /// The reference from the second anchor back, in reverse order.
    pub backwards: &'a [u8],
    /// The diagonals on either side of each anchor's.
    pub band: usize,
    pub scoring: &'a Scoring,
    /// The strand of the transcript, if other junctions have shown it.
    pub strand: Option<Strand>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Junction {
    /// The positions between the first anchor and the intron, and between the intron and the second anchor.
    pub flanks: [usize; 2],
    pub motif: Option<Motif>,
    /// What its motif costs, in matches.
    pub cost: f32,
}

/// The best cell of a row among those before one pair of bases.
#[derive(Clone, Copy)]
struct Cell {
    score: i32,
    positions: usize,
}

#[derive(Default)]
pub struct Finder {
    tables: [Vec<i32>; 2],
    inserting: Vec<i32>,
    reversed: Vec<u8>,
}

impl Finder {
    pub fn best(&mut self, problem: &Problem<'_>) -> Junction {
        let Problem { query, onwards, backwards, band, scoring, strand } = *problem;
        self.reversed.clear();
        self.reversed.extend(query.iter().rev());
        fill(query, onwards, problem, &mut self.tables[0], &mut self.inserting);
        fill(&self.reversed, backwards, problem, &mut self.tables[1], &mut self.inserting);
        let width = 2 * band + 1;
        let mut best = (f32::NEG_INFINITY, Junction { flanks: [0; 2], motif: None, cost: 0.0 });
        for row in 0..=query.len() {
            let other_row = query.len() - row;
            let starts = best_cells(&self.tables[0][row * width..][..width], row, onwards, false, scoring);
            let ends = best_cells(&self.tables[1][other_row * width..][..width], other_row, backwards, true, scoring);
            let motifs = Motif::ALL.into_iter().filter(|motif| strand.is_none_or(|strand| strand == motif.strand));
            for motif in motifs.map(Some).chain([None]) {
                let [first, last] = motif.map_or([ANY_PAIR; 2], |motif| [motif.first.into(), motif.last.into()]);
                let cost = ANCHORED_MOTIF_SHARE * motif_cost(motif);
                let worth = (starts[first].score + ends[last].score) as f32 - cost * scoring.matched as f32;
                if worth > best.0 {
                    best = (worth, Junction { flanks: [starts[first].positions, ends[last].positions], motif, cost });
                }
            }
        }
        best.1
    }
}

/// The slot, after those of the sixteen pairs, for the best of all cells.
const ANY_PAIR: usize = 16;

/// For each pair of bases that an intron could have next to the exon, the best cell of a row. A cell gains a match if
/// the intron's third base is the usual one: a purine after its start, or a pyrimidine before its end.
fn best_cells(
    scores: &[i32],
    row: usize,
    target: &[u8],
    is_backwards: bool,
    scoring: &Scoring,
) -> [Cell; ANY_PAIR + 1] {
    let mut cells = [Cell { score: NEVER, positions: 0 }; ANY_PAIR + 1];
    for (column, &score) in scores.iter().enumerate() {
        let Some(positions) = (row + column).checked_sub(scores.len() / 2) else { continue };
        let [near, far, third] = [0, 1, 2].map(|at| target[positions + at]);
        if score > cells[ANY_PAIR].score {
            cells[ANY_PAIR] = Cell { score, positions };
        }
        if near.max(far) < UNKNOWN {
            let pair = usize::from(if is_backwards { far << 2 | near } else { near << 2 | far });
            let score = score + scoring.matched * i32::from((third & 1 == 1) == is_backwards);
            if score > cells[pair].score {
                cells[pair] = Cell { score, positions };
            }
        }
    }
    cells
}

/// The best score of each start of the query against each start of the target in the band (Gotoh 1982).
fn fill(query: &[u8], target: &[u8], problem: &Problem<'_>, table: &mut Vec<i32>, inserting: &mut Vec<i32>) {
    let Problem { band, scoring, .. } = *problem;
    let Scoring { deletion, insertion, .. } = *scoring;
    let width = 2 * band + 1;
    table.clear();
    table.resize((query.len() + 1) * width, NEVER);
    inserting.clear();
    inserting.resize(width + 1, NEVER);
    for length in 0..=band {
        table[band + length] = if length == 0 { 0 } else { -deletion.cost(length) };
        inserting[band + length] = table[band + length] - insertion.cost(1);
    }
    for (row, &code) in (1..).zip(query) {
        let (above, here) = table[(row - 1) * width..][..2 * width].split_at_mut(width);
        let mut deleting = NEVER;
        for column in band.saturating_sub(row)..width {
            let paired =
                (row + column).checked_sub(band + 1).map_or(NEVER, |at| above[column] + scoring.pair(code, target[at]));
            let inserted = inserting[column + 1];
            let score = paired.max(inserted).max(deleting);
            here[column] = score;
            deleting = (deleting - deletion.extend).max(score - deletion.cost(1));
            inserting[column] = (inserted - insertion.extend).max(score - insertion.cost(1));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::align::plain::{self, End};
    use crate::testing::{mutated, random_codes};

    #[test]
    fn the_table_holds_the_scores_of_plain_dynamic_programming() {
        let mut rng = fastrand::Rng::with_seed(64);
        let scoring = Scoring::default();
        for _ in 0..60 {
            let band = rng.usize(1..8);
            let target = random_codes(&mut rng, 70);
            let query = mutated(&mut rng, &target[..30], 3);
            let problem =
                Problem { query: &query, onwards: &target, backwards: &target, band, scoring: &scoring, strand: None };
            let mut table = Vec::new();
            fill(&query, &target, &problem, &mut table, &mut Vec::new());
            let row = rng.usize(band + 1..=query.len());
            let column = rng.usize(..=2 * band);
            let plain = plain::Problem {
                query: &query[..row],
                target: &target[..row + column - band],
                band: -(band as isize)..=band as isize,
                ends: [End::Fixed; 2],
                scoring,
            };
            assert_eq!(table[row * (2 * band + 1) + column], plain.solve().objective);
        }
    }
}
