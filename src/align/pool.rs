//! Banded alignments of many short queries, collected so that they fill the vector lanes.

use super::kernel::{Band, Group, Scratch};
use super::scoring::{Clips, Scoring};
use super::trace::Path;
use crate::dna::{Packed, Word};
use crate::simd::Backend;

/// A query of this length keeps every score inside 16 bits, whatever a match is worth.
pub const MAX_QUERY_LENGTH: usize = 700;
/// No objective is higher.
pub const MAX_OBJECTIVE: i32 = MAX_QUERY_LENGTH as i32 * Scoring::MAX_MATCH;
/// The most lanes of any back end.
const MOST_LANES: usize = 32;

/// Alignments that wait to be done together. The result of one does not depend on the others.
#[derive(Default)]
pub struct Pool {
    jobs: Vec<Band>,
    words: Vec<Word>,
    scratch: Scratch,
}

impl Pool {
    /// The band's reach on either side of its diagonal, rounded up so that many jobs share one.
    #[inline(always)]
    pub fn usual_reach(reach: usize) -> usize {
        [4, 8, 24, 50].into_iter().find(|&usual| usual >= reach).unwrap_or(reach.next_multiple_of(100))
    }

    /// Adds the alignment of `query` with free ends, in the band of all diagonals on which it fits into `target`.
    /// Only a result above `to_beat` is wanted.
    #[inline(always)]
    pub fn push(&mut self, tag: [u32; 3], query: &Packed, target: &Packed, clips: Clips, to_beat: i32) {
        let length = query.length();
        let width = target.length() - query.length() + 1;
        self.jobs.push(Band { words: self.words.len(), length, width, clips, to_beat, tag });
        self.words.extend_from_slice(query.words());
        self.words.extend_from_slice(target.words());
    }

    /// The number of alignments that wait, and of their cells.
    pub fn size(&self) -> (u64, u64) {
        (self.jobs.len() as u64, self.jobs.iter().map(|job| (job.length * job.width) as u64).sum())
    }

    /// Does all alignments, and calls `found` with the tag and path of each wanted result.
    pub fn run(&mut self, backend: Backend, scoring: &Scoring, found: &mut dyn FnMut([u32; 3], &Path)) {
        self.jobs.sort_unstable_by_key(|job| (job.width, job.length, job.words));
        for same_width in self.jobs.chunk_by(|a, b| a.width == b.width) {
            for jobs in same_width.chunks(MOST_LANES) {
                backend.run(Group { jobs, words: &self.words, scoring, scratch: &mut self.scratch, found });
            }
        }
        self.jobs.clear();
        self.words.clear();
    }
}
