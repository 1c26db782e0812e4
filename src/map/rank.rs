//! Ranking a fragment's candidates: each by its own objective and by what a place of the mate adds to it.

use super::Context;
use super::candidate::Candidate;

use super::insert::{InsertModel, Layout};
use super::query::{Fragment, Query};

#[derive(Default)]
pub(super) struct Ranker {
    /// The 5' ends and indices of the second mate's candidates, in order.
    ends: Vec<(i64, usize)>,
}

impl Ranker {
    /// Drops redundant candidates, and puts each read's best first. If the best pair is a proper one,
    /// those two belong together.
    #[inline]
    pub fn rank(&mut self, context: &Context<'_>, model: &InsertModel, fragment: &mut Fragment) {
        fragment.queries_mut().iter_mut().for_each(|query| tidy(context, query));
        fragment.is_proper = false;
        if !fragment.is_pair || fragment.mates.iter().any(|query| query.candidates.is_empty()) {
            return;
        }
        let [first, second] = &mut fragment.mates;
        if context.options.pairing {
            self.weigh_pairs(context, model, &mut first.candidates, &mut second.candidates);
            order(context, first);
            order(context, second);
            // Among pairs of equal merit, the first mate's lot decides.
            let (chosen, rivals) = (&first.candidates[0], &mut second.candidates);
            if rivals.len() > 1 && chosen.support > 0.0 {
                let worth = |other: &Candidate| {
                    Some(
                        other.objective as f32
                            - penalty(context, model, chosen, other).filter(|_| can_pair(context, chosen, other))?,
                    )
                };
                let partners = rivals.iter().enumerate().filter_map(|(i, other)| Some((worth(other)?, i)));
                let partner = partners.reduce(|best, other| if other.0 > best.0 { other } else { best });
                rivals[..=partner.map_or(0, |(_, i)| i)].rotate_right(1);
            }
        }
        let (first, second) = (&first.candidates[0], &second.candidates[0]);
        fragment.is_proper = first.is_good(context.options)
            && second.is_good(context.options)
            && (first.support > 0.0 || penalty(context, model, first, second).is_some());
    }

    #[inline]
    fn weigh_pairs(
        &mut self,
        context: &Context<'_>,
        model: &InsertModel,
        first: &mut [Candidate],
        second: &mut [Candidate],
    ) {
        // Unpaired, each mate would take its best place, for the penalty.
        let [own, others] = [&*first, &*second].map(|mates| (mates[0].objective - context.options.unpaired) as f32);
        self.ends.clear();
        self.ends.extend(second.iter().map(Candidate::five_prime).zip(0..));
        self.ends.sort_unstable();
        let reach = model.reach();
        for one in first {
            let end = one.five_prime();
            let near = &self.ends[self.ends.partition_point(|&(other, _)| other < end - reach)..];
            for &(_, index) in near.iter().take_while(|&&(other, _)| other <= end + reach) {
                let other = &mut second[index];
                let Some(penalty) = penalty(context, model, one, other) else { continue };
                (one.has_partner, other.has_partner) = (true, true);
                if can_pair(context, one, other) {
                    one.support = one.support.max(other.objective as f32 - penalty - others);
                    other.support = other.support.max(one.objective as f32 - penalty - own);
                }
            }
        }
    }
}

/// Whether two candidates score enough to be reported as a pair.
#[inline(always)]
fn can_pair(context: &Context<'_>, first: &Candidate, second: &Candidate) -> bool {
    first.score.max(second.score) >= context.options.min_score
        && first.score.min(second.score) >= context.options.min_mate_score
}

/// What the distance of a first and a second mate costs, if it is proper.
#[inline(always)]
pub(super) fn penalty(
    context: &Context<'_>,
    model: &InsertModel,
    first: &Candidate,
    second: &Candidate,
) -> Option<f32> {
    let penalty =
        model.penalty(Layout::of((first.strand, first.five_prime()), (second.strand, second.five_prime())))?;
    let contig = context.reference.span(context.reference.place(first.target.start).0);
    contig.contains(&second.target.start).then_some(penalty * context.options.scoring.matched as f32)
}

/// Those that can be reported come first, and among them those on the primary assembly.
#[inline(always)]
fn order(context: &Context<'_>, query: &mut Query) {
    if query.candidates.len() > 1 {
        for candidate in &mut query.candidates {
            let class = u64::from(!candidate.is_good(context.options)) << 1 | u64::from(candidate.is_alt);
            let merit = (i64::from(candidate.objective) << 6) + (candidate.support * 64.0) as i64;
            candidate.standing = class << 60 | ((1 << 50) - merit) as u64;
        }
        query.candidates.sort_by_key(|candidate| {
            u128::from(candidate.standing) << 64
                | u128::from(u64::from(candidate.lot) << 32 | u64::from(candidate.ops.start))
        });
    }
}

#[inline(always)]
fn tidy(context: &Context<'_>, query: &mut Query) {
    query.candidates.iter_mut().for_each(|candidate| (candidate.support, candidate.has_partner) = (0.0, false));
    if query.candidates.len() > 1 {
        order(context, query);
        drop_redundant(query);
    }
    (query.is_ranked, query.measured) = (true, None);
}

/// Of two alignments that meet, keeps the better. Two without gaps never meet.
fn drop_redundant(query: &mut Query) {
    const DROPPED: i32 = i32::MIN;
    let candidates = &mut query.candidates;
    for i in 0..candidates.len() {
        if candidates[i].ops.is_empty() {
            continue;
        }
        for j in (0..candidates.len()).filter(|&j| j != i) {
            if candidates[i].meets(&candidates[j], &query.ops)
                && candidates[i].score.min(candidates[j].score) != DROPPED
            {
                let (better, worse) = (i.min(j), i.max(j));
                candidates[better].is_scanned |= candidates[worse].is_scanned;
                candidates[worse].score = DROPPED;
            }
        }
    }
    candidates.retain(|candidate| candidate.score != DROPPED);
}
