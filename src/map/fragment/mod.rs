//! All that is known about a read or a pair while it is mapped. The stages pass these records on and add to them,
//! and their buffers are used again for later reads.

mod candidate;
pub mod edits;
mod evidence;
pub mod exons;
mod intervals;
mod query;
mod route;
mod seed;
mod sequence;
mod unrelated;

use std::ops::Range;

pub(super) use self::candidate::{Candidate, Diagonal, oriented, overlap_much};
pub(super) use self::evidence::Evidence;
pub(super) use self::intervals::Intervals;
pub(super) use self::query::{Basis, Lead, Query, spliced_window};
pub use self::route::Route;
pub(super) use self::seed::{CommonSeed, Family, Seed};
pub(super) use self::unrelated::Unrelated;
use super::tuning::{LARGE_FAMILY_SEED, RELATIVES_SHARE, REMOTE, REMOTE_SHARE};

/// How far seeding has gone. Each depth costs more than the one before, and fewer reads reach it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// A few l-mers of each read have been looked up.
    #[default]
    SomeLmers,
    /// All its sampled l-mers have been.
    AllLmers,
    /// Backward search has cut it into seeds that have few places.
    RareSeeds,
    /// Backward search has found shorter seeds that overlap, and have more places.
    OverlappingSeeds,
}

/// Work that the plan has chosen for one candidate, and that the next stage does.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// Which mate the candidate belongs to.
    pub side: usize,
    /// Its index among that mate's candidates.
    pub candidate: usize,
    /// For a gapped alignment, the diagonals that the band has on either side.
    pub radius: usize,
}

/// A single read or a pair.
#[derive(Default)]
pub struct Fragment {
    /// The index of its first read in the batch.
    pub first_read: usize,
    pub is_pair: bool,
    /// The read group, which selects the model of insert sizes.
    pub group: usize,
    pub mates: [Query; 2],
    /// Whether the best candidates of the mates lie at a proper distance.
    pub is_proper: bool,
    /// Whether they are also chosen and sought together, so that each is evidence for the other.
    pub is_joint: bool,
    /// How much the evidence of those two is the same, for their lying over the same bases: from 0 to 1.
    pub overlap: f32,
    /// Whether no candidate has come or gone since the last ranking.
    pub is_ranked: bool,
    pub depth: Depth,
    /// The differences that every unseen place has from it, as a share of those that make a place far.
    pub remoteness: f32,
    /// Whether it is far, and each of its reads has a rival that is about as good as its best candidate.
    pub is_far_and_tied: bool,
    pub requests: Vec<Request>,
    /// The rows of common seeds that have been located.
    pub common_rows: u64,
    /// The windows that have been scanned for a mate.
    pub rescues: usize,
    /// What has happened to it so far, if the user has asked.
    pub trace: Option<String>,
}

impl Fragment {
    #[inline(always)]
    pub fn reset(&mut self, first_read: usize, is_pair: bool, group: usize) {
        self.first_read = first_read;
        self.is_pair = is_pair;
        self.group = group;
        self.is_proper = false;
        self.is_ranked = true;
        self.depth = Depth::SomeLmers;
        self.is_joint = false;
        self.overlap = 0.0;
        self.remoteness = 0.0;
        self.is_far_and_tied = false;
        self.common_rows = 0;
        self.rescues = 0;
        self.trace = None;
    }

    #[inline(always)]
    pub fn queries(&self) -> &[Query] {
        &self.mates[..1 + usize::from(self.is_pair)]
    }

    #[inline(always)]
    pub fn queries_mut(&mut self) -> &mut [Query] {
        &mut self.mates[..1 + usize::from(self.is_pair)]
    }

    /// The sides of the reads that do not take the long route, and so may get more seeds, rescues and alignments.
    #[inline(always)]
    pub fn short_sides(&self) -> Range<usize> {
        let is_short = |query: &Query| query.route != Route::Long;
        let start = if is_short(&self.mates[0]) { 0 } else { 1 };
        let end = if self.is_pair && is_short(&self.mates[1]) { 2 } else { 1 };
        start..end
    }

    /// Whether every unseen place differs from it in too many places to be its origin.
    #[inline(always)]
    pub fn is_far(&self) -> bool {
        self.remoteness >= 1.0
    }

    /// Whether it is far from every copy of a large family, so that its MAPQ is low whichever copy wins.
    #[inline(always)]
    pub fn has_only_relatives(&self) -> bool {
        self.is_far() && self.queries().iter().any(|query| query.longest_common_seed > LARGE_FAMILY_SEED)
    }

    /// Whether each best candidate starts with its read, and reaches the start of the other. The molecule ends there,
    /// so what is clipped beyond is adapter.
    #[inline(always)]
    pub fn reads_into_adapters(&self) -> bool {
        let [Some(first), Some(second)] = self.mates.each_ref().map(Query::best) else { return false };
        let (forward, reverse) = if first.strand.is_reverse() { (second, first) } else { (first, second) };
        self.is_proper
            && forward.strand != reverse.strand
            && forward.target.end >= reverse.target.end
            && reverse.target.start <= forward.target.start
            && first.read_part.start == 0
            && second.read_part.start == 0
    }

    /// What it may have of a budget.
    #[inline(always)]
    pub fn share_of(&self, budget: usize) -> usize {
        if self.has_only_relatives() {
            budget / RELATIVES_SHARE
        } else if self.remoteness >= REMOTE {
            budget / REMOTE_SHARE
        } else {
            budget
        }
    }

    /// The same for the budgets of rows and rescues, which bring it more candidates. If it is far and tied, those are
    /// more relatives. Its alignments are not cut, since a few indels make a read look so too.
    #[inline(always)]
    pub fn share_of_search(&self, budget: usize) -> usize {
        if self.is_far_and_tied { budget / RELATIVES_SHARE } else { self.share_of(budget) }
    }

    /// The reads whose seeds are evidence for the place of the one on this side.
    #[inline(always)]
    pub fn placed_with(&self, side: usize) -> &[Query] {
        if self.is_joint { &self.mates } else { &self.mates[side..=side] }
    }

    /// The read on one side, and its mate.
    #[inline(always)]
    pub fn with_mate(&mut self, side: usize) -> (&mut Query, &mut Query) {
        let [first, second] = &mut self.mates;
        if side == 0 { (first, second) } else { (second, first) }
    }
}

/// The fragments that go through a stage together. They are boxed because they often move between such lists.
pub type Fragments = Vec<Box<Fragment>>;

/// Each read of some fragments, with the tag that [`tagged`] finds it by.
#[inline(always)]
pub fn each_query(fragments: &mut Fragments) -> impl Iterator<Item = (u32, &mut Query)> {
    (0..).step_by(2).zip(fragments).flat_map(|(first, fragment)| (first..).zip(fragment.queries_mut()))
}

#[inline(always)]
pub fn tagged(fragments: &mut Fragments, tag: u32) -> &mut Query {
    &mut fragments[tag as usize / 2].mates[tag as usize % 2]
}
