//! Variants out: as VCF, plain or in BGZF with an index, as a consensus, and as a summary.

pub mod consensus;
pub mod summary;
pub mod vcf;
pub mod vcf_file;

use noodles::core;

use crate::dna::LETTERS;

/// An offset in a contig as VCF counts it.
fn one_based(offset: usize) -> core::Position {
    core::Position::new(offset + 1).unwrap_or(core::Position::MAX)
}

/// The letter of a code. VCF has no ambiguous letter but N.
fn letter(code: u8) -> u8 {
    LETTERS.get(usize::from(code)).copied().unwrap_or(b'N')
}
