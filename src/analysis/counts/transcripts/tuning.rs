//! The tuned numbers for transcripts. They were set on simulated libraries of real human genes, with unspliced RNA and
//! with isoforms and genes that the annotation lacks. A cost is the natural logarithm of a ratio of likelihoods.

/// A fragment that differs from a target's exons by some bases pays this much for each e-fold of them. A few bases are
/// mostly a misplaced end. Many are an isoform that the annotation lacks, which is no rarer if it differs by more.
pub const COST_OF_MISFIT: f32 = 3.0;
/// The same for bases beyond a target's ends, which annotations know less well.
pub const COST_OF_OVERHANG: f32 = 2.0;
/// What a place pays for each point of its score below the best. A mismatch is about five points with most mappers.
pub const COST_OF_SCORE: f32 = 0.5;
/// A target must have one in so many of a fragment's bases. The rest may be an exon that the annotation lacks.
pub const BASES_FOR_A_SHARED_ONE: u64 = 4;
/// A target that costs so much more than another would need 20,000 times its abundance to matter.
pub const MOST_COST_BEHIND: u8 = 10;
/// The fragments of short-read libraries have at most so many bases.
pub const LONGEST_FRAGMENT: u64 = 1000;
/// Lengths are told apart in steps of so many bases. Finer ones make more classes, and no better estimates.
pub const LENGTH_STEP: u64 = 16;
/// With fewer pairs of a sure length, the usual lengths still have weight beside the sample's own.
pub const PRIOR_FRAGMENTS: f64 = 20.0;
/// The mean length of the fragments of a usual library, for single reads, which do not show it.
pub const USUAL_FRAGMENT: u32 = 220;
/// Their standard deviation, as a share of the mean.
pub const USUAL_SPREAD: f64 = 0.3;
/// Single reads of a greater mean length are whole molecules, and not the ends of fragments.
pub const LONGEST_SHORT_READ: u64 = 300;
/// A long read has an end of a target if it stops within so many bases of it.
pub const END_TOLERANCE: u64 = 50;
/// The share of long reads that reach a given end of their molecule.
pub const REACHING_SHARE: f64 = 0.7;
/// The effective length that is written for long reads, whose number does not grow with a transcript's length. It is
/// salmon's for such reads.
pub const LONG_READ_EFFECTIVE_LENGTH: f64 = 100.0;
/// The fragments that each target is taken to have before any is seen. More would blur the isoforms of a quiet gene.
pub const PRIOR_COUNT: f64 = 0.2;
/// Estimation ends when no target gains or loses more fragments than this in a round.
pub const SETTLED_CHANGE: f64 = 0.002;
/// Or after so many rounds. What moves for longer is mostly driven by a few misplaced reads.
pub const MOST_ROUNDS: usize = 200;
