//! Seeding: from a read to the diagonals on which it may lie, and to what can be said of those that are not listed.

mod backward;
mod locate;
mod probe;

pub(super) use self::backward::Searcher;
pub(super) use self::locate::{SeedLocator, choose_common_seeds};
pub(super) use self::probe::Prober;
