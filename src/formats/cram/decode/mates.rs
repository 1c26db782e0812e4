//! The fields of records that are attached to their mates in a slice, rebuilt as htslib does (10.4).

use crate::formats::bam::{self, BamRecord};
use crate::formats::sam::flag;

/// Fills in the records of one fragment, which start at these offsets. Each is the mate of the one before it, and the
/// first is that of the last.
pub(super) fn attach(records: &mut [u8], offsets: &[usize]) {
    let record = |records: &[u8], offset: usize| {
        BamRecord::first(&records[offset..])
            .map(|record| (record.flags(), record.contig(), record.start(), record.interval()))
    };
    let all: Vec<_> = offsets.iter().filter_map(|&offset| record(records, offset)).collect();
    let intervals = || all.iter().filter_map(|&(.., interval)| interval);
    let left = intervals().map(|interval| interval.start).min().unwrap_or(0);
    let right = intervals().map(|interval| interval.end).max().unwrap_or(0);
    let leftmost_count = intervals().filter(|interval| interval.start == left).count();
    let is_on_one_contig = all.iter().all(|&(_, contig, ..)| contig == all[0].1);
    for (i, (&offset, &(flags, _, start, _))) in offsets.iter().zip(&all).enumerate() {
        let (mate_flags, mate_contig, mate_start, _) = all[(i + 1) % all.len()];
        let length = (right - left) as i32;
        let template_length = if !is_on_one_contig || (flags | mate_flags) & flag::UNMAPPED != 0 {
            0
        } else if start as u32 == left && (leftmost_count == 1 || flags & flag::FIRST != 0) {
            length
        } else {
            length.wrapping_neg()
        };
        let of_mate = mate_bits(mate_flags & flag::REVERSE != 0, mate_flags & flag::UNMAPPED != 0);
        bam::set_flags(&mut records[offset..], flags | of_mate);
        bam::set_mate_fields(&mut records[offset..], [mate_contig, mate_start, template_length]);
    }
}

/// The flags that describe a mate.
pub(super) fn mate_bits(is_reverse: bool, is_unmapped: bool) -> u16 {
    (u16::from(is_reverse) * flag::MATE_REVERSE) | (u16::from(is_unmapped) * flag::MATE_UNMAPPED)
}
