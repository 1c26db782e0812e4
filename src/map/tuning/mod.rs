//! The tuned numbers of the mapper, each with what it trades.
//!
//! They were set on simulated reads of human sequence with real centromeres, and checked on real human and HIV runs
//! and on the genome of *Plasmodium falciparum*; `tests/guard.rs` holds their effect. A *mismatch*, as a unit, is what
//! a weighted score loses by one at a base of good quality.

pub mod long;
pub mod spliced;

use std::ops::Range;

/// How much work one fragment may have.
#[derive(Clone, Debug)]
pub struct Effort {
    /// A rare seed stops growing at this many places. Fewer make seeds longer, and so give fewer of them for the lead;
    /// more cost comparisons.
    pub rare_places: u64,
    /// The same for overlapping seeds, which must be short to fit between mismatches.
    pub overlapping_places: u64,
    /// The distance between the ends of overlapping seeds. Closer ones find few more places.
    pub overlapping_stride: usize,
    /// The rows of one read's rare or overlapping seeds that are located. Only low-complexity reads have more.
    pub seed_rows: u64,
    /// The rows of common seeds that are located for one fragment. A seed with more has so many ties that the
    /// best of them is seldom the origin.
    pub common_rows: usize,
    /// The rows taken from a seed that has too many: enough to meet a copy that fits the mate too.
    pub sampled_rows: u64,
    /// The candidates far behind the best that are kept from one step's hits, since gaps might help them.
    pub kept_behind: usize,
    /// The places beside which a mate is sought. Those that are left over lower MAPQ.
    pub rescues: usize,
    /// The gapped alignments for the rivals of one read, of which a quarter are done at once.
    pub alignments: usize,
    /// Whether the search stops, and narrows its bands, on the odds. Without, it is the tests' oracle.
    pub takes_shortcuts: bool,
}

impl Default for Effort {
    fn default() -> Self {
        Self {
            rare_places: 10,
            overlapping_places: 48,
            overlapping_stride: 24,
            seed_rows: 200,
            common_rows: 150,
            sampled_rows: 8,
            kept_behind: 4,
            rescues: 128,
            alignments: 28,
            takes_shortcuts: true,
        }
    }
}

impl Effort {
    /// For when close rivals are to be written as records: short seeds, with as many places as bwa-mem takes.
    pub const LISTING: Self = Self {
        rare_places: 256,
        overlapping_places: 500,
        overlapping_stride: 16,
        seed_rows: 2000,
        common_rows: 3000,
        sampled_rows: 500,
        kept_behind: 64,
        rescues: 128,
        alignments: 128,
        takes_shortcuts: true,
    };

    /// Every step for every read, with full bands.
    #[cfg(test)]
    pub const EXHAUSTIVE: Self = Self { rare_places: 12, rescues: 1000, takes_shortcuts: false, ..Self::LISTING };
}

// The evidence of a base.

/// A base's *quality bin* is the number of these qualities that it is below. They part the bins of Illumina's instruments.
pub const QUALITY_BIN_LIMITS: [u8; 3] = [25, 16, 8];
/// The odds against a mismatch at a good base: variants and errors change one base in 250, into one of three others.
pub const PHRED_PER_MISMATCH: f32 = 28.0;
/// For each bin, the share of a mismatch that is given back, from the error rates of qualities 20, 10 and 5. The
/// last is the sum of the two before it, so that two bit planes can count them.
pub const QUALITY_CREDITS: [f32; 4] = [0.0, 0.1875, 0.5, 0.6875];
/// The same as factors on the odds of a mismatch.
pub const QUALITY_ODDS: [f32; 4] = [1.0, 3.35, 25.1, 84.1];
/// Bases are *simple* where this many in a row repeat with a short period. Shorter runs come by chance.
pub const SIMPLE_RUN: usize = 12;
/// The longest such period. It takes in homopolymers and the common microsatellites.
pub const LONGEST_SIMPLE_PERIOD: usize = 4;
/// The first bases of such a run still count, since a run is about as rare as a string of so many.
pub const TELLING_SIMPLE_BASES: usize = 6;
/// An alignment with fewer other bases is no part of a split read, and yields to any that has them.
pub const LEAST_INFORMATIVE_BASES: u32 = 20;

// Seeding.

