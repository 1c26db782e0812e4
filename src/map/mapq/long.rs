//! The odds against a candidate of a long read.

use super::odds::Odds;
use crate::map::fragment::{Candidate, Query};
use crate::map::tuning::long::{HALVING_MISMATCHES, PHRED_PER_SITE, PHRED_PER_WEIGHT};

/// An aligned rival is behind by the sites at which only it differs from the read. Any other place is behind by the
/// weight of the rare seeds that it lacks.
pub fn odds_against<'a>(query: &Query, chosen: &Candidate, rivals: impl Iterator<Item = &'a Candidate>) -> Odds {
    let Ok(index) = query.evidence.binary_search_by_key(&chosen.ops.start, |evidence| evidence.first_op) else {
        return Odds { seen: 0.0, unseen: 1.0, chance: 0.0, without_mate: 0.0 };
    };
    let evidence = &query.evidence[index];
    let odds = |phred: f32| 10_f32.powf(-0.1 * phred);
    // An instrument makes about as many gaps as mismatches, so further mismatches show that the origin is elsewhere.
    let divergence = evidence.mismatches.saturating_sub(evidence.gaps) as f32;
    let phred_per_site = PHRED_PER_SITE / (1.0 + divergence / HALVING_MISMATCHES);
    let sites = |rival: &Candidate| (chosen.paired_score() - rival.paired_score()) / evidence.mismatch_loss as f32;
    let seen = rivals.map(|rival| odds(phred_per_site * sites(rival))).sum();
    let unseen = odds(PHRED_PER_WEIGHT * (evidence.weight - evidence.unaligned_weight).max(0) as f32);
    Odds { seen, unseen, chance: 0.0, without_mate: 0.0 }
}
