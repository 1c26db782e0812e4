//! The numbers that were chosen rather than derived. They were checked on simulated outbreaks of real bacterial strains.

// The bases of one isolate.

/// So many of its reads may disagree with a base: a tenth, as Snippy has it. One read always may, if three others agree.
pub const IMPURE_SHARE: f64 = 0.1;
/// A base has at least this share of the isolate's median depth. Fewer reads are those that a deletion or a diverged
/// stretch lets in by chance.
pub const LEAST_RELATIVE_DEPTH: f64 = 0.2;
/// A second allele with so many reads is no error of sequencing. At 35x, errors give four at several places of a bacterium.
pub const LEAST_MIXED_READS: u32 = 5;
/// Above this multiple of the median depth, a second allele comes from a second copy, and not from a second strain.
pub const DEPTH_OF_COPIES: f64 = 1.4;

// Verdicts.

/// An isolate with a lower median depth is thin. Chance would take too many of its places out of the core.
pub const THIN_DEPTH: u32 = 15;
/// So is one that has bases at less than this share of the places that the median isolate has.
pub const LEAST_BREADTH: f64 = 0.85;
/// One that has less of the reference than this, although it has the reads for it, is of another species.
pub const LEAST_SHARE_OF_REFERENCE: f64 = 0.5;
/// Or if less than this share of its reads can be used.
pub const LEAST_USED_READS: f64 = 0.5;
/// An isolate is unrelated if its nearest one differs at this share of the reference, which takes centuries.
pub const UNRELATED_SHARE: f64 = 0.001;
/// But only if that is so many times what is usual among the isolates, which may be a sample of the whole species.
pub const UNRELATED_FACTOR: f64 = 20.0;
/// An isolate is mixed if it has two alleles at so many places at which the others have one.
pub const LEAST_MIXED_PLACES: usize = 8;
/// And at so many times the places of the median isolate, which shows what the instrument and the mapping cause.
pub const MIXED_FACTOR: f64 = 3.0;
/// A place does not count if this share of the others lack a sure base near it. Misplaced reads then explain it.
pub const TROUBLED_SHARE: f64 = 0.2;
/// Near is within a read's length.
pub const NEAR_TROUBLE: u32 = 150;
/// Sites within this distance are one place, since one misplaced stretch makes many.
pub const MIXED_PLACE: u32 = 1000;
/// And the places are this share of the SNPs to its nearest isolate. A strain of its own has its own misplaced stretches.
pub const MIXED_PLACES_PER_SNP: f64 = 0.02;
/// A flagged isolate is compared only if it has bases at this share of the core. Its distances are too low by the rest.
pub const LEAST_SHARE_OF_CORE: f64 = 0.8;