/// A longer read is chained. Up to here, a band around one diagonal holds its gaps, and costs no more than a chain.
pub const LONGEST_SHORT_READ: usize = 1000;
/// The l-mers of a read that are looked up first: one more than give the full lead.
pub const FIRST_LMERS: usize = 4;
/// They stand for a read of up to this length. A longer one has room for a unique stretch, or an indel, between them.
pub const WELL_SAMPLED_BASES: usize = 200;
/// A seed is this much longer than a string with one place by chance, so that one in a hundred has such a place.
pub const SEED_MARGIN: usize = 3;
/// A seed that has grown this far beyond the least length says something of the family behind the read.
pub const TELLING_BASES: u32 = 8;
/// A seed whose last base has cut its rows by more than this factor may owe its rarity to an error there, so the
/// rows before that base are kept as a common seed.
pub const STEEP_DROP: u64 = 3;
/// The rare seeds of a strand wait if the read falls into this many more seeds on it than on the other.
pub const WRONG_STRAND_SEEDS: usize = 2;
/// Common seeds are located together up to this many rows, which spares a ranking for each.
pub const COMMON_ROWS_AT_ONCE: u64 = 100;
/// A family is *large* from this many rows of one seed. Most young interspersed repeats stay below, satellites do not.
pub const LARGE_FAMILY_ROWS: u64 = 150;
/// A seed with so many rows shows that the read belongs to the family if it is longer than this.
pub const LARGE_FAMILY_SEED: usize = 28;
/// If it is longer than this, it also shows that the copies are nearly identical.
pub const LONG_REPEAT_SEED: usize = 45;
/// The parts of a split read often share this many bases, so the seeds for a clipped end may reach so far into the rest.
pub const SHARED_BY_PARTS: usize = 4;

// Converted reads.

/// What a base says in three letters, as a share of what it says in four, in a genome of 40% G and C.
pub const THREE_LETTER_INFORMATION: f32 = 0.71;
/// A fragment looks converted if it has this many times fewer Cs than Gs, or Gs than Cs. Plants stay above that.
pub const CONVERTED_RATIO: usize = 3;
/// In a non-directional library, a read shows its conversion once it has this many more Cs than Gs, or the reverse.
/// That takes about 25 bases, so the unconverted adapter after a short fragment has no say.
pub const DECISIVE_EXCESS: usize = 5;
/// A library has only one conversion if less than this share of those fragments shows the other.
pub const STRAY_SHARE: f32 = 0.1;
/// Fewer fragments say nothing about their library.
pub const LEAST_JUDGED_FRAGMENTS: usize = 100;
/// But fewer that have so many bases can still show that they were not converted at all.
pub const LEAST_JUDGED_BASES: usize = 30_000;

// Candidates.

/// An alignment shorter than this is chance, whatever the least score.
pub const LEAST_ALIGNED_BASES: usize = 11;
/// Hits of l-mers that score less than this share of their read wait for the rare seeds before they get gaps or a
/// rescue. With a higher share, more reads with an indel pay for a search that they do not need.
pub const POOR_HIT_SHARE: f32 = 0.6;
/// A rival that is further behind than this leaves MAPQ at its highest.
pub const RIVAL_MISMATCHES: f32 = 2.2;
/// A rival this close gives a MAPQ below 5, after which only a better place matters.
pub const TIE_MISMATCHES: f32 = 0.15;
/// That distance grows by this share of what the best candidate loses, since a poor place is ahead of another by luck.
pub const TIE_SHARE_OF_LOSS: f32 = 0.15;
/// After a tie, a place matters only if it could be this much better. A likelier distance to the mate is worth less.
pub const TIE_BREAKING_MISMATCHES: f32 = 0.6;
/// A rival this far behind the closest has a tenth of its odds.
pub const FARTHER_RIVAL_MISMATCHES: f32 = 0.4;
/// Gaps up to this length are tried in every alignment. They fill one band of 17 diagonals. Wide bands cost ten
/// times more, and only the best candidate gets one.
pub const NARROW_RADIUS: usize = 8;
/// A gap seldom removes more mismatches than this, since an alignment that had more would have been clipped.
pub const MISMATCHES_FOR_A_GAP: i32 = 2;
/// In a tandem repeat it may remove this many, which can pay for a wide band.
pub const MISMATCHES_FOR_A_LONG_GAP: i32 = 4;
/// An alignment without gaps may run on past a gap by chance, for about this many bases.
pub const OVERRUN: usize = 4;
/// A stretch inside an alignment is *unrelated* from this many bases. A shorter one could be no part of its own, and
/// is more often a complex variant or a run of bad cycles.
pub const UNRELATED_BASES: usize = 30;
/// It must also lose this many matches, and the penalties of two clipped ends. Fifty random bases nearly always do;
/// a lower bar splits reads at two indels that lie close together.
pub const UNRELATED_DROP: i32 = 25;

