//! Whether the search for a read may stop, and why.

use crate::map::context::Context;
use crate::map::fragment::{Candidate, CommonSeed, Depth, Fragment, Query};
use crate::map::mapq::{self, Scale};
use crate::map::tuning::spliced::GENE_FAMILY_ROWS;
use crate::map::tuning::{
    self, CACHED_ROWS, DECIDING_ODDS, FAR_COMMON_ROWS, FAR_DIFFERENCES, FAR_DIVERGENCES, FAR_RATE, FOREIGN_DIFFERENCES,
    LARGE_FAMILY_SEED, ONE_SEED_LEAD, OVERRUN, TIE_MISMATCHES, TIE_SHARE_OF_LOSS,
};

/// The state of the search for one read. All but the last end it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Its best candidate leads every unseen place so far that none can lower MAPQ.
    Unique,
    /// That holds for the pair.
    PlacedByMate,
    /// No unseen place is better, and the rivals that were seen count for more than the unseen.
    RivalsDecide,
    /// Every unseen place differs from it so much that none is its origin.
    NoCloseOrigin,
    /// None of its many l-mers is in the reference, but by chance. At most its start is searched further.
    Foreign,
    /// It is too short to be placed.
    NotSeeded,
    /// An unseen place could change its record.
    Open,
}

/// The verdict on one short read, and the odds of the unseen places that its MAPQ must allow for.
#[inline(always)]
pub fn judge(context: &Context<'_>, fragment: &Fragment, side: usize) -> (Verdict, f32) {
    let query = &fragment.mates[side];
    let least_score = if fragment.is_pair { query.least_pairing_score(context) } else { context.options.min_score };
    match query.best().filter(|best| best.is_reportable()) {
        _ if query.perfect(context) < least_score => (Verdict::NotSeeded, 0.0),
        Some(best) => judge_placed(context, fragment, side, best),
        None if is_foreign(context, fragment, side) => (Verdict::Foreign, 0.0),
        None if !may_be_in_large_family(query) && lacks_origin(context, fragment, side) => {
            (Verdict::NoCloseOrigin, 0.0)
        }
        None => (Verdict::Open, 0.0),
    }
}

#[inline(always)]
fn judge_placed(context: &Context<'_>, fragment: &Fragment, side: usize, best: &Candidate) -> (Verdict, f32) {
    let query = &fragment.mates[side];
    let is_searched = fragment.depth >= Depth::RareSeeds;
    // Any informative place on the primary assembly would come before it.
    let is_stopgap = (best.is_alt || !best.is_informative) && !is_searched;
    let needs_own_search = is_stopgap || (!is_searched && fits_poorly(context, query, best));
    let full_lead = |query: &Query| tuning::full_lead(query.length(), query.is_repetitive || !is_searched);
    let has_full_lead = |query: &Query| mapq::lead(context, fragment, side) >= full_lead(query);
    let unscanned = mapq::unscanned_odds(context, fragment, side, best);
    if !is_stopgap && query.lead.net >= full_lead(query) {
        return (Verdict::Unique, unscanned);
    }
    if !needs_own_search && fragment.is_joint && fragment.mates.iter().all(has_full_lead) {
        return (Verdict::PlacedByMate, unscanned);
    }
    let scale = Scale::new(context, fragment, best);
    let unseen = unscanned + mapq::unseen_odds(context, fragment, side, scale);
    let verdict = if needs_own_search || context.options.secondary > 0 {
        Verdict::Open
    } else if do_rivals_decide(context, fragment, side, scale, unseen) {
        Verdict::RivalsDecide
    } else if lacks_origin(context, fragment, side) {
        Verdict::NoCloseOrigin
    } else {
        Verdict::Open
    };
    (verdict, unseen)
}

/// A mate that fits its pair poorly may come from elsewhere, as it does at an inserted mobile element.
#[inline(always)]
fn fits_poorly(context: &Context<'_>, query: &Query, best: &Candidate) -> bool {
    let options = context.options;
    let unseen_loss = options.scoring.mismatch_loss() * query.lead.least_differences() as i32;
    query.lead.matched < 2.0 && best.inner_loss(options) > options.unpaired + unseen_loss
}

