//! Long reads: seeds become anchors, anchors become chains, and the best chains become candidates.
//!
//! `seeds` takes the rare l-mers, and `repeats` adds rare stretches where those are scarce. `anchors` grows them into
//! maximal exact matches, `chains` links those across gaps of up to 20 kb, and `join` aligns what lies between them and
//! beyond their ends. `insertions` settles who gets the bases that an alignment passes over. The candidates are then
//! ranked and reported as those of short reads are.

mod anchors;
mod chains;
mod insertions;
mod join;
mod polish;
mod preset;
mod repeats;
mod seeds;
mod walk;

use std::fmt::Write;
use std::ops::Range;

use self::anchors::Anchor;
use self::chains::{Chain, Chainer};
use self::join::Joiner;
pub use self::preset::Preset;
use super::context::Context;
use super::fragment::{Candidate, Evidence, Fragment, Query};
use super::pairing;
use super::tuning::long::{LEAST_MATCHES, RIVAL_SHARE, RIVALS, TRIES_FOR_EACH, WEAK_CHAIN};
use super::work::{Stage, Work};
use crate::align::{Path, TwoPiece};
use crate::dna::{Packed, Strand};
use crate::simd::tuned;

#[derive(Default)]
pub(super) struct LongMapper {
    seeder: seeds::Seeder,
    searcher: repeats::Searcher,
    seeds: Vec<Anchor>,
    anchors: Vec<Anchor>,
    chainer: Chainer,
    joiner: Joiner,
    candidates: Vec<Candidate>,
    window: Packed,
}

/// Bases of the read that an alignment has explained.
struct Part {
    bases: Range<u32>,
    /// The weight of its chain.
    weight: i32,
    rivals: usize,
    /// The bases that the parts before it had left. Its rivals get the same.
    room: Range<u32>,
}

impl LongMapper {
    /// Gives a read its candidates.
    pub fn map(&mut self, context: &Context<'_>, fragment: &mut Fragment, side: usize, work: &mut Work) {
        let query = &fragment.mates[side];
        tuned!(context.backend, self.seeder.probe(context, query, &mut self.seeds, work));
        work.lap(Stage::Probing);
        let tiles = self.seeder.poorly_seeded_tiles();
        tuned!(context.backend, self.searcher.search(context, query, tiles, &mut self.seeds, work));
        work.lap(Stage::Searching);
        tuned!(context.backend, anchors::grow(context, query, &mut self.seeds, &mut self.anchors, work));
        work.lap(Stage::Comparing);
        let mut chains = self.chainer.chains(&mut self.anchors, query.length());
        insertions::split_concatemers(&mut chains, query.length());
        chains::mark_inversions(&mut chains, query.length());
        work.lap(Stage::Judging);
        if let Some(trace) = &mut fragment.trace {
            let (seeds, anchors) = (self.seeds.len(), self.anchors.len());
            let _ = writeln!(trace, "  long read: {seeds} seeds, {anchors} anchors, {} chains", chains.len());
        }
        let scores = context.options.long_scores.unwrap_or_else(|| Preset::for_lmers(self.seeder.present()));
        self.align_best(context, &scores, (fragment, side), chains, work);
        let query = &fragment.mates[side];
        insertions::drop_inserted(&mut self.candidates, &query.ops, query.length());
        self.candidates.drain(..).for_each(|candidate| pairing::add(context, fragment, side, candidate));
        work.lap(Stage::Aligning);
    }

