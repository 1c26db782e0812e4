//! Smith-Waterman verification, for the candidates whose gaps could change the record.
//!
//! The band is as wide as a gap can be long and still gain something, within `Options::band`. Beyond a few
//! bases, it also takes a run of matches that far off.

use crate::align::pool::Pool;
use crate::align::ungapped::{RUN, SHIFTS_TRIED, farthest_run, is_optimal, suggests_gap};
use crate::dna::{Packed, WALL};
use crate::map::context::Context;
use crate::map::fragment::edits::{Edit, for_each_edit};
use crate::map::fragment::{Candidate, Fragment, Fragments, Query, Request, tagged};
use crate::map::pairing;
use crate::map::tuning::{self, DOUBT_CREDITS, FEW_RIVALS, NEAR_REACH, WIDE_ALIGNMENTS};
use crate::map::work::{Count, Work};
use crate::simd::{burst, tuned};

/// Chooses the best candidate of each read, if gaps could improve it. It goes before its rivals, since what it gains
/// narrows their bands or spares them. Returns whether it has chosen any.
#[inline(always)]
pub fn choose_best(context: &Context<'_>, fragment: &mut Fragment) -> bool {
    for side in 0..fragment.queries().len() {
        let query = &mut fragment.mates[side];
        let Some(reach) = query.best().and_then(|best| wanted_reach(context, query, best, 0)) else { continue };
        if cannot_gain(context, query, &query.candidates()[0]) {
            query.candidates_mut()[0].reach = reach as u16;
        } else {
            fragment.requests.push(Request { side, candidate: 0, reach });
        }
    }
    !fragment.requests.is_empty()
}

/// Chooses the candidates that gaps could make the best, a close rival of it, or another part of the read.
/// Returns whether it has chosen any.
#[inline(always)]
pub fn choose_rivals(context: &Context<'_>, fragment: &mut Fragment) -> bool {
    let (options, budget) = (context.options, fragment.share_of(context.options.effort.alignments));
    let unpaired = options.unpaired as f32;
    for side in 0..fragment.queries().len() {
        let mate = &fragment.mates[1 - side];
        let unseen_bonus = if fragment.is_joint { mate.unseen_bonus(context).clamp(0.0, unpaired) } else { 0.0 };
        let query = &mut fragment.mates[side];
        let [best, others @ ..] = query.candidates() else { continue };
        let left = budget.saturating_sub(query.alignments).min(options.effort.alignments / 4);
        if left == 0 {
            continue;
        }
        let to_matter = best.paired_score() - query.rival_margin(context, query.unseen_odds);
        let first = fragment.requests.len();
        for (index, candidate) in (1..).zip(others) {
            let is_rival = candidate.competes_with(best);
            let most_from_mate = match candidate {
                Candidate { has_partner: true, .. } => unpaired,
                Candidate { is_scanned: true, .. } => 0.0,
                _ => unseen_bonus,
            };
            let floor = if is_rival { to_matter - most_from_mate } else { 0.0 };
            // Unless it has more flaws than the best, gaps of its own would do no better.
            let shares_gaps = others.len() > FEW_RIVALS
                && options.secondary == 0
                && candidate.has_borrowed_gaps()
                && best.score - candidate.score <= options.scoring.gap_loss();
            let is_likely = !is_rival || candidate.has_partner || tuning::may_be_close(candidate.score, best.score);
            if is_likely && !shares_gaps && potential(context, query, candidate) > floor {
                let credit = candidate.weighted - candidate.objective as f32;
                let reach = wanted_reach(context, query, candidate, (floor - credit) as i32);
                fragment.requests.extend(reach.map(|reach| Request { side, candidate: index, reach }));
            }
        }
        let chosen = &mut fragment.requests[first..];
        chosen.sort_unstable_by_key(|request| std::cmp::Reverse(query.candidates()[request.candidate].rank()));
        let mut kept = first;
        for index in first..fragment.requests.len() {
            let request = fragment.requests[index];
            if kept == first + left {
                break;
            } else if cannot_gain(context, query, &query.candidates()[request.candidate]) {
                query.candidates_mut()[request.candidate].reach = u16::MAX;
            } else {
                (fragment.requests[kept], kept) = (request, kept + 1);
            }
        }
        fragment.requests.truncate(kept);
    }
    !fragment.requests.is_empty()
}

/// The reach that a candidate needs if only objectives above `floor` matter, unless it has had that.
#[inline(always)]
fn wanted_reach(context: &Context<'_>, query: &Query, candidate: &Candidate, floor: i32) -> Option<usize> {
    let options = context.options;
    let to_beat = candidate.objective - i32::from(candidate.has_borrowed_gaps());
    let reach = options.scoring.reach(query.perfect(context) - to_beat.max(floor)).min(options.band);
    (reach > usize::from(candidate.reach) && !query.is_long).then_some(reach)
}

