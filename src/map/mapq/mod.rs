//! Mapping quality: the odds against a place, from the rivals that were seen and from those that were not.

mod lead;
mod long;
mod odds;
#[cfg(test)]
mod tests;
mod unseen;

pub(super) use self::lead::LeadMeter;
use self::odds::Odds;
pub(super) use self::odds::{Scale, seen_odds};
pub(super) use self::unseen::{lead, unscanned_odds, unseen_odds};
use super::context::Context;
use super::fragment::{Candidate, Fragment, Route};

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
    match query.route {
        Route::Short | Route::Spliced => odds::odds_against(context, fragment, side, index, rivals),
        Route::Long => long::odds_against(context, query, &query.candidates()[index], rivals),
    }
}
