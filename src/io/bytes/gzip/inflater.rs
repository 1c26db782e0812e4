//! Starting and stopping zlib-rs in the middle of a deflate stream (RFC 1951), at an exact bit.
//!
//! Its safe interface counts only whole bytes, so the bit is worked out here. An *entry* is the start of a block with
//! dynamic Huffman codes, if none of the other seven bits that round up to the same byte looks like such a start.
//! Bits are numbered from the lowest of the first byte.

use zlib_rs::{Inflate, InflateError, InflateFlush, Status};

/// How far back a match can reach.
pub const WINDOW_SIZE: usize = 1 << WINDOW_SHIFT;
const WINDOW_SHIFT: u8 = 15;
/// The header of a stored block takes at most so many bytes, and that of a block with fixed codes fewer.
const LONGEST_PLAIN_HEADER: usize = 5;

/// Why inflating stopped.
#[derive(Clone, Copy)]
pub enum Stop {
    /// The input is used up or the output is full.
    Paused,
    /// The stream has an entry at this bit, and the output holds all that comes before it.
    Entry(usize),
    /// The last block has ended.
    End,
}

pub struct Inflater {
    stream: Inflate,
    /// The next byte of input.
    pub offset: usize,
}

impl Inflater {
    pub fn new() -> Self {
        Self { stream: Inflate::new(false, WINDOW_SHIFT), offset: 0 }
    }

    /// Starts anew at `bit`, which is an entry or the first bit of a stream. `window` is what came before it.
    pub fn start(&mut self, bytes: &[u8], bit: usize, window: &[u8]) -> Result<(), InflateError> {
        self.stream.reset(false);
        self.stream.set_dictionary(window)?;
        self.offset = bit.div_ceil(8);
        let skipped = bit % 8;
        if skipped > 0 {
            // Shifting the input instead would misalign its stored blocks.
            let (blocks, length) = empty_blocks(skipped);
            let primer = blocks | u128::from(bytes[bit / 8] >> skipped) << length;
            self.stream.decompress(&primer.to_le_bytes()[..length.div_ceil(8)], &mut [], InflateFlush::NoFlush)?;
        }
        Ok(())
    }

    /// Inflates from `offset` up to the next entry at most, and gives the length of the output.
    pub fn inflate(&mut self, bytes: &[u8], out: &mut [u8]) -> Result<(usize, Stop), InflateError> {
        let before = self.stream.total_out();
        loop {
            let rest = &mut out[(self.stream.total_out() - before) as usize..];
            let status = self.run(bytes, rest, InflateFlush::Block)?;
            let length = (self.stream.total_out() - before) as usize;
            if status == Status::StreamEnd {
                return Ok((length, Stop::End));
            }
            if self.offset == bytes.len() || length == out.len() {
                return Ok((length, Stop::Paused));
            }
            // A block has ended. If the next header proves to be dynamic, only one bit can be its start.
            let block_end = self.offset;
            if let Some(bit) = candidate_entry(bytes, block_end) {
                if self.run(bytes, &mut [], InflateFlush::Trees)? == Status::StreamEnd {
                    return Ok((length, Stop::End));
                }
                if self.offset - block_end > LONGEST_PLAIN_HEADER && self.offset < bytes.len() {
                    return Ok((length, Stop::Entry(bit)));
                }
            }
        }
    }

    fn run(&mut self, bytes: &[u8], out: &mut [u8], until: InflateFlush) -> Result<Status, InflateError> {
        let before = self.stream.total_in();
        let status = self.stream.decompress(&bytes[self.offset..], out, until);
        self.offset += (self.stream.total_in() - before) as usize;
        status
    }
}

/// Of the eight bits that round up to byte `offset`, the one where a dynamic header may start, if just one does.
#[inline]
pub fn candidate_entry(bytes: &[u8], offset: usize) -> Option<usize> {
    let first = offset.checked_sub(1)?;
    let bits = u128::from_le_bytes(*bytes.get(first..)?.first_chunk()?) >> 1;
    // After the bit that marks the last block, type 2 reads as a 0 and then a 1.
    let mut dynamic = (!bits >> 1 & bits >> 2) as u8;
    let mut found = None;
    while dynamic != 0 {
        let shift = dynamic.trailing_zeros() as usize;
        if has_complete_code(bits >> shift) && found.replace(8 * first + 1 + shift).is_some() {
            return None;
        }
        dynamic &= dynamic - 1;
    }
    found
}

/// Whether the code for the code lengths in a dynamic header uses up all codewords, as it must (RFC 1951, 3.2.7).
#[inline]
fn has_complete_code(header: u128) -> bool {
    /// Codewords have at most seven bits.
    const WHOLE: u16 = 1 << 7;
    /// The Kraft sum of each three lengths of three bits, in parts of `WHOLE`.
    const KRAFT_SUMS: [u16; 512] = {
        let mut sums = [0; 512];
        let mut lengths = 1;
        while lengths < sums.len() {
            let first = if lengths % 8 == 0 { 0 } else { WHOLE >> (lengths % 8) };
            sums[lengths] = first + sums[lengths / 8];
            lengths += 1;
        }
        sums
    };
    let count = 4 + (header >> 13) as u32 % 16;
    let lengths = (header >> 17) as u64 & ((1 << (3 * count)) - 1);
    (0..7).map(|three| KRAFT_SUMS[(lengths >> (9 * three)) as usize % 512]).sum::<u16>() == WHOLE
}

/// Blocks without content that end `remainder` bits into a byte, and their length in bits.
fn empty_blocks(remainder: usize) -> (u128, usize) {
    // Each field is a value and its width.
    const FIXED: [(u128, usize); 2] = [(0b010, 3), (0, 7)];
    // Unlike that one, this block has an odd length.
    const DYNAMIC: [(u128, usize); 8] = [
        (0b100, 3),
        (0, 10),                            // 257 literal codes and one distance code
        (15, 4),                            // 19 lengths of the code for the code lengths
        (1 << (3 * 2) | 1 << (3 * 17), 57), // one bit each for a run of zeroes and for length 1
        (1 | 127 << 1, 8),                  // 138 zeroes
        (1 | 107 << 1, 8),                  // 118 zeroes
        (0, 2),                             // length 1 for the end of the block and for the distance
        (0, 1),                             // the end of the block
    ];
    let append =
        |(bits, length): (u128, usize), &(value, width): &(u128, usize)| (bits | value << length, length + width);
    let mut blocks = if remainder % 2 == 1 { DYNAMIC.iter().fold((0, 0), append) } else { (0, 0) };
    while blocks.1 % 8 != remainder {
        blocks = FIXED.iter().fold(blocks, append);
    }
    blocks
}
