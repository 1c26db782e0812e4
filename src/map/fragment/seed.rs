//! What the index has said about parts of a read. Offsets count along the read as it was sequenced.

use std::ops::Range;

use crate::dna::Strand;
use crate::index::Rows;

/// A *complete* seed: all its places on some strands have been compared with the read. So any place that has not
/// been seen differs from the read inside it.
#[derive(Clone, Debug)]
pub struct Seed {
    pub part: Range<u16>,
    /// For each strand.
    pub is_complete: [bool; 2],
    /// What that difference is likely to cost, in mismatches at a base of good quality.
    pub cost: f32,
    /// If the seed has no place at all, the bases among which the read differs from every place.
    pub unmatched: Range<u16>,
}

impl Seed {
    /// Orders seeds by their ends. No two that differ are equal in it, since the order in which they were found
    /// depends on the other reads.
    #[inline(always)]
    pub fn order(&self) -> u64 {
        let [forward, reverse] = self.is_complete.map(u64::from);
        u64::from(self.part.end) << 32 | u64::from(self.part.start) << 2 | forward << 1 | reverse
    }
}

/// A seed with too many places to locate at once. It keeps its rows, so that no search is done again for them.
#[derive(Clone, Debug)]
pub struct CommonSeed {
    pub part: Range<u16>,
    pub strand: Strand,
    pub rows: Rows,
    /// As in [`Seed`], and the size of its [`Family`], for when all its rows have been located.
    pub cost: f32,
    pub neighbours: f32,
    /// Whether these are only a few of its rows.
    pub is_sample: bool,
}

/// The unseen places that are most like a part of the read: copies of a common seed, or places one difference away
/// from a complete one.
#[derive(Clone, Debug)]
pub struct Family {
    pub part: Range<u16>,
    pub strand: Strand,
    pub size: f32,
}
