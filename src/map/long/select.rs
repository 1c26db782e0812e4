//! Which chains of a long read are aligned: the heaviest for each part of the read, and their close rivals.

use std::fmt::Write;
use std::ops::Range;

use super::chains::Chain;
use super::join::Joiner;
use super::{insertions, polish};
use crate::align::ungapped::Segment;
use crate::align::{Path, TwoPiece};
use crate::dna::{Packed, Strand};
use crate::map::context::Context;
use crate::map::fragment::{Candidate, Evidence, Fragment, Query};
use crate::map::pairing;
use crate::map::tuning::long::{LEAST_MATCHES, RIVAL_SHARE, RIVALS, TRIES_FOR_EACH, WEAK_CHAIN};
use crate::map::work::Work;
use crate::simd::tuned;

#[derive(Default)]
pub struct Selector {
    joiner: Joiner,
    /// Those of the read so far.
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

impl Selector {
    /// Aligns each chain that explains new bases, and the few that compete closely with one of those.
    pub fn align_best(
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
            let (owners_room, mut has_left_flanks) = (owner.as_ref().map(|part| part.room.clone()), false);
            if let Some(part) = owner {
                if let Some(flanks) = chain.flanks(&part.bases, length) {
                    enqueue(&mut chains, flanks.chains);
                    if flanks.are_most {
                        continue;
                    }
                    has_left_flanks = true;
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
            let earlier = self.candidates.len();
            self.add_candidates(context, scores, (fragment, side), &chain, work);
            if owners_room.is_some() {
                // A rival that is too far behind to be listed would only displace its own flanks.
                if has_left_flanks && self.winner_over(earlier, context.options.listed_share).is_some() {
                    self.candidates.truncate(earlier);
                }
                continue;
            }
            // A chain may lead across bases that align better elsewhere. If it loses so, its flanks take over.
            let flanks = self.winner_over(earlier, 1.0).and_then(|winner| chain.flanks(&winner.read_part, length));
            if let Some(flanks) = flanks.filter(|flanks| flanks.are_most) {
                self.candidates.truncate(earlier);
                enqueue(&mut chains, flanks.chains);
                continue;
            }
            let part = |own: &Candidate| Part {
                bases: own.read_part.clone(),
                weight: chain.weight,
                rivals: 0,
                room: room.clone(),
            };
            parts.extend(self.candidates[earlier..].iter().map(part));
        }
        insertions::drop_inserted(&mut self.candidates, &fragment.mates[side].ops, length);
        self.candidates.drain(..).for_each(|candidate| pairing::add(context, fragment, side, candidate));
    }

    /// An earlier candidate that competes with some from index `first_new` on, none of which has a share of its score.
    fn winner_over(&self, first_new: usize, share: f32) -> Option<&Candidate> {
        let (earlier, new) = self.candidates.split_at(first_new);
        earlier.iter().find(|other| {
            let best = new.iter().filter(|own| own.competes_with(other)).map(|own| own.score).max();
            best.is_some_and(|best| (best as f32) < share * other.score as f32)
        })
    }

    /// Adds the alignments of a chain that score enough.
    fn add_candidates(
        &mut self,
        context: &Context<'_>,
        scores: &TwoPiece,
        (fragment, side): (&mut Fragment, usize),
        chain: &Chain,
        work: &mut Work,
    ) {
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
                fragment.mates[side].evidence.push(evidence);
                self.candidates.push(candidate);
            }
        }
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
        let segment = Segment { start: path.query.start, end: path.query.end, objective: tally.score - clipped };
        let target = path.target.start as u64..path.target.end as u64;
        let mut candidate = query.gapped_candidate(context, strand, segment, target, &path.ops);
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

/// Adds chains to a queue whose heaviest is last.
fn enqueue(queue: &mut Vec<Chain>, chains: Vec<Chain>) {
    for chain in chains {
        queue.insert(queue.partition_point(|other| other.weight <= chain.weight), chain);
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
