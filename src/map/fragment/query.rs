//! One read, with its seeds and its candidates.

use std::ops::Range;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::candidate::{Candidate, Diagonal, oriented};
use super::evidence::Evidence;
use super::exons;
use super::route::Route;
use super::seed::{CommonSeed, Family, Seed};
use super::sequence::Sequence;
use crate::align::ungapped::Segment;
use crate::align::{Op, OpKind};
use crate::dna::{Conversion, Packed, Strand};
use crate::map::context::Context;
use crate::map::tuning::spliced::PLACE_MISMATCHES;
use crate::map::tuning::{
    self, FARTHER_RIVAL_MISMATCHES, LEAST_INFORMATIVE_BASES, LONG_REPEAT_SEED, PHRED_PER_MISMATCH, RIVAL_MISMATCHES,
    TIE_BREAKING_MISMATCHES, TIE_MISMATCHES,
};
use crate::simd::tuned;

/// A read's buffers are given back if they have grown beyond these.
const KEPT_HITS: usize = 256;
const KEPT_CODES: usize = 1024;

/// How the best candidate stands against the places that have not been seen. Leads count mismatches at bases of
/// good quality.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lead {
    /// In how many places any unseen place on each strand differs from the read.
    pub differences: [u32; 2],
    /// The bases of the read before what may be an adapter.
    pub genomic_bases: usize,
    /// The least of the differences among those, not counting any that an error of low quality could explain.
    pub sure_differences: u32,
    /// What an unseen place loses in the complete seeds that the best candidate matches.
    pub matched: f32,
    /// The same, less the differences of the best candidate that an unseen place need not have.
    pub net: f32,
    /// What seeds that overlap add to those two, in a read that has matched no two that do not.
    pub overlap: f32,
    /// How many unseen places may be that close, if backward search has shown it.
    pub family: Option<f32>,
}

impl Lead {
    #[inline(always)]
    pub fn least_differences(&self) -> u32 {
        self.differences[0].min(self.differences[1])
    }
}

/// What a lead was measured with. It holds until this changes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Basis {
    /// The tiebreak and the objective of the best candidate, and whether it can be reported.
    pub best: Option<(u32, i32, bool)>,
    /// The numbers of complete and of common seeds.
    pub seeds: [usize; 2],
}

#[derive(Default)]
pub struct Query {
    pub sequence: Sequence,
    /// Of its name and bases. It breaks ties, and so is 0 on the straight path.
    pub hash: u64,
    pub route: Route,
    /// For RNA, its bases without a poly-A tail, as they were sequenced.
    pub body: Range<usize>,

    /// The bases in which the next seeds are sought, if it needs more. They are never none.
    to_seed: Option<Range<usize>>,
    /// Whether one of its seeds has had too many places to list.
    pub is_repetitive: bool,
    /// The length of its longest seed in a large family.
    pub longest_common_seed: usize,
    pub seeds: Vec<Seed>,
    pub common_seeds: Vec<CommonSeed>,
    pub families: Vec<Family>,
    /// Rows to locate: the plan's choice among the common seeds.
    pub chosen_seeds: Vec<CommonSeed>,
    /// Whether a few rows have been taken from a seed that has too many.
    pub is_sampled: bool,

    /// Diagonals to compare, and those compared before.
    pub hits: Vec<Diagonal>,
    pub seen: Vec<Diagonal>,
    /// After ranking, the best comes first. The others are in no order.
    candidates: Vec<Candidate>,
    /// The low bits of their first positions, which can be scanned on vectors.
    starts: Vec<u32>,
    pub ops: Vec<Op>,
    /// The best weighted score that it would have without its mate.
    pub best_unpaired: f32,
    /// The best score among the rivals of the best candidate that were dropped as hopeless.
    pub dropped_score: i32,
    /// The gapped alignments that have been done.
    pub alignments: usize,
    /// The candidates for which novel introns have been sought.
    pub intron_searches: usize,

    /// How far the paired score of the closest rival is behind the best, as of the last ranking.
    pub closest_rival: f32,
    pub lead: Lead,
    pub lead_basis: Option<Basis>,
    /// The odds, against the best candidate, of the places that the search has stopped without seeing.
    pub unseen_odds: f32,

    /// On the long route, an entry for each candidate, in the order of their operations.
    pub evidence: Vec<Evidence>,
}

impl Query {
    #[inline(always)]
    pub fn load(&mut self, letters: &[u8], conversion: Option<Conversion>) {
        self.sequence.load(letters, conversion);
        self.hash = 0;
        self.to_seed = None;
        self.is_repetitive = false;
        self.is_sampled = false;
        self.longest_common_seed = 0;
        self.seeds.clear();
        self.common_seeds.clear();
        self.families.clear();
        self.hits.clear();
        self.seen.clear();
        self.candidates.clear();
        self.starts.clear();
        self.ops.clear();
        self.best_unpaired = 0.0;
        self.dropped_score = 0;
        self.alignments = 0;
        self.intron_searches = 0;
        self.closest_rival = f32::INFINITY;
        self.lead = Lead::default();
        self.lead_basis = None;
        self.unseen_odds = 0.0;
    }

