//! A place that a read may come from, with its best alignment so far.

use std::num::NonZeroU64;
use std::ops::Range;

use crate::align::{Op, OpKind, cigar};
use crate::dna::Strand;

/// A strand, and the position that the first base of the read on that strand would have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Diagonal(NonZeroU64);

impl Diagonal {
    /// A read may hang over the start of the text.
    const BIAS: i64 = 1 << 32;

    #[inline(always)]
    pub fn new(strand: Strand, start: i64) -> Self {
        Self(NonZeroU64::MIN | ((start + Self::BIAS) as u64) << 2 | (strand as u64) << 1)
    }

    #[inline(always)]
    pub fn strand(self) -> Strand {
        Strand::reverse_if(self.0.get() & 2 != 0)
    }

    #[inline(always)]
    pub fn start(self) -> i64 {
        (self.0.get() >> 2) as i64 - Self::BIAS
    }

    #[inline(always)]
    pub fn hash(self) -> u64 {
        self.0.get().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32
    }
}

#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub strand: Strand,
    /// The aligned part of the read, as it reads on that strand.
    pub part: Range<u32>,
    pub target: Range<u64>,
    /// Its operations among the read's. Empty for one without gaps.
    pub ops: Range<u32>,
    pub score: i32,
    /// The score, less the penalties for clipped ends.
    pub objective: i32,
    /// How far from its diagonal a better alignment has been sought.
    pub reach: u16,
    /// Whether its window has been scanned for the mate.
    pub is_scanned: bool,
    /// Whether it lies on an alternative haplotype.
    pub is_alt: bool,
    /// Whether any place of the mate lies at a proper distance.
    pub has_partner: bool,
    /// What the best such place adds to the pair's score, compared with leaving the mates unpaired.
    pub support: f32,
    /// Orders equal candidates, by the read and the place alone.
    pub lot: u32,
    /// Its class and merit as one number to sort by, as of the last ranking.
    pub standing: u64,
}

impl Candidate {
    /// What ranks it among the read's candidates.
    #[inline(always)]
    pub fn merit(&self) -> f32 {
        self.objective as f32 + self.support
    }

    /// Whether it scores enough to be reported.
    #[inline(always)]
    pub fn is_good(&self, options: &super::Options) -> bool {
        self.score >= if self.support > 0.0 { options.min_mate_score } else { options.min_score }
    }

    /// What mismatches and gaps cost it.
    #[inline(always)]
    pub fn inner_loss(&self, options: &super::Options) -> i32 {
        self.part.len() as i32 * options.scoring.matched - self.score
    }

    /// The diagonal of its first base.
    #[inline(always)]
    pub fn diagonal(&self) -> Diagonal {
        Diagonal::new(self.strand, self.target.start as i64 - i64::from(self.part.start))
    }

    /// The boundary between positions at which the read's 5' end is aligned.
    #[inline(always)]
    pub fn five_prime(&self) -> i64 {
        (if self.strand.is_reverse() { self.target.end } else { self.target.start }) as i64
    }

    /// The aligned part, as the read was sequenced.
    #[inline(always)]
    pub fn read_part(&self, length: usize) -> Range<usize> {
        oriented(self.part.start as usize..self.part.end as usize, self.strand, length)
    }

    /// Whether the two explain much the same bases of the read, so that at most one of them is true.
    #[inline(always)]
    pub fn competes_with(&self, other: &Self, length: usize) -> bool {
        overlap_much(&self.read_part(length), &other.read_part(length))
    }

    /// Calls `with` with its operations.
    #[inline(always)]
    pub fn with_ops<R>(&self, all: &[Op], with: impl FnOnce(&[Op]) -> R) -> R {
        let whole = [Op::new(OpKind::Match, self.part.len())];
        with(if self.ops.is_empty() { &whole } else { &all[self.ops.start as usize..self.ops.end as usize] })
    }

    /// Whether the two align some base of the read to the same position, and so are one place.
    #[inline(always)]
    pub fn meets(&self, other: &Self, all: &[Op]) -> bool {
        if self.strand != other.strand || self.target.start >= other.target.end || other.target.start >= self.target.end
        {
            return false;
        }
        let blocks = |candidate: &Self| {
            let (part, diagonal) = (candidate.part.start as usize, candidate.diagonal().start());
            move |(kind, ours, theirs): (OpKind, Range<usize>, Range<usize>)| {
                (kind == OpKind::Match)
                    .then(|| (part + ours.start..part + ours.end, diagonal + theirs.start as i64 - ours.start as i64))
            }
        };
        self.with_ops(all, |own| {
            other.with_ops(all, |others| {
                cigar::walk(own).filter_map(blocks(self)).any(|(a, diagonal)| {
                    let mut others = cigar::walk(others).filter_map(blocks(other));
                    others.any(|(b, other)| diagonal == other && a.start < b.end && b.start < a.end)
                })
            })
        })
    }
}

/// A part of a read, counted from its other end if `strand` is the reverse.
#[inline(always)]
pub(super) fn oriented(part: Range<usize>, strand: Strand, length: usize) -> Range<usize> {
    if strand.is_reverse() { length - part.end..length - part.start } else { part }
}

/// Whether two ranges share at least half of the shorter.
#[inline(always)]
pub(super) fn overlap_much(a: &Range<usize>, b: &Range<usize>) -> bool {
    2 * a.end.min(b.end).saturating_sub(a.start.max(b.start)) >= a.len().min(b.len())
}
