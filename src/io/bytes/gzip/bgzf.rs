//! Telling a BGZF block (SAM specification, 4.1) from an ordinary gzip member.

pub const HEADER_SIZE: usize = 18;
/// Every member ends with the CRC and the length of its content (RFC 1952, 2.3).
pub const TRAILER_SIZE: usize = 8;

/// The size of the member that `bytes` start with, if it is a BGZF block.
pub fn block_size(bytes: &[u8]) -> Option<usize> {
    let [0x1f, 0x8b, 8, 4, _, _, _, _, _, _, 6, 0, b'B', b'C', 2, 0, low, high, ..] = *bytes else { return None };
    Some(usize::from(u16::from_le_bytes([low, high])) + 1).filter(|&size| size >= HEADER_SIZE + TRAILER_SIZE)
}
