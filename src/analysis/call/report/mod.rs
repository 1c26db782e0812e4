//! Variants out: as VCF, as a consensus, and as a summary.

pub mod consensus;
pub mod summary;
pub mod vcf;

use crate::dna::LETTERS;

/// The letter of a code. VCF has no ambiguous letter but N.
fn letter(code: u8) -> u8 {
    LETTERS.get(usize::from(code)).copied().unwrap_or(b'N')
}
