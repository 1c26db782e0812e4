//! The odds of the places that the search has not seen, from the lead over them and the size of their family.

use super::odds::Scale;
use crate::map::context::Context;
use crate::map::fragment::{Candidate, Depth, Fragment, Lead, Query};
use crate::map::pairing::jointly;
use crate::map::rescue;
use crate::map::tuning::{
    AHEAD_MISMATCHES, AHEAD_SHARE, DIVERGED_DIFFERENCES, DIVERGED_RATE, DIVERGED_SEED, FULL_LEAD_SEEDS, LOOSE_FAMILY,
    SAMPLED_FAMILY, SEARCHED_FAMILY, UNIQUE_FAMILY, UNSCANNED_SHARE, UNSEARCHED_FAMILY,
};

/// The net lead of a read's best candidate over the unseen places.
#[inline(always)]
pub fn lead(context: &Context<'_>, fragment: &Fragment, side: usize) -> f32 {
    with_mate(context, fragment, side, |lead| lead.net)
}

/// In a proper pair, an unseen place needs a partner that has not been seen either, so the leads add up. Or else
/// it pays for leaving the mates unpaired.
#[inline(always)]
fn with_mate(context: &Context<'_>, fragment: &Fragment, side: usize, kind: impl Fn(&Lead) -> f32) -> f32 {
    let leads = [kind(&fragment.mates[0].lead), kind(&fragment.mates[1].lead)];
    let if_unpaired = leads[side].max(0.0) + context.options.unpaired as f32 / context.mismatch;
    match fragment.is_joint {
        false => leads[side],
        // A mate that is sure by itself has no other place for the read to lie beside.
        true if leads[side] < 0.0 && leads[1 - side] >= FULL_LEAD_SEEDS as f32 => if_unpaired,
        true => jointly(fragment.overlap, leads).min(if_unpaired),
    }
}

/// The odds of the unseen places against the best candidate of one mate.
#[inline(always)]
pub fn unseen_odds(context: &Context<'_>, fragment: &Fragment, side: usize, scale: Scale) -> f32 {
    let queries = fragment.placed_with(side);
    let measured = queries.iter().filter_map(|query| query.lead.family).reduce(f32::min);
    let family = measured.unwrap_or_else(|| assumed_family(queries, fragment.depth));
    let overlap = if fragment.is_joint { 0.0 } else { fragment.mates[side].lead.overlap };
    if !is_family_loose(fragment, side, family) {
        // The copies of a satellite are so alike that many lose no more than they must.
        return family * scale.odds(context.mismatch * (lead(context, fragment, side) + overlap).max(0.0));
    }
    // A candidate that is far ahead of the relatives that were seen is seldom just one of the crowd.
    let closest = queries.iter().map(|query| query.closest_rival / context.mismatch).fold(0.0, f32::max);
    let ahead = AHEAD_SHARE * (closest.clamp(AHEAD_MISMATCHES.start, AHEAD_MISMATCHES.end) - AHEAD_MISMATCHES.start);
    let lead = with_mate(context, fragment, side, |lead| lead.matched) + overlap + ahead;
    family.min(LOOSE_FAMILY) * scale.odds(context.mismatch * lead)
}

#[inline(always)]
fn assumed_family(queries: &[Query], depth: Depth) -> f32 {
    match queries.iter().all(|query| query.is_repetitive) {
        false => UNIQUE_FAMILY,
        true if depth >= Depth::RareSeeds => SEARCHED_FAMILY,
        true => UNSEARCHED_FAMILY,
    }
}

/// Whether the unseen copies share only short stretches with the read, as those of an interspersed repeat do, and the
/// rivals that were seen are a fair sample of them.
#[inline(always)]
fn is_family_loose(fragment: &Fragment, side: usize, family: f32) -> bool {
    let queries = fragment.placed_with(side);
    // A long indel leaves as many differences, but also long seeds.
    let is_diverged = |query: &Query| {
        let least_differences = DIVERGED_DIFFERENCES + DIVERGED_RATE * query.lead.genomic_bases as f32;
        query.lead.sure_differences as f32 >= least_differences && query.longest_common_seed <= DIVERGED_SEED
    };
    let seen = fragment.mates[side].seen.len() as f32;
    let has_sample = queries.iter().any(|query| query.is_sampled) || family <= SAMPLED_FAMILY * seen;
    let has_short_seeds = !queries.iter().any(Query::is_in_long_repeat);
    // The best relative of a read without an origin is ahead of the others by luck alone.
    !fragment.is_far() && (queries.iter().any(is_diverged) || (has_sample && has_short_seeds))
}

/// The odds of the candidates beside which the mate would have been sought, had the fragment had rescues left.
#[inline(always)]
pub fn unscanned_odds(context: &Context<'_>, fragment: &Fragment, side: usize, best: &Candidate) -> f32 {
    if fragment.rescues < fragment.share_of_search(context.options.effort.rescues) || !fragment.is_pair {
        return 0.0;
    }
    let query = &fragment.mates[side];
    let mate = &fragment.mates[1 - side];
    let scale = Scale::new(context, fragment, best);
    let mut odds = 0.0;
    let mut add = |_, behind: f32| odds += scale.odds(behind.max(0.0));
    rescue::for_each_wanted_rival(context, query, mate, &mut add);
    // The mate's places cast doubt on this read only if its place rests on the pair.
    if fragment.is_joint {
        rescue::for_each_wanted_rival(context, mate, query, &mut add);
    }
    UNSCANNED_SHARE * odds
}