/// A rival takes the gaps of the best candidate if it then comes within this of it.
pub const BORROWED_MISMATCHES: f32 = 4.0;
/// If the best has gaps, every copy looks far behind without them, and this many times more of those are kept.
pub const KEPT_FOR_GAPS: usize = 8;

/// Whether gaps could bring a rival with this score close to the best. With one or two gaps, the longest piece of a
/// close rival has a third of the read, and is the one that seeds find.
#[inline(always)]
pub fn may_be_close(score: i32, best_score: i32) -> bool {
    3 * score >= best_score
}

// Pairs.

/// The places of a fragment's first rescue. Each later one takes twice as many as all before it.
pub const FIRST_RESCUES: usize = 2;
/// The diagonals that one window gives. Only a tandem array has more than one.
pub const MOST_RESCUED_DIAGONALS: usize = 4;
/// A mate that fits at the best pair's distance to within this is not sought at others. Another unit of a
/// higher-order repeat differs by far more.
pub const GUESS_MISMATCHES: f32 = 4.0;
/// The evidence of two mates counts as the same once they share this part of their bases.
pub const FULL_OVERLAP: f32 = 2.0 / 3.0;

// Stopping.

/// With so many matched seeds, even a thousand unseen copies leave MAPQ above 50.
pub const FULL_LEAD_SEEDS: usize = 3;
/// The lead that one complete seed gives, with room for a base of middling quality in it.
pub const ONE_SEED_LEAD: f32 = 0.9;
/// Overlapping seeds are sought only below this lead. Above it they cost time and change no place.
pub const OVERLAPPING_SEEDS_LEAD: f32 = 1.5;
/// Seen rivals decide MAPQ if their odds are this high, or if those of the unseen are at most this share of theirs.
pub const DECIDING_ODDS: f32 = 0.3;
/// A read or pair is foreign if so many l-mers that do not overlap are absent. At 3% divergence that loses one pair
/// of 100 bases in ten thousand.
pub const FOREIGN_DIFFERENCES: u32 = 6;
/// The start of a foreign read is still searched if the rest may be adapter. A longer insert seldom lacks an l-mer.
pub const SHORT_INSERT: usize = 56;
/// An FM-index of this many rows stays in the cache, so that even a foreign read is cheap to search for.
pub const CACHED_ROWS: u64 = 1 << 20;
/// A place is too *far* to be the origin from this many differences at good bases. A lower value saves time on reads
/// without an origin, and loses those with many variants.
pub const FAR_DIFFERENCES: f32 = 3.0;
/// Each base of the reads raises that number by this.
pub const FAR_RATE: f32 = 0.012;
/// In a diverged sample, that rate rises by this many times the divergence.
pub const FAR_DIVERGENCES: f32 = 4.0;
/// The rows of common seeds that are still located for a far read, to put it at its best relative.
pub const FAR_COMMON_ROWS: u64 = 40;
/// It gets overlapping seeds too, if it has a candidate of this many matches, which chance does not give.
pub const HINT_MATCHES: i32 = 25;
/// A fragment is *remote* from this share of those differences. The seeds that show them have mostly found its
/// origin, if it has one.
pub const REMOTE: f32 = 0.6;
/// So its budgets of common rows, rescues and alignments are divided by this. Smaller ones lose reads with several indels.
pub const REMOTE_SHARE: usize = 2;
/// The same for a far fragment that has only relatives or is tied, whose MAPQ is low whichever of them wins.
pub const RELATIVES_SHARE: usize = 8;
/// A read may run into its adapter if it is aligned from within this many bases of its start to beyond this many.
pub const BEFORE_ADAPTER: Range<u32> = 20..50;
/// The sample's divergence is the rate of mismatches that this share of all its reads has at a unique place. Reads
/// without an origin, which have such rates at relatives, are seldom so many.
pub const DIVERGED_SHARE: f32 = 0.3;
/// Up to this rate, mismatches are errors and the usual variants.
pub const UNDIVERGED_RATE: f32 = 0.015;
/// The straight path takes reads from this length, at which chance cannot lower MAPQ.
pub const LEAST_EASY_LENGTH: usize = 48;
/// It takes them with up to so many mismatches. More mostly stand for a gap or a wrong copy.
pub const MOST_EASY_MISMATCHES: usize = 5;

