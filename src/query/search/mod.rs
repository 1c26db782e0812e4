//! Questions to the index: where a pattern occurs, what a query shares exactly, and where its relatives lie.

pub mod expression;
pub mod find;
pub mod local;
mod mask;
pub mod matches;
pub mod scan;
pub mod statistics;
#[cfg(test)]
mod tests;
mod words;

use crate::dna::{self, Packed, Strand};

/// One strand of a query.
pub struct Oriented {
    strand: Strand,
    codes: Vec<u8>,
    packed: Packed,
}

impl Oriented {
    fn new(letters: &[u8], strand: Strand) -> Self {
        let mut codes = letters.iter().map(|&letter| dna::code(letter)).collect::<Vec<_>>();
        let mut packed = Packed::default();
        if strand.is_reverse() {
            codes = dna::reverse_complement_codes(&codes).collect();
        }
        packed.set_codes(&codes, codes.len());
        Self { strand, codes, packed }
    }
}

/// The strands to search.
pub fn strands(is_forward_only: bool) -> &'static [Strand] {
    &Strand::BOTH[..2 - usize::from(is_forward_only)]
}
