//! The one writer of BGZF with an index, for BAM and for text.

use super::binning::{BLOCK_SHIFT, BinningIndex, Scheme};
use super::indexed::IndexedOutput;
use crate::dna::Interval;
use crate::error::Result;
use crate::index::Reference;
use crate::io::bgzf::{self, BLOCK_CONTENT, Deflater};
use crate::io::files::output::Output;

/// A record as an index sees it.
pub(super) struct Entry {
    /// Its bytes.
    pub size: usize,
    pub interval: Option<Interval>,
    pub is_mapped: bool,
}

/// Whole records, compressed and perhaps indexed on any thread.
#[derive(Default)]
pub(super) struct Blocks {
    bytes: Vec<u8>,
    index: Option<BinningIndex>,
}

impl Blocks {
    pub fn new(deflater: &mut Deflater, content: &[u8]) -> Result<Self> {
        let mut bytes = Vec::new();
        deflater.blocks(content, &mut bytes)?;
        Ok(Self { bytes, index: None })
    }

    /// Adds the index of the records that fill the content.
    pub fn indexed(self, scheme: Option<Scheme>, entries: impl Iterator<Item = Entry>) -> Self {
        let Some(scheme) = scheme else { return self };
        let mut block_starts = vec![0];
        let mut content_size = 0;
        for block in bgzf::blocks(&self.bytes) {
            block_starts.push(block_starts[block_starts.len() - 1] + block.len() as u64);
            content_size += bgzf::content_size(block).unwrap_or_default();
        }
        let virtual_offset = |at: usize| match at == content_size {
            true => (self.bytes.len() as u64) << BLOCK_SHIFT,
            false => block_starts[at / BLOCK_CONTENT] << BLOCK_SHIFT | (at % BLOCK_CONTENT) as u64,
        };
        let mut index = BinningIndex::new(scheme);
        let mut at = 0;
        for Entry { size, interval, is_mapped } in entries {
            index.add(interval, is_mapped, virtual_offset(at)..virtual_offset(at + size));
            at += size;
        }
        Self { index: Some(index), ..self }
    }
}

/// An open file.
pub(super) struct BgzfFile<'a> {
    output: IndexedOutput,
    reference: Reference<'a>,
    index: Option<BinningIndex>,
}

impl<'a> BgzfFile<'a> {
    /// A file with this kind of index, if any. `suffixes` are those of all indexes that a file of its format can have.
    pub fn new(output: Output, reference: Reference<'a>, scheme: Option<Scheme>, suffixes: &[&str]) -> Result<Self> {
        let output = IndexedOutput::new(output, scheme.map(Scheme::suffix), suffixes)?;
        Ok(Self { output, reference, index: scheme.map(BinningIndex::new) })
    }

    /// Writes the next blocks.
    pub fn put(&mut self, blocks: Blocks) -> Result<()> {
        if let (Some(index), Some(piece)) = (&mut self.index, blocks.index) {
            index.append(piece, self.output.offset);
        }
        self.output.put(&blocks.bytes)
    }

    /// Declares the file whole.
    pub fn finish(self) -> Result<()> {
        let index = || self.index.map_or(Ok(Vec::new()), |index| index.bytes(&self.reference));
        self.output.finish(bgzf::END_OF_FILE, index)
    }
}
