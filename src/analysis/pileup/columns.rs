//! One sample's reads against the reference: their depth, their mismatches, and the columns of chosen positions.
//!
//! No column is built for a position until it is asked for. Finding the positions that are worth asking for takes a
//! comparison of 16 bases at a time.

use std::ops::Range;

use super::Position;
use super::bases::{Bases, clamped, overlap};
use super::read::PiledRead;
use super::shared::SharedRead;
use crate::dna::UNKNOWN;
use crate::formats::sam::flag;

/// The bases that are compared at once.
const CHUNK: usize = 16;

/// What one fragment shows at one position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Observation {
    /// The hash of its name.
    pub fragment: u64,
    /// The base.
    pub code: u8,
    /// The base's Phred quality.
    pub quality: u8,
    /// The MAPQ of the read.
    pub mapq: u8,
    /// Whether the read is on the reverse strand.
    pub is_reverse: bool,
}

/// A base of a read that is not that of the reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mismatch {
    /// Where it is aligned.
    pub position: Position,
    /// The base.
    pub code: u8,
    /// Its Phred quality.
    pub quality: u8,
}

/// The reads of one sample in a range of positions.
pub struct Pileup<'a> {
    /// The reads, by their starts.
    pub reads: &'a [SharedRead],
    /// The positions that are looked at.
    pub range: Range<Position>,
    /// Bases of a lower quality count for nothing. It is above 0, which is the quality of an unknown base.
    pub min_quality: u8,
}

impl Pileup<'_> {
    /// The number of fragments with a base at each position, and the runs in which one of them has a further base.
    pub fn depths(&self) -> (Vec<u32>, Vec<Range<Position>>) {
        let index = |position: Position| (position - self.range.start) as usize;
        let mut changes = vec![0_i32; index(self.range.end) + 1];
        let mut add = |positions: Range<Position>, change: i32| {
            changes[index(positions.start)] += change;
            changes[index(positions.end)] -= change;
        };
        for read in self.reads {
            self.for_each_good_run(read, self.range.clone(), |run| add(run, 1));
        }
        // Where mates overlap, a position that both have a good base for has been counted twice.
        let mut doubled = Vec::new();
        let mut by_fragment: Vec<_> = self.reads.iter().map(|read| (read.fragment, &**read)).collect();
        by_fragment.sort_unstable_by_key(|&(fragment, _)| fragment);
        for own in by_fragment.chunk_by(|one, other| one.0 == other.0).filter(|own| own.len() > 1) {
            for (number, (_, one)) in own.iter().enumerate() {
                for (_, other) in own[..number].iter().filter(|(_, other)| overlap(&one.span, &other.span)) {
                    let shared = clamped(&other.span, &self.range);
                    self.for_each_good_run(one, shared, |run| {
                        self.for_each_good_run(other, run, |both| doubled.push(both))
                    });
                }
            }
        }
        doubled.iter().for_each(|run| add(run.clone(), -1));
        changes.pop();
        let running_sum = |depth: &mut i32, change: i32| {
            *depth += change;
            Some((*depth).max(0) as u32)
        };
        (changes.into_iter().scan(0, running_sum).collect(), doubled)
    }

    /// Visits each run of positions within some bounds to which a read has good bases aligned.
    fn for_each_good_run(&self, read: &PiledRead, bounds: Range<Position>, mut visit: impl FnMut(Range<Position>)) {
        for (offsets, positions) in read.blocks(bounds) {
            let qualities = &read.qualities[offsets];
            let mut start = positions.start;
            if qualities.iter().fold(u8::MAX, |lowest, &quality| lowest.min(quality)) < self.min_quality {
                for (position, _) in
                    positions.clone().zip(qualities).filter(|&(_, &quality)| quality < self.min_quality)
                {
                    visit(start..position);
                    start = position + 1;
                }
            }
            visit(start..positions.end);
        }
    }

    /// All mismatches, sorted. `bases` holds the range.
    pub fn mismatches(&self, bases: &Bases) -> Vec<Mismatch> {
        let mut found = Vec::new();
        for read in self.reads {
            for (offsets, positions) in read.blocks(self.range.clone()) {
                let codes = &read.codes[offsets.clone()];
                let qualities = &read.qualities[offsets];
                for_each_difference(codes, bases.codes(positions.clone()), |i| {
                    if qualities[i] >= self.min_quality && codes[i] != UNKNOWN {
                        let position = positions.start + i as Position;
                        found.push(Mismatch { position, code: codes[i], quality: qualities[i] });
                    }
                });
            }
        }
        found.sort_unstable_by_key(|found| {
            found.position << 10 | Position::from(found.code) << 8 | Position::from(found.quality)
        });
        found
    }

    /// The column of each of some sorted positions, with one observation for each fragment. Of each read, only the
    /// positions that `trusted` gives for its index count.
    pub fn columns(&self, positions: &[Position], trusted: &[Range<Position>]) -> Vec<Vec<Observation>> {
        /// Most columns of a genome at 30x need no more.
        const USUAL_DEPTH: usize = 48;
        let mut columns: Vec<_> =
            positions.iter().map(|_| Vec::with_capacity(self.reads.len().min(USUAL_DEPTH))).collect();
        for (read, trusted) in self.reads.iter().zip(trusted) {
            for (offsets, block) in read.blocks(trusted.clone()) {
                let first = positions.partition_point(|&position| position < block.start);
                let inside = positions[first..].iter().take_while(|&&position| position < block.end);
                for (position, column) in inside.zip(&mut columns[first..]) {
                    let offset = offsets.start + (position - block.start) as usize;
                    let code = read.codes[offset];
                    let quality = read.qualities[offset];
                    if quality >= self.min_quality && code != UNKNOWN {
                        let is_reverse = read.flags & flag::REVERSE != 0;
                        column.push(Observation {
                            fragment: read.fragment,
                            code,
                            quality,
                            mapq: read.mapq,
                            is_reverse,
                        });
                    }
                }
            }
        }
        columns.iter_mut().for_each(|column| self.join_mates(column));
        columns
    }

    /// Leaves the better base of overlapping mates. If they disagree, it loses the quality of the other. Of two
    /// equal ones the name chooses, so that neither strand is preferred.
    fn join_mates(&self, column: &mut Vec<Observation>) {
        column.sort_unstable_by_key(|seen| {
            (
                seen.fragment,
                std::cmp::Reverse(seen.quality),
                seen.is_reverse == (seen.fragment >> 32 & 1 == 0),
                seen.code,
            )
        });
        column.dedup_by(|worse, better| {
            let are_mates = worse.fragment == better.fragment;
            if are_mates && worse.code != better.code {
                better.quality = better.quality.saturating_sub(worse.quality);
            }
            are_mates
        });
        column.retain(|observation| observation.quality >= self.min_quality);
    }
}

/// Calls `visit` with each offset at which two sequences of one length differ.
fn for_each_difference(one: &[u8], other: &[u8], mut visit: impl FnMut(usize)) {
    let chunks = one.as_chunks::<CHUNK>().0;
    for (number, (&own, &theirs)) in chunks.iter().zip(other.as_chunks::<CHUNK>().0).enumerate() {
        let mut differing = u128::from_le_bytes(own) ^ u128::from_le_bytes(theirs);
        while differing != 0 {
            let byte = differing.trailing_zeros() as usize / 8;
            visit(CHUNK * number + byte);
            differing &= !(0xff << (8 * byte));
        }
    }
    (CHUNK * chunks.len()..one.len()).filter(|&i| one[i] != other[i]).for_each(visit);
}
