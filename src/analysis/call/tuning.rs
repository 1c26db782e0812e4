//! The numbers that were chosen rather than derived. Those in Phred are -10 log10 of a probability.
//!
//! They were checked on simulated human donors with short and long reads, on simulated isolates of a bacterium, and on
//! real Illumina, HiFi and nanopore reads of Genome in a Bottle's samples.

use crate::analysis::pileup::Position;

// Priors.

/// A sample has a SNP at one position in a thousand, as a person has.
pub const SNP_PRIOR: f64 = 30.0;
/// Indels are an eighth as common.
pub const INDEL_PRIOR: f64 = 39.0;
/// Tandem repeats mutate faster with each further copy of their unit.
pub const INDEL_PRIOR_PER_COPY: f64 = 3.0;
/// One person in ten has a given change of a long one.
pub const LIKELIEST_INDEL_PRIOR: f64 = 10.0;
/// A diploid sample is homozygous half as often as it is heterozygous.
pub const HOMOZYGOUS_PRIOR: f64 = 3.0;
/// An allele is so much likelier in a sample once any sample has it. So no genotype that rests on the other samples
/// reaches [`LEAST_QUALITY`].
pub const KNOWN_ALLELE_DISCOUNT: f64 = 20.0;

// Errors of bases and of places.

/// Bases below this quality are wrong too often to count, in a column or for depth.
pub const MIN_BASE_QUALITY: u8 = 10;
/// Poor bases of short reads repeat one error at one site, which would pass for a minor allele.
pub const MINOR_BASE_QUALITY: u8 = 20;
/// However good a base, library preparation may have changed it. A lower value misses more SNPs at low depth.
pub const LIBRARY_ERROR: f64 = 35.0;
/// However high its MAPQ, a read may be a chimera or of another sample.
pub const HIGHEST_MAPQ: u8 = 45;
/// Copies of a sequence differ by indels far less often than by SNPs, so misplacement explains a read with an indel
/// only this share as well.
pub const MISPLACED_WITH_INDEL: f64 = 0.25;

// Errors of length, as far as a sample's leading reads do not show its own.

/// The bases of each sample that they are learned from. At 30x those span a few hundred long repeats.
pub const LEADING_BASES: usize = 6_000_000;
/// A short read gains or loses bases this seldom outside repeats.
pub const SLIP_OUTSIDE_REPEATS: f64 = 45.0;
/// Each copy of a tandem repeat's unit makes a slip this much likelier.
pub const SLIP_PER_COPY: f64 = 2.5;
/// Up to one read in ten.
pub const LIKELIEST_SLIP: f64 = 10.0;
/// Without PCR only the instrument slips, in up to one read in fifty.
pub const LIKELIEST_PCR_FREE_SLIP: f64 = 17.0;
/// A long read gains or loses a base this seldom outside repeats.
pub const LONG_READ_SLIP: f64 = 28.0;
/// And each copy makes that this much likelier.
pub const LONG_READ_SLIP_PER_COPY: f64 = 1.5;
/// The share of slips that are of more than one unit.
pub const LONGER_SLIPS: f64 = 0.25;
/// These expectations weigh as much as so many slips of the sample.
pub const EXPECTED_SLIPS: f64 = 8.0;
/// One repeat counts with at most so many reads, so that a deep amplicon does not speak for all.
pub const MOST_READS_OF_REPEAT: f64 = 40.0;
/// A repeat is left out as a variant if that explains its reads this much better than slips do.
pub const VARIANT_REPEAT: f64 = 15.0;
/// Reads of a greater mean length are long.
pub const LONGEST_SHORT_READS: usize = 600;
/// So are shorter ones that slip more often than this outside repeats, such as nanopore reads of amplicons.
pub const NOISY_SLIP: f64 = 30.0;
/// What each further base of a deletion costs outside repeats.
pub const LONGER_DELETION: f64 = 5.0;
/// That of an insertion also pays for which base it is.
pub const LONGER_INSERTION: f64 = 8.0;
/// In a long read, a gap is at most this much less likely than the base beside it is wrong.
pub const GAP_BESIDE_BASE: f64 = 6.0;

// Candidates. Looser limits cost time, and find only what would be filtered.

/// The qualities of the bases that show a SNP add up to at least this. Less could not outweigh the prior.
pub const LEAST_SNP_QUALITY_SUM: u32 = 30;
/// At least this share of a sample's reads shows a SNP, or a short indel in their CIGARs.
pub const LEAST_SHARE: f64 = 0.08;
/// At least so many reads show a short indel.
pub const LEAST_INDEL_READS: usize = 2;
/// A candidate is held against errors as an allele in this share of the reads. The alignments of the others may hide it.
pub const CANDIDATE_SHARE: f64 = 0.25;
/// In long reads, which have errors everywhere, it must explain them this much better.
pub const LONG_READ_CANDIDATE: f64 = 15.0;
/// Where so many long reads slip, the commonest gap is often not the allele's, so any common one is a candidate.
pub const OFTEN_SLIPPING: f64 = 0.06;
/// Mappers clip most short reads that have an indel of this length, so one read is enough.
pub const LONG_INDEL: usize = 8;
/// And so is this share of the reads.
pub const LONG_INDEL_SHARE: f64 = LEAST_SHARE / 4.0;
/// So many bases at the tip of a clip show where the read goes on. Fewer would often match nearby by chance.
pub const CLIP_TIP: usize = 12;
/// A base below this quality is unsure.
pub const SURE_BASE_QUALITY: u8 = 15;
/// A clip with a larger share of unsure bases is a poor tail, which would suggest false indels in homopolymers.
pub const UNSURE_CLIP_SHARE: f64 = 0.1;
/// No short read spans a longer tandem repeat, so its indels are left alone.
pub const LONGEST_REPEAT: Position = 200;
/// A longer insertion is left alone too. The time for one grows with the square of its length.
pub const LONGEST_INSERTION: usize = 800;

