//! A number of several words: its order, its radix sort, and its code in a run.

use std::cmp::Ordering;

use bytemuck::{Pod, Zeroable};

use crate::dna::low_bits;

/// A number of `N` words, the lowest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Key<const N: usize>(pub [u64; N]);

impl<const N: usize> Ord for Key<N> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        (0..N).fold(Ordering::Equal, |lower, i| self.0[i].cmp(&other.0[i]).then(lower))
    }
}

impl<const N: usize> PartialOrd for Key<N> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }

    #[inline(always)]
    fn lt(&self, other: &Self) -> bool {
        (0..N).fold(false, |lower, i| (self.0[i] < other.0[i]) | ((self.0[i] == other.0[i]) & lower))
    }
}

impl<const N: usize> Key<N> {
    /// The least.
    pub const ZERO: Self = Self([0; N]);
    /// Coding writes, and decoding reads, at most this many bytes.
    pub(super) const LONGEST_CODE: usize = 8 * N + 11;

    /// Its 64 bits from this one upwards.
    #[inline(always)]
    pub fn bits_from(self, bit: u32) -> u64 {
        let word = |i: u32| u128::from(self.0.get(i as usize).copied().unwrap_or(0));
        ((word(bit / 64 + 1) << 64 | word(bit / 64)) >> (bit % 64)) as u64
    }

    /// Writes a head byte, the low bytes up to the last that differs from `last`, and a count above three in
    /// groups of seven bits. Gives the size.
    #[inline(always)]
    pub(super) fn encode(self, last: Self, mut count: u64, out: &mut [u8]) -> usize {
        let differing = |i: usize| 8 * i + 8 - (self.0[i] ^ last.0[i]).leading_zeros() as usize / 8;
        let mut size = (0..N).fold(0, |size, i| if self.0[i] == last.0[i] { size } else { differing(i) });
        out[0] = (size as u8) << 2 | if count < 4 { count as u8 } else { 0 };
        out[1..=8 * N].copy_from_slice(bytemuck::bytes_of(&self));
        count = if count < 4 { 0 } else { count };
        while count > 0 {
            size += 1;
            out[size] = count as u8 & 127 | u8::from(count > 127) << 7;
            count >>= 7;
        }
        size + 1
    }

    /// Becomes the key whose code starts at `at`, moves that on, and gives the count.
    #[inline(always)]
    pub(super) fn decode_next(&mut self, code: &[u8], at: &mut usize) -> u64 {
        let size = usize::from(code[*at] >> 2);
        let mut count = u64::from(code[*at] & 3);
        let low: Self = bytemuck::pod_read_unaligned(&code[*at + 1..][..8 * N]);
        for i in 0..N {
            self.0[i] ^= (self.0[i] ^ low.0[i]) & low_bits(8 * size.saturating_sub(8 * i));
        }
        *at += 1 + size;
        let mut goes_on = count == 0;
        let mut shift = 0;
        while goes_on {
            count |= u64::from(code[*at] & 127) << shift;
            goes_on = code[*at] > 127;
            shift += 7;
            *at += 1;
        }
        count
    }
}

/// Sorts keys of so many bits into `sorted`: a pass that leaves parts which fit the cache, one that leaves a few
/// keys together, and a comparison sort.
pub(super) fn sort_into<const N: usize>(keys: &mut [Key<N>], sorted: &mut [Key<N>], bits: u32) {
    const FEW: u32 = 12;
    let first_bits = bits.min(10);
    let mut bounds = Vec::new();
    let mut inner = Vec::new();
    let mut part = Vec::new();
    scatter(keys, sorted, bits - first_bits, first_bits, &mut bounds);
    let mut start = 0;
    for &end in &bounds {
        let range = std::mem::replace(&mut start, end as usize)..end as usize;
        let next_bits = (bits - first_bits).min(range.len().max(1).ilog2().min(14) + 2);
        if range.len() > 1 << 17 {
            sorted[range].sort_unstable();
            continue;
        }
        part.clear();
        part.extend_from_slice(&sorted[range.clone()]);
        let sorted = &mut sorted[range];
        scatter(&part, sorted, bits - first_bits - next_bits, next_bits, &mut inner);
        // Nearly every key is in its place or beside it, unless one digit has many.
        let mut start = 0;
        for &end in &inner {
            if end - start > FEW {
                sorted[start as usize..end as usize].sort_unstable();
            }
            start = end;
        }
        for i in 1..sorted.len() {
            let key = sorted[i];
            let mut slot = i;
            while slot > 0 && key < sorted[slot - 1] {
                sorted[slot] = sorted[slot - 1];
                slot -= 1;
            }
            sorted[slot] = key;
        }
    }
}

/// A counting sort by `bits` bits from `shift`. `ends` gets where each digit's keys end.
#[inline(always)]
fn scatter<const N: usize>(from: &[Key<N>], to: &mut [Key<N>], shift: u32, bits: u32, ends: &mut Vec<u32>) {
    let digit = |key: &Key<N>| key.bits_from(shift) as usize & ((1 << bits) - 1);
    ends.clear();
    ends.resize(1 << bits, 0);
    from.iter().for_each(|key| ends[digit(key)] += 1);
    ends.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
    for key in from {
        let end = &mut ends[digit(key)];
        to[*end as usize] = *key;
        *end += 1;
    }
}