    #[inline(always)]
    pub fn set_hash(&mut self, name: &[u8], letters: &[u8]) {
        self.hash = xxh3_64_with_seed(letters, xxh3_64(name));
    }

    /// Gives back what a hard or a long read took, or in time every buffer would be as large as the worst.
    #[inline(always)]
    pub fn release(&mut self) {
        if self.sequence.codes.len() > KEPT_CODES {
            *self = Self::default();
        } else if self.seen.capacity() > KEPT_HITS {
            (self.hits, self.seen, self.candidates, self.starts, self.ops) = Default::default();
        }
    }

    #[inline(always)]
    pub fn length(&self) -> usize {
        self.sequence.length()
    }

    /// The bases in which the next seeds are sought, if it needs more.
    #[inline(always)]
    pub fn to_seed(&self) -> Option<Range<usize>> {
        self.to_seed.clone()
    }

    #[inline(always)]
    pub fn needs_seeds(&self) -> bool {
        self.to_seed.is_some()
    }

    #[inline(always)]
    pub fn set_to_seed(&mut self, bases: Option<Range<usize>>) {
        debug_assert!(bases.as_ref().is_none_or(|bases| self.route != Route::Long && bases.end <= self.length()));
        self.to_seed = bases.filter(|bases| !bases.is_empty());
    }

    /// Whether a long stretch of it has many identical copies, as in a satellite array.
    #[inline(always)]
    pub fn is_in_long_repeat(&self) -> bool {
        self.longest_common_seed > LONG_REPEAT_SEED
    }

    /// The common seeds that could hold a place that matters, rarest first, with their indices. A strand on which
    /// the read has more differences than on the other has none.
    #[inline(always)]
    pub fn open_seeds(&self) -> impl Iterator<Item = (usize, &CommonSeed)> {
        let most = self.lead.least_differences();
        self.common_seeds
            .iter()
            .enumerate()
            .filter(move |(_, seed)| self.lead.differences[seed.strand as usize] <= most)
    }

    /// Whether it is tied between an annotated exon and another place. All such places are wanted then, since a count of
    /// transcripts tells the members of a family apart by those that each read does not fit.
    #[inline(always)]
    pub fn is_in_gene_family(&self, context: &Context<'_>) -> bool {
        let (Some(splicing), Some(best)) = (context.splicing, self.best()) else { return false };
        self.closest_rival < PLACE_MISMATCHES * context.mismatch
            && (splicing.is_exonic(best.target.start) || splicing.is_exonic(best.target.end - 1))
    }

    /// How far behind the best candidate a rival still changes the record, if unseen places have these odds.
    #[inline(always)]
    pub fn rival_margin(&self, context: &Context<'_>, unseen_odds: f32) -> f32 {
        let options = context.options;
        let closest = self.closest_rival / context.mismatch;
        let unseen = if unseen_odds > 0.0 { -tuning::phred(unseen_odds) / PHRED_PER_MISMATCH } else { closest };
        let mismatches = match closest {
            _ if options.secondary > 0 || !options.effort.takes_shortcuts => RIVAL_MISMATCHES,
            _ if self.is_in_gene_family(context) => PLACE_MISMATCHES,
            ..=TIE_MISMATCHES => -TIE_BREAKING_MISMATCHES,
            _ => RIVAL_MISMATCHES.min(closest.min(unseen.max(0.0)) + FARTHER_RIVAL_MISMATCHES),
        };
        mismatches * context.mismatch
    }

    /// The most that an unseen place of this read could add to a candidate of its mate. It is above the penalty for
    /// unpaired mates if that place could be the best, since it would then take the bonus of the others away.
    #[inline(always)]
    pub fn unseen_bonus(&self, context: &Context<'_>) -> f32 {
        let best = self.best().filter(|best| best.is_reportable());
        let behind =
            |best: &Candidate| (self.best_unpaired - best.weighted).max(0.0) + context.mismatch * self.lead.net;
        context.options.unpaired as f32 - best.map_or(0.0, behind)
    }

    /// The score of a perfect alignment.
    #[inline(always)]
    pub fn perfect(&self, context: &Context<'_>) -> i32 {
        self.length() as i32 * context.options.scoring.matched
    }

    /// The score that one mate of a reported pair must have. It is lower for a read that could not afford a
    /// mismatch at the usual one.
    #[inline(always)]
    pub fn least_pairing_score(&self, context: &Context<'_>) -> i32 {
        let options = context.options;
        let is_short = self.perfect(context) < options.min_score + options.scoring.mismatch_loss();
        if is_short { options.min_mate_score } else { options.min_score }
    }

