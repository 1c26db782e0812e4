//! What a base, a gap and a clipped end are worth.

use crate::dna::{LOOSE, UNKNOWN, WALL};

/// For each code of a query, a bit for each base that it matches, and a fifth if it is unknown. The kernels give two
/// codes the query's score if they share a bit, and the target's otherwise.
pub(super) const QUERY_BITS: [i16; 8] = [1, 2, 4, 8, 31, 31, 1 | 4, 2 | 8];

/// The cost of a gap of `n` bases: `open + n * extend`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gap {
    /// Paid once.
    pub open: i32,
    /// Paid for each base; at least 1.
    pub extend: i32,
}

impl Gap {
    /// The cost of a gap of this length.
    #[inline(always)]
    pub fn cost(self, length: usize) -> i32 {
        self.open + self.extend * length as i32
    }
}

/// The penalties for leaving the left and the right end of a query unaligned.
pub type Clips = [i32; 2];

/// Scores for nucleotides. Penalties are positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scoring {
    /// The score of two equal bases.
    pub matched: i32,
    /// The penalty for two different ones.
    pub mismatch: i32,
    /// Bases of the target that the query lacks.
    pub deletion: Gap,
    /// Bases of the query that the target lacks.
    pub insertion: Gap,
}

/// Scores under which a gap costs the lesser of two affine costs, so that a long one is cheap for each base and still
/// stays in one piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TwoPiece {
    /// The scores of bases and of short gaps.
    pub scoring: Scoring,
    /// The second cost, for deletions and insertions alike.
    pub long_gap: Gap,
}

impl TwoPiece {
    /// The cost of a deletion and of an insertion of this length.
    #[inline(always)]
    pub fn gap_costs(&self, length: usize) -> [i32; 2] {
        self.scoring.gap_costs(length).map(|cost| cost.min(self.long_gap.cost(length)))
    }
}

impl From<Scoring> for TwoPiece {
    /// With a second cost that never applies.
    fn from(scoring: Scoring) -> Self {
        let Scoring { deletion, insertion, .. } = scoring;
        let long_gap = Gap { open: deletion.open.max(insertion.open), extend: deletion.extend.max(insertion.extend) };
        Self { scoring, long_gap }
    }
}

impl Default for Scoring {
    /// The scores of bwa-mem, which tools downstream assume.
    fn default() -> Self {
        let gap = Gap { open: 6, extend: 1 };
        Self { matched: 1, mismatch: 4, deletion: gap, insertion: gap }
    }
}

impl Scoring {
    /// The penalty for an unknown letter on either side.
    pub const UNKNOWN_PENALTY: i32 = 1;
    /// The penalty for a wall: more than any short read scores.
    pub const WALL_PENALTY: i32 = 30_000;
    /// With these limits, 16-bit lanes hold every score of a short read.
    pub const MAX_MATCH: i32 = 40;
    /// The highest penalty of any kind.
    pub const MAX_PENALTY: i32 = 1000;

    /// Each of its penalties.
    pub fn penalties_mut(&mut self) -> [&mut i32; 5] {
        let Self { mismatch, deletion, insertion, .. } = self;
        [mismatch, &mut deletion.open, &mut deletion.extend, &mut insertion.open, &mut insertion.extend]
    }

    /// The score of a code of the query against one of the target.
    #[inline(always)]
    pub fn pair(&self, query: u8, target: u8) -> i32 {
        if query | target < UNKNOWN {
            if query == target { self.matched } else { -self.mismatch }
        } else if target == WALL {
            -Self::WALL_PENALTY
        } else if query >= LOOSE && target < UNKNOWN {
            if (query ^ target) & 1 == 0 { self.matched } else { -self.mismatch }
        } else {
            -Self::UNKNOWN_PENALTY
        }
    }

    /// The cost of a deletion and of an insertion of this length.
    #[inline(always)]
    pub fn gap_costs(&self, length: usize) -> [i32; 2] {
        [self.deletion.cost(length), self.insertion.cost(length)]
    }

    /// What an alignment loses when a match becomes a mismatch.
    #[inline(always)]
    pub fn mismatch_loss(&self) -> i32 {
        self.matched + self.mismatch
    }

    /// The least that it loses by a gap.
    #[inline(always)]
    pub fn gap_loss(&self) -> i32 {
        self.deletion.cost(1).min(self.insertion.cost(1) + self.matched)
    }

    /// How far from a diagonal gaps can lead, if they lose less than `loss`.
    #[inline(always)]
    pub fn reach(&self, loss: i32) -> usize {
        if loss <= self.gap_loss() {
            return 0;
        }
        let deleted = (loss - 1 - self.deletion.open) / self.deletion.extend;
        deleted.max((loss - 1 - self.insertion.open) / (self.insertion.extend + self.matched)) as usize
    }
}