/// The lead at which no unseen place can lower MAPQ, or the most that a short read has room for. It is a little less
/// than that of so many seeds, so that a base of middling quality in one of them costs no further search. One seed is
/// enough only if backward search has met no repeat, in which hundreds of copies may be one base away.
#[inline(always)]
pub fn full_lead(length: usize, may_be_in_repeat: bool) -> f32 {
    const BASES_PER_SEED: usize = 25;
    (length / BASES_PER_SEED).clamp(1 + usize::from(may_be_in_repeat), FULL_LEAD_SEEDS) as f32 - 0.25
}

/// The lead that is asked of a best candidate with so many mismatches, before its rivals may decide. The more a read
/// differs from its best place, the likelier that and its rivals are only relatives of the origin.
#[inline(always)]
pub fn lead_over_relatives(mismatches: f32) -> f32 {
    (0.5 * (mismatches - 2.0)).clamp(0.0, 1.5)
}

// MAPQ.

pub const HIGHEST_MAPQ: u8 = 60;
/// A mate's place adds at most this to MAPQ: about one pair in ten thousand is a chimera that looks proper.
pub const MOST_FROM_MATE: u8 = 40;
/// A read's rate of differences is estimated as if it had this many more bases, so that a perfect read has a rate too.
pub const PRIOR_BASES: f32 = 100.0;
/// The differences that are assumed among those bases.
pub const PRIOR_DIFFERENCES: f32 = 1.0;
/// The same in satellites, which vary more between people than other sequence does.
pub const PRIOR_DIFFERENCES_IN_ARRAYS: f32 = 1.6;
/// The weight of its own differences in that estimate. At full weight, diverged reads lose MAPQ that they deserve.
pub const OWN_DIFFERENCE_WEIGHT: f32 = 0.6;
/// A read aligns by chance over this many more bases than a string with one place has, since it has many starts.
pub const CHANCE_MARGIN: usize = 4;
/// The power to which the information of a base counts. Simple bases already take up part of a skewed composition.
pub const COMPOSITION_WEIGHT: f32 = 0.4;
/// The family that is assumed if none was measured, and no seed has met a repeat: most such reads have no copy at all.
pub const UNIQUE_FAMILY: f32 = 0.05;
/// The same in a repeat before backward search, which may be a satellite.
pub const UNSEARCHED_FAMILY: f32 = 300.0;
/// The same after backward search, which would have measured a large family.
pub const SEARCHED_FAMILY: f32 = 16.0;
/// Of a loose family, at most this many copies are taken to be as close as the lead allows.
pub const LOOSE_FAMILY: f32 = 16.0;
/// The diagonals that were seen are a fair sample of a family that is at most this many times as large.
pub const SAMPLED_FAMILY: f32 = 4.0;
/// A read that has this many differences from every unseen place has a loose family.
pub const DIVERGED_DIFFERENCES: f32 = 2.0;
/// Each of its bases raises that number by this.
pub const DIVERGED_RATE: f32 = 0.02;
/// With a longer seed than this in a large family, its differences may be one long indel, and show nothing.
pub const DIVERGED_SEED: usize = 36;
/// In a loose family, the lead grows by this share of the distance to the closest rival.
pub const AHEAD_SHARE: f32 = 0.5;
/// Only this part of that distance counts, since a small one is luck.
pub const AHEAD_MISMATCHES: Range<f32> = 2.0..8.0;
/// The share of the places that were left unscanned beside which the mate is taken to fit.
pub const UNSCANNED_SHARE: f32 = 0.3;

/// A ratio on the Phred scale.
#[inline(always)]
pub fn phred(ratio: f32) -> f32 {
    10.0 * ratio.log10()
}
