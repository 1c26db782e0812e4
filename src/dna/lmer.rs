//! Which l-mers the hash table holds, and their keys. Both are part of the index format.
//!
//! The l-mers are open syncmers (Edgar 2021): one is sampled when its central 7-mer ranks below the three 7-mers on
//! either side. That depends on the l-mer alone and is the same on both strands, so a read samples an l-mer exactly
//! when the reference does. About one in seven is sampled, and two are never closer than four bases.

use super::{Word, low_bits, set_bits};

const CORE: usize = 7;
const REACH: usize = 3;
/// Positions for each sampled l-mer, on average.
pub const SPACING: u64 = 2 * REACH as u64 + 1;

/// Orders 7-mers so that no simple one, such as poly-A, comes first.
#[inline(always)]
fn rank(forward: u16, reverse: u16) -> u16 {
    (forward.min(reverse) ^ 0x2b67).wrapping_mul(0x9e3b)
}

/// The codes after an l-mer's start that sampling reads. With so many after a sequence's end, it copies nothing.
pub const PADDING: usize = 112;

/// A bit for each of the 64 l-mers from the start of `codes` that is sampled. `length` is odd and at least 13.
/// L-mers that hold an unknown letter, or run past the end, may be among them.
#[inline(always)]
pub fn sampled(codes: &[u8], length: usize) -> u64 {
    let rest = &codes[(length - CORE) / 2 - REACH..];
    let mut padded = [0; 96];
    sampled_in_block(rest.first_chunk().unwrap_or_else(|| {
        padded[..rest.len()].copy_from_slice(rest);
        &padded
    }))
}

/// Calls `visit` with the start of each sampled l-mer of the first `size` codes, in order.
#[inline(always)]
pub fn for_each_sampled(codes: &[u8], size: usize, length: usize, mut visit: impl FnMut(usize)) {
    let starts = (size + 1).saturating_sub(length);
    for block in (0..starts).step_by(64) {
        for offset in set_bits(sampled(&codes[block..], length) & low_bits(starts - block)) {
            visit(block + offset);
        }
    }
}

/// Bit `i` says whether the 7-mer at `i + REACH` is the least of those at `i..=i + 2 * REACH`.
/// The loops have fixed lengths and no dependencies, so that they become vector code.
#[inline(always)]
fn sampled_in_block(codes: &[u8; 96]) -> u64 {
    let mut ranks = [0; 80];
    for (i, slot) in ranks.iter_mut().enumerate() {
        let base = |j: usize| codes[i + j] & 3;
        let four = |a, b, c, d| u16::from(base(a) | base(b) << 2 | base(c) << 4 | base(d) << 6);
        *slot = rank(four(0, 1, 2, 3) | four(3, 4, 5, 6) << 6, (four(6, 5, 4, 3) | four(3, 2, 1, 0) << 6) ^ 0x3fff);
    }
    let mut flags = [0; 64];
    for (i, flag) in flags.iter_mut().enumerate() {
        let three = |from: usize| ranks[from].min(ranks[from + 1]).min(ranks[from + 2]);
        *flag = u8::from(ranks[i + REACH] < three(i).min(three(i + REACH + 1)));
    }
    crate::simd::gather_bits(&flags, 0)
}

/// An l-mer without its strand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Key {
    /// The hash of the lesser of the l-mer and its reverse complement.
    pub hash: u64,
    /// Whether the reverse complement is the lesser.
    pub reverse: bool,
}

impl Key {
    /// The key of the l-mer that starts `forward`, and whose reverse complement starts `reverse`.
    /// `None` if it holds an unknown letter.
    #[inline(always)]
    pub fn new(forward: Word, reverse: Word, length: usize) -> Option<Self> {
        let mask = low_bits(length);
        let value = |word: Word| (word.high & mask) << 32 | word.low & mask;
        let mut hash = value(forward).min(value(reverse)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        hash = (hash ^ hash >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
        (forward.special & mask == 0)
            .then_some(Self { hash: hash ^ hash >> 32, reverse: value(reverse) < value(forward) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Backend;
    use crate::testing::{random_codes, reverse_complement};

    fn is_sampled(lmer: &[u8]) -> bool {
        let value = |codes: &[u8]| codes.iter().rev().fold(0, |value, &code| value << 2 | u16::from(code));
        let rank_at = |i: usize| rank(value(&lmer[i..i + CORE]), value(&reverse_complement(&lmer[i..i + CORE])));
        let centre = (lmer.len() - CORE) / 2;
        (centre - REACH..=centre + REACH).all(|i| i == centre || rank_at(centre) < rank_at(i))
    }

    #[test]
    fn sampling_follows_the_definition_on_both_strands() {
        let mut rng = fastrand::Rng::with_seed(2);
        for size in (0..400).step_by(7) {
            let codes = random_codes(&mut rng, size);
            let length = 13 + 2 * rng.usize(..8);
            let expected: Vec<_> =
                (0..codes.windows(length).len()).filter(|&i| is_sampled(&codes[i..i + length])).collect();
            for backend in Backend::available() {
                let mut found = Vec::new();
                backend.tuned(|| for_each_sampled(&codes, size, length, |start| found.push(start)));
                assert_eq!(found, expected);
            }
            assert!(expected.iter().all(|&i| is_sampled(&reverse_complement(&codes[i..i + length]))));
        }
    }
}
