//! Verification: from diagonals to candidates, first without gaps and then with them where they could matter.

mod borrowed;
mod choice;
mod compare;
mod diagonal;
mod gapped;
#[cfg(test)]
mod tests;

pub(super) use self::borrowed::Lender;
pub(super) use self::choice::{cannot_gain, choose_best, choose_rivals};
pub(super) use self::compare::Comparer;
pub(super) use self::diagonal::DiagonalAligner;
pub(super) use self::gapped::GappedAligner;
