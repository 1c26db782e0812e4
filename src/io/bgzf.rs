//! BGZF blocks (SAM specification, 4.1), made and inflated on any thread.
//!
//! The end-of-file block is a separate step, so that the output of a failed run never has one.

use std::io;

use libdeflater::{CompressionLvl, Compressor, Decompressor};

use crate::error::{Error, Result};

/// The content of a full block: little enough that even noise fits into 64 KiB.
pub const BLOCK_CONTENT: usize = 0xff00;
const HEADER: [u8; 16] = [0x1f, 0x8b, 8, 4, 0, 0, 0, 0, 0, 0xff, 6, 0, b'B', b'C', 2, 0];
/// The block that ends a file.
pub const END_OF_FILE: &[u8] = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";
/// Within one per cent of the size that samtools gives. Level 10 gains 4%, in four times the time of the run.
pub const USUAL_LEVEL: u8 = 5;

/// A block's header, with its size.
pub const HEADER_SIZE: usize = HEADER.len() + 2;
/// Every member of gzip ends with the CRC and the length of its content (RFC 1952, 2.3).
pub const TRAILER_SIZE: usize = 8;
/// Neither a block nor its content is larger.
pub const LARGEST_BLOCK: usize = 1 << 16;

/// The size of the member of gzip that `bytes` start with, if it is a BGZF block.
pub fn block_size(bytes: &[u8]) -> Option<usize> {
    let [0x1f, 0x8b, 8, 4, _, _, _, _, _, _, 6, 0, b'B', b'C', 2, 0, low, high, ..] = *bytes else { return None };
    Some(usize::from(u16::from_le_bytes([low, high])) + 1).filter(|&size| size >= HEADER_SIZE + TRAILER_SIZE)
}

/// The whole blocks that `bytes` start with.
pub fn blocks(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    std::iter::from_fn(move || bytes.split_off(..block_size(bytes)?))
}

/// The length of a whole block's content.
pub fn content_size(block: &[u8]) -> io::Result<usize> {
    let size = block.last_chunk().map_or(0, |&size| u32::from_le_bytes(size) as usize);
    if size > LARGEST_BLOCK { Err(io::Error::other("a BGZF block states an impossible size")) } else { Ok(size) }
}

/// Fills `out`, which has the length of a block's content, with that.
pub fn inflate(inflater: &mut Decompressor, block: &[u8], out: &mut [u8]) -> io::Result<()> {
    inflater.gzip_decompress(block, out).map(drop).map_err(|_| io::Error::other("a BGZF block fails its checksum"))
}

/// Appends the content of some whole blocks.
pub fn inflate_all(bytes: &[u8], out: &mut Vec<u8>) -> io::Result<()> {
    let mut inflater = Decompressor::new();
    out.reserve(blocks(bytes).map(content_size).sum::<io::Result<usize>>()?);
    for block in blocks(bytes) {
        let start = out.len();
        out.resize(start + content_size(block)?, 0);
        inflate(&mut inflater, block, &mut out[start..])?;
    }
    Ok(())
}

/// Whether `bytes` start with a block of a BAM file.
pub fn starts_bam(bytes: &[u8]) -> bool {
    let mut content = Vec::new();
    blocks(bytes).next().is_some_and(|first| inflate_all(first, &mut content).is_ok())
        && content.starts_with(b"BAM\x01")
}

/// A maker of blocks.
pub struct Deflater(Compressor);

impl Deflater {
    /// For a level from 0 to 12.
    pub fn new(level: u8) -> Self {
        Self(Compressor::new(CompressionLvl::new(level.into()).unwrap_or_default()))
    }

    /// Appends one block of at most [`BLOCK_CONTENT`] bytes.
    pub fn block(&mut self, content: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let start = out.len();
        let body = out.len() + HEADER_SIZE;
        out.extend_from_slice(&HEADER);
        out.resize(body + self.0.deflate_compress_bound(content.len()), 0);
        let size = self.0.deflate_compress(content, &mut out[body..]).map_err(Error::new)?;
        out.truncate(body + size);
        out.extend([libdeflater::crc32(content), content.len() as u32].map(u32::to_le_bytes).as_flattened());
        let last = u16::try_from(out.len() - start - 1).map_err(Error::new)?;
        out[body - 2..body].copy_from_slice(&last.to_le_bytes());
        Ok(())
    }

    /// Appends as many full blocks as `content` needs.
    pub fn blocks(&mut self, content: &[u8], out: &mut Vec<u8>) -> Result<()> {
        content.chunks(BLOCK_CONTENT).try_for_each(|part| self.block(part, out))
    }
}
