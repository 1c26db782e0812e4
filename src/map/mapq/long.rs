//! The odds against a candidate of a long read.

use super::odds::Odds;
use crate::map::fragment::{Candidate, Query};

pub fn odds_against<'a>(query: &Query, chosen: &Candidate, rivals: impl Iterator<Item = &'a Candidate>) -> Odds {
    let Some(evidence) = query.evidence.iter().find(|evidence| evidence.first_op == chosen.ops.start) else {
        return Odds { seen: 0.0, unseen: 1.0, chance: 0.0, without_mate: 0.0 };
    };
    let odds = |phred: f32| 10_f32.powf(-0.1 * phred);
    let divergence = evidence.mismatches.saturating_sub(evidence.gaps) as f32;
    let phred_per_site = 20.0 / (1.0 + 0.05 * divergence);
    let sites = |rival: &Candidate| (chosen.paired_score() - rival.paired_score()) / evidence.mismatch_loss as f32;
    let seen = rivals.map(|rival| odds(phred_per_site * sites(rival))).sum();
    let unseen = odds(0.3 * (evidence.weight - evidence.unaligned_weight).max(0) as f32);
    Odds { seen, unseen, chance: 0.0, without_mate: 0.0 }
}
