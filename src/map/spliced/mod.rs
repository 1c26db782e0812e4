//! Short reads of RNA: their candidates are followed across introns.
//!
//! They get their seeds, diagonals, gaps and rescues as DNA does. Each new candidate is *refined* at once: from a `core`
//! that is kept, both `ends` are followed along a `ray` and across the known introns, and it gets its `prior`. A
//! candidate that is still clipped then waits for a step of its own, which tries `novel` introns.

mod core;
mod ends;
mod novel;
mod prior;
mod ray;

use std::cmp::Reverse;

use self::core::Core;
use self::ends::{Ending, Follower, Introns};
pub(super) use self::prior::prior;
use self::ray::Point;
use super::context::Context;
use super::fragment::edits::{Edit, for_each_difference};
use super::fragment::{Candidate, Diagonal, Fragment, Fragments, Query, Request, exons, spliced_window};
use super::pairing;
use super::splicing::{Direction, Splicing};
use super::tuning::spliced::{
    FREE_INTRON_COST, LEAST_SCANNING_SCORE, LEAST_SPLICED_SCORE, LONGEST_INTRON, LONGEST_UNPLACED,
    MOST_SCANNING_CANDIDATES, MOST_SPLICED_CANDIDATES, MOST_UNPLACED_LOSS, SHORTEST_NOVEL_OVERHANG, SPLICED_BONUS,
};
use super::tuning::{OVERRUN, QUALITY_CREDITS};
use crate::align::ungapped::Segment;
use crate::align::{Op, OpKind, cigar};
use crate::dna::{Packed, Strand, UNKNOWN, low_bits};
use crate::formats::genes::SHORTEST_INTRON;
use crate::simd::tuned;

#[derive(Default)]
pub struct Splicer {
    ops: Vec<Op>,
    window: Packed,
    /// Each with the side of its read.
    found: Vec<(usize, Candidate)>,
}

/// Chooses the candidates that a novel intron could make the best, or a close rival of it. Returns whether it has
/// chosen any.
#[inline(never)]
pub fn choose(context: &Context<'_>, fragment: &mut Fragment) -> bool {
    let options = context.options;
    let unpaired = options.unpaired as f32;
    let ends_in_adapter = fragment.reads_into_adapters();
    for side in fragment.short_sides() {
        let mate = &fragment.mates[1 - side];
        let unseen_bonus = if fragment.is_joint { mate.unseen_bonus(context).clamp(0.0, unpaired) } else { 0.0 };
        let query = &mut fragment.mates[side];
        let Some(best) = query.best() else { continue };
        let floor = best.paired_score() - query.rival_margin(context, 0.0);
        let first = fragment.requests.len();
        for index in 0..query.candidates().len() {
            let candidate = &query.candidates()[index];
            if candidate.has_sought_introns || !may_lack_intron(context, query, candidate) {
                continue;
            }
            let from_mate = match candidate.has_partner || !fragment.is_proper {
                _ if !fragment.is_pair => 0.0,
                true => unpaired,
                false => unseen_bonus,
            };
            let may_matter =
                if index == 0 { !ends_in_adapter } else { potential(context, query, candidate) + from_mate > floor };
            if !may_matter {
                continue;
            }
            if may_scan(context, query, candidate) || has_seed_in_reach(query, candidate) {
                fragment.requests.push(Request { side, candidate: index, radius: 0 });
            } else {
                // If a later seed lies in reach, its own candidate will lead here.
                query.candidates_mut()[index].has_sought_introns = true;
            }
        }
        fragment.requests[first..]
            .sort_unstable_by_key(|request| Reverse(query.candidates()[request.candidate].rank()));
        let is_best_chosen = fragment.requests.get(first).is_some_and(|request| request.candidate == 0);
        let left = MOST_SPLICED_CANDIDATES.saturating_sub(query.intron_searches).max(is_best_chosen.into());
        fragment.requests.truncate(first + left);
    }
    !fragment.requests.is_empty()
}

/// Whether a candidate matches one diagonal up to both ends of its read, so nearly that no unknown intron could lie there.
#[inline(always)]
fn has_clean_ends(context: &Context<'_>, query: &Query, candidate: &Candidate) -> bool {
    let length = query.length();
    if candidate.part.len() < length || !candidate.ops.is_empty() || length < LONGEST_UNPLACED {
        return false;
    }
    let read = query.sequence.on(candidate.strand);
    // An overhang differs in about half its bases, so a single mismatch must be among the last four.
    let is_clean = |first: usize, last_bases: u64| {
        let theirs = context.reference.word_at((candidate.target.start + first as u64) as i64);
        let differences = read.word_at(first).differences(theirs) & low_bits(LONGEST_UNPLACED);
        differences.count_ones() <= 1 && differences & last_bases == 0
    };
    is_clean(0, 0b1111) && is_clean(length - LONGEST_UNPLACED, 0b1111 << (LONGEST_UNPLACED - 4))
}

