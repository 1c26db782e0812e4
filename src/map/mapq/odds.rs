//! The odds against a candidate. Each rival adds odds that fall with its distance in weighted score.

use std::fmt;

use crate::map::context::Context;
use crate::map::fragment::{Candidate, Fragment, Query, overlap_much};
use crate::map::pairing::jointly;
use crate::map::tuning::{
    self, COMPOSITION_WEIGHT, HIGHEST_MAPQ, MOST_FROM_MATE, OWN_DIFFERENCE_WEIGHT, PRIOR_BASES, PRIOR_DIFFERENCES,
    PRIOR_DIFFERENCES_IN_ARRAYS,
};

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
        let is_in_array = fragment.queries().iter().all(|query| query.is_repetitive)
            && fragment.queries().iter().any(Query::is_in_long_repeat);
        let prior = if is_in_array { PRIOR_DIFFERENCES_IN_ARRAYS } else { PRIOR_DIFFERENCES };
        let rate = (OWN_DIFFERENCE_WEIGHT * differences + prior) / (candidate.part.len() as f32 + PRIOR_BASES);
        // A base that differs is one of three, and a mismatch always counts for something.
        let odds_against_mismatch = (3.0 * (1.0 - rate) / rate).max(2.0);
        Self { bits_per_point: odds_against_mismatch.log2() / context.mismatch }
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
    let mut paired = 0.0;
    let mut alone = 0.0;
    for rival in rivals {
        let behind = [chosen.weighted - rival.weighted, chosen.mate_bonus - rival.mate_bonus];
        let own_odds = scale.odds(behind[0]);
        alone += own_odds;
        paired += if behind[1] == 0.0 { own_odds } else { scale.odds(jointly(fragment.overlap, behind)) };
    }
    (paired, alone)
}

/// The odds against a candidate, by their source.
pub struct Odds {
    /// Of the rivals that were seen.
    pub(super) seen: f32,
    /// Of those that were not.
    pub(super) unseen: f32,
    /// That the alignment is chance.
    pub(super) chance: f32,
    /// Of both kinds of rivals, if the mate is not counted.
    pub(super) without_mate: f32,
}

/// The odds against one of a short read's candidates, which has these rivals.
#[inline(always)]
pub fn odds_against<'a>(
    context: &Context<'_>,
    fragment: &Fragment,
    side: usize,
    index: usize,
    rivals: impl Iterator<Item = &'a Candidate>,
) -> Odds {
    let query = &fragment.mates[side];
    let chosen = &query.candidates()[index];
    let scale = Scale::new(context, fragment, chosen);
    let (seen, mut without_mate) = seen_odds(fragment, scale, chosen, rivals);
    let chance = chance_odds(context, query, chosen, scale);
    let unseen = if index == 0 { query.unseen_odds } else { unseen_odds_of_part(context, query, chosen, scale) };
    if index == 0 && chosen.mate_bonus > 0.0 && query.lead.matched == 0.0 {
        // Its mate has placed it, and its own search has stopped early.
        let unseen_loss = context.mismatch * query.lead.least_differences() as f32;
        without_mate += scale.odds((unseen_loss - chosen.inner_loss(context.options) as f32).max(0.0));
    }
    Odds { seen, unseen, chance, without_mate }
}

/// The odds of the unseen places against a further part of a split read, from the seeds that lie inside it.
fn unseen_odds_of_part(context: &Context<'_>, query: &Query, part: &Candidate, scale: Scale) -> f32 {
    let mut lead = 0.0;
    let mut free_from = 0;
    for seed in query.seeds.iter().filter(|seed| part.holds(&seed.part) && seed.unmatched.is_empty()) {
        if seed.is_complete[part.strand as usize] && seed.part.start >= free_from {
            lead += seed.cost;
            free_from = seed.part.end;
        }
    }
    let common = query.common_seeds.iter().filter(|seed| {
        seed.strand == part.strand && overlap_much(&part.read_part, &(seed.part.start.into()..seed.part.end.into()))
    });
    let family = common.map(|seed| seed.rows.count()).min();
    let family = family.unwrap_or((query.is_repetitive && lead == 0.0).into());
    family as f32 * scale.odds(context.mismatch * lead)
}

/// The odds that an alignment is chance. Simple bases are no evidence, and those of a read with a skewed composition
/// are less, since a genome that gives such reads has many more strings like them.
#[inline(always)]
fn chance_odds(context: &Context<'_>, query: &Query, chosen: &Candidate, scale: Scale) -> f32 {
    let options = context.options;
    let matched = context.options.scoring.matched as f32;
    let score = if chosen.can_stand_alone { chosen.score.max(options.min_score) } else { chosen.score };
    let matches = (score as f32 / matched).min(chosen.informative_bases as f32);
    // Four times what chance gives is beyond doubt at any composition.
    if matches >= 4.0 * context.chance_matches {
        return 0.0;
    }
    let evidence = matches * query.sequence.information_per_base().powf(COMPOSITION_WEIGHT) - context.chance_matches;
    scale.odds(matched * evidence + chosen.mate_bonus)
}

impl Odds {
    /// The MAPQ. A tie gives 0.
    #[inline(always)]
    pub fn quality(&self) -> u8 {
        let quality = |odds: f32| if odds < 1e-6 { HIGHEST_MAPQ } else { (-tuning::phred(odds)).round() as u8 };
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
