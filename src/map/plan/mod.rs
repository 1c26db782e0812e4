//! The plan: what a fragment needs next.
//!
//! Cheap work that may spare dear work comes first: the best candidate is aligned before its rivals, and the mate is
//! sought before any rival is aligned. Seeding goes deeper only while an unseen place could change the record.

#[cfg(test)]
mod tests;
mod trace;
mod verdict;

use std::ops::Range;

use self::verdict::Verdict;
use super::context::Context;
use super::fragment::{Depth, Fragment, Query, Route};
use super::mapq::{self, LeadMeter};
use super::tuning::spliced::SEEDED_OVERHANG;
use super::tuning::{
    FULL_LEAD_SEEDS, HINT_MATCHES, OVERLAPPING_SEEDS_LEAD, POOR_HIT_SHARE, SHARED_BY_PARTS, SHORT_INSERT,
    WELL_SAMPLED_BASES,
};
use super::{candidates, pairing, rescue, seeding, spliced};
use crate::dna::Strand;

/// What is done next with a fragment. The steps that find new hits compare them too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    ProbeAllLmers,
    SearchRareSeeds,
    LocateCommonSeeds,
    SearchOverlappingSeeds,
    Rescue,
    Align,
    Splice,
    Report,
}

impl Step {
    /// The steps that fragments wait for.
    pub const QUEUED: [Self; 7] = [
        Self::ProbeAllLmers,
        Self::SearchRareSeeds,
        Self::LocateCommonSeeds,
        Self::SearchOverlappingSeeds,
        Self::Rescue,
        Self::Align,
        Self::Splice,
    ];
}

/// For each mate, the verdict on its search, if it has come to that.
type Verdicts = [Option<Verdict>; 2];

#[derive(Default)]
pub struct Planner {
    meter: LeadMeter,
    lender: candidates::Lender,
}

impl Planner {
    /// Decides on a fragment's next step, and leaves in the fragment what that step is to work on.
    #[inline(always)]
    pub fn next_step(&mut self, context: &Context<'_>, fragment: &mut Fragment) -> Step {
        debug_assert!(fragment.requests.is_empty(), "the last step has done all its requests");
        debug_assert!(fragment.queries().iter().all(|query| query.hits.is_empty()), "all hits have been compared");
        let mut verdicts = [None; 2];
        let step = self.decide(context, fragment, &mut verdicts);
        if fragment.trace.is_some() {
            trace::note_step(context, fragment, verdicts, step);
        }
        step
    }

    #[inline(always)]
    fn decide(&mut self, context: &Context<'_>, fragment: &mut Fragment, verdicts: &mut Verdicts) -> Step {
        if fragment.depth == Depth::SomeLmers && are_first_lmers_in_vain(fragment) {
            return if are_all_lmers_in_vain(context, fragment) { Step::SearchRareSeeds } else { Step::ProbeAllLmers };
        }
        if !fragment.is_ranked {
            pairing::rank(context, fragment);
        }
        if has_only_poor_hits(context, fragment) {
            self.measure(context, fragment);
            judge(context, fragment, verdicts);
            match fragment.depth {
                Depth::SomeLmers if needs_seeds(fragment) => return Step::ProbeAllLmers,
                Depth::AllLmers if needs_seeds(fragment) => return Step::SearchRareSeeds,
                _ if is_foreign(verdicts) => return Step::Report,
                _ => {}
            }
        }
        loop {
            if candidates::choose_best(context, fragment) {
                return Step::Align;
            }
            if context.splicing.is_some() && spliced::choose(context, fragment) {
                return Step::Splice;
            }
            if !self.lender.lend_gaps(context, fragment) {
                break;
            }
            pairing::rank(context, fragment);
        }
        self.measure(context, fragment);
        if rescue::choose_scans(context, fragment) {
            return Step::Rescue;
        }
        judge(context, fragment, verdicts);
        let depth = fragment.depth;
        let wants_seeds = needs_seeds(fragment);
        match depth {
            Depth::SomeLmers if wants_seeds => Step::ProbeAllLmers,
            Depth::AllLmers if wants_seeds => Step::SearchRareSeeds,
            _ if candidates::choose_rivals(context, fragment) => Step::Align,
            _ if wants_seeds => deepen(context, fragment, verdicts),
            _ => Step::Report,
        }
    }

