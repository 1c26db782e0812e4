//! Sorting suffixes by their keys alone.

use rayon::prelude::*;

use super::text::Suffix;

/// Above this many suffixes, one sort is spread over the threads.
pub(super) const PARALLEL_SIZE: usize = 1 << 17;
/// Below this many, a radix pass costs more than it saves.
const RADIX_SIZE: usize = 256;

pub(super) fn sort_by_key(suffixes: &mut [Suffix]) {
    if suffixes.len() > PARALLEL_SIZE {
        suffixes.par_sort_unstable_by_key(|suffix| suffix.key);
    } else {
        suffixes.sort_unstable_by_key(|suffix| suffix.key);
    }
}

/// The same, and faster, for keys that share their first `shared_bits`.
pub(super) fn sort_by_key_after(suffixes: &mut [Suffix], shared_bits: u32, scratch: &mut Vec<Suffix>) {
    if (RADIX_SIZE..=PARALLEL_SIZE).contains(&suffixes.len()) {
        radix_sort(suffixes, shared_bits, scratch);
    } else {
        sort_by_key(suffixes);
    }
}

/// Two counting passes order the next bits of the keys, enough of them to leave few suffixes together.
fn radix_sort(suffixes: &mut [Suffix], shared_bits: u32, scratch: &mut Vec<Suffix>) {
    const MOST_BITS: u32 = 11;
    let bits = (suffixes.len().ilog2() / 2 + 4).min(MOST_BITS);
    let shift = 64 - shared_bits - 2 * bits;
    let digit = |suffix: &Suffix, pass: u32| (suffix.key >> (shift + pass * bits)) as usize & ((1 << bits) - 1);
    let mut next = [[0_u32; 1 << MOST_BITS]; 2];
    for suffix in suffixes.iter() {
        next[0][digit(suffix, 0)] += 1;
        next[1][digit(suffix, 1)] += 1;
    }
    if scratch.len() < suffixes.len() {
        scratch.resize(suffixes.len(), Suffix::default());
    }
    let mut scatter = |from: &[Suffix], to: &mut [Suffix], pass: u32| {
        let next = &mut next[pass as usize][..1 << bits];
        next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        for suffix in from {
            let slot = &mut next[digit(suffix, pass)];
            to[*slot as usize] = *suffix;
            *slot += 1;
        }
    };
    scatter(suffixes, scratch, 0);
    scatter(&scratch[..suffixes.len()], suffixes, 1);
    for run in suffixes.chunk_by_mut(|a, b| a.key >> shift == b.key >> shift).filter(|run| run.len() > 1) {
        run.sort_unstable_by_key(|suffix| suffix.key);
    }
}
