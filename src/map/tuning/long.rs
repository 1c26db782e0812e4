//! The tuned numbers for long reads. They were set on simulated HiFi and nanopore reads of human sequence with real
//! centromeres, and checked on real reads of both kinds. A *weight* counts bases in rare seeds.

// The kind of reads.

/// The leading reads that are aligned to learn the kind. More change no verdict that matters.
pub const SURVEYED_READS: usize = 48;
/// The bases of each that are aligned, which keeps the survey short however long the reads are.
pub const SURVEYED_BASES: usize = 2000;
/// Reads with more gaps for each base are noisy. HiFi reads have up to 0.002, and the best nanopore reads 0.004.
pub const NOISY_GAP_RATE: f32 = 0.003;
/// A gap is *lone* with so many aligned bases on both sides. Those in a complex variant or in unrelated bases seldom are.
pub const LONE_GAP_MARGIN: usize = 10;
/// At most so many gaps count as errors for each lone one. In real nanopore reads, two gaps in three are lone.
pub const GAPS_FOR_EACH_LONE: usize = 3;
/// A read with a smaller share of its l-mers in the reference has over 1% of errors.
pub const NOISY_PRESENCE: f32 = 0.8;
/// In a noisy run, single reads beyond this length count as long. Illumina's reads are never longer.
pub const NOISY_SHORT_LENGTH: usize = 301;

// Seeds.

/// The bases for which it is decided together whether l-mers suffice. Three tiles are longer than most repeats.
pub const TILE: usize = 512;
/// With this many common l-mers for each rare one, the rare ones may all be errors that match other copies.
pub const COMMON_FOR_EACH_RARE: u32 = 3;
/// Tiles with fewer l-mers than this are searched too: the first number for any three, and the second for a whole
/// read, which needs about so many seeds for the highest MAPQ.
pub const FEW_LMERS: [u32; 2] = [4, 10];
/// A seed of backward search stops growing at this many places. Fewer make it longer, and an error then ends it.
pub const RARE_PLACES: u64 = 8;
/// It also stops at this length, so that an exact tandem repeat takes time in proportion to its length.
pub const LONGEST_SEED: u32 = 1000;
/// The rows that are located for a tile. Four times as many double the time of a human run, and place one more read
/// in 2,000.
pub const ROWS_FOR_EACH_TILE: u64 = 256;
/// The most that are located for one seed.
pub const MOST_PLACES: u64 = 512;
/// The rows of the longest seed that stand for all its copies, so that a read among many equal ones is still placed.
pub const SAMPLED_ROWS: u64 = 4;
/// An anchor gains a weight of one for this many bases, since a close copy matches for longer than a distant one.
pub const BASES_FOR_A_WEIGHT: u32 = 32;

// Chains.

/// The longest insertion or deletion inside one alignment, with room for the errors of the read.
pub const LONGEST_GAP: i64 = 21_000;
/// The longest stretch without an anchor. Satellite arrays have rare seeds every few thousand bases.
pub const LONGEST_UNANCHORED: i64 = 10_000;
/// The anchors that are tried before each one. Outside short tandem repeats, fewer than this are in reach.
pub const PREDECESSORS: usize = 48;
/// The least weight of a chain: a seed that is common is enough.
pub const LEAST_CHAIN: i32 = 1;
/// A chain of less weight has one or two seeds, and may be chance.
pub const WEAK_CHAIN: i32 = 45;
/// One such is tried for so many bases of the read.
pub const TRIES_FOR_EACH: usize = 1000;
/// A change of diagonal by this much is no sequencing error.
pub const LONG_SHIFT: i64 = 30;
/// Anchors between two such changes are left out if the stretch is shorter than this: if the two lead opposite ways,
/// and if they lead the same way. Only in the second case does the band between their neighbours hold them.
pub const DETOURS: [i64; 2] = [200, 1000];
/// A shorter inversion would not score enough for a record of its own.
pub const SHORTEST_INVERSION: usize = LEAST_MATCHES as usize;
/// A copy in a concatemer is chained over this share of its length. Its ends may lack seeds.
pub const COPY_SHARE: f32 = 0.75;
/// An alignment lies in an insertion if this share of its bases does. The others may face a duplicated target site,
/// or a stretch that the insertion has replaced.
pub const INSERTED_SHARE: f32 = 0.75;
/// A chain is aligned as a rival if it has this share of the best one's weight.
pub const RIVAL_SHARE: f32 = 0.5;
/// So many rivals are aligned for each part of the read. The others count by their weight alone.
pub const RIVALS: usize = 4;

