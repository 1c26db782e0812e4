//! The twelve columns of PAF.

use std::ops::Range;

use super::bed::push_numbers;
use crate::dna::Strand;

/// One sequence's part in an alignment.
pub struct Side<'a> {
    /// Its name, in pieces.
    pub name: &'a [&'a [u8]],
    /// Its length.
    pub length: u64,
    /// The aligned offsets, on its forward strand.
    pub part: Range<u64>,
}

/// Appends the twelve columns, without a line end. The counts are matching bases, all columns, and MAPQ.
pub fn push_columns(out: &mut Vec<u8>, query: Side<'_>, strand: Strand, target: Side<'_>, counts: [u64; 3]) {
    for (side, after) in [(query, &[b'\t', strand.sign(), b'\t'][..]), (target, &[])] {
        side.name.iter().for_each(|piece| out.extend_from_slice(piece));
        push_numbers(out, [side.length, side.part.start, side.part.end]);
        out.extend_from_slice(after);
    }
    push_numbers(out, counts);
}
