//! A bound on the depth, which bounds the time and the memory of all that follows.
//!
//! A read is kept with a chance of the bound divided by the depth along it,
//! drawn from its name. Unlike keeping the first reads of each position,
//! this prefers no strand, file or allele, and a deep amplicon does not crowd out its shallow neighbour.

use std::num::NonZeroU32;

use super::Position;
use super::read::{LONGEST_READ, PiledRead};
use super::shared::SharedRead;

/// Depth is counted for bins of this many positions.
pub const BIN: Position = 16;
/// The bins of a ring. They reach from the start of the read that is judged to the end of the last that is counted.
const BINS: usize = (2 * LONGEST_READ / BIN as usize + 2).next_power_of_two();

/// The number of each recent bin, and how many reads of one sample touch it.
type Ring = [(Position, u32); BINS];

/// For each of some reads of so many samples, in order, whether it stays. That holds for a read if all those near it are given.
pub fn kept(reads: &[SharedRead], samples: usize, max_depth: NonZeroU32) -> Vec<bool> {
    let mut rings: Vec<Ring> = vec![[(0, 0); BINS]; samples];
    let mut uncounted = reads.iter().peekable();
    let judge = |read: &SharedRead| {
        while let Some(near) = uncounted.next_if(|near| near.span.start < read.bounded_end()) {
            count(&mut rings[near.sample], near);
        }
        is_kept(&rings[read.sample], read, max_depth)
    };
    reads.iter().map(judge).collect()
}

fn count(ring: &mut Ring, read: &PiledRead) {
    for bin in read.span.start / BIN..=(read.bounded_end() - 1) / BIN {
        let slot = &mut ring[bin as usize % BINS];
        *slot = (bin, if slot.0 == bin { slot.1.saturating_add(1) } else { 1 });
    }
}

/// The lower depth of a read's two halves decides, so that thin places beside deep ones keep their reads.
fn is_kept(ring: &Ring, read: &PiledRead, max_depth: NonZeroU32) -> bool {
    let first = read.span.start;
    let last = read.bounded_end() - 1;
    let quarter = (last - first) / 4;
    let depth_at = |position: Position| ring[(position / BIN) as usize % BINS].1;
    let depth = depth_at(first + quarter).min(depth_at(last - quarter));
    let draw = read.fragment >> 32;
    (draw * u64::from(depth)) >> 32 < u64::from(max_depth.get())
}