/// The weighted score that a candidate would have if its clipped ends matched behind introns.
#[inline(always)]
fn potential(context: &Context<'_>, query: &Query, candidate: &Candidate) -> f32 {
    let whole = query.perfect(context) - candidate.inner_loss(context.options);
    candidate.weighted + (whole - candidate.objective) as f32 + SPLICED_BONUS * context.options.scoring.matched as f32
}

#[inline(always)]
fn may_scan(context: &Context<'_>, query: &Query, candidate: &Candidate) -> bool {
    candidate.score >= LEAST_SCANNING_SCORE * context.options.scoring.matched
        && query.intron_searches < MOST_SCANNING_CANDIDATES
}

/// Whether the read has seen another diagonal that an intron could lead to.
#[inline(always)]
fn has_seed_in_reach(query: &Query, candidate: &Candidate) -> bool {
    let own = candidate.diagonal();
    let distances = SHORTEST_INTRON..=LONGEST_INTRON + (candidate.target.end - candidate.target.start);
    query
        .seen
        .iter()
        .any(|other| other.strand() == own.strand() && distances.contains(&other.start().abs_diff(own.start())))
}

/// Whether a candidate has a clipped end that could be an exon, or a deletion that could be an intron.
#[inline(always)]
fn may_lack_intron(context: &Context<'_>, query: &Query, candidate: &Candidate) -> bool {
    let before = (candidate.read_part.start as usize).saturating_sub(query.body.start);
    let after = query.body.end.saturating_sub(candidate.read_part.end as usize);
    let has_overhang = before.max(after) + OVERRUN >= SHORTEST_NOVEL_OVERHANG;
    candidate.score >= LEAST_SPLICED_SCORE * context.options.scoring.matched
        && (has_overhang || query.gap_bases(candidate) >= SHORTEST_INTRON as usize)
}

/// Whether one of some candidates has a block on a diagonal, beside its first.
#[inline(always)]
pub fn is_spliced_into(query: &Query, candidates: &[Candidate], diagonal: Diagonal) -> bool {
    candidates.iter().filter(|own| own.is_spliced && own.strand == diagonal.strand()).any(|own| {
        let shift = diagonal.start() - own.diagonal().start();
        cigar::walk(query.ops_of(own)).any(|(_, ours, theirs)| theirs.start as i64 - ours.start as i64 == shift)
    })
}

impl Splicer {
    /// Follows new candidates across the known introns, and gives them their priors.
    #[inline(never)]
    pub fn refine(&mut self, context: &Context<'_>, splicing: &Splicing, query: &mut Query, new: &mut [Candidate]) {
        tuned!(context.backend, {
            for candidate in new {
                let length = query.length();
                let start = candidate.diagonal().start();
                let positions = start..start + length as i64;
                let is_settled = match query.perfect(context) - candidate.objective {
                    0 => !splicing.sites.has_any_near_ends(positions),
                    loss if loss <= MOST_UNPLACED_LOSS * context.options.scoring.matched
                        && !has_clean_ends(context, query, candidate) =>
                    {
                        false
                    }
                    _ => candidate.ops.is_empty() && !splicing.sites.has_any(positions),
                };
                if !is_settled {
                    let core = match candidate.ops.is_empty() {
                        true => None,
                        false => Core::around_gaps(query, candidate),
                    };
                    let core = core.unwrap_or_else(|| Core::in_longest_run(context, query, candidate));
                    let endings = follow_both(context, splicing, query, candidate.strand, &core, Introns::Known);
                    match self.improved(context, query, candidate, &core, &endings) {
                        Some(spliced) => *candidate = spliced,
                        None => candidate.weighted += credit_of(candidate, &core, &endings),
                    }
                }
                candidate.weighted += prior(context, splicing, query, candidate, context.options.scoring.matched);
            }
        });
    }

    /// Does the requests of each fragment.
    pub fn cross_novel_introns(&mut self, context: &Context<'_>, fragments: &mut Fragments) {
        let Some(splicing) = context.splicing else { return };
        let matched = context.options.scoring.matched;
        for fragment in fragments {
            for Request { side, candidate: index, .. } in fragment.requests.drain(..) {
                let query = &mut fragment.mates[side];
                query.candidates_mut()[index].has_sought_introns = true;
                let old = query.candidates()[index].clone();
                let introns = if may_scan(context, query, &old) { Introns::Scanned } else { Introns::Seeded };
                query.intron_searches += 1;
                let cores = [Some(Core::in_longest_run(context, query, &old)), Core::around_gaps(query, &old)];
                for core in cores.into_iter().flatten() {
                    let endings = follow_both(context, splicing, query, old.strand, &core, introns);
                    if let Some(mut new) = tuned!(context.backend, self.improved(context, query, &old, &core, &endings))
                    {
                        new.weighted += prior(context, splicing, query, &new, matched);
                        self.found.push((side, Candidate { has_sought_introns: true, ..new }));
                    }
                }
            }
            for (side, candidate) in self.found.drain(..) {
                pairing::add(context, fragment, side, candidate);
            }
        }
    }

