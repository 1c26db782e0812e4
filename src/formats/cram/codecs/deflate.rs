//! gzip (RFC 1952) with one DEFLATE block of dynamic Huffman codes (RFC 1951, 3.2.7), from matches that are given.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// How far back a match may reach.
pub const WINDOW: usize = 1 << 15;
/// The lengths that a match may have, but for 258, which has a code out of turn.
pub const MATCH_LENGTHS: Range<usize> = 3..258;
const END_OF_BLOCK: usize = 256;
const LONGEST_CODE: u32 = 15;
/// The symbols of bytes, the end and lengths; and those of distances.
const SYMBOLS: [usize; 2] = [285, 30];

/// Bytes that equal those `distance` before them.
#[derive(Clone, Copy, Debug)]
pub struct Match {
    pub start: usize,
    pub length: usize,
    pub distance: usize,
}

/// Up to 32 bits, the first in the lowest place, and their number.
type Bits = (u32, u32);

impl Match {
    /// The symbol and the extra bits of its length, and those of its distance (3.2.5).
    #[inline(always)]
    fn symbols(self) -> [(usize, Bits); 2] {
        // Each doubling of the value has 2^precision symbols.
        let split = |value: usize, precision: u32, first: usize| {
            let extra = (value | 1).ilog2().saturating_sub(precision);
            (first + ((extra as usize) << precision) + (value >> extra), (value as u32 & ((1 << extra) - 1), extra))
        };
        [split(self.length - MATCH_LENGTHS.start, 2, END_OF_BLOCK + 1), split(self.distance - 1, 1, 0)]
    }
}

struct BitWriter<'a> {
    out: &'a mut Vec<u8>,
    pending: u64,
    count: u32,
}

impl BitWriter<'_> {
    #[inline(always)]
    fn put(&mut self, (bits, count): Bits) {
        self.pending |= u64::from(bits) << self.count;
        self.count += count;
        if self.count >= 32 {
            self.out.extend_from_slice(&(self.pending as u32).to_le_bytes());
            (self.pending, self.count) = (self.pending >> 32, self.count - 32);
        }
    }
}

/// Replaces `out` with the gzip of `data`. The matches are in order and do not overlap.
pub fn gzip(data: &[u8], matches: &[Match], out: &mut Vec<u8>) {
    let tail = matches.last().map_or(0, |last| last.start + last.length);
    let with_literals = || {
        matches.iter().scan(0, |done, found| {
            Some((&data[std::mem::replace(done, found.start + found.length)..found.start], found.symbols()))
        })
    };
    let mut counts = [0; SYMBOLS[0]];
    let mut distance_counts = [0; SYMBOLS[1]];
    for (literals, [(length, _), (distance, _)]) in with_literals() {
        literals.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        counts[length] += 1;
        distance_counts[distance] += 1;
    }
    data[tail..].iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts[END_OF_BLOCK] = 1;
    let codes = huffman_codes(counts);
    let distance_codes = huffman_codes(distance_counts);

    out.clear();
    // DEFLATE, and no name, time or system.
    out.extend([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff]);
    let mut writer = BitWriter { out, pending: 0, count: 0 };
    write_block_header(&mut writer, codes.iter().chain(&distance_codes).map(|&(_, length)| length));
    for (literals, [(length, length_bits), (distance, distance_bits)]) in with_literals() {
        literals.iter().for_each(|&byte| writer.put(codes[usize::from(byte)]));
        let joined = |code: Bits, extra: Bits| (code.0 | extra.0 << code.1, code.1 + extra.1);
        writer.put(joined(codes[length], length_bits));
        writer.put(joined(distance_codes[distance], distance_bits));
    }
    data[tail..].iter().for_each(|&byte| writer.put(codes[usize::from(byte)]));
    writer.put(codes[END_OF_BLOCK]);
    let BitWriter { pending, count, .. } = writer;
    out.extend_from_slice(&pending.to_le_bytes()[..count.div_ceil(8) as usize]);
    out.extend([libdeflater::crc32(data), data.len() as u32].map(u32::to_le_bytes).as_flattened());
}

/// Opens the last block, and gives the length of each symbol's code, in a Huffman code of their own.
#[inline(always)]
fn write_block_header(writer: &mut BitWriter<'_>, lengths: impl Iterator<Item = u32> + Clone) {
    const ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
    const LAST_AND_DYNAMIC: Bits = (0b101, 3);
    let mut counts = [0; ORDER.len()];
    lengths.clone().for_each(|length| counts[length as usize] += 1);
    let codes = limited_huffman_codes(counts, 7);
    writer.put(LAST_AND_DYNAMIC);
    for (count, least, bits) in [(SYMBOLS[0], 257, 5), (SYMBOLS[1], 1, 5), (ORDER.len(), 4, 4)] {
        writer.put(((count - least) as u32, bits));
    }
    ORDER.into_iter().for_each(|length| writer.put((codes[length].1, 3)));
    lengths.for_each(|length| writer.put(codes[length as usize]));
}

fn huffman_codes<const N: usize>(counts: [u32; N]) -> [Bits; N] {
    limited_huffman_codes(counts, LONGEST_CODE)
}

/// The canonical codes (3.2.2) of symbols with these counts. The counts are flattened until no code is too long.
fn limited_huffman_codes<const N: usize>(mut counts: [u32; N], longest: u32) -> [Bits; N] {
    // Some readers refuse a code with fewer than two symbols.
    if counts.iter().filter(|&&count| count > 0).count() < 2 {
        counts[..2].iter_mut().for_each(|count| *count += 1);
    }
    let mut lengths = huffman_lengths(&counts);
    while lengths.iter().any(|&length| length > longest) {
        counts = counts.map(|count| count.div_ceil(2));
        lengths = huffman_lengths(&counts);
    }
    let mut codes = [(0, 0); N];
    let mut next = 0_u32;
    for length in 1..=longest {
        for symbol in (0..N).filter(|&symbol| lengths[symbol] == length) {
            codes[symbol] = (next.reverse_bits() >> (32 - length), length);
            next += 1;
        }
        next *= 2;
    }
    codes
}

/// The depth of each symbol in Huffman's tree, or 0 if it does not occur.
fn huffman_lengths<const N: usize>(counts: &[u32; N]) -> [u32; N] {
    let mut roots: BinaryHeap<_> =
        counts.iter().copied().zip(0..).filter(|&(count, _)| count > 0).map(Reverse).collect();
    let mut parents = vec![None; N];
    while let (Some(Reverse(first)), Some(Reverse(second))) = (roots.pop(), roots.pop()) {
        let parent = parents.len();
        parents[first.1] = Some(parent);
        parents[second.1] = Some(parent);
        parents.push(None);
        roots.push(Reverse((first.0 + second.0, parent)));
    }
    std::array::from_fn(|symbol| std::iter::successors(parents[symbol], |&node| parents[node]).count() as u32)
}
