//! The numbers that were chosen rather than derived. Those in Phred are -10 log10 of a probability.
//!
//! They were checked on a simulated human donor at 30x and on real HiSeq reads of NA12878.

use crate::align::{Clips, Gap, Scoring};
use crate::analysis::pileup::Position;

// Priors.

/// A sample has a SNP at one position in a thousand, as a person has.
pub const SNP_PRIOR: f64 = 30.0;
/// Indels are an eighth as common.
pub const INDEL_PRIOR: f64 = 39.0;
/// Tandem repeats mutate faster with each further copy of their unit, up to one sample in a hundred.
pub const INDEL_PRIOR_PER_COPY: f64 = 1.5;
pub const LIKELIEST_INDEL_PRIOR: f64 = 20.0;
/// A diploid sample is homozygous half as often as it is heterozygous.
pub const HOMOZYGOUS_PRIOR: f64 = 3.0;

// Errors.

/// Bases below this quality are wrong too often to count, for alleles or for depth.
pub const MIN_BASE_QUALITY: u8 = 10;
/// However good a base, library preparation may have changed it. A lower value misses more SNPs at low depth.
pub const LIBRARY_ERROR: f64 = 35.0;
/// Copies of a sequence differ by indels far less often than by SNPs, so misplacement explains a read with an indel
/// only this share as well.
pub const MISPLACED_WITH_INDEL: f64 = 0.25;
/// A polymerase adds or drops bases this seldom outside repeats.
pub const SLIP_OUTSIDE_REPEATS: f64 = 45.0;
/// Each copy of a tandem repeat's unit makes a slip this much likelier, up to one read in ten.
pub const SLIP_PER_COPY: f64 = 2.5;
pub const LIKELIEST_SLIP: f64 = 10.0;
/// Without PCR only the instrument slips, in up to one read in fifty.
pub const LIKELIEST_PCR_FREE_SLIP: f64 = 17.0;
/// Each further unit of a slip makes it a quarter as likely.
pub const SLIP_PER_UNIT: f64 = 6.0;

// Candidates. Looser limits cost time, and find only what would be filtered.

/// The qualities of the bases that show a SNP add up to at least this. Less could not outweigh the prior.
pub const LEAST_SNP_QUALITY_SUM: u32 = 30;
/// At least this share of a sample's reads shows a SNP, or a short indel in their CIGARs.
pub const LEAST_SHARE: f64 = 0.08;
/// At least so many reads show a short indel.
pub const LEAST_INDEL_READS: usize = 2;
/// Mappers clip most reads that have an indel of this length, so one read and a quarter of the share are enough.
pub const LONG_INDEL: usize = 8;
pub const LONG_INDEL_SHARE: f64 = LEAST_SHARE / 4.0;
/// So many bases at the tip of a clip show where the read goes on. Fewer would often match nearby by chance.
pub const CLIP_TIP: usize = 12;
/// A clip with a larger share of unsure bases is a poor tail, which would suggest false indels in homopolymers.
pub const UNSURE_CLIP_SHARE: f64 = 0.1;
/// No short read spans a longer tandem repeat, so its indels are left alone.
pub const LONGEST_REPEAT: Position = 200;

// Haplotypes.

/// Candidates within this distance of an indel's repeat are judged with it, since they may be other spellings of it.
pub const LOCUS_FLANK: Position = 8;
/// A locus takes in no more indels beyond this width, which few reads would span.
pub const WIDEST_LOCUS: Position = 250;
/// The haplotypes that one sample's reads, and those of all samples, may add to the reference's at first.
pub const SAMPLE_HAPLOTYPES: usize = 6;
pub const SHOWN_HAPLOTYPES: usize = 24;
/// The neighbours of the called haplotypes are tried for so many rounds, with so many haplotypes in all. Time grows
/// with the square of that number.
pub const ROUNDS: usize = 3;
pub const MOST_HAPLOTYPES: usize = 48;
/// So many bases of a read are aligned on either side of a locus. More would bring in unrelated variants.
pub const READ_FLANK: Position = 50;
/// The scores of bwa-mem, so that the verdict seldom contradicts the mapper's without cause.
pub const SCORING: Scoring =
    Scoring { matched: 1, mismatch: 4, deletion: Gap { open: 6, extend: 1 }, insertion: Gap { open: 6, extend: 1 } };
pub const CLIPS: Clips = [5, 5];
/// With this many Phred for a point of score, a mismatch counts as a base of quality 25.
pub const PHRED_PER_POINT: f64 = 5.0;
/// A base below this quality is aligned as an unknown one, which matches nothing and costs little.
pub const SURE_BASE_QUALITY: u8 = 15;

// Verdicts.

/// A fragment counts in AD if one allele explains it this much better than any other.
pub const INFORMATIVE: f64 = 5.0;
/// A site of a lower QUAL is filtered, and a genotype of a lower GQ is N in the consensus.
pub const LEAST_QUALITY: f64 = 20.0;
/// A heterozygous allele in a smaller share of the reads is suspect. Mappers lose more of the reads with an indel.
pub const LEAST_SNP_BALANCE: f64 = 0.2;
pub const LEAST_INDEL_BALANCE: f64 = 0.1;
/// It is filtered if chance explains its share less often than this.
pub const IMBALANCE_BY_CHANCE: f64 = 30.0;
/// From this length, the field calls an indel a structural variant. It is judged, so that it leaves no false SNPs.
pub const STRUCTURAL: usize = 50;
