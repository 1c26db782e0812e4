//! The odds against a candidate. Each rival adds odds that fall with its distance in weighted score.

use std::fmt;

use crate::map::context::Context;
use crate::map::fragment::{Candidate, Depth, Fragment, Query};
use crate::map::pairing::jointly;
use crate::map::tuning::{self, HIGHEST_MAPQ, MOST_FROM_MATE, USUAL_BASES, USUAL_RATE, t};

/// What a point of score stands for. It depends on the read: one that has many differences at good bases of its
/// best place could easily have had one more.
#[derive(Clone, Copy)]
pub struct Scale {
    /// The factor on the odds for each point, as a power of two.
    bits_per_point: f32,
}

impl Scale {
    #[inline(always)]
    pub fn new(context: &Context<'_>, fragment: &Fragment, candidate: &Candidate) -> Self {
        let credit = candidate.weighted - candidate.objective as f32;
        let differences = (candidate.inner_loss(context.options) as f32 - credit).max(0.0) / context.mismatch;
        let is_in_array = fragment.queries().iter().all(|query| query.is_repetitive) && fragment.queries().iter().any(Query::is_in_long_repeat);
        let usual_rate = if is_in_array { t(35, 0.025) } else { t(36, USUAL_RATE) };
        let rate = (differences + USUAL_BASES * usual_rate) / (candidate.part.len() as f32 + USUAL_BASES);
        Self { bits_per_point: (3.0 * (1.0 - rate).max(0.5) / rate).log2().max(1.0) / context.mismatch }
    }

    /// The odds of a rival that is behind by `points`.
    #[inline(always)]
    pub fn odds(self, points: f32) -> f32 {
        // Beyond this, even a million such rivals leave MAPQ at its highest.
        const NEGLIGIBLE_BITS: f32 = 40.0;
        let bits = self.bits_per_point * points;
        if bits < NEGLIGIBLE_BITS { (-bits).exp2() } else { 0.0 }
    }
}

/// The odds of the rivals that were seen: with what their mates add, and without.
#[inline(always)]
pub fn seen_odds<'a>(
    fragment: &Fragment,
    scale: Scale,
    chosen: &Candidate,
    rivals: impl Iterator<Item = &'a Candidate>,
) -> (f32, f32) {
    let (mut paired, mut alone) = (0.0, 0.0);
    for rival in rivals {
        let behind = [chosen.weighted - rival.weighted, chosen.mate_bonus - rival.mate_bonus];
        paired += scale.odds(jointly(fragment.overlap, behind));
        alone += scale.odds(behind[0]);
    }
    (paired, alone)
}

/// The lead of a read's best candidate over the unseen places. In a proper pair, such a place needs a partner that
/// has not been seen either.
#[inline(always)]
pub fn lead(fragment: &Fragment, side: usize) -> f32 {
    let leads = fragment.mates.each_ref().map(|query| query.lead.net);
    if fragment.is_joint { jointly(fragment.overlap, leads) } else { leads[side] }
}

/// The odds of the places that have not been seen, against the best candidate of one mate.
#[inline(always)]
pub fn unseen_odds(context: &Context<'_>, fragment: &Fragment, side: usize, scale: Scale) -> f32 {
    let (query, queries) = (&fragment.mates[side], fragment.placed_with(side));
    let assumed = |query: &Query| match (query.is_repetitive, fragment.depth >= Depth::RareSeeds) {
        (false, _) => t(19, 0.05),
        (true, true) => t(18, 16.0),
        (true, false) => t(33, 300.0),
    };
    let family = queries.iter().filter_map(|query| query.lead.family).reduce(f32::min);
    let family = family.or(queries.iter().map(assumed).reduce(f32::min)).unwrap_or_default();
    // A candidate that is far ahead of a sample of its family is seldom just one of the crowd.
    let has_sample = queries.iter().any(|query| query.is_sampled) || family <= t(14, 4.0) * query.seen.len() as f32;
    let has_sample = has_sample && !queries.iter().any(Query::is_in_long_repeat);
    let ahead = if has_sample { t(15, 0.5) * (query.closest_rival.min(t(34, 40.0)) - t(16, 2.0) * context.mismatch).max(0.0) } else { 0.0 };
    t(17, 1.0) * family * scale.odds(context.mismatch * lead(fragment, side).max(0.0) + ahead)
}

/// The odds against a candidate, by their source.
pub struct Odds {
    /// Of the rivals that were seen.
    seen: f32,
    /// Of those that were not.
    unseen: f32,
    /// That the alignment is chance.
    chance: f32,
    /// Of both kinds of rivals, if the mate is not counted.
    without_mate: f32,
}

/// The odds against one of a read's candidates, which has these rivals.
#[inline(always)]
pub fn odds_against<'a>(
    context: &Context<'_>,
    fragment: &Fragment,
    side: usize,
    index: usize,
    rivals: impl Iterator<Item = &'a Candidate> + Clone,
) -> Odds {
    let query = &fragment.mates[side];
    let chosen = &query.candidates()[index];
    let scale = Scale::new(context, fragment, chosen);
    let (seen, mut without_mate) = seen_odds(fragment, scale, chosen, rivals.clone());
    let matched = context.options.scoring.matched as f32;
    let evidence = (chosen.score as f32).min(matched * chosen.informative_bases as f32);
    let chance = scale.odds(evidence - matched * context.chance_matches + chosen.mate_bonus);
    let unseen = match index {
        0 => query.unseen_odds,
        // No lead is measured for a further part, so a rival is assumed.
        _ if query.is_repetitive && rivals.count() == 0 => scale.odds(context.mismatch),
        _ => 0.0,
    };
    if index == 0 && chosen.mate_bonus > 0.0 && query.lead.matched == 0.0 {
        // Its mate has placed it, and its own search has stopped early.
        let unseen_loss = context.mismatch * query.lead.least_differences() as f32;
        without_mate += scale.odds((unseen_loss - chosen.inner_loss(context.options) as f32).max(0.0));
    }
    Odds { seen, unseen, chance, without_mate }
}

impl Odds {
    /// The MAPQ. A tie gives 0.
    #[inline(always)]
    pub fn quality(&self) -> u8 {
        let quality = |odds: f32| if odds < 1e-6 { HIGHEST_MAPQ } else { -tuning::phred(odds) as u8 };
        quality(self.seen + self.unseen + self.chance).min(quality(self.without_mate + self.chance) + MOST_FROM_MATE)
    }
}

impl fmt::Display for Odds {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { seen, unseen, chance, without_mate } = self;
        write!(out, "MAPQ {}, from the odds of seen rivals {seen:.1e}, unseen rivals {unseen:.1e}, ", self.quality())?;
        write!(out, "chance {chance:.1e}, and rivals without the mate {without_mate:.1e}")
    }
}