#[inline(always)]
fn do_rivals_decide(context: &Context<'_>, fragment: &Fragment, side: usize, scale: Scale, unseen: f32) -> bool {
    let query = &fragment.mates[side];
    let [best, others @ ..] = query.candidates() else { return false };
    let mismatches = (query.perfect(context) as f32 - best.weighted) / context.mismatch;
    // An unseen tie still matters if XA would lack it, or if it could be the one that the mate lies beside.
    let needs_all_ties = fragment.depth < Depth::RareSeeds || (fragment.is_pair && !fragment.is_proper);
    let least_lead = tuning::lead_over_relatives(mismatches) + if needs_all_ties { ONE_SEED_LEAD } else { 0.0 };
    if query.closest_rival.is_infinite() || mapq::lead(context, fragment, side) < least_lead {
        return false;
    }
    let has_few_rows = |(_, seed): (usize, &CommonSeed)| fragment.common_rows + seed.rows.count() <= GENE_FAMILY_ROWS;
    if query.is_in_gene_family(context)
        && mapq::lead(context, fragment, side) < ONE_SEED_LEAD
        && query.open_seeds().next().is_some_and(has_few_rows)
    {
        return false;
    }
    let rivals = others.iter().filter(|rival| rival.is_rival_of(best, query.length()));
    let (seen, _) = mapq::seen_odds(fragment, scale, best, rivals);
    seen >= DECIDING_ODDS || unseen <= DECIDING_ODDS * seen
}

/// A read of good quality whose l-mers all miss has little left to find, and neither has its mate if that misses too.
#[inline(always)]
fn is_foreign(context: &Context<'_>, fragment: &Fragment, side: usize) -> bool {
    let options = context.options;
    let wants_short_seeds = options.seed_length.is_some_and(|length| length < context.lmers.length());
    let may_give_up = !wants_short_seeds && options.divergence == 0.0 && context.fm.rows() > CACHED_ROWS;
    // One read in fifty has an l-mer that the reference has by chance.
    let chance_score = (context.lmers.length() + OVERRUN) as i32 * options.scoring.matched;
    let is_chance = |candidate: &Candidate| candidate.score < chance_score;
    let has_no_hit = |query: &&Query| !query.is_repetitive && query.candidates().iter().all(is_chance);
    let absent_lmers = fragment.queries().iter().filter(has_no_hit).map(|query| query.lead.sure_differences);
    may_give_up
        && fragment.depth == Depth::AllLmers
        && has_no_hit(&&fragment.mates[side])
        && absent_lmers.sum::<u32>() >= FOREIGN_DIFFERENCES
}

/// Whether a read without a place has a common seed that is long enough to give it one.
#[inline(always)]
fn may_be_in_large_family(query: &Query) -> bool {
    !query.is_sampled && query.open_seeds().any(|(_, seed)| seed.part.len() > LARGE_FAMILY_SEED)
}

/// Whether every unseen place is far, and the read has had the few common seeds that such a read is given.
#[inline(always)]
fn lacks_origin(context: &Context<'_>, fragment: &Fragment, side: usize) -> bool {
    let rarest = fragment.mates[side].open_seeds().next();
    let has_cheap_seed = rarest.is_some_and(|(_, seed)| fragment.common_rows + seed.rows.count() <= FAR_COMMON_ROWS);
    fragment.depth >= Depth::RareSeeds
        && (fragment.has_only_relatives() || !has_cheap_seed)
        && remoteness(context, fragment.placed_with(side)) >= 1.0
}

/// The differences that every unseen place has from these reads, as a share of those that make a place far.
#[inline(always)]
pub fn remoteness(context: &Context<'_>, queries: &[Query]) -> f32 {
    let differences: u32 = queries.iter().map(|query| query.lead.sure_differences).sum();
    let bases: usize = queries.iter().map(|query| query.lead.genomic_bases).sum();
    let rate = FAR_RATE + FAR_DIVERGENCES * context.options.divergence;
    differences as f32 / (FAR_DIFFERENCES + rate * bases as f32)
}

/// Whether each read that has a place also has a rival that is about as good. The more that place loses, the less a
/// rival's distance from it says.
#[inline(always)]
pub fn is_tied(context: &Context<'_>, fragment: &Fragment) -> bool {
    fragment.queries().iter().all(|query| {
        let Some(best) = query.best().filter(|best| best.is_reportable()) else { return true };
        let loss = query.perfect(context) as f32 - best.weighted;
        query.closest_rival < TIE_MISMATCHES * context.mismatch + TIE_SHARE_OF_LOSS * loss
    })
}
