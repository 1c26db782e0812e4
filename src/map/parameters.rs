//! What a user can change about mapping.

use std::sync::Arc;

use super::library::Library;
use super::splicing::Splicing;
use super::tuning::{Effort, LONGEST_SHORT_READ};
use crate::align::{Clips, Scoring, TwoPiece};
use crate::dna::Strand;

/// The scores and limits of mapping. The defaults are bwa-mem's.
#[derive(Clone, Debug)]
pub struct Parameters {
    /// Scores of bases and gaps.
    pub scoring: Scoring,
    /// The scores for long reads. Without, each read gets those of the preset that fits it.
    pub long_scores: Option<TwoPiece>,
    /// A single read that is longer takes the path of long reads.
    pub longest_short_single: usize,
    /// The kind of library, if the reads are converted. The index must then be converted too.
    pub library: Option<Library>,
    /// What is known of the introns, if the reads are of RNA.
    pub splicing: Option<Arc<Splicing>>,
    /// The penalties for clipping a read's 5' and 3' end.
    pub clips: [i32; 2],
    /// The penalty for mates that are no proper pair.
    pub unpaired: i32,
    /// The least score of a reported alignment.
    pub min_score: i32,
    /// The least score of one whose mate has that and lies at a proper distance.
    pub min_mate_score: i32,
    /// How far the gaps of a short read may lead from the diagonal of its seed.
    pub band: usize,
    /// Rivals are listed as alternatives if there are at most this many on the primary assembly, and in all.
    pub alternatives: [usize; 2],
    /// A rival is listed if it has this share of the score.
    pub listed_share: f32,
    /// The least length of a seed, if it is to be shorter than the genome's size suggests.
    pub seed_length: Option<usize>,
    /// The most rivals to report as secondary records, in place of alternatives.
    pub secondary: usize,
    /// Whether the reads of proper pairs get those too.
    pub secondary_in_pairs: bool,
    /// Whether a mate is sought beside the other.
    pub rescue: bool,
    /// Whether a mate's place counts in choosing the other's.
    pub pairing: bool,
    /// Whether the primary part of a split read is the one nearest its 5' end.
    pub five_prime_primary: bool,
    /// Whether a supplementary part may have a higher MAPQ than the primary.
    pub free_supplementary_mapq: bool,
    /// For each contig, whether it is an alternative haplotype. Empty if none is.
    pub alt_contigs: Vec<bool>,
    /// How many more differences for each base the sample has than usual, as its first reads show. The more it has,
    /// the later a read is taken to have no origin in the reference.
    pub divergence: f32,
    /// How much work one fragment may have.
    pub effort: Effort,
    /// The name of the reads whose search is traced.
    pub trace: Option<Vec<u8>>,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            scoring: Scoring::default(),
            long_scores: None,
            longest_short_single: LONGEST_SHORT_READ,
            library: None,
            splicing: None,
            clips: [5, 5],
            unpaired: 17,
            min_score: 30,
            min_mate_score: 20,
            band: 100,
            alternatives: [5, 200],
            listed_share: 0.8,
            seed_length: None,
            secondary_in_pairs: true,
            secondary: 0,
            rescue: true,
            pairing: true,
            five_prime_primary: false,
            free_supplementary_mapq: false,
            alt_contigs: Vec::new(),
            divergence: 0.0,
            effort: Effort::default(),
            trace: None,
        }
    }
}

impl Parameters {
    /// The penalties for the left and the right end of a read on this strand.
    #[inline(always)]
    pub(super) fn clips_on(&self, strand: Strand) -> Clips {
        if strand.is_reverse() { [self.clips[1], self.clips[0]] } else { self.clips }
    }
}
