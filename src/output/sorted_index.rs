//! The index of a sorted file: BAI, CSI for contigs too long for that, or CRAI.

use std::io::{self, Write};

use noodles::bgzf::VirtualPosition;
use noodles::core::Position;
use noodles::csi::binning_index::Indexer;
use noodles::csi::binning_index::index::reference_sequence::bin::Chunk;
use noodles::csi::binning_index::index::reference_sequence::index::{BinnedIndex, LinearIndex};

use super::bam::Encoded;
use super::bgzf::{self, BLOCK_CONTENT, Deflater};
use super::cram::Container;
use super::record::flag;
use crate::index::Reference;

/// BAI's bins end here.
const BAI_LIMIT: u32 = (1 << 29) - 1;

/// An index as it grows.
pub enum SortedIndex {
    /// For BAM.
    Bai(Indexer<LinearIndex>),
    /// For BAM with long contigs.
    Csi(Indexer<BinnedIndex>),
    /// For CRAM: its lines.
    Crai(Vec<u8>),
}

impl SortedIndex {
    /// The kind that a BAM file of this reference needs.
    pub fn for_bam(reference: &Reference<'_>) -> Self {
        let is_long = reference.contigs().iter().any(|contig| contig.length > BAI_LIMIT);
        Indexer::new(14, 6).filter(|_| is_long).map_or_else(|| Self::Bai(Indexer::default()), Self::Csi)
    }

    /// What is added to the name of the file.
    pub fn suffix(&self) -> &'static str {
        match self {
            Self::Bai(_) => ".bai",
            Self::Csi(_) => ".csi",
            Self::Crai(_) => ".crai",
        }
    }

    /// Adds BAM records that were compressed into `blocks`, which start at `offset` in the file.
    pub fn add_records(&mut self, records: &[u8], blocks: &[u8], offset: u64) -> io::Result<()> {
        let starts: Vec<u64> =
            bgzf::block_starts(blocks).chain([blocks.len()]).map(|start| offset + start as u64).collect();
        let place = |at: usize| {
            let (block, within) =
                if at == records.len() { (starts.len() - 1, 0) } else { (at / BLOCK_CONTENT, at % BLOCK_CONTENT) };
            VirtualPosition::from(starts[block] << 16 | within as u64)
        };
        let mut at = 0;
        for record in Encoded::all(records) {
            let context = record.place().and_then(|(contig, span)| {
                Some((
                    contig,
                    Position::new(span.start + 1)?,
                    Position::new(span.end)?,
                    record.flags() & flag::UNMAPPED == 0,
                ))
            });
            let chunk = Chunk::new(place(at), place(at + record.0.len()));
            at += record.0.len();
            match self {
                Self::Bai(indexer) => indexer.add_record(context, chunk).map_err(io::Error::other)?,
                Self::Csi(indexer) => indexer.add_record(context, chunk).map_err(io::Error::other)?,
                Self::Crai(_) => {}
            }
        }
        Ok(())
    }

    /// Adds a CRAM container that starts at `offset` in the file (CRAM specification, 12).
    pub fn add_container(&mut self, container: &Container, offset: u64, slice: std::ops::Range<usize>) {
        let Self::Crai(lines) = self else { return };
        let (unplaced, placed): (Vec<_>, Vec<_>) = container.spans.iter().partition(|(contig, _)| **contig < 0);
        for (&contig, span) in placed.into_iter().chain(unplaced) {
            let start = span.start + usize::from(contig >= 0);
            let _ = writeln!(lines, "{contig}\t{start}\t{}\t{offset}\t{}\t{}", span.len(), slice.start, slice.len());
        }
    }

    /// The bytes of the file.
    pub fn finish(self, contigs: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        match self {
            Self::Bai(indexer) => {
                noodles::bam::bai::io::Writer::new(&mut bytes).write_index(&indexer.build(contigs))?
            }
            Self::Csi(indexer) => {
                let mut writer = noodles::csi::io::Writer::new(&mut bytes);
                writer.write_index(&indexer.build(contigs))?;
                writer.into_inner().finish()?;
            }
            Self::Crai(lines) => {
                Deflater::new(bgzf::USUAL_LEVEL).blocks(&lines, &mut bytes).map_err(io::Error::other)?;
                bytes.extend_from_slice(bgzf::END_OF_FILE);
            }
        }
        Ok(bytes)
    }
}
