//! From a fragment's ranked candidates to the alignments that its records hold.

pub mod differences;
pub mod mappings;
mod methylation;
mod parts;
mod placement;
mod places;
mod report;

pub(super) use self::report::Reporter;
