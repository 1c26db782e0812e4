//! The calls at each cytosine of a CpG, counted as sorted records pass, and written as Bismark's coverage table.

use std::collections::VecDeque;
use std::io::Write;
use std::ops::Range;

use crate::align::{OpKind, cigar};
use crate::error::Result;
use crate::index::Reference;
use crate::map::methylation::{CONTEXTS, LEAST_COUNTED_MAPQ};
use crate::output::bam::Encoded;
use crate::output::bed::push_numbers;
use crate::output::record::flag;
use crate::output::track::Track;

/// Records with any of these flags do not count.
const LEFT_OUT: u16 = flag::UNMAPPED | flag::SECONDARY | flag::SUPPLEMENTARY | flag::FAILED_CHECKS | flag::DUPLICATE;
const UNMETHYLATED: u8 = CONTEXTS[0];
const METHYLATED: u8 = UNMETHYLATED.to_ascii_uppercase();

/// The counts that a later record may still change, and the file of the others.
pub struct CpgTable<'a> {
    reference: Reference<'a>,
    contig: usize,
    /// In order: an offset, and its methylated and unmethylated calls.
    open: VecDeque<(u32, [u64; 2])>,
    track: Track,
}

impl<'a> CpgTable<'a> {
    /// No records yet.
    pub fn new(reference: Reference<'a>, track: Track) -> Self {
        Self { reference, contig: 0, open: VecDeque::new(), track }
    }

    /// Counts the next record in coordinate order.
    pub fn add(&mut self, record: Encoded<'_>) -> Result<()> {
        let is_counted = record.flags() & LEFT_OUT == 0 && record.mapq() >= LEAST_COUNTED_MAPQ;
        let Some(calls) = record.tag(b"XMZ").filter(|_| is_counted) else { return Ok(()) };
        let (contig, start) = (record.contig() as usize, record.start() as u32);
        self.settle(if contig == self.contig { start } else { u32::MAX });
        self.contig = contig;
        let of_first_mate = counted_in_first_mate(record).unwrap_or_default();
        let ops = record.ops();
        let clipped = ops.first().filter(|op| op.kind() == OpKind::SoftClip).map_or(0, |clip| clip.length());
        for (_, ours, theirs) in cigar::walk(&ops).filter(|(kind, ..)| *kind == OpKind::Match) {
            let calls = &calls[clipped..][ours];
            for at in memchr::memchr2_iter(METHYLATED, UNMETHYLATED, calls) {
                let offset = start + (theirs.start + at) as u32;
                if !of_first_mate.contains(&offset) {
                    self.counts_at(offset)[usize::from(calls[at] == UNMETHYLATED)] += 1;
                }
            }
        }
        self.track.write_if_full()
    }

    fn counts_at(&mut self, offset: u32) -> &mut [u64; 2] {
        let index = self.open.binary_search_by_key(&offset, |&(own, _)| own).unwrap_or_else(|index| {
            self.open.insert(index, (offset, [0; 2]));
            index
        });
        &mut self.open[index].1
    }

    /// Writes the cytosines before an offset.
    fn settle(&mut self, end: u32) {
        let (settled, text) = (self.open.partition_point(|&(offset, _)| offset < end), &mut self.track.text);
        for (offset, [methylated, unmethylated]) in self.open.drain(..settled) {
            let level = (1e8 * methylated as f64 / (methylated + unmethylated) as f64).round() / 1e6;
            text.extend_from_slice(self.reference.name(self.contig));
            push_numbers(text, [u64::from(offset) + 1; 2]);
            let _ = write!(text, "\t{level}");
            push_numbers(text, [methylated, unmethylated]);
            text.push(b'\n');
        }
    }

    /// Writes the rest, and declares the file whole.
    pub fn finish(mut self) -> Result<()> {
        self.settle(u32::MAX);
        self.track.finish()
    }
}

/// For a second mate, the offsets that its first mate covers, if that counts and tells of the same strand.
fn counted_in_first_mate(record: Encoded<'_>) -> Option<Range<u32>> {
    let (has, [contig, start, _]) = (|bit: u16| record.flags() & bit != 0, record.mate_fields());
    let is_same_strand = contig == record.contig() && has(flag::REVERSE) != has(flag::MATE_REVERSE);
    if !has(flag::SECOND) || !is_same_strand || record.tag(b"MQC")?[0] < LEAST_COUNTED_MAPQ {
        return None;
    }
    Some(start as u32..start as u32 + cigar::reference_length(record.tag(b"MCZ")?))
}
