//! A bound on the depth, which bounds the time and the memory of all that follows.
//!
//! A read waits until the stream has passed its end, so that the depth along it is known. It is then kept with a
//! chance of the bound divided by that depth, drawn from its name. Unlike keeping the first reads of each position,
//! this prefers no strand, file or allele, and a deep amplicon does not crowd out its shallow neighbour.

use std::collections::VecDeque;
use std::num::NonZeroU32;

use super::Position;
use super::input::Reads;
use super::read::{LONGEST_READ, Read};
use crate::error::Result;

/// Depth is counted for bins of this many positions.
const BIN: Position = 16;
/// The bins of a ring. They reach from the start of the oldest waiting read to the end of the newest.
const BINS: usize = (2 * LONGEST_READ / BIN as usize + 2).next_power_of_two();

/// The number of each recent bin, and how many reads of one sample touch it.
type Ring = [(Position, u32); BINS];

/// The reads that are left of a stream.
pub struct Thinned {
    reads: Reads,
    max_depth: NonZeroU32,
    waiting: VecDeque<Read>,
    rings: Vec<Ring>,
    /// How many reads have been dropped.
    pub dropped: u64,
}

/// Where counting a read stops: at its end, unless deletions stretch it beyond a ring's reach.
fn counted_end(read: &Read) -> Position {
    read.span.end.min(read.span.start + LONGEST_READ as Position)
}

impl Thinned {
    /// Leaves each sample about `max_depth` reads at a position.
    pub fn new(reads: Reads, max_depth: NonZeroU32) -> Self {
        let rings = vec![[(0, 0); BINS]; reads.samples().len()];
        Self { reads, max_depth, waiting: VecDeque::new(), rings, dropped: 0 }
    }

    /// The stream before thinning.
    pub fn reads(&self) -> &Reads {
        &self.reads
    }

    /// The next read that is kept.
    pub fn next_read(&mut self) -> Result<Option<Read>> {
        loop {
            while let Some(start) = self.reads.next_start()
                && self.waiting.front().is_none_or(|oldest| start < counted_end(oldest))
                && let Some(read) = self.reads.next_read()?
            {
                self.count(&read);
                self.waiting.push_back(read);
            }
            match self.waiting.pop_front() {
                Some(read) if !self.is_kept(&read) => self.dropped += 1,
                kept => return Ok(kept),
            }
        }
    }

    fn count(&mut self, read: &Read) {
        for bin in read.span.start / BIN..=(counted_end(read) - 1) / BIN {
            let slot = &mut self.rings[read.sample][bin as usize % BINS];
            *slot = (bin, if slot.0 == bin { slot.1.saturating_add(1) } else { 1 });
        }
    }

    /// The lower depth of a read's two halves decides, so that thin places beside deep ones keep their reads.
    fn is_kept(&self, read: &Read) -> bool {
        let (first, last) = (read.span.start, counted_end(read) - 1);
        let quarter = (last - first) / 4;
        let depth_at = |position: Position| self.rings[read.sample][(position / BIN) as usize % BINS].1;
        let depth = depth_at(first + quarter).min(depth_at(last - quarter));
        let draw = read.fragment >> 32;
        (draw * u64::from(depth)) >> 32 < u64::from(self.max_depth.get())
    }
}
