//! BGZF blocks (SAM specification, 4.1), made on any thread.
//!
//! The end-of-file block is a separate step, so that the output of a failed run never has one.

use libdeflater::{CompressionLvl, Compressor};

use crate::error::{Error, Result};

/// The content of a full block: little enough that even noise fits into 64 KiB.
pub const BLOCK_CONTENT: usize = 0xff00;
const HEADER: [u8; 16] = [0x1f, 0x8b, 8, 4, 0, 0, 0, 0, 0, 0xff, 6, 0, b'B', b'C', 2, 0];
/// The block that ends a file.
pub const END_OF_FILE: &[u8] = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";
/// Within one per cent of the size that samtools gives. Level 10 gains 4%, in four times the time of the run.
pub const USUAL_LEVEL: u8 = 5;

/// The offset of each of some blocks that a [`Deflater`] made.
pub fn block_starts(blocks: &[u8]) -> impl Iterator<Item = usize> {
    let size = |start: usize| usize::from(u16::from_le_bytes([0, 1].map(|i| blocks[start + HEADER.len() + i]))) + 1;
    let inside = |start: usize| (start < blocks.len()).then_some(start);
    std::iter::successors(inside(0), move |&start| inside(start + size(start)))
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
        let (start, body) = (out.len(), out.len() + HEADER.len() + 2);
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
