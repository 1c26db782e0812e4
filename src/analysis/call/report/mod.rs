//! Variants out: as VCF or gVCF, as a consensus, and as a summary.

mod blocks;
pub mod consensus;
pub mod header;
pub mod summary;
pub mod vcf;

use crate::dna::LETTERS;

/// What the records hold beside the usual.
#[derive(Clone, Copy, Default)]
pub struct Layout {
    /// Reference blocks, and the allele `<NON_REF>`.
    pub is_gvcf: bool,
    /// The share of each sample's reads that show each allele.
    pub has_shares: bool,
}

/// The letter of a code. VCF has no ambiguous letter but N.
fn letter(code: u8) -> u8 {
    LETTERS.get(usize::from(code)).copied().unwrap_or(b'N')
}
