//! Mapping quality: the odds against a place, from the rivals that were seen and from those that were not.

mod lead;
mod long;
mod odds;
mod unseen;

pub(super) use self::lead::LeadMeter;
use self::odds::Odds;
pub(super) use self::odds::{Scale, seen_odds};
pub(super) use self::unseen::{lead, unscanned_odds, unseen_odds};
use super::context::Context;
use super::fragment::{Candidate, Fragment};

/// The odds against one of a read's candidates, which has these rivals.
#[inline(always)]
pub(super) fn odds_against<'a>(
    context: &Context<'_>,
    fragment: &Fragment,
    side: usize,
    index: usize,
    rivals: impl Iterator<Item = &'a Candidate>,
) -> Odds {
    let query = &fragment.mates[side];
    if query.is_long {
        long::odds_against(query, &query.candidates()[index], rivals)
    } else {
        odds::odds_against(context, fragment, side, index, rivals)
    }
}
