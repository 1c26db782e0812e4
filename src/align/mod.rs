//! Aligning two sequences of codes with affine gaps: without gaps on bit planes, in a band by plain dynamic
//! programming (Gotoh 1982), and in many bands at once on vectors.
//!
//! All three maximise the same *objective*: the score, less a penalty for each end of the query that is clipped.
//! Among equal alignments they choose the shortest, with its gaps as far left as they go.
//!
//! Beside them, `antidiagonal` aligns the pieces of long reads, `linear` aligns whole sequences of any letters,
//! `multiple` aligns many, `xdrop` extends from a point, and `pair_hmm` gives the likelihood of reads under a haplotype.

pub mod antidiagonal;
pub mod cigar;
mod kernel;
pub mod linear;
pub mod matrix;
pub mod multiple;
pub mod pair_hmm;
#[cfg(test)]
pub mod plain;
pub mod pool;
pub mod scoring;
#[cfg(test)]
mod tests;
mod trace;
pub mod ungapped;
pub mod xdrop;

pub use self::cigar::{Op, OpKind};
pub use self::scoring::{Clips, Gap, Scoring, TwoPiece};
pub use self::trace::Path;
