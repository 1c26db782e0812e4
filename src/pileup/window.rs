//! Cutting the stream of reads into windows, each of which a thread can work on alone.
//!
//! Where the cuts fall depends on the reads and the regions, and never on the number of threads.

use std::num::NonZeroU32;
use std::ops::Range;
use std::sync::Arc;

use super::Position;
use super::bases::{clamped, contig_span};
use super::input::Reads;
use super::read::Read;
use super::regions::{MARGIN, Region};
use super::thinning::Thinned;
use crate::error::Result;
use crate::index::Reference;

/// A window ends at this width or this number of reads. Larger ones repeat less work in their margins, and take more
/// memory.
const MOST_WIDTH: Position = 32_000;
const MOST_READS: usize = 12_000;
/// However deep the reads, a window is as wide as its two margins.
const LEAST_WIDTH: Position = 2 * MARGIN;

/// A piece of one region, with its reads.
#[derive(Default)]
pub struct Window {
    /// The index of its region.
    pub region: usize,
    /// The index of its contig.
    pub contig: usize,
    /// The positions that belong to no other window.
    pub core: Range<Position>,
    /// The core with a margin on either side, inside the contig.
    pub reach: Range<Position>,
    /// For each sample, all reads that overlap the reach, by their starts.
    pub samples: Vec<Vec<Arc<Read>>>,
}

/// The windows of some regions, in order. Stretches that are far from any read get none.
pub struct Windows<'a> {
    reference: Reference<'a>,
    regions: &'a [Region],
    reads: Thinned,
    /// The first region that may get another window.
    region: usize,
    /// No window starts before this position.
    cursor: Position,
    /// The reads that may reach into the next window. The last one may lie beyond it.
    held: Vec<Arc<Read>>,
}

impl<'a> Windows<'a> {
    /// For regions that are sorted and do not overlap. Each sample is thinned to about `max_depth`.
    pub fn new(reference: Reference<'a>, regions: &'a [Region], reads: Reads, max_depth: NonZeroU32) -> Self {
        Self { reference, regions, reads: Thinned::new(reads, max_depth), region: 0, cursor: 0, held: Vec::new() }
    }

    /// The stream that the windows are cut from.
    pub fn reads(&self) -> &Reads {
        self.reads.reads()
    }

    /// How many reads thinning has dropped.
    pub fn thinned(&self) -> u64 {
        self.reads.dropped
    }

    /// The next window. `None` comes only when the inputs have proved sorted and whole to their ends.
    pub fn next_window(&mut self) -> Result<Option<Window>> {
        while let Some(region) = self.regions.get(self.region) {
            let start = self.cursor.max(region.span.start);
            if start >= region.span.end {
                self.region += 1;
                continue;
            }
            let contig = contig_span(&self.reference, region.contig);
            match self.first_read_reaching((start - MARGIN).max(contig.start))? {
                None => break,
                Some(first) if first >= contig.end => self.cursor = contig.end,
                Some(first) if first - MARGIN > start => self.cursor = first - MARGIN,
                Some(_) => return self.cut(start, region, contig).map(Some),
            }
        }
        while self.reads.next_read()?.is_some() {}
        Ok(None)
    }

    /// Forgets the reads that end before a position, and gives the start of the first that is left.
    fn first_read_reaching(&mut self, position: Position) -> Result<Option<Position>> {
        self.held.retain(|read| read.span.end > position);
        while self.held.is_empty()
            && let Some(read) = self.reads.next_read()?
        {
            self.held.extend((read.span.end > position).then(|| Arc::new(read)));
        }
        Ok(self.held.first().map(|read| read.span.start))
    }

    fn cut(&mut self, start: Position, region: &Region, contig: Range<Position>) -> Result<Window> {
        let mut end = region.span.end.min(start + MOST_WIDTH);
        let reach_to = |end: Position| clamped(&(start - MARGIN..end + MARGIN), &contig);
        while self.held.last().is_some_and(|last| last.span.start < reach_to(end).end)
            && let Some(read) = self.reads.next_read()?
        {
            if self.held.len() >= MOST_READS {
                end = end.min(read.span.start.max(start + LEAST_WIDTH));
            }
            self.held.push(Arc::new(read));
        }
        let (reach, mut samples) = (reach_to(end), vec![Vec::new(); self.reads().samples().len()]);
        for read in self.held.iter().filter(|read| read.span.start < reach.end && read.span.end > reach.start) {
            samples[read.sample].push(Arc::clone(read));
        }
        self.cursor = end;
        Ok(Window { region: self.region, contig: region.contig, core: start..end, reach, samples })
    }
}
