//! The letters of the tag XM, which has a methylation call for each base.

/// Bismark's letters for an unmethylated cytosine in CpG, CHG, CHH and an unknown context. Capitals are methylated.
pub const CONTEXTS: [u8; 4] = *b"zxhu";
/// What stands for a base that tells of no cytosine.
pub const NO_CALL: u8 = b'.';
/// Calls count from this MAPQ, as in MethylDackel: a read from another copy of a repeat tells of that copy.
pub const LEAST_COUNTED_MAPQ: u8 = 10;
