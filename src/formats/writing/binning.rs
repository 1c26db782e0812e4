//! The index of a sorted BGZF file: BAI (SAM specification, 5), tabix, or CSI for contigs too long for those.
//!
//! A worker indexes its piece as if that were a whole file, and the pieces' indexes are appended to one another. The
//! indexer of noodles would take every record on one thread.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::dna::Interval;
use crate::error::Result;
use crate::formats::bam::bin;
use crate::index::Reference;
use crate::io::bgzf::{self, Deflater};

/// The smallest bins, and the windows of the linear index, have 2^14 offsets.
const WINDOW_SHIFT: u32 = 14;
/// The levels of BAI and tabix, which end at 2^29, and those of CSI: one more reaches SAM's limit.
const USUAL_DEPTH: u32 = 5;
const CSI_DEPTH: u32 = 6;
/// A virtual offset has that of its block above so many bits for the offset in the block's content.
pub(super) const BLOCK_SHIFT: u32 = 16;

/// What a file holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Subject {
    Bam,
    Vcf,
}

/// The kind of an index.
#[derive(Clone, Copy)]
pub(super) struct Scheme {
    subject: Subject,
    depth: u32,
}

impl Scheme {
    /// The kind that a file of this reference needs.
    pub fn new(subject: Subject, reference: &Reference<'_>) -> Self {
        let is_long = reference.contigs().iter().any(|contig| contig.length >> (WINDOW_SHIFT + 3 * USUAL_DEPTH) > 0);
        Self { subject, depth: if is_long { CSI_DEPTH } else { USUAL_DEPTH } }
    }

    /// What is added to the name of the file.
    pub fn suffix(self) -> &'static str {
        match self.subject {
            _ if self.depth == CSI_DEPTH => ".csi",
            Subject::Bam => ".bai",
            Subject::Vcf => ".tbi",
        }
    }
}

/// The records of one contig.
#[derive(Default)]
struct ContigIndex {
    contig: usize,
    /// For each bin, the virtual offsets of its runs of records.
    bins: BTreeMap<u32, Vec<Range<u64>>>,
    /// Each window that a record overlaps, with the virtual offset of the first such record.
    windows: Vec<(u32, u64)>,
    /// The virtual offsets of all its records.
    extent: Range<u64>,
    mapped: u64,
    unmapped: u64,
}

impl ContigIndex {
    fn add_run(&mut self, bin: u32, run: Range<u64>) {
        let runs = self.bins.entry(bin).or_default();
        match runs.last_mut() {
            // A reader inflates the whole block anyway.
            Some(last) if last.end >> BLOCK_SHIFT == run.start >> BLOCK_SHIFT => last.end = run.end,
            _ => runs.push(run),
        }
    }

    fn next_window(&self) -> u32 {
        self.windows.last().map_or(0, |&(last, _)| last + 1)
    }

    /// No record that overlaps this window or a later one starts before the virtual offset.
    fn least_offset(&self, window: u32) -> u64 {
        let first = self.windows.partition_point(|&(own, _)| own < window);
        self.windows.get(first).map_or(self.extent.end, |&(_, offset)| offset)
    }

    fn write(&self, depth: u32, out: &mut Vec<u8>) {
        let first_bin = |level: u32| ((1 << (3 * level)) - 1) / 7;
        let push_bin = |out: &mut Vec<u8>, bin: u32, least_offset: u64, runs: &[Range<u64>]| {
            out.extend(bin.to_le_bytes());
            if depth == CSI_DEPTH {
                out.extend(least_offset.to_le_bytes());
            }
            push_count(out, runs.len());
            out.extend(runs.iter().flat_map(|run| [run.start, run.end]).flat_map(u64::to_le_bytes));
        };
        push_count(out, self.bins.len() + usize::from(!self.bins.is_empty()));
        for (&bin, runs) in &self.bins {
            let level = (7 * bin + 1).ilog2() / 3;
            let first_window = (bin - first_bin(level)) << (3 * (depth - level));
            push_bin(out, bin, self.least_offset(first_window), runs);
        }
        if !self.bins.is_empty() {
            // The bin after the last but one holds the figures that `samtools idxstats` shows.
            push_bin(out, first_bin(depth + 1) + 1, 0, &[self.extent.clone(), self.mapped..self.unmapped]);
        }
        if depth != CSI_DEPTH {
            push_count(out, self.next_window() as usize);
            out.extend((0..self.next_window()).flat_map(|window| self.least_offset(window).to_le_bytes()));
        }
    }
}

fn push_count(out: &mut Vec<u8>, count: usize) {
    out.extend((count as u32).to_le_bytes());
}

