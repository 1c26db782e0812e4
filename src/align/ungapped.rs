//! The best alignment on one diagonal, from a mask of its differences.

use std::ops::Range;

use super::scoring::{Clips, Scoring};
use crate::dna::{Packed, Word, low_bits, set_bits};

/// A run of this many matches seldom comes by chance, and seldom lacks after a long gap that is worth its cost.
pub const RUN: usize = 10;
/// [`suggests_gap`] looks for tandem repeats with periods up to this, which leaves twelve bases of a word to compare.
pub const SHIFTS_TRIED: usize = 26;
/// With the usual scores, so few matches make up for neither a mismatch nor a clip. Unrelated bases have little else.
const SHORT_RUN: i32 = 4;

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

impl Segment {
    /// Its score, in a query of this length.
    #[inline(always)]
    pub fn score(&self, length: usize, [left, right]: Clips) -> i32 {
        self.objective + if self.start > 0 { left } else { 0 } + if self.end < length { right } else { 0 }
    }
}

/// Some bases of a query that are aligned without the others.
pub struct Stretch {
    bases: Range<usize>,
    /// The penalties for clipping its ends. An end inside the query is clipped in any case, and so has none.
    pub clips: Clips,
    /// The penalties of those inner ends, which each of its alignments pays in the whole query.
    pub paid: i32,
}

impl Stretch {
    /// Those bases of a query that has this length and these penalties.
    #[inline(always)]
    pub fn new(bases: Range<usize>, length: usize, [left, right]: Clips) -> Self {
        let clips = [if bases.start == 0 { left } else { 0 }, if bases.end == length { right } else { 0 }];
        Self { bases, clips, paid: left + right - clips[0] - clips[1] }
    }

    /// Replaces `part` with the codes that a sequence has at its offsets.
    #[inline(always)]
    pub fn copy(&self, whole: &Packed, part: &mut Packed) {
        part.fill(
            self.bases.len(),
            #[inline(always)]
            |i| whole.word_at(self.bases.start + 64 * i),
        );
    }

    /// One of its alignments as an alignment of the whole query.
    #[inline(always)]
    pub fn in_whole(&self, segment: Segment) -> Segment {
        Segment {
            start: self.bases.start + segment.start,
            end: self.bases.start + segment.end,
            objective: segment.objective - self.paid,
        }
    }
}

/// The best alignment of two sequences of one length, offset by offset.
#[inline(always)]
pub fn best_segment(query: &Packed, target: &Packed, scoring: &Scoring, [left, right]: Clips) -> Segment {
    let length = query.length();
    // `running` is the objective of the best alignment that reaches the offset before it, less `matched` for each
    // offset so far, so that it changes only at a difference.
    let mut running = 0;
    let mut start = 0;
    let mut best = Segment { start: 0, end: 0, objective: i32::MIN };
    let can_skip = SHORT_RUN * scoring.matched <= scoring.mismatch.min(left);
    for (i, (&ours, &theirs)) in query.words().iter().zip(target.words()).enumerate() {
        let mut differences = ours.differences(theirs) & low_bits(length - 64 * i);
        if differences == 0 {
            continue;
        }
        let special = (ours.unknown() | theirs.special) & differences;
        let shorts = if can_skip { short_run_starts(differences) & !short_run_starts(special) } else { 0 };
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
            let is_plain = special >> (at % 64) & 1 == 0;
            let score = if is_plain { -scoring.mismatch } else { scoring.pair(query.code(at), target.code(at)) };
            running += score - scoring.matched;
            if running <= -left - gained - scoring.matched {
                // A fresh start is as good, and so it is again after each short run that follows.
                start = at + 1 + (shorts >> (at % 64) >> 1).trailing_ones() as usize;
                running = -left - start as i32 * scoring.matched;
                differences &= !low_bits(start - 64 * i);
            }
        }
    }
    let objective = running + length as i32 * scoring.matched;
    if objective > best.objective { Segment { start, end: length, objective } } else { best }
}

/// A bit for each offset from which at most [`SHORT_RUN`] matches lead to a difference in the same word.
#[inline(always)]
fn short_run_starts(differences: u64) -> u64 {
    (0..=SHORT_RUN).fold(0, |starts, run| starts | differences >> run)
}

/// Whether a part of the query has a run of [`RUN`] matches with a target of the same length.
#[inline(always)]
pub fn has_run(query: &Packed, part: &Range<usize>, target: &Packed) -> bool {
    let mut runs = 0;
    for start in (part.start..(part.end + 1).saturating_sub(RUN)).step_by(65 - RUN) {
        runs |= run_starts(!query.word_at(start).differences(target.word_at(start)) & low_bits(part.end - start));
    }
    runs != 0
}

/// A bit for each offset from which [`RUN`] bits are set.
#[inline(always)]
fn run_starts(mut matches: u64) -> u64 {
    for step in [1, 2, 4, RUN - 8] {
        matches &= matches >> step;
    }
    matches
}

