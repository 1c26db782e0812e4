//! Exact repeats of a reference: maximal pairs, the longest of them, the regions that they cover, tandem arrays and
//! palindromes. N, other ambiguous letters and contig ends match nothing.

pub mod local;
pub mod longest;
pub mod pairs;
pub mod regions;
#[cfg(test)]
mod tests;

use crate::dna::Strand;
use crate::formats::bed::{push_interval, push_numbers};
use crate::index::Reference;
use crate::index::doubled::Doubled;

/// Two places with the same bases, or reverse-complementary ones, that cannot be extended together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pair {
    /// The positions at which they start, the earlier first. A palindrome has one twice.
    pub starts: [u64; 2],
    /// The strand of the second.
    pub strand: Strand,
    /// The length of each.
    pub length: u64,
}

impl Pair {
    /// The pair that two suffixes with `length` bases in common make. The doubled text has each pair twice, as
    /// itself and mirrored, but for a palindrome; the flag is set for just one of the two.
    #[inline]
    fn of(doubled: &Doubled<'_>, a: u64, b: u64, length: u64) -> (Self, bool) {
        let [(first, own), (second, other)] = [a.min(b), a.max(b)].map(|position| doubled.place(position, length));
        let pair =
            Self { starts: [first.min(second), first.max(second)], strand: Strand::reverse_if(own != other), length };
        (pair, own == Strand::Forward && first <= second)
    }

    /// Appends its line of BEDPE.
    #[inline]
    pub fn write(&self, reference: &Reference<'_>, out: &mut Vec<u8>) {
        for start in self.starts {
            push_interval(out, reference, start..start + self.length);
            out.push(b'\t');
        }
        out.push(b'.');
        push_numbers(out, [self.length]);
        out.extend_from_slice(&[b'\t', b'+', b'\t', self.strand.sign(), b'\n']);
    }
}
