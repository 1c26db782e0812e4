//! Sequences as bit planes: one machine word holds one bit of 64 codes, the first in its lowest bit.

use super::UNKNOWN;
use crate::simd::gather_bits;

/// The three planes of 64 codes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Word {
    /// Bit 0 of each code.
    pub low: u64,
    /// Bit 1.
    pub high: u64,
    /// Bit 2: set for an unknown letter, with `low` for a wall, and with `high` for a loose code.
    pub special: u64,
}

impl Word {
    /// A bit for each place where the two do not hold the same base. Only `self` may have loose codes.
    #[inline(always)]
    pub fn differences(self, other: Self) -> u64 {
        self.unlike(other.low, other.high) | self.unknown() | other.special
    }

    /// The same against the planes of bases, and without regard to unknown letters.
    #[inline(always)]
    pub fn unlike(self, low: u64, high: u64) -> u64 {
        (self.low ^ low) | ((self.high ^ high) & !self.special)
    }

    /// A bit for each unknown letter and each wall.
    #[inline(always)]
    pub fn unknown(self) -> u64 {
        self.special & !self.high
    }

    /// A bit for each place that holds the base with this code.
    #[inline(always)]
    pub fn places_of(self, code: u8) -> u64 {
        let plane = |bit: u8| u64::from(code >> bit & 1).wrapping_neg();
        !self.differences(Self { low: plane(0), high: plane(1), special: plane(2) })
    }

    /// The code at an offset below 64, if it is a base.
    #[inline(always)]
    pub fn base(self, offset: usize) -> u8 {
        (self.low >> offset & 1 | (self.high >> offset & 1) << 1) as u8
    }

    /// The reverse complement of 64 bases.
    #[inline(always)]
    pub fn turned(self) -> Self {
        Self { low: !self.low.reverse_bits(), high: !self.high.reverse_bits(), special: 0 }
    }

    /// The first `count` codes of `self`, and then the first of `next`. `count` is below 64.
    #[inline(always)]
    pub fn followed_by(self, count: usize, next: Self) -> Self {
        let join = |a: u64, b: u64| a & low_bits(count) | b << count;
        Self {
            low: join(self.low, next.low),
            high: join(self.high, next.high),
            special: join(self.special, next.special),
        }
    }

    /// The 64 codes that start `shift` (below 64) into `self` and go on in `next`.
    #[inline(always)]
    pub fn joined(self, next: Self, shift: u32) -> Self {
        let join = |a: u64, b: u64| ((u128::from(b) << 64 | u128::from(a)) >> (shift & 63)) as u64;
        Self {
            low: join(self.low, next.low),
            high: join(self.high, next.high),
            special: join(self.special, next.special),
        }
    }
}

/// A mask of the lowest `count` bits, or of all 64.
#[inline(always)]
pub fn low_bits(count: usize) -> u64 {
    if count >= 64 { !0 } else { (1 << count) - 1 }
}

/// The bits of a sequence's word `index` that lie in `part`.
#[inline(always)]
pub fn word_mask(index: usize, part: &std::ops::Range<usize>) -> u64 {
    low_bits(part.end.saturating_sub(64 * index)) & !low_bits(part.start.saturating_sub(64 * index))
}

/// The offsets of a mask's set bits, lowest first.
#[inline(always)]
pub fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then_some(mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// Packs up to 64 codes.
#[inline(always)]
pub fn pack_codes(codes: &[u8]) -> Word {
    let mut padded = [0; 64];
    let codes = codes.first_chunk::<64>().unwrap_or_else(|| {
        padded[..codes.len()].copy_from_slice(codes);
        &padded
    });
    Word { low: gather_bits(codes, 0), high: gather_bits(codes, 1), special: gather_bits(codes, 2) }
}

/// The codes `8 * index..8 * index + 8` of a word.
#[inline(always)]
fn unpack_eight(word: Word, index: usize) -> [u8; 8] {
    let spread = |plane: u64| {
        let own_bit = ((plane >> (8 * index) & 0xff) * EACH_BYTE) & 0x8040_2010_0804_0201;
        (own_bit + 0x7f * EACH_BYTE) >> 7 & EACH_BYTE
    };
    (spread(word.low) | spread(word.high) << 1 | spread(word.special) << 2).to_le_bytes()
}

/// The 64 codes of a word.
#[inline(always)]
pub fn unpack_codes(word: Word) -> [u8; 64] {
    let mut codes = [0; 64];
    for (i, eight) in codes.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        *eight = unpack_eight(word, i);
    }
    codes
}

