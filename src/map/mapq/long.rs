//! The odds against a candidate of a long read.

use super::odds::Odds;
use crate::map::context::Context;
use crate::map::fragment::{Candidate, Evidence, Query};
use crate::map::tuning::UNIQUE_FAMILY;
use crate::map::tuning::long::{
    COMMON_LMERS_OF_A_REPEAT, ERROR_DEVIATIONS, HALVING_MISMATCHES, PHRED_PER_SITE, PHRED_PER_WEIGHT, WHOLE_READ_SHARE,
};
use crate::map::tuning::spliced::{SPLICED_PHRED_PER_SITE, SPLICED_PHRED_PER_WEIGHT};

/// An aligned rival is behind by the sites at which only it differs from the read. Any other place is behind by the
/// weight of the rare seeds that it lacks.
pub fn odds_against<'a>(
    context: &Context<'_>,
    query: &Query,
    chosen: &Candidate,
    rivals: impl Iterator<Item = &'a Candidate>,
) -> Odds {
    let Ok(index) = query.evidence.binary_search_by_key(&chosen.ops.start, |evidence| evidence.first_op) else {
        return Odds { seen: 0.0, unseen: 1.0, chance: 0.0, without_mate: 0.0 };
    };
    let evidence = &query.evidence[index];
    let odds = |phred: f32| 10_f32.powf(-0.1 * phred);
    // An instrument makes about as many gaps as mismatches, so further mismatches show that the origin is elsewhere.
    let divergence = evidence.mismatches.saturating_sub(evidence.gaps) as f32;
    let (most_for_site, phred_per_weight) = match context.splicing {
        Some(_) => (SPLICED_PHRED_PER_SITE, SPLICED_PHRED_PER_WEIGHT),
        None => (PHRED_PER_SITE, PHRED_PER_WEIGHT),
    };
    let phred_per_site = most_for_site / (1.0 + divergence / HALVING_MISMATCHES);
    let sites = |rival: &Candidate| (chosen.paired_score() - rival.paired_score()) / evidence.mismatch_loss as f32;
    let seen = rivals.map(|rival| odds(phred_per_site * sites(rival))).sum();
    let lead = (evidence.weight - evidence.unaligned_weight).max(0);
    let unseen = family(query, chosen, evidence) * odds(phred_per_weight * lead as f32);
    Odds { seen, unseen, chance: 0.0, without_mate: 0.0 }
}

/// The unseen places that are taken to be as like the read as the candidate is. Errors leave a read of a few hundred
/// bases only a seed or two. But if it aligns as it would at its origin, and few of its l-mers are common, it seldom
/// has another such place.
fn family(query: &Query, chosen: &Candidate, evidence: &Evidence) -> f32 {
    let is_whole = chosen.part.len() as f32 >= WHOLE_READ_SHARE * query.length() as f32;
    let errors = (evidence.mismatches + evidence.gaps) as f32;
    let has_errors_alone = evidence.mismatches as f32 <= evidence.gaps as f32 + ERROR_DEVIATIONS * errors.sqrt();
    if is_whole && has_errors_alone {
        (UNIQUE_FAMILY + evidence.common_lmers as f32 / COMMON_LMERS_OF_A_REPEAT).min(1.0)
    } else {
        1.0
    }
}
