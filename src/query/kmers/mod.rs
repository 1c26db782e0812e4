//! Exact k-mer counts, from sequence files (`files`) or from an index (`indexed`), and mappability.
//!
//! A k-mer with a letter other than A, C, G or T is skipped, and none spans two records. Unless only the forward
//! strand counts, a k-mer and its reverse complement are one, spelled as the lesser; each place counts once.

pub mod files;
pub mod indexed;
pub mod mappability;
mod rolling;
pub mod sketch;
pub mod table;
