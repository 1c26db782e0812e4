//! The index of a sorted file: BAI, CSI for contigs too long for that, or CRAI.

use std::io::{self, Write};

use noodles::bgzf::VirtualPosition;
use noodles::core::Position;
use noodles::csi::binning_index::index::ReferenceSequence;
use noodles::csi::binning_index::index::reference_sequence::bin::Chunk;
use noodles::csi::binning_index::index::reference_sequence::index::LinearIndex;
use noodles::csi::binning_index::{BinningIndex, Index, Indexer, ReferenceSequence as _};

use super::bam::Encoded;
use super::bgzf::{self, BLOCK_CONTENT};
use super::cram::Container;
use super::record::flag;
use crate::index::Reference;

/// BAI's bins end here.
const BAI_LIMIT: u32 = (1 << 29) - 1;
/// CSI's smallest bins are those of BAI, and one more level of eight reaches SAM's limit.
const CSI_SHIFT: u8 = 14;
const CSI_DEPTH: u8 = 6;
/// What is added to the name of a file for its index of each kind.
pub const SUFFIXES: [&str; 3] = [".bai", ".csi", ".crai"];

/// An index as it grows.
pub enum SortedIndex {
    /// For BAM.
    Bai(Indexer<LinearIndex>),
    /// For BAM with long contigs.
    Csi(Indexer<LinearIndex>),
    /// For CRAM: its lines.
    Crai(Vec<u8>),
}

impl SortedIndex {
    /// The kind that a BAM file of this reference needs.
    pub fn for_bam(reference: &Reference<'_>) -> Self {
        let is_long = reference.contigs().iter().any(|contig| contig.length > BAI_LIMIT);
        Indexer::new(CSI_SHIFT, CSI_DEPTH).filter(|_| is_long).map_or_else(|| Self::Bai(Indexer::default()), Self::Csi)
    }

    /// What is added to the name of the file.
    pub fn suffix(&self) -> &'static str {
        match self {
            Self::Bai(_) => SUFFIXES[0],
            Self::Csi(_) => SUFFIXES[1],
            Self::Crai(_) => SUFFIXES[2],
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
                Self::Bai(indexer) | Self::Csi(indexer) => {
                    indexer.add_record(context, chunk).map_err(io::Error::other)?
                }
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
                writer.write_index(&as_csi(&indexer.build(contigs)))?;
                writer.into_inner().finish()?;
            }
            Self::Crai(lines) => {
                // Readers take only the first member of gzip, so this is not BGZF.
                let mut encoder = flate2::write::GzEncoder::new(&mut bytes, flate2::Compression::default());
                encoder.write_all(&lines)?;
                encoder.finish()?;
            }
        }
        Ok(bytes)
    }
}

/// Gives each bin the offset of the first record that overlaps it (CSI specification, `loffset`). The indexer of
/// noodles would give that of the first one inside it, and queries would miss the reads that reach in from the left.
pub fn as_csi(index: &Index<LinearIndex>) -> noodles::csi::Index {
    let first_window = |bin: usize| {
        let level = (7 * bin + 1).ilog2() / 3;
        (bin - (8_usize.pow(level) - 1) / 7) << (3 * (u32::from(CSI_DEPTH) - level))
    };
    let contigs = index.reference_sequences().iter().map(|contig| {
        let offset = |&bin: &usize| (bin, contig.index().get(first_window(bin)).copied().unwrap_or_default());
        ReferenceSequence::new(
            contig.bins().clone(),
            contig.bins().keys().map(offset).collect(),
            contig.metadata().cloned(),
        )
    });
    (index.header().cloned().into_iter())
        .fold(Index::builder(), |builder, header| builder.set_header(header))
        .set_min_shift(CSI_SHIFT)
        .set_depth(CSI_DEPTH)
        .set_reference_sequences(contigs.collect())
        .set_unplaced_unmapped_record_count(index.unplaced_unmapped_record_count().unwrap_or(0))
        .build()
}
