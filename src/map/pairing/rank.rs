//! Ranking a fragment's candidates: each by its own score and by what a place of the mate adds to it.
//!
//! A candidate is paired with the mate's once, when it is added. Ranking then takes a pass, and sorts nothing.

use super::across_introns;
use crate::map::context::Context;
use crate::map::fragment::{Candidate, Fragment, Query};
use crate::map::insert::Layout;
use crate::map::tuning::FULL_OVERLAP;
use crate::map::tuning::spliced::{LONGEST_INTRON, PLACE_MISMATCHES};

/// Gives a read a candidate, unless it has a better alignment of that place, and pairs it with the mate's.
#[inline(always)]
pub fn add(context: &Context<'_>, fragment: &mut Fragment, side: usize, mut candidate: Candidate) {
    let query = &mut fragment.mates[side];
    // Two alignments without gaps never meet.
    if query.ops.is_empty() || displace_worse(context, query, &mut candidate) {
        add_new_place(context, fragment, side, candidate);
    }
}

/// The same for a candidate that meets none of the read's others.
#[inline(always)]
pub fn add_new_place(context: &Context<'_>, fragment: &mut Fragment, side: usize, mut candidate: Candidate) {
    let group = fragment.group;
    let is_paired = fragment.is_pair && context.options.pairing;
    let (query, mate) = fragment.with_mate(side);
    if !candidate.is_alt && candidate.is_informative {
        query.best_unpaired = query.best_unpaired.max(candidate.weighted);
    }
    if is_paired {
        let distance = farthest_partner(context, group, [query, mate]);
        let mut from = 0;
        while let Some(index) = mate.next_near(from, candidate.target.start, distance) {
            from = index + 1;
            let least_pairing_scores = [query.least_pairing_score(context), mate.least_pairing_score(context)];
            let other = &mut mate.candidates_mut()[index];
            let mates = if side == 0 { [&candidate, &*other] } else { [&*other, &candidate] };
            let Some(penalty) = penalty(context, group, mates) else { continue };
            candidate.has_partner = true;
            other.has_partner = true;
            if can_pair(context, [&candidate, other], least_pairing_scores) {
                candidate.partner = candidate.partner.max(other.weighted - penalty);
                other.partner = other.partner.max(candidate.weighted - penalty);
            }
        }
    }
    query.push(candidate);
    fragment.is_ranked = false;
}

/// Removes the candidates that are worse alignments of the same place. Returns `false` if one is as good.
#[inline(always)]
fn displace_worse(context: &Context<'_>, query: &mut Query, candidate: &mut Candidate) -> bool {
    let longest_other = if context.splicing.is_some() { LONGEST_INTRON } else { query.length() as u64 };
    let distance = 2 * longest_other.max(candidate.target.end - candidate.target.start);
    let mut from = 0;
    let worth = |own: &Candidate| (own.can_stand_alone, own.objective, !own.has_borrowed_gaps());
    while let Some(index) = query.next_near(from, candidate.target.start, distance as u32) {
        let other = &query.candidates()[index];
        if !other.meets(candidate, &query.ops) {
            from = index + 1;
        } else if worth(other) >= worth(candidate) {
            return false;
        } else {
            candidate.is_scanned |= query.remove(index).is_scanned;
            from = index;
        }
    }
    true
}

/// The most by which the first positions of two mates differ in a proper pair.
#[inline(always)]
pub fn farthest_partner(context: &Context<'_>, group: usize, [first, second]: [&Query; 2]) -> u32 {
    let introns = if context.splicing.is_some() { 2 * LONGEST_INTRON } else { 0 };
    (context.models[group].reach() as usize + 2 * (first.length() + second.length()) + introns as usize) as u32
}

/// Whether two candidates score enough to be reported as a pair.
#[inline(always)]
fn can_pair(context: &Context<'_>, mates: [&Candidate; 2], least_pairing_scores: [i32; 2]) -> bool {
    let can_place_mate = |side: usize| mates[side].can_stand_alone || mates[side].score >= least_pairing_scores[side];
    (can_place_mate(0) || can_place_mate(1)) && mates[0].score.min(mates[1].score) >= context.options.min_mate_score
}

/// What the distance of a first and a second mate costs, if it is proper.
#[inline(always)]
pub fn penalty(context: &Context<'_>, group: usize, [first, second]: [&Candidate; 2]) -> Option<f32> {
    let model = &context.models[group];
    let penalty = match context.splicing {
        Some(splicing) => across_introns::penalty(splicing, model, [first, second])?,
        None => model.penalty(Layout::of((first.strand, first.five_prime()), (second.strand, second.five_prime())))?,
    };
    let is_on_one_contig =
        context.reference.shares_contig(first.target.start, second.target.start as i64..second.target.end as i64);
    is_on_one_contig.then_some(penalty * context.options.scoring.matched as f32)
}

