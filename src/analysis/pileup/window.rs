//! Cutting the stream of reads into windows, each of which a thread can work on alone.
//!
//! Where the cuts fall depends on the reads and the regions, and never on the number of threads.

use std::collections::VecDeque;
use std::num::NonZeroU32;
use std::ops::Range;
use std::sync::Arc;

use super::bases::{clamped, contig_span, span_of};
use super::input::{Counts, Streams};
use super::shared::SharedRead;
use super::stretch::{Merger, Stretch};
use super::{MARGIN, Position};
use crate::dna::Interval;
use crate::error::Result;
use crate::index::Reference;
use crate::io::progress::Progress;
use crate::io::workers::Workers;

/// A window ends at this width or this number of reads. Larger ones repeat less work in their margins, and take more
/// memory.
const MOST_WIDTH: Position = 32_000;
const MOST_READS: usize = 12_000;
/// A task has windows until they hold this many bases. Smaller tasks spread more evenly over many workers.
const TASK_BASES: usize = 600_000;
/// Or until they are this many.
const MOST_WINDOWS: usize = 64;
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
    pub samples: Vec<Vec<SharedRead>>,
}

/// A window whose reads have not been gathered yet.
pub struct Outline {
    window: Window,
    samples: usize,
    /// The stretches that have its reads, and the indexes among which they are.
    parts: Vec<(Arc<Stretch>, Range<usize>)>,
}

impl Outline {
    /// About the bases of its reads.
    fn bases(&self) -> usize {
        self.parts.iter().map(|(stretch, indexes)| indexes.len() * stretch.bases / stretch.reads.len()).sum()
    }

    /// The window.
    pub fn gather(self) -> Window {
        let mut samples = vec![Vec::new(); self.samples];
        let reads = self.parts.iter().flat_map(|(stretch, indexes)| &stretch.reads[indexes.clone()]);
        for read in reads.filter(|read| read.span.end > self.window.reach.start) {
            samples[read.sample].push(read.clone());
        }
        Window { samples, ..self.window }
    }
}

/// The pileup of some regions, which are sorted and do not overlap.
#[derive(Clone, Copy)]
pub struct Extent<'a> {
    /// The reference.
    pub reference: Reference<'a>,
    /// The regions.
    pub regions: &'a [Interval],
    /// Each sample is thinned to about this depth.
    pub max_depth: NonZeroU32,
    /// Whether stretches that are far from any read get windows too.
    pub is_complete: bool,
    /// What may stop the work.
    pub progress: &'a Progress,
}

impl<'env> Extent<'env> {
    /// Hands `take`, in order, what `work` makes on the workers of each few windows. It succeeds only if
    /// the inputs prove sorted and whole to their ends.
    pub fn for_each_group<T: Send + 'env>(
        self,
        Streams { files, samples }: Streams<'env>,
        workers: &Workers<'env>,
        work: impl Fn(Vec<Outline>) -> Result<T> + Clone + Send + 'env,
        mut take: impl FnMut(T) -> Result<()>,
    ) -> Result<Counts> {
        // Each task holds some megabytes of reads. Decoding and the work are about half each, and merging is little.
        let heavy = workers.shared_by(2);
        let light = workers.shared_by(4);
        let mut merger = Merger::new(files);
        let stretches = light.map(&mut merger, move |unmerged| Ok(unmerged.merge(samples, self.max_depth)));
        let held = VecDeque::new();
        let mut cutter = Cutter { extent: self, samples, workers, stretches, held, region: 0, cursor: 0, thinned: 0 };
        let groups = std::iter::from_fn(|| cutter.next_group().transpose());
        heavy.map(groups, work).try_for_each(|made| take(made?))?;
        let thinned = cutter.thinned;
        drop(cutter);
        Ok(Counts { thinned, ..merger.counts })
    }
}

