//! The columns of an alignment as bit planes, and the distances between its rows.

use rayon::prelude::*;

use crate::dna;
use crate::simd::Backend;

const AMINO_ACIDS: &[u8; 20] = b"ACDEFGHIKLMNPQRSTVWY";
/// The distance of two rows that differ too much for a correction, in substitutions for each site.
pub const SATURATED: f64 = 5.0;

/// How differences become a distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Model {
    /// The number of differences
    Count,
    /// Their share of the compared columns
    P,
    /// That share, corrected as Jukes and Cantor do
    Jc,
    /// Kimura's correction: by transitions and transversions for DNA, and his formula for proteins
    Kimura,
}

/// What two rows have in the columns in which both have a sure letter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Comparison {
    pub columns: u64,
    pub differences: u64,
    /// Those differences that are transversions, if it is DNA.
    pub transversions: u64,
}

/// The rows of an alignment, in which a gap or an ambiguous letter is unknown.
pub struct Columns {
    pub is_protein: bool,
    /// The columns in which no two rows can differ, and that none lacks. They are not stored.
    constant: usize,
    /// The number of the others.
    width: usize,
    /// For each row, its planes one after another: which letters are sure, and then each bit of their states.
    rows: Vec<Vec<u64>>,
}

/// Whether some upper-case sequences are proteins: more than a tenth of their letters are not A, C, G, T, U, N or X.
pub fn are_proteins<'a>(rows: impl Iterator<Item = &'a [u8]>) -> bool {
    let mut counts = [0_u64; 256];
    rows.flatten().for_each(|&letter| counts[usize::from(letter)] += 1);
    let sum = |letters: &[u8]| letters.iter().map(|&letter| counts[usize::from(letter)]).sum::<u64>();
    // Short DNA may be rich in ambiguous letters, but has none of these.
    sum(b"EFILPQ") > 0 && 10 * sum(b"BDEFHIJKLMOPQRSVWYZ") > sum(b"ACGTU")
}

impl Columns {
    /// From rows of one length, in upper case.
    pub fn new(rows: &[&[u8]], is_protein: bool) -> Self {
        let states: [Option<u8>; 256] = std::array::from_fn(|letter| match letter as u8 {
            letter if is_protein => AMINO_ACIDS.iter().position(|&own| own == letter).map(|state| state as u8),
            letter => dna::standard_letter(letter).filter(|&letter| dna::is_base(letter)).map(dna::code),
        });
        let first = rows.first().copied().unwrap_or_default();
        let mut is_uniform = vec![true; first.len()];
        for row in rows {
            is_uniform.iter_mut().zip(first.iter().zip(*row)).for_each(|(is_uniform, (a, b))| *is_uniform &= a == b);
        }
        let stored: Vec<usize> = (0..first.len()).filter(|&column| !is_uniform[column]).collect();
        let is_constant = |&column: &usize| is_uniform[column] && states[usize::from(first[column])].is_some();
        let constant = (0..first.len()).filter(is_constant).count();
        let mut columns = Self { is_protein, constant, width: stored.len(), rows: Vec::new() };
        let pack = |row: &&[u8]| columns.packed(stored.iter().map(|&column| states[usize::from(row[column])]));
        columns.rows = rows.par_iter().map(pack).collect();
        columns
    }

    /// The number of its rows.
    pub fn height(&self) -> usize {
        self.rows.len()
    }

    /// The number of its columns, but for those in which no row has a letter.
    pub fn length(&self) -> usize {
        self.constant + self.width
    }

    /// The number of different sure letters.
    pub(super) fn states(&self) -> usize {
        if self.is_protein { AMINO_ACIDS.len() } else { 4 }
    }

    fn bits(&self) -> usize {
        self.states().next_power_of_two().ilog2() as usize
    }

    fn words(&self) -> usize {
        self.width.div_ceil(64)
    }

    fn packed(&self, states: impl Iterator<Item = Option<u8>>) -> Vec<u64> {
        let words = self.words();
        let bits = self.bits();
        let mut planes = vec![0; (1 + bits) * words];
        for (column, state) in states.enumerate() {
            let Some(state) = state else { continue };
            planes[column / 64] |= 1 << (column % 64);
            for bit in 0..bits {
                planes[(1 + bit) * words + column / 64] |= u64::from(state >> bit & 1) << (column % 64);
            }
        }
        planes
    }

