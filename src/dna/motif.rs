//! The two bases at each end of an intron, which tell the strand of its transcript.

use super::Strand;

/// Two codes of bases, the first in the high bits.
pub type Pair = u8;

/// The pair that two letters spell.
pub const fn pair([first, second]: &[u8; 2]) -> Pair {
    const fn code(letter: u8) -> u8 {
        match letter {
            b'A' => 0,
            b'C' => 1,
            b'G' => 2,
            _ => 3,
        }
    }
    code(*first) << 2 | code(*second)
}

/// The ends of an intron as its transcript reads them, from the commonest to the rarest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ends {
    GtAg,
    GcAg,
    AtAc,
}

/// Ends that a spliceosome cuts at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Motif {
    pub ends: Ends,
    /// The strand of the transcript.
    pub strand: Strand,
    /// The intron's first and last two bases, as the reference has them.
    pub first: Pair,
    pub last: Pair,
}

impl Motif {
    /// In the order in which STAR numbers them from 1.
    pub const ALL: [Self; 6] = [
        Self { ends: Ends::GtAg, strand: Strand::Forward, first: pair(b"GT"), last: pair(b"AG") },
        Self { ends: Ends::GtAg, strand: Strand::Reverse, first: pair(b"CT"), last: pair(b"AC") },
        Self { ends: Ends::GcAg, strand: Strand::Forward, first: pair(b"GC"), last: pair(b"AG") },
        Self { ends: Ends::GcAg, strand: Strand::Reverse, first: pair(b"CT"), last: pair(b"GC") },
        Self { ends: Ends::AtAc, strand: Strand::Forward, first: pair(b"AT"), last: pair(b"AC") },
        Self { ends: Ends::AtAc, strand: Strand::Reverse, first: pair(b"GT"), last: pair(b"AT") },
    ];

    /// The motif of an intron with these first and last two bases, if it has one.
    #[inline(always)]
    pub fn of(first: Pair, last: Pair) -> Option<Self> {
        Self::ALL.into_iter().find(|motif| (motif.first, motif.last) == (first, last))
    }
}
