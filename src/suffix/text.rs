//! The text as the sorter reads it, and the record that it sorts.

use std::cmp::Ordering;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::dna::Holes;
use crate::error::Result;
use crate::memory::LargeArray;
use crate::simd::prefetch;

/// Bases in a suffix's key. The six bits below them count how many of these the suffix really has.
pub(super) const KEY_BASES: u64 = 29;
pub(super) const COUNT_MASK: u64 = 63;

/// A suffix, with its first bases and the base before it.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Suffix {
    pub(super) key: u64,
    /// The position, above three bits for the code before it.
    pub(super) place: u64,
}

impl Suffix {
    const NOTHING_BEFORE: u64 = 4;

    /// Where it starts.
    #[inline(always)]
    pub fn position(self) -> u64 {
        self.place >> 3
    }

    /// The code of the base before it, unless a hole is there.
    #[inline(always)]
    pub fn base_before(self) -> Option<u8> {
        (self.place & Self::NOTHING_BEFORE == 0).then_some(self.place as u8 & 3)
    }

    /// Its first `length` bases (1 to 29) as a number, unless it is shorter.
    #[inline(always)]
    pub fn prefix(self, length: u32) -> Option<u64> {
        (self.key & COUNT_MASK >= u64::from(length)).then_some(self.key >> (64 - 2 * length))
    }
}

/// Two bits a base, the first in the highest bits of a word, so that words compare as their bases do.
pub struct Text<'a> {
    words: LargeArray<u64>,
    positions: u64,
    /// Its holes.
    pub holes: Holes<'a>,
}

impl<'a> Text<'a> {
    /// Repacks the bit planes of a reference.
    pub fn new(planes: impl Iterator<Item = [u64; 2]>, positions: u64, holes: Holes<'a>) -> Result<Self> {
        let spread = |half: u64| {
            let steps = [(16, 0x0000_ffff_0000_ffff), (8, 0x00ff_00ff_00ff_00ff), (4, 0x0f0f_0f0f_0f0f_0f0f)];
            let steps = steps.into_iter().chain([(2, 0x3333_3333_3333_3333), (1, 0x5555_5555_5555_5555)]);
            steps.fold(half & 0xffff_ffff, |bits, (shift, mask)| (bits | bits << shift) & mask)
        };
        let mut words = LargeArray::zeroed(2 * positions.div_ceil(64) as usize + 2)?;
        for (pair, planes) in words.chunks_exact_mut(2).zip(planes) {
            let [low, high] = planes.map(u64::reverse_bits);
            pair.copy_from_slice(&[32, 0].map(|shift| spread(high >> shift) << 1 | spread(low >> shift)));
        }
        Ok(Self { words, positions, holes })
    }

    /// Its length, holes included.
    pub fn positions(&self) -> u64 {
        self.positions
    }

    /// The 32 bases from `position`, whatever the holes.
    #[inline(always)]
    pub fn word_at(&self, position: u64) -> u64 {
        let pair = &self.words[(position / 32) as usize..][..2];
        ((u128::from(pair[0]) << 64 | u128::from(pair[1])) << (2 * (position % 32)) >> 64) as u64
    }

    /// Starts loading the 256 bases from a position.
    #[inline(always)]
    pub fn prefetch(&self, position: u64) {
        prefetch(&self.words, (position / 32) as usize);
        prefetch(&self.words, (position / 32) as usize + 8);
    }

    /// The first `count` bases (up to 29) from `position`, padded with A, and `count`.
    #[inline(always)]
    pub(super) fn key(&self, position: u64, count: u64) -> u64 {
        self.word_at(position) & !(u64::MAX >> (2 * count)) | count
    }

    /// The suffix at `position`, which lies in `run`, a whole run of bases.
    #[inline(always)]
    pub(super) fn suffix(&self, position: u64, run: &Range<u64>) -> Suffix {
        let before = if position == run.start { Suffix::NOTHING_BEFORE } else { self.word_at(position - 1) >> 62 };
        Suffix { key: self.key(position, (run.end - position).min(KEY_BASES)), place: position << 3 | before }
    }

    /// Calls `visit` with each run of bases cut to `range`, and with that run whole.
    #[inline(always)]
    pub(super) fn for_each_run(&self, range: Range<u64>, mut visit: impl FnMut(Range<u64>, &Range<u64>)) {
        for part in self.holes.runs(range) {
            let whole =
                part.start - self.holes.bases_before(part.start)..part.start + self.holes.bases_from(part.start);
            visit(part, &whole);
        }
    }

    /// How many bases from `a` and `b` agree, up to `limit`, which no hole comes before.
    #[inline(always)]
    pub fn common_prefix(&self, a: u64, b: u64, limit: u64) -> u64 {
        let words = |position: u64| {
            let shift = 2 * (position % 32);
            let pairs = self.words[(position / 32) as usize..][..limit.div_ceil(32) as usize + 1].windows(2);
            pairs.map(move |pair| pair[0] << shift | pair[1] >> 1 >> (63 - shift))
        };
        let first = words(a)
            .zip(words(b))
            .map(|(ours, theirs)| ours ^ theirs)
            .enumerate()
            .find(|&(_, different)| different != 0);
        first.map_or(limit, |(word, different)| limit.min(32 * word as u64 + u64::from(different.leading_zeros() / 2)))
    }

    /// How many bases from `a` and `b` agree, up to `limit` or a hole.
    #[inline(always)]
    pub fn agreement(&self, a: u64, b: u64, limit: u64) -> u64 {
        self.common_prefix(a, b, self.holes.bases_from(a).min(self.holes.bases_from(b)).min(limit))
    }

    /// Whether two suffixes of a sorted block share their first `length` bases.
    #[inline(always)]
    pub fn share(&self, a: Suffix, b: Suffix, length: u64) -> bool {
        let known = length.min(KEY_BASES) as u32;
        a.prefix(known).is_some_and(|prefix| Some(prefix) == b.prefix(known))
            && (length <= KEY_BASES || self.agreement(a.position(), b.position(), length) == length)
    }

    /// The order of two suffixes, unless they share their first `depth` bases.
    #[inline(always)]
    pub fn compare(&self, a: u64, b: u64, depth: u64) -> Option<Ordering> {
        let length_a = self.holes.bases_from(a);
        let length_b = self.holes.bases_from(b);
        match self.common_prefix(a, b, length_a.min(length_b).min(depth)) {
            common if common == depth => None,
            common if common == length_a.min(length_b) => Some((length_a, a).cmp(&(length_b, b))),
            common => Some(self.word_at(a + common).cmp(&self.word_at(b + common))),
        }
    }
}
