//! Mapping quality: the odds against a place, from the rivals that were seen and from those that were not.

mod lead;
mod long;
mod odds;
mod unseen;

pub(super) use self::lead::LeadMeter;
pub(super) use self::odds::{Scale, odds_against, seen_odds};
pub(super) use self::unseen::{lead, unscanned_odds, unseen_odds};