    #[inline(always)]
    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }

    /// For changing what is known of the candidates. A change of position would leave `starts` behind.
    #[inline(always)]
    pub fn candidates_mut(&mut self) -> &mut [Candidate] {
        &mut self.candidates
    }

    #[inline(always)]
    pub fn best(&self) -> Option<&Candidate> {
        self.candidates.first()
    }

    #[inline(always)]
    pub fn push(&mut self, candidate: Candidate) {
        debug_assert!(
            candidate.part.end as usize <= self.length() && candidate.part.len() == candidate.read_part.len()
        );
        self.starts.push(candidate.target.start as u32);
        self.candidates.push(candidate);
    }

    /// The last candidate takes its index.
    #[inline(always)]
    pub fn remove(&mut self, index: usize) -> Candidate {
        self.starts.swap_remove(index);
        self.candidates.swap_remove(index)
    }

    #[inline(always)]
    pub fn make_best(&mut self, index: usize) {
        self.starts.swap(0, index);
        self.candidates.swap(0, index);
    }

    /// A candidate's operations. One without gaps has none.
    #[inline(always)]
    pub fn ops_of(&self, candidate: &Candidate) -> &[Op] {
        &self.ops[candidate.ops.start as usize..candidate.ops.end as usize]
    }

    /// The bases in a candidate's insertions and deletions.
    pub fn gap_bases(&self, candidate: &Candidate) -> usize {
        let is_gap = |op: &&Op| matches!(op.kind(), OpKind::Insertion | OpKind::Deletion);
        self.ops_of(candidate).iter().filter(is_gap).map(|op| op.length()).sum()
    }

    /// Fills `window` with the codes that a candidate aligns or deletes.
    #[inline(always)]
    pub fn window_of(&self, context: &Context<'_>, candidate: &Candidate, window: &mut Packed) {
        let Range { start, end } = candidate.target;
        if candidate.is_spliced {
            spliced_window(context, start, self.ops_of(candidate), window);
        } else {
            context.reference.window(start as i64, (end - start) as usize, window);
        }
    }

    /// The first candidate from index `from` that may start within `distance` of a position.
    #[inline(always)]
    pub fn next_near(&self, mut from: usize, position: u64, distance: u32) -> Option<usize> {
        const BLOCK: usize = 16;
        let lowest = (position as u32).wrapping_sub(distance);
        let is_near = |start: &u32| start.wrapping_sub(lowest) <= 2 * distance;
        for block in self.starts[from..].as_chunks::<BLOCK>().0 {
            if block.iter().fold(false, |any, start| any | is_near(start)) {
                break;
            }
            from += BLOCK;
        }
        self.starts[from..].iter().position(is_near).map(|offset| from + offset)
    }

    /// A candidate without gaps, whose mismatches all count in full.
    #[inline(always)]
    pub fn candidate(&self, context: &Context<'_>, diagonal: Diagonal, segment: Segment) -> Candidate {
        let options = context.options;
        let strand = diagonal.strand();
        let part = segment.start..segment.end;
        let score = segment.score(self.length(), options.clips_on(strand));
        let start = (diagonal.start() + part.start as i64) as u64;
        let read_part = oriented(part.clone(), strand, self.length());
        let informative_bases = self.sequence.informative_bases(read_part.clone()) as u32;
        let mixed = (self.hash ^ start).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Candidate {
            strand,
            part: part.start as u32..part.end as u32,
            read_part: read_part.start as u32..read_part.end as u32,
            target: start..start + part.len() as u64,
            ops: 0..0,
            score,
            objective: segment.objective,
            weighted: segment.objective as f32,
            partner: f32::NEG_INFINITY,
            mate_bonus: 0.0,
            tiebreak: ((mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as u32,
            informative_bases,
            is_informative: informative_bases >= LEAST_INFORMATIVE_BASES.min(part.len() as u32),
            radius: 0,
            is_final: self.perfect(context) - segment.objective <= options.scoring.gap_loss(),
            has_tried_gaps: false,
            can_stand_alone: score >= options.min_score,
            is_alt: !options.alt_contigs.is_empty() && options.alt_contigs[context.reference.place(start).0],
            has_partner: false,
            is_rescued: false,
            is_scanned: false,
            is_spliced: false,
            has_sought_introns: false,
        }
    }

    /// The same for operations that align a segment of the read to these positions.
    pub fn gapped_candidate(
        &mut self,
        context: &Context<'_>,
        strand: Strand,
        segment: Segment,
        target: Range<u64>,
        ops: &[Op],
    ) -> Candidate {
        let diagonal = Diagonal::new(strand, target.start as i64 - segment.start as i64);
        let first_op = self.ops.len() as u32;
        self.ops.extend_from_slice(ops);
        let is_spliced = context.splicing.is_some() && ops.iter().any(|op| op.kind() == OpKind::Skip);
        let ops = first_op..self.ops.len() as u32;
        Candidate { target, ops, is_spliced, ..self.candidate(context, diagonal, segment) }
    }
}

/// Fills `window` with the codes that operations from a position align or delete. It stays out of the code for DNA.
#[inline(never)]
pub fn spliced_window(context: &Context<'_>, start: u64, ops: &[Op], window: &mut Packed) {
    let offsets = 0..exons::length_of(ops) as i64;
    tuned!(context.backend, exons::window(&context.reference, start, exons::skips_of(ops), offsets, window));
}