    /// Brings the leads up to date, and what follows from them.
    #[inline(always)]
    fn measure(&mut self, context: &Context<'_>, fragment: &mut Fragment) {
        for side in fragment.short_sides() {
            self.meter.measure(context, &mut fragment.mates[side]);
        }
        if context.options.effort.takes_shortcuts {
            fragment.remoteness = verdict::remoteness(context, fragment.queries());
            fragment.is_far_and_tied = fragment.is_far() && verdict::is_tied(context, fragment);
        }
    }
}

/// Gives each read its verdict, and with it the bases in which it needs more seeds.
#[inline(always)]
fn judge(context: &Context<'_>, fragment: &mut Fragment, verdicts: &mut Verdicts) {
    for side in fragment.short_sides() {
        let (verdict, unseen_odds) = verdict::judge(context, fragment, side);
        let bases = bases_to_seed(context, fragment, side, verdict);
        fragment.mates[side].set_to_seed(bases);
        fragment.mates[side].unseen_odds = unseen_odds;
        verdicts[side] = Some(verdict);
    }
}

#[inline(always)]
fn is_foreign(verdicts: &Verdicts) -> bool {
    verdicts.iter().flatten().all(|&verdict| verdict == Verdict::Foreign)
}

/// Whether the l-mers have given no read a candidate that is likely to stay its best. Such candidates are mostly
/// chance or relatives, and are not worth an alignment or a rescue before the rare seeds have been sought.
#[inline(always)]
fn has_only_poor_hits(context: &Context<'_>, fragment: &Fragment) -> bool {
    let is_poor = |query: &Query| {
        let score = query.best().map_or(0, |best| best.score);
        let sampled_score = (query.length().min(WELL_SAMPLED_BASES) as i32 * context.options.scoring.matched) as f32;
        query.route != Route::Long && (score as f32) < POOR_HIT_SHARE * sampled_score
    };
    fragment.depth < Depth::RareSeeds
        && context.options.effort.takes_shortcuts
        && fragment.queries().iter().all(is_poor)
}

/// Whether the first l-mers are too few to settle anything: none has a place, or they have met repeats in each read.
/// Their hits are then often wrong copies, which are not worth an alignment before the other l-mers are looked up.
#[inline(always)]
fn are_first_lmers_in_vain(fragment: &Fragment) -> bool {
    let queries = fragment.queries();
    let placed = queries.iter().flat_map(|query| &query.seeds).filter(|seed| seed.unmatched.is_empty()).count();
    let are_all_repetitive = queries.iter().all(|query| query.is_repetitive);
    let needed = if are_all_repetitive { FULL_LEAD_SEEDS } else { 1 };
    queries.iter().all(Query::needs_seeds) && placed < needed
}

/// Whether nearly all the first l-mers have too many places to list. The others then have too, as in a satellite.
#[inline(always)]
fn are_all_lmers_in_vain(context: &Context<'_>, fragment: &Fragment) -> bool {
    let queries = fragment.queries();
    let lies_in_repeat = |query: &Query| query.is_repetitive && query.length() <= WELL_SAMPLED_BASES;
    let listed: usize = queries.iter().map(|query| query.seeds.len()).sum();
    context.options.effort.takes_shortcuts && listed < queries.len() && queries.iter().all(lies_in_repeat)
}

#[inline(always)]
fn needs_seeds(fragment: &Fragment) -> bool {
    fragment.queries().iter().any(Query::needs_seeds)
}