/// An index as it grows.
pub(super) struct BinningIndex {
    scheme: Scheme,
    /// Those that have records, in order.
    contigs: Vec<ContigIndex>,
    unplaced: u64,
}

impl BinningIndex {
    pub fn new(scheme: Scheme) -> Self {
        Self { scheme, contigs: Vec::new(), unplaced: 0 }
    }

    /// The index of a contig that gets the records at these virtual offsets.
    fn extended(&mut self, contig: usize, place: &Range<u64>) -> &mut ContigIndex {
        if self.contigs.last().is_none_or(|last| last.contig != contig) {
            self.contigs.push(ContigIndex { contig, extent: place.clone(), ..ContigIndex::default() });
        }
        let last = self.contigs.len() - 1;
        self.contigs[last].extent.end = place.end;
        &mut self.contigs[last]
    }

    /// Adds the next record, which lies between two virtual offsets.
    pub fn add(&mut self, interval: Option<Interval>, is_mapped: bool, place: Range<u64>) {
        let Some(Interval { contig, start, end }) = interval else {
            self.unplaced += 1;
            return;
        };
        let bin = bin(start, end, self.scheme.depth);
        let index = self.extended(contig, &place);
        let new_windows = index.next_window().max(start >> WINDOW_SHIFT)..=(end - 1) >> WINDOW_SHIFT;
        index.windows.extend(new_windows.map(|window| (window, place.start)));
        index.mapped += u64::from(is_mapped);
        index.unmapped += u64::from(!is_mapped);
        index.add_run(bin, place);
    }

    /// Adds the index of the piece that starts at this offset of the file.
    pub fn append(&mut self, piece: Self, offset: u64) {
        let shift = offset << BLOCK_SHIFT;
        let shifted = |run: &Range<u64>| run.start + shift..run.end + shift;
        self.unplaced += piece.unplaced;
        for other in piece.contigs {
            let index = self.extended(other.contig, &shifted(&other.extent));
            let next_window = index.next_window();
            let new_windows = other.windows.iter().filter(|&&(window, _)| window >= next_window);
            index.windows.extend(new_windows.map(|&(window, offset)| (window, offset + shift)));
            index.mapped += other.mapped;
            index.unmapped += other.unmapped;
            for (bin, runs) in other.bins {
                runs.iter().for_each(|run| index.add_run(bin, shifted(run)));
            }
        }
    }

    /// The bytes of its file.
    pub fn bytes(&self, reference: &Reference<'_>) -> Result<Vec<u8>> {
        let Scheme { subject, depth } = self.scheme;
        let none = ContigIndex::default();
        // An index of text has only the contigs with records, and names them.
        let mut contigs: Vec<_> = self.contigs.iter().collect();
        let mut columns = Vec::new();
        match subject {
            Subject::Vcf => columns = self.tabix_header(reference),
            Subject::Bam => {
                contigs = vec![&none; reference.contigs().len()];
                self.contigs.iter().for_each(|index| contigs[index.contig] = index);
            }
        }
        let mut out = Vec::new();
        if depth == CSI_DEPTH {
            out.extend(b"CSI\x01");
            out.extend([WINDOW_SHIFT, depth, columns.len() as u32].map(u32::to_le_bytes).as_flattened());
            out.extend(columns);
            push_count(&mut out, contigs.len());
        } else {
            out.extend(if subject == Subject::Bam { b"BAI\x01" } else { b"TBI\x01" });
            push_count(&mut out, contigs.len());
            out.extend(columns);
        }
        contigs.iter().for_each(|index| index.write(depth, &mut out));
        out.extend(self.unplaced.to_le_bytes());
        if out.starts_with(b"BAI") {
            return Ok(out);
        }
        let mut compressed = Vec::new();
        Deflater::new(bgzf::USUAL_LEVEL).blocks(&out, &mut compressed)?;
        compressed.extend(bgzf::END_OF_FILE);
        Ok(compressed)
    }

    /// How to read a line of VCF, and the names of the contigs (tabix specification).
    fn tabix_header(&self, reference: &Reference<'_>) -> Vec<u8> {
        /// The format; the columns of the contig, the start and the end; the mark of a comment; the lines to skip.
        const VCF: [u32; 6] = [2, 1, 2, 0, b'#' as u32, 0];
        let names: Vec<u8> =
            self.contigs.iter().flat_map(|index| [reference.name(index.contig), b"\0"].concat()).collect();
        let mut header = VCF.map(u32::to_le_bytes).concat();
        push_count(&mut header, names.len());
        header.extend(names);
        header
    }
}