    /// Aligns each chain that explains new bases, and the few that compete closely with one of those.
    fn align_best(
        &mut self,
        context: &Context<'_>,
        scores: &TwoPiece,
        (fragment, side): (&mut Fragment, usize),
        mut chains: Vec<Chain>,
        work: &mut Work,
    ) {
        let (mut parts, length) = (Vec::<Part>::new(), fragment.mates[side].length());
        let most_rivals = RIVALS.max(context.options.secondary);
        let mut weak_tries = RIVALS + length / TRIES_FOR_EACH;
        // Where the true place has no rare seed, the chain that matches most bases is at least a close relative.
        let most_matched = chains.iter().map(Chain::matched_bases).max();
        let mut has_aligned_closest = false;
        chains.reverse();
        while let Some(mut chain) = chains.pop() {
            let is_closest = !has_aligned_closest && Some(chain.matched_bases()) == most_matched;
            let owner = parts.iter_mut().find(|part| lies_mostly_in(&chain.bases, &part.bases));
            let owners_room = owner.as_ref().map(|part| part.room.clone());
            if let Some(part) = owner {
                if let Some(flanks) = chain.flanks(&part.bases, length) {
                    chains.extend(flanks);
                    continue;
                }
                let is_close = part.rivals < most_rivals && chain.weight as f32 >= RIVAL_SHARE * part.weight as f32;
                if !is_close && !is_closest {
                    fragment.mates[side].leave_unaligned(&part.bases, chain.weight);
                    continue;
                }
                part.rivals += 1;
            } else if chain.weight < WEAK_CHAIN && !is_closest {
                let Some(left) = weak_tries.checked_sub(1) else { continue };
                weak_tries = left;
            }
            has_aligned_closest |= is_closest;
            let room = owners_room.clone().unwrap_or_else(|| room_between(&parts, &chain.bases, length as u32));
            chain.confine(&room, length);
            let aligned = self.add_candidates(context, scores, (fragment, side), &chain, work);
            if owners_room.is_none() {
                let part = |bases| Part { bases, weight: chain.weight, rivals: 0, room: room.clone() };
                parts.extend(aligned.into_iter().map(part));
            }
        }
    }

    /// Returns the bases of the read that each new candidate aligns.
    fn add_candidates(
        &mut self,
        context: &Context<'_>,
        scores: &TwoPiece,
        (fragment, side): (&mut Fragment, usize),
        chain: &Chain,
        work: &mut Work,
    ) -> Vec<Range<u32>> {
        let mut aligned = Vec::new();
        for path in self.joiner.align(context, scores, fragment.mates[side].sequence.on(chain.strand), chain, work) {
            let (candidate, mut evidence) =
                self.candidate(context, scores, &mut fragment.mates[side], chain.strand, path);
            evidence.weight = chain.weight_in(candidate.part.clone());
            if let Some(trace) = &mut fragment.trace {
                let (contig, start) = context.reference.place(candidate.target.start);
                let name = String::from_utf8_lossy(context.reference.name(contig));
                let (sign, Evidence { bases, weight, mismatches, gaps, .. }) = (chain.strand.sign() as char, &evidence);
                let _ = writeln!(
                    trace,
                    "    chain {name}:{}{sign} bases {bases:?} weight {weight}: {mismatches} mismatches, {gaps} gaps",
                    start + 1
                );
            }
            if candidate.can_stand_alone {
                aligned.push(candidate.read_part.clone());
                fragment.mates[side].evidence.push(evidence);
                self.candidates.push(candidate);
            }
        }
        aligned
    }

    fn candidate(
        &mut self,
        context: &Context<'_>,
        scores: &TwoPiece,
        query: &mut Query,
        strand: Strand,
        mut path: Path,
    ) -> (Candidate, Evidence) {
        let (options, read) = (context.options, query.sequence.on(strand));
        let tally = tuned!(context.backend, {
            context.reference.window(path.target.start as i64, path.target.len(), &mut self.window);
            polish::move_gaps_left(read, &self.window, &mut path);
            polish::tally(scores, read, path.query.start, &self.window, &path.ops)
        });
        let [left, right] = options.clips_on(strand);
        let clipped = left * i32::from(path.query.start > 0) + right * i32::from(path.query.end < query.length());
        path.objective = tally.score - clipped;
        let mut candidate = query.gapped_candidate(context, strand, 0, &path);
        candidate.can_stand_alone &= tally.score >= LEAST_MATCHES * scores.scoring.matched;
        let evidence = Evidence {
            first_op: candidate.ops.start,
            bases: candidate.read_part.clone(),
            mismatch_loss: scores.scoring.mismatch_loss(),
            mismatches: tally.mismatches,
            gaps: tally.gaps,
            ..Evidence::default()
        };
        (candidate, evidence)
    }
}

/// The bases of a read between the parts that lie before some bases and those that lie after them.
fn room_between(parts: &[Part], bases: &Range<u32>, length: u32) -> Range<u32> {
    let start = parts.iter().filter(|part| part.bases.start <= bases.start).map(|part| part.bases.end).max();
    let end = parts.iter().filter(|part| part.bases.end >= bases.end).map(|part| part.bases.start).min();
    start.unwrap_or(0)..end.unwrap_or(length).max(start.unwrap_or(0))
}

/// Whether at least half of `inner` lies in `outer`.
fn lies_mostly_in(inner: &Range<u32>, outer: &Range<u32>) -> bool {
    2 * inner.end.min(outer.end).saturating_sub(inner.start.max(outer.start)) >= inner.end - inner.start
}