/// The most that gaps are likely to raise a candidate's weighted score to: its clipped ends may align after one,
/// and a mismatch or two may give way to one.
#[inline(always)]
pub(super) fn potential(context: &Context<'_>, query: &Query, candidate: &Candidate) -> f32 {
    let scoring = &context.options.scoring;
    let [left, right] = context.options.clips_on(candidate.strand);
    let gain = |tail: u32, clip: i32| (tail as i32 * scoring.matched + clip - scoring.gap_loss()).max(0);
    let tails = gain(candidate.part.start, left) + gain(query.length() as u32 - candidate.part.end, right);
    // Borrowed gaps may stand where its own should, and leave any number of mismatches. In an array, the copies that
    // share the best candidate's gaps are so many that no other matters.
    let may_have_wrong_gaps = candidate.has_borrowed_gaps() && !query.is_in_long_repeat();
    let most_inner_gain = if may_have_wrong_gaps { i32::MAX } else { 2 * scoring.mismatch_loss() };
    let inner_gain = (candidate.inner_loss(context.options) - scoring.gap_loss()).clamp(0, most_inner_gain);
    let most = query.perfect(context) - scoring.gap_loss() - candidate.objective;
    candidate.weighted + (tails + inner_gain).min(most.max(0)) as f32
}

/// Whether gaps will not improve a candidate, as far as that can be seen without dynamic programming. With two
/// mismatches it is certain, and with more it rests on odds.
#[inline(always)]
pub fn cannot_gain(context: &Context<'_>, query: &Query, candidate: &Candidate) -> bool {
    let (options, reference, scoring) = (context.options, &context.reference, &context.options.scoring);
    let (read, start) = (query.sequence.on(candidate.strand), candidate.diagonal().start());
    let loss = query.perfect(context) - candidate.objective;
    let reach = scoring.reach(loss).min(SHIFTS_TRIED);
    let around = |offset: i64| reference.word_at(start + offset);
    if !candidate.ops.is_empty() || reach == 0 {
        return reach == 0;
    } else if !reference.is_plain(start - reach as i64, read.length() + 2 * reach) {
        return false;
    }
    let are_gaps_dear = scoring.gap_loss() > scoring.mismatch_loss() && options.effort.takes_shortcuts;
    (loss <= 2 * scoring.gap_loss() && is_optimal(read, around, scoring, options.clips_on(candidate.strand), loss))
        || (are_gaps_dear && candidate.part.len() == read.length() && !suggests_gap(read, around, reach))
}

#[derive(Default)]
pub struct Aligner {
    /// Each with its read's tag and its window.
    requests: Vec<(u32, Request, std::ops::Range<i64>)>,
    pool: Pool,
    window: Packed,
    /// The better alignments that were found, with the tag of the read and the index of the candidate.
    found: Vec<(u32, u32, Candidate)>,
}

impl Aligner {
    /// Does the requests of each fragment.
    pub fn align(&mut self, context: &Context<'_>, fragments: &mut Fragments, work: &mut Work) {
        tuned!(context.backend, {
            self.requests.clear();
            for (first_tag, fragment) in (0..).step_by(2).zip(fragments.iter_mut()) {
                for request in fragment.requests.drain(..) {
                    let query = &fragment.mates[request.side];
                    let start = query.candidates()[request.candidate].diagonal().start();
                    let window = start - NEAR_REACH as i64..start + (query.length() + NEAR_REACH) as i64;
                    self.requests.push((first_tag + request.side as u32, request, window));
                }
            }
            for index in 0..self.requests.len() {
                burst(&self.requests, index)
                    .iter()
                    .for_each(|(.., window)| context.reference.prefetch_all(window.clone()));
                let (tag, request, _) = self.requests[index];
                self.add_job(context, tag, tagged(fragments, tag), request);
            }
        });
        let (alignments, cells) = self.pool.size();
        work.count(Count::Alignments, alignments);
        work.count(Count::Cells, cells);
        self.pool.run(context.backend, &context.options.scoring, &mut |[tag, index, band], path| {
            let query = tagged(fragments, tag);
            let old = query.candidates()[index as usize].clone();
            let origin = old.diagonal().start() - i64::from(band);
            // Where clipping is very dear, the best path may be little but gaps, which a wall does not stop.
            if path.target.is_empty()
                || !context
                    .reference
                    .shares_contig(old.target.start, origin + path.target.start as i64..origin + path.target.end as i64)
            {
                return;
            }
            let new = query.gapped_candidate(context, old.strand, origin, path);
            let Candidate { reach, is_scanned, is_rescued, .. } = old;
            self.found.push((tag, index, Candidate { reach, is_scanned, is_rescued, ..new }));
        });
        // The pool's order depends on the other reads, and nothing may depend on that.
        self.found.sort_unstable_by_key(|&(tag, index, _)| (tag, index));
        for (tag, _, mut candidate) in self.found.drain(..) {
            let (fragment, side) = (&mut fragments[tag as usize / 2], tag as usize % 2);
            candidate.weighted += credit_for_doubts(context, &fragment.mates[side], &candidate, &mut self.window);
            pairing::add(context, fragment, side, candidate);
        }
    }

