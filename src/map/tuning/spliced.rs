//! The tuned numbers for RNA. They were set on simulated libraries of real human genes with pseudogenes and paralogs,
//! and checked on real runs of human, fly and *Arabidopsis*. Costs and bonuses count matches, each of which is worth two
//! bits of evidence.

/// A longer read is chained. Illumina's are never longer, and five words hold one of this length.
pub const LONGEST_SPLICED_READ: usize = 301;
/// The longest intron that is sought, and the widest gap between the mates of a proper pair.
pub const LONGEST_INTRON: u64 = 1_000_000;
/// The introns on either side of the run of matches that a short read's alignment starts from.
pub const MOST_INTRONS: usize = 6;
/// A poly-A tail scores at least this, at one for each A. A shorter one changes no ranking.
pub const SHORTEST_TAIL: i32 = 6;
/// What any other base costs it.
pub const TAIL_ERROR: i32 = 3;

// Which introns an alignment crosses.

/// What a known intron costs if no leading read has crossed it. It is less than a mismatch, so one base can place it.
pub const KNOWN_COST: f32 = 3.0;
/// It costs this much less each time that those reads double.
pub const DISCOUNT_FOR_READS: f32 = 0.4;
/// But never less than this, so that a read that fits an annotated exon without it stays there.
pub const LEAST_KNOWN_COST: f32 = 0.2;
/// An intron into which no annotated exon runs on costs this much less, and so less than nothing. A read that ends a
/// few bases inside it, and fits behind it as well, is far more often spliced than not.
pub const CLEAN_DISCOUNT: f32 = 3.05;
/// Such a tie happens only within so many bases of a read's end.
pub const LONGEST_TIED_OVERHANG: usize = 8;
/// Without an annotation, an intron gets that discount once so many leading reads have crossed it.
pub const READS_FOR_DISCOUNT: u32 = 2;
/// An overhang is left unaligned if it fits behind two introns whose costs differ by less than this.
pub const AMBIGUOUS_COST: f32 = 0.7;
/// A longer overhang that fits behind two is placed all the same, since its bases matter more than its intron.
pub const LONGEST_AMBIGUOUS: usize = 12;
/// An overhang that does not reach the end of the read must gain this much. Adapters match a base or two by chance.
pub const CLIPPED_OVERHANG: f32 = 6.0;
/// What an intron that is not known costs, beside the cost of its length and its motif. About one clipped end in a
/// thousand then finds one by chance, and an overhang of 9 bases pays for one of 1,000.
pub const NOVEL_COST: f32 = 7.0;
/// What the motifs GT-AG, GC-AG and AT-AC cost, from their shares of 99%, 0.8% and 0.1%.
pub const MOTIF_COSTS: [f32; 3] = [0.0, 3.5, 5.0];
/// What it costs to have none.
pub const NO_MOTIF_COST: f32 = 12.0;
/// A shorter gap without a motif is a deletion.
pub const SHORTEST_WITHOUT_MOTIF: u64 = 50;
/// An alignment may run this far into an intron by chance, or because the next exon starts as the intron does.
pub const INTRON_OVERRUN: usize = 10;
/// It may stop this far before one, at a mismatch.
pub const STOP_BEFORE_INTRON: usize = 6;
/// A read that is spliced differs from the intron beside each of its exons. So many bases are compared.
pub const COMPARED_WITH_INTRON: usize = 16;
/// Of those, at least one in so many must differ. Otherwise the two exons are copies of one repeat.
pub const BASES_FOR_A_DIFFERENCE: usize = 3;
/// An overhang follows an indel, and no intron, if so many of its bases fit a nearby diagonal but for one.
pub const INDEL_PROBE: usize = 14;
/// A novel intron without a motif is refused this near a known site, since an indel beside that one looks so.
pub const NEAR_KNOWN_SITE: i64 = 12;
/// Novel introns lower a candidate's rank by what they cost beyond this. A usual one costs less, so that a parent
/// whose intron is not known still beats its pseudogene.
pub const FREE_INTRON_COST: f32 = 16.0;
/// The reference is scanned for so many bases of an overhang. More would miss overhangs with an error.
pub const SCANNED_BASES: usize = 9;
/// A shorter overhang cannot pay for a novel intron, and is not scanned for.
pub const SHORTEST_NOVEL_OVERHANG: usize = 7;
/// The scan reaches as far as this share of the known introns. Seeds find the exons behind the others.
pub const SCANNED_SHARE: f32 = 0.97;
/// And never further than this, which takes a few microseconds.
pub const LONGEST_SCAN: u64 = 1 << 15;
/// The nearest so many matches of a scan, or diagonals of seeds, are tried. More are copies of a repeat.
pub const MOST_LANDINGS: usize = 4;
/// Novel introns to other seeds are sought from candidates of this score, which is that of a short seed.
pub const LEAST_SPLICED_SCORE: i32 = 16;
/// The reference is scanned only from those of this score, which chance does not give.
pub const LEAST_SCANNING_SCORE: i32 = 25;
/// And only for so many candidates of one read, since it takes as long as all else.
pub const MOST_SCANNING_CANDIDATES: usize = 2;
/// They are sought for so many candidates of one read. Those are the best, so the others are distant relatives.
pub const MOST_SPLICED_CANDIDATES: usize = 16;
/// A clipped end is seeded from this many informative bases, since it may be an exon behind a long intron.
pub const SEEDED_OVERHANG: usize = 18;

