//! Which records count for the depth, and which positions each covers.
//!
//! The defaults give the depth of `samtools depth` without options: aligned bases count and deletions do not, and both
//! mates count where they overlap.

use std::num::NonZeroU32;
use std::ops::Range;

use crate::analysis::by_position::Sums;
use crate::analysis::fragments::{CUT_OFFSET, LONGEST_FRAGMENT, Part, cut_site, five_prime_end, reach_of};
use crate::dna::Interval;
use crate::formats::bam::BamRecord;
use crate::formats::sam::flag;
use crate::index::Reference;

/// What a record covers.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Extent {
    /// Its aligned bases.
    #[default]
    Read,
    /// All from one end of a proper pair to the other, once. Any other read is drawn out to this length, if one is given.
    Fragment(Option<u32>),
    /// The base at which Tn5 has cut.
    CutSite,
}

/// The strand of a single read, or of the first read of a pair.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Side {
    Forward,
    Reverse,
}

/// The options of `redpoll coverage` of these names.
#[derive(Clone, Default)]
pub struct Rules {
    pub min_mapq: u8,
    pub min_base_quality: u8,
    pub mates_once: bool,
    pub keep_duplicates: bool,
    pub strand: Option<Side>,
    /// Records that overlap these do not count. They are sorted, and do not overlap.
    pub excluded: Vec<Interval>,
    pub extent: Extent,
    /// A record covers the whole of each bin of this width that it touches.
    pub bin_size: Option<NonZeroU32>,
}

/// The reads or fragments that have counted, and the bases that they cover, whatever the bins.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub reads: u64,
    pub bases: u64,
}

impl Totals {
    pub fn add(&mut self, other: Self) {
        self.reads += other.reads;
        self.bases += other.bases;
    }
}

impl Rules {
    /// Whether the values are the depths of single bases.
    pub fn is_by_base(&self) -> bool {
        self.bin_size.is_none() && self.extent != Extent::CutSite
    }

    /// How far before its start a record may cover anything.
    pub(super) fn reach_back(&self) -> u64 {
        let drawn_out = match self.extent {
            Extent::Read => 0,
            Extent::Fragment(length) => length.unwrap_or(0),
            Extent::CutSite => CUT_OFFSET as u32 + 1,
        };
        u64::from(drawn_out) + self.bin_size.map_or(0, |size| size.get().into())
    }

    #[inline]
    pub(super) fn admits(&self, record: BamRecord<'_>) -> bool {
        let duplicate = if self.keep_duplicates { 0 } else { flag::DUPLICATE };
        let is_reverse = || record.has(flag::REVERSE) != (record.has(flag::PAIRED) && record.has(flag::SECOND));
        let place = || if matches!(self.extent, Extent::Fragment(_)) { reach_of(record) } else { record.interval() };
        !record.has(flag::UNMAPPED | flag::SECONDARY | flag::FAILED_CHECKS | duplicate)
            && record.contig() >= 0
            && record.mapq() >= self.min_mapq
            && self.strand.is_none_or(|side| (side == Side::Reverse) == is_reverse())
            && (self.excluded.is_empty() || !place().is_some_and(|own| own.meets_any(&self.excluded)))
    }

    /// The depth rises at the start of each run of covered positions, and falls at its end. The record's mate has been
    /// counted up to an offset.
    #[inline]
    pub(super) fn push_changes(
        &self,
        record: BamRecord<'_>,
        counted_to: u32,
        reference: &Reference<'_>,
        changes: &mut Sums<1>,
        totals: &mut Totals,
    ) {
        if !self.admits(record) {
            return;
        }
        let span = reference.span(record.contig() as usize);
        let length = span.end - span.start;
        let mut reached = 0;
        let mut bases = 0;
        self.for_each_run(record, |run| {
            let mut start = run.start.max(counted_to.into());
            let mut end = run.end.min(length);
            if start >= end {
                return;
            }
            bases += end - start;
            if let Some(size) = self.bin_size.map(|size| u64::from(size.get())) {
                // Two runs of one read may touch one bin.
                start = (start / size * size).max(reached);
                end = end.next_multiple_of(size).min(length);
                reached = end;
            }
            changes.push((span.start + start, [1]));
            changes.push((span.start + end, [-1]));
        });
        totals.add(Totals { reads: (bases > 0).into(), bases });
    }

    #[inline]
    fn for_each_run(&self, record: BamRecord<'_>, mut visit: impl FnMut(Range<u64>)) {
        let offsets = |range: Range<i64>| range.start.max(0) as u64..range.end.max(0) as u64;
        match self.extent {
            Extent::Read => self.for_each_aligned_run(record, visit),
            Extent::Fragment(_) | Extent::CutSite if record.has(flag::SUPPLEMENTARY) => {}
            Extent::CutSite => {
                let site = cut_site(five_prime_end(record), record.has(flag::REVERSE));
                visit(offsets(site..site + 1));
            }
            Extent::Fragment(length) => match (Part::of(record, LONGEST_FRAGMENT), length.map(i64::from)) {
                (Part::Leftmost(fragment), _) => visit(offsets(fragment)),
                (Part::Rightmost, _) => {}
                (Part::Alone, None) => self.for_each_aligned_run(record, visit),
                (Part::Alone, Some(length)) => {
                    let end = five_prime_end(record);
                    visit(offsets(if record.has(flag::REVERSE) { end - length..end } else { end..end + length }));
                }
            },
        }
    }

    #[inline]
    fn for_each_aligned_run(&self, record: BamRecord<'_>, mut visit: impl FnMut(Range<u64>)) {
        for (first, offsets) in record.aligned_blocks() {
            let mut start = offsets.start;
            if self.min_base_quality > 0 {
                let qualities = record.qualities().get(first..).unwrap_or_default();
                for (offset, _) in
                    offsets.clone().zip(qualities).filter(|&(_, &quality)| quality < self.min_base_quality)
                {
                    visit(start..offset);
                    start = offset + 1;
                }
            }
            visit(start..offsets.end);
        }
    }
}
