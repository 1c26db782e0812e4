//! The calls at each cytosine of a CpG, counted as sorted records pass, and written as Bismark's coverage table.

use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use super::Consumer;
use super::by_position::{Summer, Sums};
use crate::align::cigar;
use crate::error::Result;
use crate::formats::bam::BamRecord;
use crate::formats::bed::push_numbers;
use crate::formats::chunk::Chunk;
use crate::formats::sam::flag;
use crate::formats::sam::methylation::{CONTEXTS, LEAST_COUNTED_MAPQ};
use crate::formats::writing::text::TextFile;
use crate::index::Reference;
use crate::io::workers::{Flow, Stage, Workers};

/// Records with any of these flags do not count.
const LEFT_OUT: u16 = flag::UNMAPPED | flag::SECONDARY | flag::SUPPLEMENTARY | flag::FAILED_CHECKS | flag::DUPLICATE;
const UNMETHYLATED: u8 = CONTEXTS[0];
const METHYLATED: u8 = UNMETHYLATED.to_ascii_uppercase();

/// The methylated and the unmethylated calls so far, and their file.
pub struct CpgTable<'env> {
    reference: Reference<'env>,
    calls: Summer<'env, 2>,
    lines: Stage<'env, Vec<u8>>,
    track: TextFile<'env>,
}

impl<'env> CpgTable<'env> {
    /// No records yet.
    pub fn new(reference: Reference<'env>, workers: &Workers<'env>, track: TextFile<'env>) -> Self {
        Self { reference, calls: Summer::new(reference, workers, 0), lines: workers.stage(), track }
    }

    /// Writes the rest, and declares the file whole.
    pub fn finish(mut self) -> Result<()> {
        self.advance(Flow::Ended)?;
        self.track.finish()
    }

    fn advance(&mut self, flow: Flow) -> Result<()> {
        while let Some(settled) = self.calls.settled(flow)? {
            let reference = self.reference;
            self.lines.submit(move || Ok(lines_of(&reference, &settled.sums())));
            self.write(Flow::Running)?;
        }
        self.write(flow)
    }

    fn write(&mut self, flow: Flow) -> Result<()> {
        while let Some(text) = self.lines.take(flow)? {
            self.track.put(text.into())?;
        }
        Ok(())
    }
}

impl Consumer for CpgTable<'_> {
    fn take(&mut self, chunk: &Arc<Chunk>) -> Result<()> {
        let reference = self.reference;
        self.calls
            .add(chunk, move |chunk, sums| chunk.records().for_each(|record| push_calls(record, &reference, sums)));
        self.advance(Flow::Running)
    }
}

fn push_calls(record: BamRecord<'_>, reference: &Reference<'_>, sums: &mut Sums<2>) {
    let is_counted = !record.has(LEFT_OUT) && record.mapq() >= LEAST_COUNTED_MAPQ;
    let Some(contig) = usize::try_from(record.contig()).ok().filter(|_| is_counted) else { return };
    let Some(calls) = record.tag(b"XMZ") else { return };
    let span = reference.span(contig);
    let of_first_mate = counted_in_first_mate(record).unwrap_or_default();
    for (first, offsets) in record.aligned_blocks() {
        let calls = calls.get(first..first + (offsets.end - offsets.start) as usize).unwrap_or_default();
        for at in memchr::memchr2_iter(METHYLATED, UNMETHYLATED, calls) {
            let offset = offsets.start + at as u64;
            if !of_first_mate.contains(&offset) && span.start + offset < span.end {
                sums.push((span.start + offset, [METHYLATED, UNMETHYLATED].map(|kind| i64::from(calls[at] == kind))));
            }
        }
    }
}

fn lines_of(reference: &Reference<'_>, sums: &Sums<2>) -> Vec<u8> {
    let mut text = Vec::new();
    for &(position, counts) in sums {
        let (contig, offset) = reference.place(position);
        let [methylated, unmethylated] = counts.map(|count| count as u64);
        let level = (1e8 * methylated as f64 / (methylated + unmethylated) as f64).round() / 1e6;
        text.extend_from_slice(reference.name(contig));
        push_numbers(&mut text, [offset + 1; 2]);
        let _ = write!(text, "\t{level}");
        push_numbers(&mut text, [methylated, unmethylated]);
        text.push(b'\n');
    }
    text
}

/// For a second mate, the offsets that its first mate covers, if that counts and tells of the same strand.
fn counted_in_first_mate(record: BamRecord<'_>) -> Option<Range<u64>> {
    let [contig, start, _] = record.mate_fields();
    let is_same_strand = contig == record.contig() && record.has(flag::REVERSE) != record.has(flag::MATE_REVERSE);
    if !record.has(flag::SECOND) || !is_same_strand || record.tag(b"MQC")?[0] < LEAST_COUNTED_MAPQ {
        return None;
    }
    let start = u64::try_from(start).ok()?;
    Some(start..start + cigar::reference_length(cigar::parse(record.tag(b"MCZ")?)))
}