/// Puts each read's best candidate first. If the best pair is a proper one, those two belong together.
#[inline(always)]
pub fn rank(context: &Context<'_>, fragment: &mut Fragment) {
    for side in 0..fragment.queries().len() {
        let (query, mate) = fragment.with_mate(side);
        // Unpaired, the mate would take its best place, for the penalty.
        let unpaired = context.options.unpaired as f32;
        let without_partner = mate.best_unpaired - unpaired;
        let mut best = (0, 0);
        for (index, candidate) in query.candidates_mut().iter_mut().enumerate() {
            candidate.mate_bonus = (candidate.partner - without_partner).clamp(0.0, unpaired);
            best = std::hint::select_unpredictable(candidate.rank() > best.0, (candidate.rank(), index), best);
        }
        if best.1 > 0 {
            query.make_best(best.1);
        }
    }
    fragment.is_proper = fragment.is_pair && context.options.pairing && join_best(context, fragment);
    fragment.is_joint = fragment.is_proper && context.options.rescue && !may_hide_partner(context, fragment);
    fragment.overlap =
        if fragment.is_proper { overlap(fragment.mates.each_ref().map(|query| &query.candidates()[0])) } else { 0.0 };
    fragment.queries_mut().iter_mut().for_each(find_closest_rival);
    fragment.is_ranked = true;
}

/// Rescue does not look behind introns. So where a read of RNA fits a second place as well and has no partner there, only
/// its mate's own search can rule one out.
#[inline(always)]
fn may_hide_partner(context: &Context<'_>, fragment: &Fragment) -> bool {
    let has_lone_rival = |query: &Query| {
        let [best, others @ ..] = query.candidates() else { return false };
        let floor = best.weighted - PLACE_MISMATCHES * context.mismatch;
        others.iter().any(|other| other.weighted > floor && other.mate_bonus < best.mate_bonus - context.mismatch)
    };
    context.splicing.is_some() && fragment.mates.iter().any(has_lone_rival)
}

/// Makes the second mate's best the partner of the first's, so that among equal pairs one tiebreak decides. Returns
/// whether the two are a proper pair.
#[inline(always)]
fn join_best(context: &Context<'_>, fragment: &mut Fragment) -> bool {
    let [first, second] = &mut fragment.mates;
    let group = fragment.group;
    let (Some(chosen), Some(seconds_best)) = (first.best(), second.best()) else { return false };
    if chosen.mate_bonus > 0.0 && second.candidates().len() > 1 {
        let distance = farthest_partner(context, group, [first, second]);
        let mut partner = None;
        let mut from = 0;
        while let Some(index) = second.next_near(from, chosen.target.start, distance) {
            from = index + 1;
            let other = &second.candidates()[index];
            // No partner is worth a step down in class, such as that to an alternative haplotype.
            if other.class() == seconds_best.class()
                && let Some(penalty) = penalty(context, group, [chosen, other])
            {
                let worth = (other.weighted - penalty, other.tiebreak);
                partner = partner.filter(|&(best, _)| best >= worth).or(Some((worth, index)));
            }
        }
        second.make_best(partner.map_or(0, |(_, index)| index));
    }
    let mates = [chosen, &second.candidates()[0]];
    mates.iter().all(|mate| mate.is_reportable()) && penalty(context, group, mates).is_some()
}

/// Two amounts of evidence, one from each mate, taken together. Mates that overlap read the same variants, so the
/// lesser amount then adds less.
#[inline(always)]
pub fn jointly(overlap: f32, amounts: [f32; 2]) -> f32 {
    amounts[0] + amounts[1] - overlap * amounts[0].min(amounts[1]).max(0.0)
}

/// How much of the evidence of two mates is the same, from 0 to 1.
#[inline(always)]
pub fn overlap([first, second]: [&Candidate; 2]) -> f32 {
    let shared = first.target.end.min(second.target.end).saturating_sub(first.target.start.max(second.target.start));
    (shared as f32 / FULL_OVERLAP / first.part.len().min(second.part.len()) as f32).min(1.0)
}

#[inline(always)]
fn find_closest_rival(query: &mut Query) {
    let [best, others @ ..] = query.candidates() else { return };
    let mut closest = f32::NEG_INFINITY;
    for other in others {
        if other.paired_score() > closest && other.is_rival_of(best, query.length()) {
            closest = other.paired_score();
        }
    }
    query.closest_rival = best.paired_score() - closest;
}
