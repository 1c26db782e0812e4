//! The records of [`Width::Narrow`](crate::Width::Narrow), in which a position or a row has 32 bits.

use bytemuck::{Pod, Zeroable};

use crate::records::{LmerBucket, Slot};

/// The rows that start with each of 14 consecutive strings: one cache line of the prefix table.
///
/// A string's rows start where those of the strings before it end, but for a *gap* of suffixes that are shorter than
/// the strings. Only the last bases before a hole start such suffixes, so nearly all gaps are 0.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct PrefixLine {
    /// Where the rows of the strings before this line end, and then those up to each of its own.
    ends: [u32; PrefixLine::STRINGS + 1],
    /// Two bits for each string.
    gaps: u32,
}

impl PrefixLine {
    pub const STRINGS: usize = 14;
    /// Stands for this and every longer gap.
    const LONG_GAP: u32 = 3;

    /// The line that follows this one, with no rows yet.
    pub fn next(&self) -> Self {
        Self { ends: [self.ends[Self::STRINGS]; Self::STRINGS + 1], gaps: 0 }
    }

    /// Records the rows of a string. Each string is set once, in order.
    #[inline(always)]
    pub fn set(&mut self, string: usize, first_row: u64, rows: u64) {
        self.ends[string + 1] = self.ends[string];
        if rows > 0 {
            let gap = first_row as u32 - self.ends[string];
            self.gaps |= gap.min(Self::LONG_GAP) << (2 * string);
            self.ends[string + 1] = (first_row + rows) as u32;
        }
    }

    /// A string's first row and the row after its last, unless its gap is too long to record.
    #[inline(always)]
    pub fn get(&self, string: usize) -> Option<(u64, u64)> {
        let gap = self.gaps >> (2 * string) & Self::LONG_GAP;
        let first_row = u64::from(self.ends[string]) + u64::from(gap);
        (gap != Self::LONG_GAP).then_some((first_row, self.ends[string + 1].into()))
    }
}

/// One cache line of the l-mer hash table, with ten slots.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct NarrowBucket {
    /// The fingerprint of each slot, and [`Self::REVERSE`].
    tags: [u16; 10],
    /// A Bloom filter with one hash function, of the l-mers that found no room.
    left_out: u32,
    /// The position of each slot, or [`Self::REPEAT`].
    positions: [u32; 10],
}

impl NarrowBucket {
    const REVERSE: u16 = 1 << Self::FINGERPRINT_BITS;
    const REPEAT: u32 = u32::MAX;

    #[inline(always)]
    fn filter_bit(fingerprint: u32) -> u32 {
        1 << (fingerprint % u32::BITS)
    }

    #[cfg(any(test, not(target_arch = "x86_64")))]
    #[inline(always)]
    fn matches_plainly(&self, fingerprint: u32) -> u32 {
        (0..Self::SLOTS).fold(0, |mask, slot| mask | u32::from(self.fingerprint(slot) == fingerprint) << slot)
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn matches_on_vectors(&self, fingerprint: u32) -> u32 {
        use std::arch::x86_64::*;
        let &[first, second, _, _]: &[__m128i; 4] = bytemuck::cast_ref(self);
        // SAFETY: SSE2 is part of the target's baseline.
        let lanes = unsafe {
            let wanted = _mm_set1_epi16(fingerprint as i16);
            let strand = _mm_set1_epi16(Self::REVERSE as i16);
            let first = _mm_cmpeq_epi16(_mm_andnot_si128(strand, first), wanted);
            let second = _mm_cmpeq_epi16(_mm_andnot_si128(strand, second), wanted);
            _mm_movemask_epi8(_mm_packs_epi16(first, second))
        };
        // The lanes after the tags hold other fields.
        lanes as u32 & ((1 << Self::SLOTS) - 1)
    }
}

impl LmerBucket for NarrowBucket {
    const SLOTS: usize = 10;
    const FINGERPRINT_BITS: u32 = 15;

    #[inline(always)]
    fn matches(&self, fingerprint: u32) -> u32 {
        #[cfg(target_arch = "x86_64")]
        return self.matches_on_vectors(fingerprint);
        #[cfg(not(target_arch = "x86_64"))]
        self.matches_plainly(fingerprint)
    }

    #[inline(always)]
    fn fingerprint(&self, slot: usize) -> u32 {
        (self.tags[slot] & !Self::REVERSE).into()
    }

    #[inline(always)]
    fn place(&self, slot: usize) -> Option<(u64, bool)> {
        let position = self.positions[slot];
        (position != Self::REPEAT).then_some((position.into(), self.tags[slot] & Self::REVERSE != 0))
    }

    #[inline(always)]
    fn set(&mut self, slot: usize, content: Slot) {
        self.tags[slot] = content.fingerprint() as u16 | if content.is_reverse() { Self::REVERSE } else { 0 };
        self.positions[slot] = if content.is_repeat() { Self::REPEAT } else { content.position() as u32 };
    }

    #[inline(always)]
    fn may_have_left_out(&self, fingerprint: u32) -> bool {
        self.left_out & Self::filter_bit(fingerprint) != 0
    }

    #[inline(always)]
    fn leave_out(&mut self, fingerprint: u32) {
        self.left_out |= Self::filter_bit(fingerprint);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Width;

    #[test]
    fn fields_hold_the_widest_values() {
        let positions = u64::from(u32::MAX);
        assert_eq!([positions, positions + 1].map(Width::least_for), [Width::Narrow, Width::Wide]);
        let mut bucket = NarrowBucket::zeroed();
        bucket.set(9, Slot::place(0x7fff, positions - 1, true));
        bucket.set(0, Slot::repeat(1));
        assert_eq!((bucket.matches(0x7fff), bucket.place(9)), (1 << 9, Some((positions - 1, true))));
        assert_eq!((bucket.matches(1), bucket.place(0)), (1, None));

        let mut line = PrefixLine::zeroed();
        line.set(0, 2, 5);
        line.set(1, 10, 1);
        (2..13).for_each(|string| line.set(string, 0, 0));
        line.set(13, 12, positions - 12);
        let expected = [Some((2, 7)), None, Some((11, 11)), Some((12, positions))];
        assert_eq!([0, 1, 2, 13].map(|string| line.get(string)), expected);
        assert_eq!(line.next().get(0), Some((positions, positions)));
    }

    #[test]
    fn both_ways_match_the_same_slots() {
        let mut rng = fastrand::Rng::with_seed(16);
        for _ in 0..1000 {
            // Few values, so that tags, and the fields after them, are often equal to the fingerprint.
            let values = [0, 1, 0x7fff, rng.u16(..0x8000)];
            let lanes: [u16; 32] = std::array::from_fn(|_| values[rng.usize(..4)] | rng.u16(..2) << 15);
            let bucket: NarrowBucket = bytemuck::cast(lanes);
            for fingerprint in values.map(u32::from) {
                assert_eq!(bucket.matches(fingerprint), bucket.matches_plainly(fingerprint));
            }
        }
    }
}
