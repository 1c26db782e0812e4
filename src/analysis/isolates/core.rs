//! The places at which isolates are compared, and their alignment there.

use std::ops::Range;

use rayon::prelude::*;

use super::isolate::Isolate;
use crate::analysis::runs::runs_where;
use crate::dna::{self, LETTERS};
use crate::error::Result;
use crate::index::Reference;
use crate::memory::{self, Bytes};
use crate::tree::columns::{Columns, Model};

/// For each position, how many of some isolates have no sure base.
pub(super) fn unsure_counts<'a>(positions: u64, isolates: impl Iterator<Item = &'a Isolate>) -> Vec<u16> {
    let mut counts = vec![0_u16; positions as usize + 1];
    for run in isolates.flat_map(|isolate| &isolate.unsure) {
        counts[run.start as usize] = counts[run.start as usize].wrapping_add(1);
        counts[run.end as usize] = counts[run.end as usize].wrapping_sub(1);
    }
    counts.pop();
    for position in 1..counts.len() {
        counts[position] = counts[position].wrapping_add(counts[position - 1]);
    }
    counts
}

/// The letter of each position of the index, with N for all but the bases.
pub fn letters_of(reference: &Reference<'_>) -> Vec<u8> {
    let mut letters = Vec::new();
    for contig in 0..reference.contigs().len() {
        reference.extend_upper_case(reference.span(contig), &mut letters);
        letters.push(b'N');
    }
    letters.iter_mut().filter(|letter| !dna::is_base(**letter)).for_each(|letter| *letter = b'N');
    letters
}

/// Leaves in the core the positions at which at least this share of some isolates have a base.
pub(super) fn narrow(core: &mut [u8], isolates: &[&Isolate], share: f64) {
    // Rounding must not turn 95% of 20 into 20.
    let needed = (share * isolates.len() as f64 - 1e-9).ceil().max(1.0) as usize;
    let counts = unsure_counts(core.len() as u64, isolates.iter().copied());
    for (letter, unsure) in core.iter_mut().zip(counts) {
        if isolates.len() - usize::from(unsure) < needed {
            *letter = b'N';
        }
    }
}

/// The runs of positions that are not in a core.
pub fn masked_runs(core: &[u8]) -> Vec<Range<u32>> {
    runs_where(core, |letter| letter == b'N')
}

/// The number of a core's positions at which an isolate has no base.
pub(super) fn unsure_in(core: &[u8], isolate: &Isolate) -> u64 {
    let letters = isolate.unsure.iter().flat_map(|run| &core[run.start as usize..run.end as usize]);
    letters.filter(|&&letter| letter != b'N').count() as u64
}

/// The letter of an isolate at each position of the index, with N outside the core.
pub fn whole_row(core: &[u8], isolate: &Isolate) -> Vec<u8> {
    let mut row = core.to_vec();
    isolate.unsure.iter().for_each(|run| row[run.start as usize..run.end as usize].fill(b'N'));
    for &(position, code) in isolate.snps.iter().filter(|&&(position, _)| core[position as usize] != b'N') {
        row[position as usize] = LETTERS[usize::from(code)];
    }
    row
}

/// The columns of a core in which two isolates differ.
pub struct Variable {
    pub positions: Vec<u32>,
    /// The letters of each isolate there.
    pub rows: Vec<Vec<u8>>,
    /// The number of the other columns with each base.
    pub constant: [u64; 4],
}

impl Variable {
    /// `core` has the reference's letter at each of its positions, and N elsewhere.
    pub fn new(core: &[u8], isolates: &[&Isolate], memory: Option<Bytes>) -> Result<Self> {
        // For each position, the isolates that lack the reference's base, and a bit for each base that some has.
        let mut lacking = unsure_counts(core.len() as u64, isolates.iter().copied());
        let mut seen = vec![0_u8; core.len()];
        for &(position, code) in isolates.iter().flat_map(|isolate| &isolate.snps) {
            lacking[position as usize] += 1;
            seen[position as usize] |= 1 << code;
        }
        let mut positions = Vec::new();
        let mut constant = [0; 4];
        for (position, &letter) in core.iter().enumerate().filter(|&(_, &letter)| letter != b'N') {
            let has_reference = usize::from(lacking[position]) < isolates.len();
            let bases = seen[position] | u8::from(has_reference) << dna::code(letter);
            match bases.count_ones() {
                0 => {}
                1 => constant[bases.trailing_zeros() as usize] += 1,
                _ => positions.push(position as u32),
            }
        }
        // The rows and their planes, and two tables of distances.
        let count = isolates.len();
        memory::left_of(memory, (count * (positions.len() * 3 / 2 + 2 * count * size_of::<f64>())) as u64, 0)?;
        let row_of = |isolate: &&Isolate| {
            let mut row: Vec<_> = positions.iter().map(|&position| core[position as usize]).collect();
            let first_from = |start: u32| positions.partition_point(|&position| position < start);
            isolate.unsure.iter().for_each(|run| row[first_from(run.start)..first_from(run.end)].fill(b'N'));
            for (position, code) in &isolate.snps {
                if let Ok(column) = positions.binary_search(position) {
                    row[column] = LETTERS[usize::from(*code)];
                }
            }
            row
        };
        Ok(Self { rows: isolates.par_iter().map(row_of).collect(), positions, constant })
    }

    /// The SNPs between each two isolates, at the columns in which both have a base.
    pub fn distances(&self) -> Vec<Vec<f64>> {
        Columns::new(&self.rows.iter().map(Vec::as_slice).collect::<Vec<_>>(), false).distances(Model::Count)
    }
}