/// How far from the middle diagonal a part of the query has a run of [`RUN`] matches, at most; 0 if nowhere else.
/// The target is longer than the query by the same reach on either side.
#[inline(always)]
pub fn farthest_run(query: &Packed, part: Range<usize>, target: &Packed) -> usize {
    let reach = (target.length() - query.length()) / 2;
    let mut farthest = 0;
    for start in (part.start..(part.end + 1).saturating_sub(RUN)).step_by(65 - RUN) {
        let ours = query.word_at(start);
        let wanted = low_bits(part.end - start);
        for first in (0..=2 * reach).step_by(64) {
            let near = target.word_at(start + first);
            let shifts = (2 * reach + 1 - first).min(64);
            let far = if start + first + 64 < target.length() { target.word_at(start + first + 64) } else { near };
            let mut runs = 0;
            for shift in 0..shifts as u64 {
                let shifted = |near: u64, far: u64| near >> shift | (far << 1) << (63 - shift);
                let matches = !ours.unlike(shifted(near.low, far.low), shifted(near.high, far.high)) & wanted;
                runs |= u64::from(run_starts(matches) != 0) << shift;
            }
            farthest = set_bits(runs).fold(farthest, |farthest, shift| farthest.max((first + shift).abs_diff(reach)));
        }
    }
    farthest
}

/// Whether the mismatches of an alignment from end to end look as if they stood in for a gap. `around` gives the
/// target from an offset, and must hold only bases within [`SHIFTS_TRIED`] of it. A gap must cost more than a mismatch.
///
/// The bases on the far side of a gap lie on another diagonal. On this one they are mostly mismatches, which then
/// cluster, unless the sequence is a tandem repeat; and then an end of the query matches on that diagonal too.
#[inline(always)]
pub fn suggests_gap(query: &Packed, around: impl Fn(i64) -> Word, reach: usize) -> bool {
    // One gap must remove two mismatches, and two gaps four. These many bases have that many, if they are shifted.
    const CLUSTER: i64 = 16;
    const END: usize = 64 - 2 * SHIFTS_TRIED;
    let length = query.length();
    if length < END {
        return true;
    }
    // Each end of the query stands for two mismatches.
    let mut last_three = [-2 * CLUSTER, -1, -1];
    let mut is_clustered = false;
    let mut note = |at: i64| {
        is_clustered |= at - last_three[0] <= CLUSTER;
        last_three = [last_three[1], last_three[2], at];
    };
    for (i, word) in query.words().iter().enumerate() {
        let differences = word.differences(around(64 * i as i64)) & low_bits(length - 64 * i);
        set_bits(differences).for_each(|bit| note((64 * i + bit) as i64));
    }
    [length as i64; 2].into_iter().for_each(note);

    let reach = reach.min(SHIFTS_TRIED);
    let mut shifted = 0_u64;
    for start in [0, length - END] {
        let ours = query.word_at(start);
        let theirs = around(start as i64 - reach as i64);
        for shift in 0..=2 * reach as u64 {
            let differences = ours.unlike(theirs.low >> shift, theirs.high >> shift) & low_bits(END);
            shifted |= u64::from(differences & differences.wrapping_sub(1) == 0) << shift;
        }
    }
    is_clustered || shifted & !(1 << reach) != 0
}

/// Whether it is certain, without dynamic programming, that gaps cannot improve on an ungapped alignment that loses
/// `loss`. `around` gives the target from an offset, and must hold only bases within `scoring.reach(loss)` of it.
///
/// If a better alignment can afford one gap and nothing else, its one end matches exactly on another diagonal, and
/// reaches over the differences of this one.
#[inline(always)]
pub fn is_optimal(query: &Packed, around: impl Fn(i64) -> Word, scoring: &Scoring, clips: Clips, loss: i32) -> bool {
    const MOST_TESTED: usize = 32;
    let length = query.length();
    let reach = scoring.reach(loss);
    let second_flaw = scoring.mismatch_loss().min(scoring.gap_loss()).min(clips[0].min(clips[1]) + scoring.matched);
    if loss > scoring.gap_loss() + second_flaw || 2 * reach > MOST_TESTED || length < 2 * reach + 2 {
        return reach == 0;
    }
    let mut first = length;
    let mut last = 0;
    let mut special = 0;
    for (i, word) in query.words().iter().enumerate() {
        let differences = word.differences(around(64 * i as i64)) & low_bits(length - 64 * i);
        special |= word.unknown() & differences;
        if differences != 0 {
            first = first.min(64 * i + differences.trailing_zeros() as usize);
            last = 64 * i + 64 - differences.leading_zeros() as usize;
        }
    }
    let mut is_shifted = special != 0;
    for (is_right, covered) in [(false, last), (true, length - first)] {
        let tested = covered.saturating_sub(reach).min((length - reach) / 2).clamp(1, MOST_TESTED);
        let start = if is_right { length - tested } else { 0 };
        let ours = query.word_at(start);
        let theirs = around(start as i64 - reach as i64);
        for shift in 0..=2 * reach {
            let differences = ours.unlike(theirs.low >> shift, theirs.high >> shift);
            is_shifted |= shift != reach && differences & low_bits(tested) == 0;
        }
        is_shifted |= covered <= reach;
    }
    !is_shifted
}