// Which place a read comes from.

/// What a candidate gains by an intron. A processed pseudogene fits as well, and is a hundredth as often expressed.
pub const SPLICED_BONUS: f32 = 4.0;
/// It gains one for so many bases of its shorter overhang, up to that, since a few bases fit by chance.
pub const OVERHANG_FOR_A_BONUS: f32 = 3.0;
/// What a candidate gains by lying in an annotated exon, from which a read is a hundred times likelier than from a copy
/// elsewhere.
pub const EXON_BONUS: f32 = 4.0;
/// An end of up to this length that may lie behind an unknown intron counts as if it matched there.
pub const LONGEST_UNPLACED: usize = 14;
/// That is tried for candidates that lose at most this much: such an end, its penalty and a mismatch.
pub const MOST_UNPLACED_LOSS: i32 = 25;
/// It costs this much.
pub const UNPLACED_COST: f32 = 1.5;
/// What a pair pays if no known intron lies between its mates, so that the parent of a pseudogene wins a tie.
pub const UNSPLICED_PAIR_COST: f32 = 1.0;
/// What a pair pays for an unknown intron between its mates, beside the cost of its length. It is below 0 because
/// any length within about a hundred bases would do.
pub const UNKNOWN_GAP_COST: f32 = -1.5;
/// Mates that are further apart are not taken to show the length of their fragment, since an intron lies between.
pub const LONGEST_FRAGMENT: i64 = 800;
/// A rival counts among a read's places if it is less than this many mismatches behind, so below MAPQ 15.
pub const PLACE_MISMATCHES: f32 = 0.5;
/// A read that is tied among genes has so many rows located to find them all. Few families have more members.
pub const GENE_FAMILY_ROWS: u64 = 32;
/// So many places get records, as with STAR.
pub const MOST_PLACES: usize = 10;

// Learning from the leading reads.

/// The bases that junctions are learned from with an annotation, which lacks few of the busy ones.
pub const ANNOTATED_LEADING_BASES: usize = 2_000_000;
/// A read shows a junction if it has this many aligned bases on either side.
pub const TELLING_OVERHANG: usize = 14;
/// The lengths of introns are taken to be spread evenly over their octaves, with the weight of so many introns.
pub const PRIOR_INTRONS: f32 = 20.0;

// Long reads.

/// What an intron costs a chain, beside the cost of its length.
pub const CHAINED_INTRON_COST: f32 = 8.0;
/// It also pays one for so many bases, so that a chain stays within one of several genes in tandem.
pub const CHAINED_BASES_FOR_A_COST: u32 = 8000;
/// The rivals that are aligned. A transcript is short, and its family may have a dozen members that differ by a base.
pub const SPLICED_RIVALS: usize = 16;
/// A chain is aligned as a rival from this share of the best one's weight. In such a family few seeds are rare, so the
/// true gene may have far fewer than a pseudogene.
pub const SPLICED_RIVAL_SHARE: f32 = 0.2;
/// What a base of a rare seed is worth against the chains that are left unaligned, which are then only scraps.
pub const SPLICED_PHRED_PER_WEIGHT: f32 = 0.6;
/// What one site that tells two places apart is worth. Genes vary less than the repeats that set the value for DNA.
pub const SPLICED_PHRED_PER_SITE: f32 = 27.0;
/// So many bases without an anchor are searched for exons with short seeds.
pub const RESEEDED_BASES: usize = 16;
/// The bases of a stretch that are searched for. A longer one would have had an anchor.
pub const MOST_RESEEDED_BASES: usize = 600;
/// The bases of each anchor that are aligned again with the junction beside it.
pub const JUNCTION_MARGIN: usize = 14;
/// No junction is sought among more bases without an anchor.
pub const WIDEST_JUNCTION: usize = 600;
/// What a novel intron costs beside a known one at the same anchors, beside its motif. Errors mimic a shifted site.
pub const SHIFTED_SITE_COST: f32 = 9.0;
/// The share of a motif's cost that counts there, since the anchors have already shown that there is an intron.
pub const ANCHORED_MOTIF_SHARE: f32 = 0.75;
/// The share of a known intron's cost that counts in a long read, where it only chooses among several that fit.
pub const KNOWN_COST_SHARE: f32 = 0.5;
/// What a known intron costs at the end of a long read, where a few bases would otherwise fit by chance.
pub const TERMINAL_COST: f32 = 2.0;
/// The bases of such an end that are aligned across known introns.
pub const TERMINAL_BASES: usize = 200;
/// The ways through known introns that are tried from one place.
pub const MOST_PATHS: usize = 48;
