//! A stretch of one contig.

use std::ops::Range;

/// A contig by its number, and offsets in it that count from 0 and exclude their end. Intervals sort by place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Interval {
    /// The number of the contig.
    pub contig: usize,
    /// The first offset.
    pub start: u32,
    /// The offset after the last.
    pub end: u32,
}

impl Interval {
    /// From a range of offsets.
    #[inline(always)]
    pub fn new(contig: usize, offsets: Range<u32>) -> Self {
        Self { contig, start: offsets.start, end: offsets.end }
    }

    /// The number of its bases.
    #[inline(always)]
    pub fn length(self) -> u32 {
        self.end - self.start
    }

    /// Whether it shares an offset with one of some intervals, which are sorted and do not overlap.
    pub fn meets_any(self, others: &[Self]) -> bool {
        let next = others.partition_point(|other| (other.contig, other.end) <= (self.contig, self.start));
        others.get(next).is_some_and(|other| other.contig == self.contig && other.start < self.end)
    }

    /// Sorts some intervals, and joins those that overlap or touch.
    pub fn merge(intervals: &mut Vec<Self>) {
        intervals.sort_unstable();
        intervals.dedup_by(|next, joined| {
            let touches = next.contig == joined.contig && next.start <= joined.end;
            if touches {
                joined.end = joined.end.max(next.end);
            }
            touches
        });
    }
}
