//! What bisulfite, or the enzymes that stand in for it, do to a read: an unmethylated C is read as T. A read of the
//! complementary strand shows that as A for G.

use super::{Strand, Word};

/// One of the two changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conversion {
    /// C is read as T.
    CToT,
    /// G is read as A.
    GToA,
}

impl Conversion {
    /// In the order of the texts of a converted index.
    pub const BOTH: [Self; 2] = [Self::CToT, Self::GToA];

    /// As Bismark's tags spell it.
    pub fn name(self) -> &'static [u8; 2] {
        [b"CT", b"GA"][self as usize]
    }

    /// The code that changes, and what it becomes.
    #[inline(always)]
    pub fn codes(self) -> (u8, u8) {
        [(1, 3), (2, 0)][self as usize]
    }

    /// What it looks like on the other strand.
    #[inline(always)]
    pub fn complement(self) -> Self {
        Self::BOTH[1 - self as usize]
    }

    /// What it looks like when a read is turned to this strand.
    #[inline(always)]
    pub fn on(self, strand: Strand) -> Self {
        if strand.is_reverse() { self.complement() } else { self }
    }

    /// The word in three letters: with every base changed that could have been.
    #[inline(always)]
    pub fn complete(self, word: Word) -> Word {
        let changing = word.places_of(self.codes().0);
        Word { high: word.high ^ changing, ..word }
    }

    /// The word of a read as it is scored: each base that could be a changed one stands for both.
    #[inline(always)]
    pub fn loosen(self, word: Word) -> Word {
        let loose = word.places_of(self.codes().1);
        Word { high: word.high | loose, special: word.special | loose, ..word }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::align::Scoring;
    use crate::dna::{Packed, UNKNOWN, WALL, unpack_codes};
    use crate::testing::{packed, reverse_complement};

    #[test]
    fn a_changed_base_matches_in_one_direction_only() {
        let mut rng = fastrand::Rng::with_seed(50);
        for conversion in Conversion::BOTH.repeat(20) {
            let [read, target] = [UNKNOWN, WALL].map(|most| (0..64).map(|_| rng.u8(..=most)).collect::<Vec<_>>());
            let (from, to) = conversion.codes();
            let changed: Vec<_> = read.iter().map(|&code| if code == from { to } else { code }).collect();
            assert_eq!(unpack_codes(conversion.complete(packed(&read).word_at(0)))[..], changed);

            let loose = conversion.loosen(packed(&read).word_at(0));
            let differences = loose.differences(packed(&target).word_at(0));
            for (at, (&ours, &theirs)) in read.iter().zip(&target).enumerate() {
                let is_match = ours < UNKNOWN && (ours == theirs || (theirs, ours) == (from, to));
                assert_eq!(differences >> at & 1 == 0, is_match);
                let expected = if is_match { 1 } else { Scoring::default().pair(ours, theirs) };
                assert_eq!(Scoring::default().pair(unpack_codes(loose)[at], theirs), expected);
            }
            let mut forward = Packed::default();
            let mut reverse = Packed::default();
            forward.fill(64, |_| loose);
            reverse.set_reverse_complement(&forward);
            assert_eq!(
                reverse.word_at(0),
                conversion.complement().loosen(packed(&reverse_complement(&read)).word_at(0))
            );
        }
    }
}