/// What is left to try for a fragment that its rare seeds have not settled.
#[inline(always)]
fn deepen(context: &Context<'_>, fragment: &mut Fragment, verdicts: &Verdicts) -> Step {
    let is_thorough = !context.options.effort.takes_shortcuts || context.options.secondary > 0;
    let is_in_long_repeat = [0, 1].map(|side| fragment.placed_with(side).iter().any(Query::is_in_long_repeat));
    // A few copies of a long seed would only be ties or near ties, unless they are better than the best.
    let wants_sample = [0, 1].map(|side| {
        let is_unplaced = fragment.mates[side].best().is_none_or(|best| !best.is_reportable());
        is_unplaced || mapq::lead(context, fragment, side) < 0.0 || !is_in_long_repeat[side]
    });
    let is_open = is_thorough || verdicts.contains(&Some(Verdict::Open));
    if is_open && seeding::choose_common_seeds(context, fragment, wants_sample) {
        return Step::LocateCommonSeeds;
    }
    // Overlapping seeds find what lies between mismatches. In a long repeat they would all be common.
    for side in (0..fragment.queries().len()).filter(|_| !is_thorough) {
        if is_in_long_repeat[side] || mapq::lead(context, fragment, side) >= OVERLAPPING_SEEDS_LEAD {
            fragment.mates[side].set_to_seed(None);
        }
    }
    let has_more = fragment.depth < Depth::OverlappingSeeds && needs_seeds(fragment);
    if has_more { Step::SearchOverlappingSeeds } else { Step::Report }
}

/// The part of a read in which more seeds are sought, if any are.
#[inline(always)]
fn bases_to_seed(context: &Context<'_>, fragment: &Fragment, side: usize, verdict: Verdict) -> Option<Range<usize>> {
    let options = context.options;
    let query = &fragment.mates[side];
    // A read that is like a small family is still put at its best relative, as other mappers put it.
    let has_relative = || query.best().is_some_and(|best| best.score >= HINT_MATCHES * options.scoring.matched);
    let whole = Some(0..query.length());
    match verdict {
        Verdict::NotSeeded => None,
        _ if !options.effort.takes_shortcuts => whole,
        Verdict::Open => whole,
        Verdict::NoCloseOrigin if !fragment.has_only_relatives() && has_relative() => whole,
        Verdict::NoCloseOrigin => None,
        Verdict::Foreign if may_have_short_insert(fragment) => Some(0..query.length().min(SHORT_INSERT)),
        Verdict::Foreign => None,
        Verdict::Unique | Verdict::PlacedByMate | Verdict::RivalsDecide if fragment.depth < Depth::RareSeeds => {
            unexplained(context, query, fragment.reads_into_adapters())
        }
        Verdict::Unique | Verdict::PlacedByMate | Verdict::RivalsDecide => None,
    }
}

/// Mates that run into their adapters start with the same bases, on opposite strands. A single read cannot show that.
#[inline(always)]
fn may_have_short_insert(fragment: &Fragment) -> bool {
    let [first, second] = fragment.queries() else { return true };
    first.sequence.start_lies_in(second.sequence.seeded(Strand::Reverse))
}

/// The clipped ends that are no adapter and are long enough to align elsewhere, and what lies between them.
#[inline(always)]
fn unexplained(context: &Context<'_>, query: &Query, ends_in_adapter: bool) -> Option<Range<usize>> {
    let options = context.options;
    let length = query.length();
    let aligned = query.best().map_or(0..0, |best| best.read_part.start as usize..best.read_part.end as usize);
    let may_align = |bases: Range<usize>| match query.route {
        Route::Spliced => query.sequence.informative_bases(bases) >= SEEDED_OVERHANG,
        Route::Short | Route::Long => {
            !bases.is_empty() && bases.len() as i32 * options.scoring.matched >= options.min_score
        }
    };
    match (may_align(0..aligned.start), may_align(aligned.end..length) && !ends_in_adapter) {
        (true, true) => Some(0..length),
        (true, false) => Some(0..(aligned.start + SHARED_BY_PARTS).min(length)),
        (false, true) => Some(aligned.end.saturating_sub(SHARED_BY_PARTS)..length),
        (false, false) => None,
    }
}