struct Cutter<'a, 'env, S> {
    extent: Extent<'env>,
    samples: usize,
    workers: &'a Workers<'env>,
    stretches: S,
    /// Those that may reach into the next window. None is empty.
    held: VecDeque<Arc<Stretch>>,
    /// The first region that may get another window.
    region: usize,
    /// No window starts before this position.
    cursor: Position,
    thinned: u64,
}

impl<S: Iterator<Item = Result<Stretch>>> Cutter<'_, '_, S> {
    fn next_group(&mut self) -> Result<Option<Vec<Outline>>> {
        let mut group = Vec::new();
        let mut bases = 0;
        while bases < TASK_BASES
            && group.len() < MOST_WINDOWS
            && let Some(outline) = self.next_outline()?
        {
            bases += outline.bases();
            group.push(outline);
        }
        Ok(Some(group).filter(|group| !group.is_empty()))
    }

    fn next_outline(&mut self) -> Result<Option<Outline>> {
        while let Some(&region) = self.extent.regions.get(self.region) {
            let span = span_of(&self.extent.reference, region);
            let start = self.cursor.max(span.start);
            if start >= span.end {
                self.region += 1;
                continue;
            }
            let contig = contig_span(&self.extent.reference, region.contig);
            let first = self.first_read_reaching((start - MARGIN).max(contig.start))?;
            if self.extent.is_complete {
                return self.cut(region.contig, start..span.end, first.unwrap_or(0)).map(Some);
            }
            let Some(first) = first else { break };
            match self.held[0].starts[first] {
                first_start if first_start >= contig.end => self.cursor = contig.end,
                first_start if first_start - MARGIN > start => self.cursor = first_start - MARGIN,
                _ => return self.cut(region.contig, start..span.end, first).map(Some),
            }
        }
        self.first_read_reaching(Position::MAX).map(|_| None)
    }

    /// Holds the next stretch that has reads. `false` if there is none.
    fn hold_next(&mut self) -> Result<bool> {
        while let Some(stretch) = self.stretches.next().transpose()? {
            self.extent.progress.go_on()?;
            self.thinned += stretch.dropped;
            if !stretch.reads.is_empty() {
                self.held.push_back(Arc::new(stretch));
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Forgets the stretches whose reads end before a position. Gives the index of the first read that does not, in
    /// the first stretch that is left.
    fn first_read_reaching(&mut self, position: Position) -> Result<Option<usize>> {
        while !self.held.is_empty() || self.hold_next()? {
            let first = self.held[0].near(&(position..position)).start;
            if first < self.held[0].reads.len() {
                return Ok(Some(first));
            }
            self.workers.discard(self.held.pop_front());
        }
        Ok(None)
    }

    /// The start of the read with this index among all that are held.
    fn start_of(&self, mut index: usize) -> Option<Position> {
        for stretch in &self.held {
            match index.checked_sub(stretch.starts.len()) {
                Some(beyond) => index = beyond,
                None => return Some(stretch.starts[index]),
            }
        }
        None
    }

    /// The next window of what is left of a region, whose first read has this index.
    fn cut(&mut self, contig: usize, rest: Range<Position>, first: usize) -> Result<Outline> {
        let start = rest.start;
        let bounds = contig_span(&self.extent.reference, contig);
        let mut end = rest.end.min(start + MOST_WIDTH);
        let reach = loop {
            if let Some(limit) = self.start_of(first + MOST_READS) {
                end = end.min(limit.max(start + LEAST_WIDTH));
            }
            let reach = clamped(&(start - MARGIN..end + MARGIN), &bounds);
            let last_start = self.held.back().and_then(|last| last.starts.last());
            if last_start >= Some(&reach.end) || !self.hold_next()? {
                break reach;
            }
        };
        let parts = self.held.iter().map(|stretch| (Arc::clone(stretch), stretch.near(&reach))).collect();
        self.cursor = end;
        let window = Window { region: self.region, contig, core: start..end, reach, samples: Vec::new() };
        Ok(Outline { window, samples: self.samples, parts })
    }
}
