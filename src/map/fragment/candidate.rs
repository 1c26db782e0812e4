//! A place that a read may come from, with its best alignment so far.

use std::num::NonZeroU64;
use std::ops::Range;

use crate::align::{Op, OpKind, cigar};
use crate::dna::Strand;
use crate::map::parameters::Parameters;

/// A strand, and the position that the first base of the read on that strand would have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Diagonal(NonZeroU64);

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
pub struct Candidate {
    pub strand: Strand,
    /// The aligned part of the read, as it reads on that strand.
    pub part: Range<u32>,
    /// The same part, as the read was sequenced.
    pub read_part: Range<u32>,
    pub target: Range<u64>,
    /// Its operations among the read's. Empty for one without gaps.
    pub ops: Range<u32>,
    pub score: i32,
    /// The score, less the penalties for clipped ends.
    pub objective: i32,
    /// The objective, with mismatches at bases of low quality costing less. For RNA, it also holds how likely a
    /// transcript is to give it.
    pub weighted: f32,
    /// The best weighted score among the mate's places at a proper distance, less what that distance costs.
    pub partner: f32,
    /// What that place adds to the pair's score, compared with leaving the mates unpaired. Ranking sets it.
    pub mate_bonus: f32,
    /// Orders equal candidates, by the read and the place alone.
    pub tiebreak: u32,
    /// The bases of its part that are not in homopolymers or microsatellites.
    pub informative_bases: u32,
    /// The radius of the widest band in which a better alignment has been sought.
    pub radius: u16,
    /// Whether its mismatches show that no band of any width would improve it.
    pub is_final: bool,
    /// Whether the gaps of the best candidate have been tried on it. If it has gaps, they are those.
    pub has_tried_gaps: bool,
    /// Whether it scores enough to be reported without a mate, if need be with its ends clipped.
    pub can_stand_alone: bool,
    /// Whether it rests on more than homopolymers and microsatellites.
    pub is_informative: bool,
    /// Whether it lies on an alternative haplotype.
    pub is_alt: bool,
    /// Whether any place of the mate lies at a proper distance, however poor.
    pub has_partner: bool,
    /// Whether it was found by scanning beside a place of the mate.
    pub is_rescued: bool,
    /// Whether the window beside it has been scanned for the mate.
    pub is_scanned: bool,
    /// Whether it has an intron.
    pub is_spliced: bool,
    /// Whether introns that are not known have been tried at its ends.
    pub has_sought_introns: bool,
}

impl Candidate {
    /// What ranks it among the read's candidates.
    #[inline(always)]
    pub fn paired_score(&self) -> f32 {
        self.weighted + self.mate_bonus
    }

    #[inline(always)]
    pub fn is_reportable(&self) -> bool {
        self.can_stand_alone | (self.mate_bonus > 0.0)
    }

    /// Higher is better. Those that can be reported come first, then the informative, then those on the primary
    /// assembly; the paired score decides only among equals in these.
    #[inline(always)]
    pub fn rank(&self) -> u64 {
        // The bits of a positive float rise with it, and from this one on they step by a sixteenth.
        const SCORE_BIAS: f32 = (1 << 19) as f32;
        let score = self.paired_score() + 1.5 * SCORE_BIAS;
        let score = if score > 0.0 { score.to_bits() } else { 0 };
        u64::from(self.class()) << 61 | u64::from(score) << 29 | u64::from(self.tiebreak >> 3)
    }

    #[inline(always)]
    pub fn class(&self) -> u8 {
        u8::from(self.is_reportable()) << 2 | u8::from(self.is_informative) << 1 | u8::from(!self.is_alt)
    }

    /// Whether its gaps are another candidate's, and so need be neither the best nor the leftmost.
    #[inline(always)]
    pub fn has_borrowed_gaps(&self) -> bool {
        self.has_tried_gaps && !self.ops.is_empty()
    }

    /// What mismatches and gaps cost it.
    #[inline(always)]
    pub fn inner_loss(&self, options: &Parameters) -> i32 {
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

    /// Where that end would lie without its introns, as seen from its other end.
    #[inline(always)]
    pub fn unspliced_five_prime(&self) -> i64 {
        match self.strand {
            _ if !self.is_spliced => self.five_prime(),
            Strand::Forward => self.target.end as i64 - self.part.len() as i64,
            Strand::Reverse => self.target.start as i64 + self.part.len() as i64,
        }
    }

    /// Whether it aligns all of a part of the read, as that was sequenced.
    #[inline(always)]
    pub fn holds(&self, part: &Range<u16>) -> bool {
        self.read_part.start <= part.start.into() && u32::from(part.end) <= self.read_part.end
    }

    /// Whether the two explain much the same bases of the read, so that at most one of them is true.
    #[inline(always)]
    pub fn competes_with(&self, other: &Self) -> bool {
        overlap_much(&self.read_part, &other.read_part)
    }

    /// Whether the two are so close that either puts a read of this length in the right place.
    #[inline(always)]
    pub fn is_same_place(&self, other: &Self, length: usize) -> bool {
        let tolerance = (length / 20) as u64;
        self.strand == other.strand && self.diagonal().start().abs_diff(other.diagonal().start()) <= tolerance
    }

    /// Whether it casts doubt on `chosen`. An alternative haplotype casts none on the primary assembly.
    #[inline(always)]
    pub fn is_rival_of(&self, chosen: &Self, length: usize) -> bool {
        (chosen.is_alt || !self.is_alt) && self.competes_with(chosen) && !self.is_same_place(chosen, length)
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
            let part = candidate.part.start as usize;
            let diagonal = candidate.diagonal().start();
            move |(kind, ours, theirs): (OpKind, Range<usize>, Range<usize>)| {
                (kind == OpKind::Match)
                    .then(|| (part + ours.start..part + ours.end, diagonal + theirs.start as i64 - ours.start as i64))
            }
        };
        self.with_ops(all, |own| {
            other.with_ops(all, |others| {
                let mut others = cigar::walk(others).filter_map(blocks(other)).peekable();
                cigar::walk(own).filter_map(blocks(self)).any(|(a, diagonal)| {
                    let meets =
                        |(b, other): &(Range<usize>, i64)| diagonal == *other && a.start < b.end && b.start < a.end;
                    std::iter::from_fn(|| others.next_if(|(b, _)| b.end <= a.end)).any(|block| meets(&block))
                        || others.peek().is_some_and(meets)
                })
            })
        })
    }
}

/// A part of a read, counted from its other end if `strand` is the reverse.
#[inline(always)]
pub fn oriented(part: Range<usize>, strand: Strand, length: usize) -> Range<usize> {
    if strand.is_reverse() { length - part.end..length - part.start } else { part }
}

/// Whether two ranges share at least half of the shorter.
#[inline(always)]
pub fn overlap_much(a: &Range<u32>, b: &Range<u32>) -> bool {
    2 * a.end.min(b.end).saturating_sub(a.start.max(b.start)) >= (a.end - a.start).min(b.end - b.start)
}
