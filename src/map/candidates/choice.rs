//! Which candidates get a gapped alignment: those whose gaps could change the record.

use crate::align::ungapped::{SHIFTS_TRIED, is_optimal, suggests_gap};
use crate::map::context::Context;
use crate::map::fragment::{Candidate, Fragment, Query, Request};
use crate::map::tuning::{self, MISMATCHES_FOR_A_GAP};

/// Chooses the best candidate of each read, if gaps could improve it. It goes before its rivals, since what it gains
/// narrows their bands or spares them. Returns whether it has chosen any.
#[inline(always)]
pub fn choose_best(context: &Context<'_>, fragment: &mut Fragment) -> bool {
    let ends_in_adapter = context.options.effort.takes_shortcuts && fragment.reads_into_adapters();
    for side in fragment.short_sides() {
        let query = &mut fragment.mates[side];
        let Some(best) = query.best() else { continue };
        let Some(radius) = wanted_radius(context, query, best, 0) else { continue };
        let lacks_only_adapter =
            ends_in_adapter && best.inner_loss(context.options) < context.options.scoring.gap_loss();
        if lacks_only_adapter || cannot_gain(context, query, best) {
            query.candidates_mut()[0].radius = radius as u16;
        } else {
            fragment.requests.push(Request { side, candidate: 0, radius });
        }
    }
    !fragment.requests.is_empty()
}

/// Chooses the candidates that gaps could make the best, a close rival of it, or another part of the read.
/// Returns whether it has chosen any.
#[inline(always)]
pub fn choose_rivals(context: &Context<'_>, fragment: &mut Fragment) -> bool {
    let options = context.options;
    let budget = fragment.share_of(options.effort.alignments);
    let unpaired = options.unpaired as f32;
    for side in fragment.short_sides() {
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
            if candidate.is_final {
                continue;
            }
            let is_rival = candidate.competes_with(best);
            let most_from_mate = match candidate {
                Candidate { has_partner: true, .. } => unpaired,
                Candidate { is_scanned: true, .. } => 0.0,
                _ => unseen_bonus,
            };
            let floor = if is_rival { to_matter - most_from_mate } else { 0.0 };
            // Unless it has more flaws than the best, gaps of its own would do no better.
            let shares_gaps = options.secondary == 0
                && candidate.has_borrowed_gaps()
                && best.score - candidate.score <= options.scoring.gap_loss();
            let is_likely = !is_rival || candidate.has_partner || tuning::may_be_close(candidate.score, best.score);
            if is_likely && !shares_gaps && potential(context, query, candidate) > floor {
                let credit = candidate.weighted - candidate.objective as f32;
                let radius = wanted_radius(context, query, candidate, (floor - credit) as i32);
                fragment.requests.extend(radius.map(|radius| Request { side, candidate: index, radius }));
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
                query.candidates_mut()[request.candidate].is_final = true;
            } else {
                fragment.requests[kept] = request;
                kept += 1;
            }
        }
        fragment.requests.truncate(kept);
    }
    !fragment.requests.is_empty()
}

/// The band radius that a candidate needs if only objectives above `floor` matter, unless it has had that.
#[inline(always)]
fn wanted_radius(context: &Context<'_>, query: &Query, candidate: &Candidate, floor: i32) -> Option<usize> {
    let options = context.options;
    let to_beat = candidate.objective - i32::from(candidate.has_borrowed_gaps());
    let radius = options.scoring.reach(query.perfect(context) - to_beat.max(floor)).min(options.band);
    (radius > usize::from(candidate.radius) && !candidate.is_final).then_some(radius)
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
    let most_inner_gain = if may_have_wrong_gaps { i32::MAX } else { MISMATCHES_FOR_A_GAP * scoring.mismatch_loss() };
    let inner_gain = (candidate.inner_loss(context.options) - scoring.gap_loss()).clamp(0, most_inner_gain);
    let most = query.perfect(context) - scoring.gap_loss() - candidate.objective;
    candidate.weighted + (tails + inner_gain).min(most.max(0)) as f32
}

/// Whether gaps will not improve a candidate, as far as that can be seen without dynamic programming. With two
/// mismatches it is certain, and with more it rests on odds.
#[inline(always)]
pub fn cannot_gain(context: &Context<'_>, query: &Query, candidate: &Candidate) -> bool {
    let options = context.options;
    let reference = &context.reference;
    let scoring = &context.options.scoring;
    let read = query.sequence.on(candidate.strand);
    let start = candidate.diagonal().start();
    let loss = query.perfect(context) - candidate.objective;
    let radius = scoring.reach(loss).min(SHIFTS_TRIED);
    let around = |offset: i64| reference.word_at(start + offset);
    if !candidate.ops.is_empty() || radius == 0 {
        return radius == 0;
    } else if !reference.is_plain(start - radius as i64, read.length() + 2 * radius) {
        return false;
    }
    let are_gaps_dear = scoring.gap_loss() > scoring.mismatch_loss() && options.effort.takes_shortcuts;
    (loss <= 2 * scoring.gap_loss() && is_optimal(read, around, scoring, options.clips_on(candidate.strand), loss))
        || (are_gaps_dear && candidate.part.len() == read.length() && !suggests_gap(read, around, radius))
}