    #[inline(always)]
    fn add_job(&mut self, context: &Context<'_>, tag: u32, query: &mut Query, request: Request) {
        query.candidates_mut()[request.candidate].reach = request.reach as u16;
        query.alignments += 1;
        let candidate = &query.candidates()[request.candidate];
        let (options, read) = (context.options, query.sequence.on(candidate.strand));
        let reach = match request.reach {
            reach if candidate.has_borrowed_gaps() => reach.min(NEAR_REACH + query.gap_bases(candidate)),
            reach if reach <= NEAR_REACH || !options.effort.takes_shortcuts => reach,
            _ if request.candidate > 0 && query.alignments > WIDE_ALIGNMENTS => NEAR_REACH,
            reach => supported_reach(context, query, candidate, reach, &mut self.window),
        };
        let reach = Pool::usual_reach(reach).min(options.band);
        let start = candidate.diagonal().start() - reach as i64;
        fenced_window(context, start, read.length() + 2 * reach, candidate.target.start, &mut self.window);
        let (job, clips) = ([tag, request.candidate as u32, reach as u32], options.clips_on(candidate.strand));
        self.pool.push(job, read, &self.window, clips, candidate.objective - i32::from(candidate.has_borrowed_gaps()));
    }
}

/// The reach that takes in the farthest run of matches at either end of the read, up to `wanted`.
#[inline(always)]
fn supported_reach(
    context: &Context<'_>,
    query: &Query,
    candidate: &Candidate,
    wanted: usize,
    window: &mut Packed,
) -> usize {
    // The alignment without gaps may have run on past the gap by chance.
    const OVERRUN: usize = 4;
    let (read, aligned) = (query.sequence.on(candidate.strand), &candidate.part);
    let ends = [
        0..(aligned.start as usize + RUN + OVERRUN).min(read.length()),
        (aligned.end as usize).saturating_sub(RUN + OVERRUN)..read.length(),
    ];
    let mut reach = NEAR_REACH;
    for (end, clip) in ends.into_iter().zip(context.options.clips_on(candidate.strand)) {
        // What lies beyond a gap must pay for it, or else the mismatches that it removes from a tandem repeat.
        let scoring = &context.options.scoring;
        let from_mismatches = candidate.inner_loss(context.options).min(4 * scoring.mismatch_loss());
        let affordable = scoring.reach(end.len() as i32 * scoring.matched + clip + from_mismatches).min(wanted);
        if affordable > reach {
            let start = candidate.diagonal().start() - affordable as i64;
            context.reference.window(start, read.length() + 2 * affordable, window);
            reach = reach.max((farthest_run(read, end, window) + 2).min(affordable));
        }
    }
    reach
}

/// A window in which all is wall that a wall parts from `anchor`, so that no deletion can jump over one.
#[inline(always)]
fn fenced_window(context: &Context<'_>, start: i64, length: usize, anchor: u64, window: &mut Packed) {
    context.reference.window(start, length, window);
    if window.words().iter().any(|word| word.special != 0) {
        let anchor = (anchor as i64 - start).clamp(0, length as i64) as usize;
        if let Some(wall) = (0..anchor).rev().find(|&at| window.code(at) == WALL) {
            window.mask(0..wall, WALL);
        }
        if let Some(wall) = (anchor..length).find(|&at| window.code(at) == WALL) {
            window.mask(wall..length, WALL);
        }
    }
}

/// What a candidate gets back for its mismatches at bases of low quality.
pub(super) fn credit_for_doubts(
    context: &Context<'_>,
    query: &Query,
    candidate: &Candidate,
    window: &mut Packed,
) -> f32 {
    let mut credit = 0.0;
    if query.sequence.doubts().is_some() {
        let read = query.sequence.literal(candidate.strand);
        for_each_edit(context, query, candidate, window, |edit, window| {
            if let Edit::Mismatch { read: offset, target } = edit
                && read.code(offset).max(window.code(target)) < crate::dna::UNKNOWN
            {
                credit += DOUBT_CREDITS[usize::from(query.sequence.doubt(candidate.strand, offset))];
            }
        });
    }
    context.mismatch * credit
}