    /// A core with its two endings as a candidate, if they meet an intron and are worth more than the old candidate.
    #[inline(always)]
    fn improved(
        &mut self,
        context: &Context<'_>,
        query: &mut Query,
        old: &Candidate,
        core: &Core,
        [left, right]: &[Ending; 2],
    ) -> Option<Candidate> {
        if [left, right].iter().all(|ending| ending.skips().is_empty() && !ending.is_ambiguous) {
            return None;
        }
        self.ops.clear();
        exons::weave(&[Op::new(OpKind::Match, left.bases)], 0, left.skips().iter().copied(), &mut self.ops);
        self.ops.reverse();
        let start = (core.left.boundary - cigar::reference_length(self.ops.iter().copied()) as i64) as u64;
        core.ops.iter().for_each(|op| cigar::push(&mut self.ops, op.kind(), op.length()));
        exons::weave(&[Op::new(OpKind::Match, right.bases)], 0, right.skips().iter().copied(), &mut self.ops);

        let part = core.left.offset - left.bases..core.right.offset + right.bases;
        let (score, low_quality_credit) = self.score(context, query, old.strand, part.start, start);
        let [left_clip, right_clip] = context.options.clips_on(old.strand);
        let clipped = left_clip * i32::from(part.start > 0) + right_clip * i32::from(part.end < query.length());
        let segment = Segment { start: part.start, end: part.end, objective: score - clipped };
        let ambiguous_credit: f32 = [left, right].iter().filter(|own| own.is_ambiguous).map(|own| own.credit).sum();
        if segment.objective as f32 + ambiguous_credit - left.cost - right.cost <= old.objective as f32 {
            return None;
        }
        let new = match self.ops[..] {
            [_] => query.candidate(context, Diagonal::new(old.strand, start as i64 - part.start as i64), segment),
            _ => {
                let target = start..start + cigar::reference_length(self.ops.iter().copied());
                query.gapped_candidate(context, old.strand, segment, target, &self.ops)
            }
        };
        let excess_cost =
            [left, right].map(|own| (own.cost - FREE_INTRON_COST * context.options.scoring.matched as f32).max(0.0));
        let weighted = new.weighted + low_quality_credit + left.credit + right.credit - excess_cost[0] - excess_cost[1];
        Some(Candidate { weighted, is_rescued: old.is_rescued, ..new })
    }

    /// The score of the operations from an offset and a position, and what their mismatches of low quality give back.
    #[inline(always)]
    fn score(&mut self, context: &Context<'_>, query: &Query, strand: Strand, first: usize, start: u64) -> (i32, f32) {
        let scoring = &context.options.scoring;
        let read = query.sequence.on(strand);
        spliced_window(context, start, &self.ops, &mut self.window);
        let aligned: usize = self.ops.iter().filter(|op| op.kind().is_aligned()).map(|op| op.length()).sum();
        let mut score = aligned as i32 * scoring.matched;
        let mut credit = 0.0;
        for_each_difference(read, first, &self.ops, &self.window, |edit| match edit {
            Edit::Mismatch { read: offset, target } => {
                let codes = [read.code(offset), self.window.code(target)];
                score += scoring.pair(codes[0], codes[1]) - scoring.matched;
                if codes[0].max(codes[1]) < UNKNOWN {
                    credit += QUALITY_CREDITS[usize::from(query.sequence.quality_bin(strand, offset))];
                }
            }
            Edit::Insertion { read } => score -= scoring.insertion.cost(read.len()),
            Edit::Deletion { target, .. } => score -= scoring.deletion.cost(target.len()),
        });
        (score, context.mismatch * credit)
    }
}

/// The best endings to the left and to the right of a core.
#[inline(always)]
fn follow_both(
    context: &Context<'_>,
    splicing: &Splicing,
    query: &Query,
    strand: Strand,
    core: &Core,
    introns: Introns,
) -> [Ending; 2] {
    let follower = |direction: Direction| Follower { context, splicing, query, strand, direction, introns };
    let turned = Point { offset: query.length() - core.left.offset, ..core.left };
    [follower(Direction::Left).follow(turned, 0), follower(Direction::Right).follow(core.right, 0)]
}

/// The credit of the endings that end where a candidate does.
#[inline(always)]
fn credit_of(candidate: &Candidate, core: &Core, [left, right]: &[Ending; 2]) -> f32 {
    let is_same_start = core.left.offset - left.bases == candidate.part.start as usize;
    let is_same_end = core.right.offset + right.bases == candidate.part.end as usize;
    f32::from(is_same_start) * left.credit + f32::from(is_same_end) * right.credit
}
