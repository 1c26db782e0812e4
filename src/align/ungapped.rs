//! The best alignment on one diagonal, from a mask of its differences.

use super::scoring::{Clips, Scoring};
use crate::dna::{Packed, low_bits};

/// An alignment without gaps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Segment {
    /// Its first offset.
    pub start: usize,
    /// The offset after its last.
    pub end: usize,
    /// The score, less the penalties for clipped ends.
    pub objective: i32,
}

/// The best alignment of two sequences of one length, offset by offset.
#[inline(always)]
pub fn best_segment(query: &Packed, target: &Packed, scoring: &Scoring, [left, right]: Clips) -> Segment {
    let length = query.length();
    // `running` is the objective of the best alignment that reaches the offset before it, less `matched` for each
    // offset so far, so that it changes only at a difference.
    let (mut running, mut start) = (0, 0);
    let mut best = Segment { start: 0, end: 0, objective: i32::MIN };
    for (i, (&ours, &theirs)) in query.words().iter().zip(target.words()).enumerate() {
        let mut differences = ours.differences(theirs) & low_bits(length - 64 * i);
        let is_plain = (ours.special | theirs.special) & differences == 0;
        while differences != 0 {
            let at = 64 * i + differences.trailing_zeros() as usize;
            differences &= differences - 1;
            let gained = at as i32 * scoring.matched;
            let objective = running + gained - right;
            best = std::hint::select_unpredictable(
                objective > best.objective,
                Segment { start, end: at, objective },
                best,
            );
            let score = if is_plain { -scoring.mismatch } else { scoring.pair(query.code(at), target.code(at)) };
            let (carried, fresh) = (running + score - scoring.matched, -left - gained - scoring.matched);
            start = std::hint::select_unpredictable(carried <= fresh, at + 1, start);
            running = carried.max(fresh);
        }
    }
    let objective = running + length as i32 * scoring.matched;
    if objective > best.objective { Segment { start, end: length, objective } } else { best }
}
