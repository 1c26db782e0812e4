//! The likelihood of many reads under one haplotype, by the best path through a pair hidden Markov model (Durbin et al.
//! 1998, chapter 4), with a read in each lane of a vector.
//!
//! Each base of a read has its own chance of being wrong, and each base of the haplotype its own chances of a gap. A
//! read may start and end anywhere in the haplotype, and may lose its ends. All numbers are costs, in quarters of Phred.

use crate::dna::UNKNOWN;
use crate::simd::{Backend, Kernel, Lanes};

/// A cost of one Phred.
pub const PHRED: i16 = 4;
/// The most bases of a read. Losing them all then still fits a lane.
pub const LONGEST_READ: usize = 1200;
/// One read in a thousand ends in an adapter or in another molecule.
const CLIP: i16 = 30 * PHRED;
/// Each base that it has there is one of four.
const RANDOM_BASE: i16 = 6 * PHRED;
/// The lanes of the widest vector.
const MOST_LANES: usize = 32;

/// One base of a read.
#[derive(Clone, Copy, Debug)]
pub struct ReadBase {
    /// Its code.
    pub code: u8,
    /// What it costs on an equal base.
    pub matched: i16,
    /// And on any other.
    pub mismatched: i16,
    /// A gap at it opens for at most this, wherever it is in the haplotype.
    pub gap: i16,
}

/// One base of a haplotype.
#[derive(Clone, Copy, Debug, Default)]
pub struct HaplotypeBase {
    /// Its code. An unknown one matches nothing.
    pub code: u8,
    /// What it costs as the first base of a deletion, and as a further one.
    pub deletion: [i16; 2],
    /// The same for bases that are inserted after it.
    pub insertion: [i16; 2],
}

/// What the lanes hold for one base of each of some reads. The costs are negated.
#[derive(Clone, Copy)]
struct Row {
    bits: [i16; MOST_LANES],
    matched: [i16; MOST_LANES],
    mismatched: [i16; MOST_LANES],
    gap: [i16; MOST_LANES],
    /// Of ending after this base.
    ending: [i16; MOST_LANES],
}

const EMPTY_ROW: Row = Row {
    bits: [0; MOST_LANES],
    matched: [0; MOST_LANES],
    mismatched: [0; MOST_LANES],
    gap: [0; MOST_LANES],
    ending: [i16::MIN; MOST_LANES],
};

/// Reads, laid out once for any number of haplotypes.
#[derive(Default)]
pub struct Reads {
    /// The rows of each few reads.
    groups: Vec<Vec<Row>>,
    lengths: Vec<usize>,
}

fn bit_of(code: u8) -> i16 {
    if code < UNKNOWN { 1 << code } else { 0 }
}

/// What it costs to lose so many bases at one end of a read.
fn clip_cost(bases: usize) -> i16 {
    if bases == 0 { 0 } else { CLIP + RANDOM_BASE * bases as i16 }
}

impl Reads {
    /// Adds a read of 1 to [`LONGEST_READ`] bases.
    pub fn push(&mut self, bases: impl ExactSizeIterator<Item = ReadBase>) {
        let length = bases.len();
        debug_assert!((1..=LONGEST_READ).contains(&length));
        let lane = self.lengths.len() % MOST_LANES;
        self.groups.resize(self.lengths.len() / MOST_LANES + 1, Vec::new());
        let rows = &mut self.groups[self.lengths.len() / MOST_LANES];
        rows.resize(rows.len().max(length), EMPTY_ROW);
        for (index, (row, base)) in rows.iter_mut().zip(bases).enumerate() {
            row.bits[lane] = bit_of(base.code);
            row.matched[lane] = -base.matched;
            row.mismatched[lane] = -base.mismatched;
            row.gap[lane] = -base.gap;
            row.ending[lane] = -clip_cost(length - 1 - index);
        }
        self.lengths.push(length);
    }

    /// The cost of each read under a haplotype that has at least one base.
    pub fn costs(&self, backend: Backend, haplotype: &[HaplotypeBase]) -> Vec<i16> {
        backend.run(Viterbi { reads: self, haplotype })
    }
}

struct Viterbi<'a> {
    reads: &'a Reads,
    haplotype: &'a [HaplotypeBase],
}

/// One base of the haplotype in all lanes, and the cells of the last row under it.
#[derive(Clone, Copy)]
struct Column<V> {
    bit: V,
    deletion: [V; 2],
    insertion: [V; 2],
    best: V,
    inserting: V,
}

