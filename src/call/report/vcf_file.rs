//! The VCF output: plain text, or BGZF with a tabix index, or with CSI where a contig is too long for tabix.

use std::io;

use noodles::bgzf::VirtualPosition;
use noodles::csi::binning_index::Indexer;
use noodles::csi::binning_index::index::header::Builder;
use noodles::csi::binning_index::index::reference_sequence::bin::Chunk;
use noodles::csi::binning_index::index::reference_sequence::index::LinearIndex;
use noodles::{csi, tabix};

use super::one_based;
use super::vcf::Lines;
use crate::error::Result;
use crate::index::Reference;
use crate::io::files::output::Output;
use crate::io::path::with_suffix;
use crate::output::bgzf::{BLOCK_CONTENT, Deflater, END_OF_FILE, USUAL_LEVEL};
use crate::output::sorted_index::{SortedIndex, as_csi};

/// What is added to the name of a file for its tabix index, and for its CSI index.
pub const INDEX_SUFFIXES: [&str; 2] = [".tbi", ".csi"];

/// An open output.
pub struct VcfFile {
    output: Output,
    /// `None` for plain text.
    deflater: Option<Deflater>,
    index: Option<IndexFile>,
    /// Text that does not fill a block yet.
    pending: Vec<u8>,
    /// The bytes that have been written.
    offset: u64,
}

struct IndexFile {
    output: Output,
    indexer: Indexer<LinearIndex>,
    is_csi: bool,
    /// The contigs that have records so far.
    contigs: Vec<Vec<u8>>,
}

impl VcfFile {
    /// Starts with the header. BGZF gets an index if it goes to a regular file.
    pub fn new(output: Output, is_bgzf: bool, reference: &Reference<'_>, header: &[u8]) -> Result<Self> {
        let index = output.path().filter(|_| is_bgzf).map(|path| -> Result<_> {
            let (indexer, is_csi) = match SortedIndex::for_bam(reference) {
                SortedIndex::Csi(indexer) => (indexer, true),
                _ => (Indexer::default(), false),
            };
            // The index of an older file of this name would not fit this one.
            let _ = std::fs::remove_file(with_suffix(path, INDEX_SUFFIXES[usize::from(!is_csi)]));
            let output = Output::create(Some(&with_suffix(path, INDEX_SUFFIXES[usize::from(is_csi)])))?;
            Ok(IndexFile { output, indexer, is_csi, contigs: Vec::new() })
        });
        let deflater = is_bgzf.then(|| Deflater::new(USUAL_LEVEL));
        let mut file = Self { index: index.transpose()?, output, deflater, pending: Vec::new(), offset: 0 };
        file.append(header).map(|()| file)
    }

    /// Adds records of one contig.
    pub fn put(&mut self, contig: &[u8], lines: &Lines) -> Result<()> {
        let mut text = &lines.text[..];
        for (length, offsets) in &lines.records {
            let start = self.virtual_position();
            self.append(text.split_off(..*length).unwrap_or_default())?;
            let chunk = Chunk::new(start, self.virtual_position());
            if let Some(index) = &mut self.index {
                if index.contigs.last().is_none_or(|last| last != contig) {
                    index.contigs.push(contig.into());
                }
                let [first, last] = [offsets.start, offsets.end - 1].map(one_based);
                let added = index.indexer.add_record(Some((index.contigs.len() - 1, first, last, true)), chunk);
                added.map_err(|error| index.output.error(io::Error::other(error)))?;
            }
        }
        Ok(())
    }

    /// Declares the output whole. Only now does BGZF get its end marker.
    pub fn finish(mut self) -> Result<()> {
        self.write(self.pending.len())?;
        let index = self.index.map(IndexFile::write).transpose()?;
        if self.deflater.is_some() {
            self.output.put(END_OF_FILE)?;
        }
        self.output.finish()?;
        // Readers warn of an index that is older than its file.
        index.inspect(Output::touch).map_or(Ok(()), Output::finish)
    }

    fn virtual_position(&self) -> VirtualPosition {
        VirtualPosition::from(self.offset << 16 | self.pending.len() as u64)
    }

    fn append(&mut self, text: &[u8]) -> Result<()> {
        self.pending.extend_from_slice(text);
        self.write(self.pending.len() / BLOCK_CONTENT * BLOCK_CONTENT)
    }

    /// Writes so many bytes of the pending text.
    fn write(&mut self, length: usize) -> Result<()> {
        if length == 0 {
            return Ok(());
        }
        let mut bytes: Vec<_> = self.pending.drain(..length).collect();
        if let Some(deflater) = &mut self.deflater {
            deflater.blocks(&std::mem::take(&mut bytes), &mut bytes)?;
        }
        self.offset += bytes.len() as u64;
        self.output.put(&bytes)
    }
}

impl IndexFile {
    fn write(mut self) -> Result<Output> {
        let count = self.contigs.len();
        let header = Builder::vcf().set_reference_sequence_names(self.contigs.into_iter().map(Into::into).collect());
        let index = self.indexer.set_header(header.build()).build(count);
        let bytes = if self.is_csi {
            let mut writer = csi::io::Writer::new(Vec::new());
            writer.write_index(&as_csi(&index)).and_then(|()| writer.into_inner().finish())
        } else {
            let mut writer = tabix::io::Writer::new(Vec::new());
            writer.write_index(&index).and_then(|()| writer.into_inner().finish())
        };
        self.output.put(&bytes.map_err(|error| self.output.error(error))?)?;
        Ok(self.output)
    }
}