// Assembly.

/// A clip of so many bases may hold another haplotype.
pub const TELLING_CLIP: usize = 6;
/// Clips and long insertions within this distance are assembled together.
pub const NEARBY_BREAK: Position = 40;
/// Up to this width.
pub const WIDEST_BREAK: Position = 250;
/// The reference on either side of them. It takes in the longest deletion.
pub const ASSEMBLY_FLANK: Position = 130;
/// The unmapped mates of reads that start within this distance are assembled too.
pub const MATE_DISTANCE: Position = 600;
/// The shorter k-mers join reads that hardly overlap. The longer ones get through more repeats.
pub const KMER_LENGTHS: [usize; 2] = [17, 35];

// Loci.

/// Candidates within this distance are judged together, since they may be other spellings of one another.
pub const LOCUS_GAP: Position = 12;
/// Beyond this width, which few short reads would span, a locus takes in only the candidates that overlap it.
pub const WIDEST_LOCUS: Position = 100;
/// And beyond this one, not even those.
pub const WIDEST_OVERLAPS: Position = 500;
/// SNPs of long reads are judged together up to this width.
pub const WIDEST_OF_SNPS: Position = 16;
/// So many bases of a read are aligned on either side of a locus. More would bring in unrelated variants.
pub const READ_FLANK: Position = 16;
/// The haplotypes that reads show, with which the search starts.
pub const SHOWN_HAPLOTYPES: usize = 6;
/// It tries the neighbours of the best pair for so many rounds.
pub const ROUNDS: usize = 5;
/// Where the edits times the width come to more than this, as in a minisatellite, it tries only those that some sample has.
/// In an isolate, twenty such loci would take most of the time.
pub const TANGLED: usize = 4000;
/// It stops at so many haplotypes. Time grows with the square of their number.
pub const MOST_HAPLOTYPES: usize = 250;
/// How seldom the long reads of one strand share an error so often that it looks like an allele.
pub const STRAND_ARTEFACT: f64 = 45.0;

// Phase.

/// Long reads are phased by the SNPs up to this far outside a window.
pub const PHASING_MARGIN: Position = 4000;
/// A heterozygous site joins a block if one orientation is this much likelier than the other.
pub const SURE_PHASE: f64 = 20.0;
/// What one base tells of its read's haplotype at most.
pub const MOST_OF_A_VOTE: f64 = 25.0;
/// The share of long reads that are put on the wrong haplotype, however many sites they have.
pub const WRONG_HAPLOTYPE: f64 = 0.005;
/// How seldom the phase of the reads is wrong altogether at a true heterozygous site.
pub const WRONG_PHASE: f64 = 50.0;

// Verdicts.

/// A fragment counts in AD if one allele explains it this much better than any other.
pub const INFORMATIVE: f64 = 2.0;
/// A site of a lower QUAL is filtered, and a genotype of a lower GQ is N in the consensus.
pub const LEAST_QUALITY: f64 = 20.0;
/// A heterozygous SNP in a smaller share of the reads is suspect.
pub const LEAST_SNP_BALANCE: f64 = 0.15;
/// Mappers lose more of the reads with an indel.
pub const LEAST_INDEL_BALANCE: f64 = 0.1;
/// Nanopore reads share errors of length, so a haploid indel must be clear in this share of the long reads.
pub const LEAST_LONG_READ_INDEL_SHARE: f64 = 0.5;
/// A heterozygous allele is filtered if chance explains its share less often than this.
pub const IMBALANCE_BY_CHANCE: f64 = 30.0;
/// A haploid sample is mixed where its second allele has this share. Pipelines for viruses put N from there on.
pub const MIXED_SHARE: f64 = 0.25;
/// And so many reads. At 12x, errors give two equal bases at a hundred sites of a bacterium.
pub const LEAST_MIXED_READS: u32 = 3;
/// Beside other samples, a haploid one needs so many reads for the reference's allele, and so many for another. Reads of
/// a diverged place get there only if they look like the reference, so a few of those tell little.
pub const LEAST_HAPLOID_READS: [u32; 2] = [5, 2];
/// Errors hardly give a second allele this share.
pub const IMPURE_SHARE: f64 = 0.1;
/// If it has that in this share of the haploid samples, copies pile up at the site, and no sample can be trusted.
pub const IMPURE_SAMPLES: f64 = 0.3;
/// Such copies also upset the sites within this distance, a read's length.
pub const BESIDE_COPIES: Position = 150;
/// A minor allele is filtered if chance explains its strands less often than this.
pub const STRAND_BIAS: f64 = 40.0;
/// From this length, the field calls an indel a structural variant.
pub const STRUCTURAL: usize = 50;

// Scans for SNPs alone.

/// From so many fragments on, a SNP that at most one read contradicts is beyond doubt in a haploid sample.
pub const PLAIN_SNP_DEPTH: usize = 10;
/// That holds if no read has a lower MAPQ, or the reads might all be of another place.
pub const PLAIN_SNP_MAPQ: u8 = 10;
/// Such a scan needs to know of the errors only whether the reads are long, which so many bases show.
pub const SCAN_LEADING_BASES: usize = 200_000;
