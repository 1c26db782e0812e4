//! What the first l-mers of some reads tell about their library, at a fraction of the cost of mapping them.

use super::context::Context;
use super::fragment::{Candidate, Fragment, Query};
use super::insert::Layout;
use super::pairing;
use super::tuning::spliced::LONGEST_FRAGMENT;
use super::tuning::{DIVERGED_SHARE, NARROW_RADIUS, RIVAL_MISMATCHES, UNDIVERGED_RATE};

/// The findings in one batch.
#[derive(Default)]
pub struct Survey {
    /// For each pair whose mates each have one place, its first read and how the two lie.
    pub layouts: Vec<(usize, Layout)>,
    /// For each read, its mismatches for each base if it has one place, and else 0.
    mismatch_rates: Vec<f32>,
}

impl Survey {
    /// Adds a fragment whose hits have been compared.
    pub(super) fn add(&mut self, context: &Context<'_>, fragment: &mut Fragment) {
        pairing::rank(context, fragment);
        let rate =
            |place: &Candidate| place.inner_loss(context.options) as f32 / context.mismatch / place.part.len() as f32;
        self.mismatch_rates.extend(fragment.queries().iter().map(|query| only_place(context, query).map_or(0.0, rate)));
        if let [first, second] = fragment.queries()
            && let [Some(first), Some(second)] = [first, second].map(|query| only_place(context, query))
            // An indel near the 5' end has not been aligned, and would shift the distance.
            && first.read_part.start.max(second.read_part.start) as usize <= NARROW_RADIUS
            && context.reference.shares_contig(first.target.start, second.target.start as i64..second.target.end as i64)
        {
            let layout = Layout::of((first.strand, first.five_prime()), (second.strand, second.five_prime()));
            let may_span_intron = first.is_spliced || second.is_spliced || layout.distance.abs() > LONGEST_FRAGMENT;
            if context.splicing.is_none() || !may_span_intron {
                self.layouts.push((fragment.first_read, layout));
            }
        }
    }

    /// How many more differences for each base the sample has than one of the reference's own population.
    pub fn divergence(mut self) -> f32 {
        self.mismatch_rates.sort_unstable_by(|a, b| b.total_cmp(a));
        let rank = (DIVERGED_SHARE * self.mismatch_rates.len() as f32) as usize;
        self.mismatch_rates.get(rank).map_or(0.0, |rate| (rate - UNDIVERGED_RATE).max(0.0))
    }
}

/// The place of a read that is in no repeat, if that takes half of it.
fn only_place<'a>(context: &Context<'_>, query: &'a Query) -> Option<&'a Candidate> {
    let is_unique = query.closest_rival > RIVAL_MISMATCHES * context.mismatch && !query.is_repetitive;
    let is_good =
        |best: &&Candidate| best.score >= query.least_pairing_score(context) && 2 * best.part.len() >= query.length();
    query.best().filter(|best| is_unique && is_good(best))
}
