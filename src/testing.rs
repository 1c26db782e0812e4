//! Seeded inputs that the unit tests share.

use fastrand::Rng;

use crate::dna::{LETTERS, Packed, UNKNOWN};

pub fn random_codes(rng: &mut Rng, length: usize) -> Vec<u8> {
    (0..length).map(|_| rng.u8(..4)).collect()
}

/// Codes with the shapes that break sorters and indexes: copies, tandem arrays, homopolymers and unknown letters.
pub fn awkward_codes(rng: &mut Rng, length: usize) -> Vec<u8> {
    let mut codes = random_codes(rng, 1);
    while codes.len() < length {
        let size = rng.usize(1..=length.div_ceil(4));
        match rng.u8(..8) {
            0 => codes.extend(std::iter::repeat_n(UNKNOWN, rng.usize(1..30))),
            1 => codes.push(UNKNOWN),
            2 | 3 => codes.extend(random_codes(rng, size)),
            kind => {
                let back = rng.usize(1..=if kind < 6 { codes.len() } else { codes.len().min(5) });
                (0..size).for_each(|_| codes.push(codes[codes.len() - back]));
            }
        }
    }
    codes.truncate(length);
    codes
}

/// A copy with `edits` substitutions, insertions and deletions.
pub fn mutated(rng: &mut Rng, codes: &[u8], edits: usize) -> Vec<u8> {
    let mut codes = codes.to_vec();
    for _ in 0..edits {
        let (at, size) = (rng.usize(..codes.len()), rng.usize(1..6));
        match rng.u8(..6) {
            0 if at + size < codes.len() => drop(codes.drain(at..at + size)),
            1 => drop(codes.splice(at..at, random_codes(rng, size))),
            _ => codes[at] = rng.u8(..4),
        }
    }
    codes
}

pub fn reverse_complement(codes: &[u8]) -> Vec<u8> {
    codes.iter().rev().map(|&code| if code < UNKNOWN { 3 - code } else { code }).collect()
}

pub fn letters(codes: &[u8]) -> Vec<u8> {
    codes.iter().map(|&code| LETTERS.get(usize::from(code)).copied().unwrap_or(b'N')).collect()
}

pub fn packed(codes: &[u8]) -> Packed {
    let mut packed = Packed::default();
    packed.set_codes(codes);
    packed
}
