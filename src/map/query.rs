//! All that is known about a read and its pair while they are mapped. The buffers are used again for later reads.

use std::ops::Range;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::Context;
use super::candidate::{Candidate, Diagonal};
use crate::align::{Op, Path};
use crate::dna::{self, Packed, Strand, lmer};

/// The first round looks up this many l-mers that do not overlap: one more than settles a read.
pub(super) const FIRST_PROBES: usize = 4;
const USUAL_HITS: usize = 32;
const USUAL_CODES: usize = 1024;

/// A part of the read, as it was sequenced, all of whose places on some strands have been looked at.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seed {
    pub end: u16,
    pub start: u16,
    /// For each strand.
    pub is_complete: [bool; 2],
}

#[derive(Default)]
pub(super) struct Query {
    /// The read's codes, and padding after them.
    pub codes: Vec<u8>,
    /// The read, and its reverse complement.
    pub strands: [Packed; 2],
    /// The starts of the l-mers that the first round has looked up.
    pub probed: [u16; FIRST_PROBES],
    /// The part in which the next round seeks seeds.
    pub focus: Range<usize>,
    pub seeds: Vec<Seed>,
    /// Diagonals to compare, and those compared before.
    pub hits: Vec<Diagonal>,
    pub seen: Vec<Diagonal>,
    /// After ranking, the best comes first.
    pub candidates: Vec<Candidate>,
    pub is_ranked: bool,
    pub ops: Vec<Op>,
    /// How many seeds the lead was measured with, unless a ranking has come since.
    pub measured: Option<usize>,
    /// In how many more places than the best candidate any unseen place differs from the read.
    pub lead: u32,
    /// In how many places any unseen place differs from the read.
    pub unseen_differences: u32,
    /// Whether the last round passed over places for being too many.
    pub is_cut: bool,
    /// The best score among the candidates that were dropped as hopeless.
    pub dropped_score: i32,
    /// Of its name and bases.
    pub hash: u64,
}

impl Query {
    #[inline(always)]
    pub fn load(&mut self, name: &[u8], letters: &[u8]) {
        let length = letters.len();
        if self.codes.len() < length + lmer::PADDING {
            self.codes.resize(length + lmer::PADDING, 0);
        }
        encode(letters, &mut self.codes);
        let [forward, reverse] = &mut self.strands;
        forward.set_codes(&self.codes, length);
        reverse.set_reverse_complement(forward);
        self.focus = 0..length;
        self.seeds.clear();
        self.seen.clear();
        self.candidates.clear();
        self.ops.clear();
        (self.lead, self.unseen_differences, self.is_cut, self.dropped_score) = (0, 0, false, 0);
        (self.is_ranked, self.measured) = (true, None);
        self.hash = xxh3_64_with_seed(letters, xxh3_64(name));
    }

    /// Gives back what a hard or a long read took, or in time every buffer would be as large as the worst.
    #[inline(always)]
    pub fn release(&mut self) {
        fn trim<T>(items: &mut Vec<T>, usual: usize) {
            if items.capacity() > usual {
                *items = Vec::with_capacity(usual);
            }
        }
        if self.codes.len() > USUAL_CODES {
            *self = Self::default();
        } else if self.seen.capacity().max(self.candidates.capacity()) > USUAL_HITS {
            trim(&mut self.hits, USUAL_HITS);
            trim(&mut self.seen, USUAL_HITS);
            trim(&mut self.candidates, USUAL_HITS);
            trim(&mut self.ops, USUAL_HITS);
        }
    }

    #[inline(always)]
    pub fn length(&self) -> usize {
        self.strands[0].length()
    }

    #[inline(always)]
    pub fn on(&self, strand: Strand) -> &Packed {
        &self.strands[strand as usize]
    }

    /// The score of a perfect alignment.
    #[inline(always)]
    pub fn perfect(&self, context: &Context<'_>) -> i32 {
        self.length() as i32 * context.options.scoring.matched
    }