    /// The state of a row in one of the stored columns, unless it is unknown.
    pub(super) fn state(&self, row: usize, column: usize) -> Option<u8> {
        let bit_of = |plane: usize| (self.rows[row][plane * self.words() + column / 64] >> (column % 64) & 1) as u8;
        (bit_of(0) == 1).then(|| (0..self.bits()).map(|bit| bit_of(1 + bit) << bit).sum())
    }

    /// The stored columns in which two rows differ.
    pub(super) fn variable(&self) -> Vec<usize> {
        let is_variable = |&column: &usize| {
            let mut states = (0..self.height()).filter_map(|row| self.state(row, column));
            states.next().is_some_and(|first| states.any(|state| state != first))
        };
        (0..self.width).into_par_iter().filter(is_variable).collect()
    }

    /// The alignment of some of its columns, by numbers below its length.
    pub(super) fn resampled(&self, draws: impl Iterator<Item = usize>) -> Self {
        let (stored, constant): (Vec<_>, Vec<_>) = draws.partition(|&column| column < self.width);
        let mut columns = Self { constant: constant.len(), width: stored.len(), rows: Vec::new(), ..*self };
        let pack = |row: usize| columns.packed(stored.iter().map(|&column| self.state(row, column)));
        columns.rows = (0..self.height()).map(pack).collect();
        columns
    }

    /// Compares two rows.
    #[inline(always)]
    pub fn compare(&self, one: usize, other: usize) -> Comparison {
        let words = self.words();
        let bits = self.bits();
        let [one, other] = [&self.rows[one], &self.rows[other]];
        let mut comparison = Comparison { columns: self.constant as u64, ..Comparison::default() };
        for word in 0..words {
            let sure = one[word] & other[word];
            let unlike = |bit: usize| sure & (one[(1 + bit) * words + word] ^ other[(1 + bit) * words + word]);
            // A and G have even codes, and C and T odd ones.
            let transversions = unlike(0);
            let mut differences = transversions;
            for bit in 1..bits {
                differences |= unlike(bit);
            }
            comparison.columns += u64::from(sure.count_ones());
            comparison.differences += u64::from(differences.count_ones());
            comparison.transversions += u64::from(transversions.count_ones());
        }
        comparison
    }

    /// The distance of each two rows. It is [`SATURATED`] for two that share no column, unless differences are counted.
    pub fn distances(&self, model: Model) -> Vec<Vec<f64>> {
        square(self.height(), |row, distances| {
            Backend::current().tuned(
                #[inline(always)]
                || {
                    for (other, distance) in distances.iter_mut().enumerate() {
                        *distance = self.distance(self.compare(row, other), model);
                    }
                },
            );
        })
    }

    fn distance(&self, Comparison { columns, differences, transversions }: Comparison, model: Model) -> f64 {
        let share = differences as f64 / columns as f64;
        let by_chance = 1.0 - 1.0 / self.states() as f64;
        let distance = match model {
            Model::Count => return differences as f64,
            Model::P => share,
            Model::Jc => -by_chance * (1.0 - share / by_chance).ln(),
            Model::Kimura if self.is_protein => -(1.0 - share - 0.2 * share * share).ln(),
            Model::Kimura => {
                let transversions = transversions as f64 / columns as f64;
                let transitions = share - transversions;
                -0.5 * (1.0 - 2.0 * transitions - transversions).ln() - 0.25 * (1.0 - 2.0 * transversions).ln()
            }
        };
        if distance.is_nan() { SATURATED } else { distance.abs().min(SATURATED) }
    }
}

/// A symmetric table. `fill` gives a row its distances to the rows before it, and runs on all threads.
pub fn square(count: usize, fill: impl Fn(usize, &mut [f64]) + Sync) -> Vec<Vec<f64>> {
    let mut table = vec![vec![0.0; count]; count];
    table.par_iter_mut().enumerate().with_max_len(1).for_each(|(row, distances)| fill(row, &mut distances[..row]));
    for row in 1..count {
        let (earlier, own) = table.split_at_mut(row);
        earlier.iter_mut().zip(&own[0]).for_each(|(earlier, &distance)| earlier[row] = distance);
    }
    table
}