impl Kernel for Viterbi<'_> {
    type Output = Vec<i16>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Vec<i16> {
        let impossible = V::splat(i16::MIN);
        let mut columns = Vec::with_capacity(self.haplotype.len());
        for base in self.haplotype {
            columns.push(Column {
                bit: V::splat(bit_of(base.code)),
                deletion: [V::splat(-base.deletion[0]), V::splat(-base.deletion[1])],
                insertion: [V::splat(-base.insertion[0]), V::splat(-base.insertion[1])],
                best: impossible,
                inserting: impossible,
            });
        }
        let mut costs = Vec::with_capacity(self.reads.lengths.len());
        for (number, lengths) in self.reads.lengths.chunks(V::COUNT).enumerate() {
            let first = number * V::COUNT;
            let rows = &self.reads.groups[first / MOST_LANES][..lengths.iter().copied().max().unwrap_or(0)];
            let best = best_paths(rows, first % MOST_LANES, &mut columns);
            let lanes: &[i16] = bytemuck::cast_slice(std::slice::from_ref(&best));
            costs.extend(lanes[..lengths.len()].iter().map(|score| score.saturating_neg()));
        }
        costs
    }
}

/// The negated costs of the reads in the lanes from this one on.
#[inline(always)]
fn best_paths<V: Lanes>(rows: &[Row], first_lane: usize, columns: &mut [Column<V>]) -> V {
    let impossible = V::splat(i16::MIN);
    for column in columns.iter_mut() {
        column.best = impossible;
        column.inserting = impossible;
    }
    let mut best = impossible;
    for (index, row) in rows.iter().enumerate() {
        let bits: V = load(&row.bits, first_lane);
        let matched: V = load(&row.matched, first_lane);
        let mismatched: V = load(&row.mismatched, first_lane);
        let gap: V = load(&row.gap, first_lane);
        let start = V::splat(-clip_cost(index));
        let mut diagonal = impossible;
        let mut left = impossible;
        let mut deleting = impossible;
        let mut best_of_row = impossible;
        for column in columns.iter_mut() {
            let paired = diagonal.max(start).add(bits.if_shared(column.bit, matched, mismatched));
            let inserting =
                column.best.add(column.insertion[0].max(gap)).max(column.inserting.add(column.insertion[1]));
            deleting = left.add(column.deletion[0].max(gap)).max(deleting.add(column.deletion[1]));
            left = paired.max(inserting).max(deleting);
            diagonal = column.best;
            column.best = left;
            column.inserting = inserting;
            best_of_row = best_of_row.max(left);
        }
        best = best.max(best_of_row.add(load(&row.ending, first_lane)));
    }
    best
}

#[inline(always)]
fn load<V: Lanes>(lanes: &[i16; MOST_LANES], first: usize) -> V {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&lanes[first..first + V::COUNT]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{awkward_codes, mutated};

    /// The three matrices of the textbook, in full.
    fn plain(read: &[ReadBase], haplotype: &[HaplotypeBase]) -> i32 {
        const NEVER: i32 = 1 << 20;
        let mut cells = vec![vec![[NEVER; 3]; haplotype.len() + 1]; read.len() + 1];
        let least = |cell: [i32; 3]| cell[0].min(cell[1]).min(cell[2]);
        let mut best = NEVER;
        for (i, ours) in read.iter().enumerate() {
            for (j, theirs) in haplotype.iter().enumerate() {
                let emission =
                    if ours.code == theirs.code && ours.code < UNKNOWN { ours.matched } else { ours.mismatched };
                let gap = |from: [i32; 3], state: usize, [open, extend]: [i16; 2]| {
                    (least(from) + i32::from(open.min(ours.gap))).min(from[state] + i32::from(extend))
                };
                cells[i + 1][j + 1] = [
                    least(cells[i][j]).min(clip_cost(i).into()) + i32::from(emission),
                    gap(cells[i][j + 1], 1, theirs.insertion),
                    gap(cells[i + 1][j], 2, theirs.deletion),
                ];
                best = best.min(least(cells[i + 1][j + 1]) + i32::from(clip_cost(read.len() - 1 - i)));
            }
        }
        best
    }

    #[test]
    fn each_back_end_gives_the_costs_of_the_plain_matrices() {
        let mut rng = fastrand::Rng::with_seed(31);
        for count in [1, 7, 33, 70] {
            let codes = awkward_codes(&mut rng, 90);
            let mut gap = || [rng.i16(4..180), rng.i16(4..40)];
            let haplotype: Vec<_> =
                codes.iter().map(|&code| HaplotypeBase { code, deletion: gap(), insertion: gap() }).collect();
            let mut reads = Reads::default();
            let mut expected = Vec::new();
            for _ in 0..count {
                let part = rng.usize(..40)..rng.usize(41..=90);
                let own = mutated(&mut rng, &codes[part], 4).into_iter();
                let base = |code| ReadBase {
                    code,
                    matched: rng.i16(0..9),
                    mismatched: rng.i16(20..160),
                    gap: rng.i16(20..400),
                };
                let read: Vec<_> = own.map(base).collect();
                expected.push(plain(&read, &haplotype) as i16);
                reads.push(read.into_iter());
            }
            for backend in Backend::available() {
                assert_eq!(reads.costs(backend, &haplotype), expected, "{backend:?}");
            }
        }
    }
}