/// A packed sequence. What its words hold past its end is unspecified.
#[derive(Clone, Debug, Default)]
pub struct Packed {
    /// Ends with a spare word, so that 64 codes can be read from any offset.
    words: Vec<Word>,
    length: usize,
}

impl Packed {
    /// Replaces the content with `length` codes, asking `word` for each 64 of them.
    #[inline(always)]
    pub fn fill(&mut self, length: usize, mut word: impl FnMut(usize) -> Word) {
        let count = length.div_ceil(64);
        self.length = length;
        if self.words.len() <= count {
            self.words.resize(count + 1, Word::default());
        }
        for (i, slot) in self.words[..count].iter_mut().enumerate() {
            *slot = word(i);
        }
    }

    /// Replaces the content with the first `length` codes. It is fastest if 64 more follow them.
    #[inline(always)]
    pub fn set_codes(&mut self, codes: &[u8], length: usize) {
        self.fill(
            length,
            #[inline(always)]
            |i| pack_codes(&codes[64 * i..]),
        );
    }

    /// Replaces the content with the reverse complement of `other`.
    #[inline(always)]
    pub fn set_reverse_complement(&mut self, other: &Self) {
        self.fill(
            other.length,
            #[inline(always)]
            |i| {
                let end = other.length - 64 * i;
                let word = match end.checked_sub(64) {
                    Some(start) => other.word_at(start),
                    None => Word::default().joined(other.words[0], end as u32),
                };
                let low = word.low.reverse_bits();
                let high = word.high.reverse_bits();
                if word.special == 0 {
                    return Word { low: !low, high: !high, special: 0 };
                }
                let special = word.special.reverse_bits();
                Word { low: !low & (!special | high), high: !(high ^ special), special }
            },
        );
    }

    /// Overwrites a range with `UNKNOWN` or `WALL`.
    pub fn mask(&mut self, range: std::ops::Range<usize>, code: u8) {
        for i in range.start / 64..range.end.div_ceil(64) {
            let bits = low_bits(range.end - 64 * i) & !low_bits(range.start.saturating_sub(64 * i));
            let word = &mut self.words[i];
            word.special |= bits;
            word.high &= !bits;
            word.low = if code == UNKNOWN { word.low & !bits } else { word.low | bits };
        }
    }

    /// The number of codes.
    #[inline(always)]
    pub fn length(&self) -> usize {
        self.length
    }

    /// The words that hold codes.
    #[inline(always)]
    pub fn words(&self) -> &[Word] {
        &self.words[..self.length.div_ceil(64)]
    }

    /// The 64 codes from `offset`, which is below the length.
    #[inline(always)]
    pub fn word_at(&self, offset: usize) -> Word {
        let pair = &self.words[offset / 64..][..2];
        pair[0].joined(pair[1], offset as u32)
    }

    /// One code.
    #[inline(always)]
    pub fn code(&self, offset: usize) -> u8 {
        let word = &self.words[offset / 64];
        let bit = |plane: u64| (plane >> (offset % 64) & 1) as u8;
        bit(word.low) | bit(word.high) << 1 | bit(word.special) << 2
    }

    /// Replaces `codes` with all codes.
    #[inline(always)]
    pub fn unpack(&self, codes: &mut Vec<u8>) {
        self.unpack_part(0..self.length, codes);
    }

    /// Replaces `codes` with those of a part.
    #[inline(always)]
    pub fn unpack_part(&self, part: std::ops::Range<usize>, codes: &mut Vec<u8>) {
        codes.clear();
        for offset in part.clone().step_by(64) {
            codes.extend_from_slice(&unpack_codes(self.word_at(offset)));
        }
        codes.truncate(part.len());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dna::WALL;
    use crate::testing::{packed, reverse_complement};

    #[test]
    fn planes_agree_with_plain_codes() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut other = Packed::default();
        let mut unpacked = Vec::new();
        for length in 1..200 {
            let mut codes: Vec<u8> = (0..length).map(|_| rng.u8(..=UNKNOWN)).collect();
            let mut sequence = packed(&codes);
            let offset = rng.usize(..length);
            assert_eq!(sequence.code(offset), codes[offset]);
            let shown = (length - offset).min(64);
            assert_eq!(unpack_codes(sequence.word_at(offset))[..shown], codes[offset..][..shown]);

            other.set_reverse_complement(&sequence);
            other.unpack(&mut unpacked);
            assert_eq!(unpacked, reverse_complement(&codes));

            let range = offset..rng.usize(offset..=length);
            let code = rng.u8(UNKNOWN..=WALL);
            sequence.mask(range.clone(), code);
            codes[range].fill(code);
            sequence.unpack(&mut unpacked);
            assert_eq!(unpacked, codes);
        }
    }
}
