//! Which chains of a long read are aligned: the heaviest for each part of the read, and their close rivals.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::chains::Chain;
use super::explained::{Alignment, Alignments, Part, Parts};
use super::join::Joiner;
use super::polish;
use crate::align::ungapped::Segment;
use crate::align::{Path, TwoPiece};
use crate::dna::{Packed, Strand};
use crate::map::context::Context;
use crate::map::fragment::{Evidence, Fragment, Query};
use crate::map::tuning::long::{LEAST_MATCHES, RIVAL_SHARE, RIVALS, TRIES_FOR_EACH, WEAK_CHAIN};
use crate::map::work::Work;
use crate::simd::tuned;

#[derive(Default)]
pub struct Selector {
    joiner: Joiner,
    parts: Parts,
    alignments: Alignments,
    window: Packed,
}

impl Selector {
    /// Aligns each chain that explains new bases, and the few that compete closely with one of those.
    pub fn align_best(
        &mut self,
        context: &Context<'_>,
        scores: &TwoPiece,
        (fragment, side): (&mut Fragment, usize),
        chains: Vec<Chain>,
        work: &mut Work,
    ) {
        let length = fragment.mates[side].length();
        self.parts.reset(length);
        self.alignments.reset(length);
        let most_rivals = RIVALS.max(context.options.secondary);
        let mut weak_tries = RIVALS + length / TRIES_FOR_EACH;
        // Where the true place has no rare seed, the chain that matches most bases is at least a close relative.
        let most_matched = chains.iter().map(Chain::matched_bases).max();
        let mut has_aligned_closest = false;
        let mut queue = Queue::new(chains);
        while let Some(mut chain) = queue.pop() {
            let is_closest = !has_aligned_closest && Some(chain.matched_bases()) == most_matched;
            let owner = self.parts.owner_of(&chain.bases, work);
            let owners_room = owner.as_ref().map(|part| part.room.clone());
            let mut has_left_flanks = false;
            if let Some(part) = owner {
                if let Some(flanks) = chain.flanks(&part.bases, length) {
                    queue.extend(flanks.chains);
                    if flanks.are_most {
                        continue;
                    }
                    has_left_flanks = true;
                }
                let is_close = part.rivals < most_rivals && chain.weight as f32 >= RIVAL_SHARE * part.weight as f32;
                if !is_close && !is_closest {
                    self.alignments.leave_unaligned(&part.bases, chain.weight, work);
                    continue;
                }
                part.rivals += 1;
            } else if chain.weight < WEAK_CHAIN && !is_closest {
                let Some(left) = weak_tries.checked_sub(1) else { continue };
                weak_tries = left;
            }
            has_aligned_closest |= is_closest;
            let room = owners_room.clone().unwrap_or_else(|| self.parts.room_around(&chain.bases, length as u32, work));
            chain.confine(&room, length);
            let new = self.align(context, scores, (fragment, side), &chain, work);
            if owners_room.is_some() {
                // A rival that is too far behind to be listed would only displace its own flanks.
                if !has_left_flanks || self.alignments.winner_over(&new, context.options.listed_share, work).is_none() {
                    self.alignments.extend(new);
                }
                continue;
            }
            // A chain may lead across bases that align better elsewhere. If it loses so, its flanks take over.
            let winner = self.alignments.winner_over(&new, 1.0, work);
            let flanks = winner.and_then(|winner| chain.flanks(&winner.read_part, length));
            if let Some(flanks) = flanks.filter(|flanks| flanks.are_most) {
                queue.extend(flanks.chains);
                continue;
            }
            for Alignment { candidate, .. } in &new {
                let bases = candidate.read_part.clone();
                self.parts.push(Part { bases, weight: chain.weight, rivals: 0, room: room.clone() });
            }
            self.alignments.extend(new);
        }
        self.alignments.hand_over(context, fragment, side, work);
    }

    /// The alignments of a chain that score enough.
    fn align(
        &mut self,
        context: &Context<'_>,
        scores: &TwoPiece,
        (fragment, side): (&mut Fragment, usize),
        chain: &Chain,
        work: &mut Work,
    ) -> Vec<Alignment> {
        let mut alignments = Vec::new();
        for path in self.joiner.align(context, scores, fragment.mates[side].sequence.on(chain.strand), chain, work) {
            let Alignment { candidate, mut evidence } =
                self.finish(context, scores, &mut fragment.mates[side], chain.strand, path);
            evidence.weight = chain.weight_in(candidate.part.clone());
            if let Some(trace) = &mut fragment.trace {
                let (contig, start) = context.reference.place(candidate.target.start);
                let name = String::from_utf8_lossy(context.reference.name(contig));
                let sign = chain.strand.sign() as char;
                let bases = &candidate.read_part;
                let Evidence { weight, mismatches, gaps, .. } = &evidence;
                let _ = writeln!(
                    trace,
                    "    chain {name}:{}{sign} bases {bases:?} weight {weight}: {mismatches} mismatches, {gaps} gaps",
                    start + 1
                );
            }
            if candidate.can_stand_alone {
                alignments.push(Alignment { candidate, evidence });
            }
        }
        alignments
    }

    /// Tidies and scores a path.
    fn finish(
        &mut self,
        context: &Context<'_>,
        scores: &TwoPiece,
        query: &mut Query,
        strand: Strand,
        mut path: Path,
    ) -> Alignment {
        let options = context.options;
        let read = query.sequence.on(strand);
        let tally = tuned!(context.backend, {
            context.reference.window(path.target.start as i64, path.target.len(), &mut self.window);
            polish::move_gaps_left(read, &self.window, &mut path);
            polish::tally(scores, read, path.query.start, &self.window, &path.ops)
        });
        let [left, right] = options.clips_on(strand);
        let clipped = left * i32::from(path.query.start > 0) + right * i32::from(path.query.end < query.length());
        let segment = Segment { start: path.query.start, end: path.query.end, objective: tally.score - clipped };
        let target = path.target.start as u64..path.target.end as u64;
        let mut candidate = query.gapped_candidate(context, strand, segment, target, &path.ops);
        candidate.can_stand_alone &= tally.score >= LEAST_MATCHES * scores.scoring.matched;
        let evidence = Evidence {
            first_op: candidate.ops.start,
            mismatch_loss: scores.scoring.mismatch_loss(),
            mismatches: tally.mismatches,
            gaps: tally.gaps,
            ..Evidence::default()
        };
        Alignment { candidate, evidence }
    }
}

/// The chains that have not been judged yet.
struct Queue {
    /// Those of the chainer, which are thousands in a satellite. The heaviest is the last.
    first: Vec<Chain>,
    /// The flanks that have been cut from chains since, by their weight and then by when they came.
    flanks: BTreeMap<(i32, usize), Chain>,
    added: usize,
}

impl Queue {
    fn new(mut chains: Vec<Chain>) -> Self {
        chains.reverse();
        chains.sort_by_key(|chain| chain.weight);
        Self { first: chains, flanks: BTreeMap::new(), added: 0 }
    }

    fn extend(&mut self, flanks: impl IntoIterator<Item = Chain>) {
        for chain in flanks {
            self.flanks.insert((chain.weight, self.added), chain);
            self.added += 1;
        }
    }

    /// The heaviest. Among equals, the latest flank comes first, and then the chainer's in their order.
    fn pop(&mut self) -> Option<Chain> {
        let heaviest_flank = self.flanks.last_key_value().map(|(_, chain)| chain.weight);
        if heaviest_flank < self.first.last().map(|chain| chain.weight) {
            self.first.pop()
        } else {
            self.flanks.pop_last().map(|(_, chain)| chain)
        }
    }
}