    /// A candidate without gaps.
    #[inline(always)]
    pub fn candidate(
        &self,
        context: &Context<'_>,
        diagonal: Diagonal,
        part: Range<usize>,
        objective: i32,
    ) -> Candidate {
        let [left, right] = context.options.clips_on(diagonal.strand());
        let start = (diagonal.start() + part.start as i64) as u64;
        let alt_contigs = &context.options.alt_contigs;
        let lot = (self.hash ^ start).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Candidate {
            strand: diagonal.strand(),
            target: start..start + part.len() as u64,
            ops: 0..0,
            score: objective + if part.start > 0 { left } else { 0 } + if part.end < self.length() { right } else { 0 },
            part: part.start as u32..part.end as u32,
            objective,
            reach: 0,
            is_scanned: false,
            is_alt: !alt_contigs.is_empty() && alt_contigs[context.reference.place(start).0],
            has_partner: false,
            support: 0.0,
            lot: ((lot ^ lot >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as u32,
            standing: 0,
        }
    }

    /// A candidate for a path whose target counts from `origin`.
    pub fn gapped_candidate(&mut self, context: &Context<'_>, strand: Strand, origin: i64, path: &Path) -> Candidate {
        let diagonal = Diagonal::new(strand, origin + path.target.start as i64 - path.query.start as i64);
        let mut candidate = self.candidate(context, diagonal, path.query.clone(), path.objective);
        candidate.target.end = candidate.target.start + path.target.len() as u64;
        candidate.ops = self.ops.len() as u32..(self.ops.len() + path.ops.len()) as u32;
        self.ops.extend_from_slice(&path.ops);
        self.is_ranked = false;
        candidate
    }
}

/// Sets the first codes. The last block overlaps the one before it, which spares a loop over single letters.
#[inline(always)]
fn encode(letters: &[u8], codes: &mut [u8]) {
    const BLOCK: usize = 32;
    let Some(last) = letters.len().checked_sub(BLOCK) else {
        return codes.iter_mut().zip(letters).for_each(|(code, &letter)| *code = dna::code(letter));
    };
    for start in (0..letters.len()).step_by(BLOCK).map(|start| start.min(last)) {
        let block: [u8; BLOCK] = std::array::from_fn(|i| dna::code(letters[start..start + BLOCK][i]));
        codes[start..start + BLOCK].copy_from_slice(&block);
    }
}

/// A single read or a pair.
#[derive(Default)]
pub(super) struct Fragment {
    /// The index of its first read in the batch.
    pub first_read: usize,
    pub is_pair: bool,
    /// The read group, which selects the model of insert sizes.
    pub group: usize,
    pub mates: [Query; 2],
    /// Whether the best candidates of the mates lie at a proper distance.
    pub is_proper: bool,
    /// Whether the search has shown that no unseen place matters.
    pub is_settled: [bool; 2],
}

impl Fragment {
    #[inline(always)]
    pub fn reset(&mut self, first_read: usize, is_pair: bool, group: usize) {
        (self.first_read, self.is_pair, self.group, self.is_proper) = (first_read, is_pair, group, false);
    }

    #[inline(always)]
    pub fn queries(&self) -> &[Query] {
        &self.mates[..1 + usize::from(self.is_pair)]
    }

    #[inline(always)]
    pub fn queries_mut(&mut self) -> &mut [Query] {
        &mut self.mates[..1 + usize::from(self.is_pair)]
    }
}

/// The fragments that go through a stage together. They are boxed because they often move between such lists.
pub(super) type Fragments = Vec<Box<Fragment>>;

/// Each read of some fragments, with the tag that [`tagged`] finds it by.
#[inline(always)]
pub(super) fn each_query(fragments: &mut Fragments) -> impl Iterator<Item = (u32, &mut Query)> {
    (0..).step_by(2).zip(fragments).flat_map(|(first, fragment)| (first..).zip(fragment.queries_mut()))
}

#[inline(always)]
pub(super) fn tagged(fragments: &mut Fragments, tag: u32) -> &mut Query {
    &mut fragments[tag as usize / 2].mates[tag as usize % 2]
}