/// What it costs a chain to change its diagonal, and to pass bases without an anchor. A long gap costs the weight of
/// several seeds, since in a satellite one error can make a seed rare in the wrong unit.
#[inline(always)]
pub fn link_cost(shift: u32, unanchored: u32) -> i32 {
    let as_errors = shift.div_ceil(2);
    let as_variant = 15 + 3 * (shift | 1).ilog2() + shift / 100;
    (as_errors.min(as_variant) + unanchored / 200) as i32
}

// Alignment. Drops count matches.

/// The bases of an anchor that are aligned again with what lies beside it.
pub const ANCHOR_MARGIN: usize = 8;
/// The diagonals on either side of a narrow band, which then fills one vector of AVX2.
pub const NARROW_SLACK: usize = 14;
/// Between anchors, it gets one more for every so many bases, since errors make the path drift.
pub const SLACK_FOR_EACH: usize = 100;
/// The diagonals on either side of a wide band. A longer gap needs anchors on both sides.
pub const WIDE_SLACK: usize = 500;
/// The bases that are extended at once in a narrow band.
pub const NARROW_BLOCK: usize = 256;
/// The same in a wide band, where they must be enough to pay for its longest gap.
pub const WIDE_BLOCK: usize = 1500;
/// A wide band starts this far before the narrow one failed, and must end as far beyond for the extension to go on.
pub const RETREAT: usize = 64;
/// It is tried only if so many bases are aligned, and so many left.
pub const WORTH_A_WIDE_BAND: usize = 60;
/// After this many tries, bases that align poorly are taken to be diverged and not to follow a gap.
pub const POOR_BLOCKS: usize = 2;
/// An extension gives up this far below its best score, beyond the cost of its band's longest gap.
pub const EXTENSION_DROP: i32 = 40;
/// Between anchors, a drop of this size asks for the wide band.
pub const DOUBTFUL_DROP: i32 = 40;
/// One of this size splits the alignment.
pub const SPLITTING_DROP: i32 = 300;
/// An unrelated stretch splits it at a lesser drop too, if it has one base for so many of the read. A shorter one is
/// more often a stretch of bad signal, and callers of structural variants want the read whole.
pub const READ_BASES_FOR_EACH_UNRELATED: usize = 20;
/// The cells of one alignment, at two bytes each.
pub const MOST_CELLS: usize = 6 << 20;
/// A gap pays in full for this many bases. Beyond them, a structural variant would cost more than its flanks gain.
pub const FULL_PRICE_GAP: usize = 50;
/// The rest of it costs one match for every so many bases.
pub const GAP_BASES_FOR_A_MATCH: usize = 100;
/// The least score of an alignment, in matches. Shorter ones are mostly microsatellites.
pub const LEAST_MATCHES: i32 = 40;

// MAPQ.

/// What one site that tells two places apart is worth. It could be an error or a variant, at about 1 in 100.
pub const PHRED_PER_SITE: f32 = 20.0;
/// With this many mismatches beyond its errors, a read may come from a copy that the reference lacks, and a site is
/// worth half as much.
pub const HALVING_MISMATCHES: f32 = 20.0;
/// What a base of a rare seed is worth. MAPQ 20 then takes three seeds, since errors can make one or two.
pub const PHRED_PER_WEIGHT: f32 = 0.3;
/// A read aligns as at its origin over this share of its length. A relative in a repeat mostly leaves more unaligned.
pub const WHOLE_READ_SHARE: f32 = 0.85;
/// It then has as many mismatches as gaps, or at most so many standard deviations more. A relative has many more.
pub const ERROR_DEVIATIONS: f32 = 2.0;
/// With this many common l-mers, even such a read may have a close copy that no seed has found. With more, satellite
/// reads are wrong at MAPQ 20; with fewer, a read loses MAPQ for touching an interspersed repeat.
pub const COMMON_LMERS_OF_A_REPEAT: f32 = 80.0;
