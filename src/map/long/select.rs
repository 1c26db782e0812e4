//! Which chains of a long read are aligned: the heaviest for each part of the read, and their close rivals.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::Range;

use super::chains::Chain;
use super::explained::{Alignment, Alignments, Part, Parts};
use super::join::Joiner;
use super::polish;
use crate::align::ungapped::Segment;
use crate::align::{Path, TwoPiece};
use crate::dna::{Packed, Strand};
use crate::map::context::Context;
use crate::map::fragment::{Evidence, Fragment, Query, spliced_window};
use crate::map::spliced;
use crate::map::tuning::long::{LEAST_MATCHES, RIVAL_SHARE, RIVALS, TRIES_FOR_EACH, WEAK_CHAIN};
use crate::map::tuning::spliced::{SPLICED_RIVAL_SHARE, SPLICED_RIVALS};
use crate::map::work::Work;
use crate::simd::tuned;

#[derive(Default)]
pub struct Selector {
    joiner: Joiner,
    parts: Parts,
    alignments: Alignments,
    window: Packed,
    /// The weak chains that may still be aligned.
    weak_tries: usize,
    /// The most bases that a chain matches, until that chain has been aligned. Where the true place has no rare seed,
    /// it is at least a close relative.
    most_matched: Option<u32>,
}

/// What a chain is to the parts that have been aligned before it.
enum Role {
    /// It explains new bases.
    Part,
    /// It competes with a part.
    Rival,
    /// It does so with most of its weight, and its flanks explain other bases.
    RivalWithFlanks,
}

struct Choice {
    role: Role,
    /// The bases of the read that it may align.
    free_bases: Range<u32>,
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
        self.weak_tries = RIVALS + length / TRIES_FOR_EACH;
        self.most_matched = chains.iter().map(Chain::matched_bases).max();
        let mut queue = Queue::new(chains);
        while let Some(mut chain) = queue.pop() {
            let Some(Choice { role, free_bases }) = self.choose(context, &chain, length, &mut queue, work) else {
                continue;
            };
            chain.confine(&free_bases, length);
            let new = self.align(context, scores, (fragment, side), &chain, work);
            match role {
                Role::Rival => self.alignments.extend(new),
                Role::RivalWithFlanks => self.keep_if_listed(context, new, work),
                Role::Part => queue.extend(self.keep_as_parts(&chain, new, free_bases, length, work)),
            }
        }
        self.alignments.hand_over(context, fragment, side, work);
    }

    /// What a chain is aligned as, if at all. Its flanks beyond the part that it competes with are queued.
    fn choose(
        &mut self,
        context: &Context<'_>,
        chain: &Chain,
        length: usize,
        queue: &mut Queue,
        work: &mut Work,
    ) -> Option<Choice> {
        let is_closest = self.most_matched == Some(chain.matched_bases());
        let choice = match self.parts.owner_of(&chain.bases, work) {
            None => {
                if chain.weight < WEAK_CHAIN && !is_closest {
                    self.weak_tries = self.weak_tries.checked_sub(1)?;
                }
                Choice { role: Role::Part, free_bases: self.parts.free_around(&chain.bases, length as u32, work) }
            }
            Some(part) => {
                let mut role = Role::Rival;
                if let Some(flanks) = chain.flanks(&part.bases, length) {
                    queue.extend(flanks.chains);
                    if flanks.are_most {
                        return None;
                    }
                    role = Role::RivalWithFlanks;
                }
                let (usual_rivals, share) = match context.splicing {
                    Some(_) => (SPLICED_RIVALS, SPLICED_RIVAL_SHARE),
                    None => (RIVALS, RIVAL_SHARE),
                };
                let most_rivals = usual_rivals.max(context.options.secondary);
                let is_close = part.rivals < most_rivals && chain.weight as f32 >= share * part.weight as f32;
                if !is_close && !is_closest {
                    self.alignments.leave_unaligned(&part.bases, chain.weight, work);
                    return None;
                }
                part.rivals += 1;
                Choice { role, free_bases: part.free_bases.clone() }
            }
        };
        if is_closest {
            self.most_matched = None;
        }
        Some(choice)
    }

    /// A rival that is too far behind to be listed would only displace its own flanks.
    fn keep_if_listed(&mut self, context: &Context<'_>, new: Vec<Alignment>, work: &mut Work) {
        if self.alignments.winner_over(&new, context.options.listed_share, work).is_none() {
            self.alignments.extend(new);
        }
    }

    /// A chain may lead across bases that align better elsewhere. If it loses so, this gives its flanks to take over.
    fn keep_as_parts(
        &mut self,
        chain: &Chain,
        new: Vec<Alignment>,
        free_bases: Range<u32>,
        length: usize,
        work: &mut Work,
    ) -> Vec<Chain> {
        let winner = self.alignments.winner_over(&new, 1.0, work);
        let flanks = winner.and_then(|winner| chain.flanks(&winner.read_part, length));
        if let Some(flanks) = flanks.filter(|flanks| flanks.are_most) {
            return flanks.chains;
        }
        for Alignment { candidate, .. } in &new {
            let bases = candidate.read_part.clone();
            self.parts.push(Part { bases, weight: chain.weight, rivals: 0, free_bases: free_bases.clone() });
        }
        self.alignments.extend(new);
        Vec::new()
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
        for path in self.joiner.align(context, scores, &fragment.mates[side], chain, work) {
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
            match context.splicing {
                Some(_) => spliced_window(context, path.target.start as u64, &path.ops, &mut self.window),
                None => context.reference.window(path.target.start as i64, path.target.len(), &mut self.window),
            }
            polish::move_gaps_left(read, &self.window, &mut path);
            polish::tally(scores, read, path.query.start, &self.window, &path.ops)
        });
        let [left, right] = options.clips_on(strand);
        let clipped = left * i32::from(path.query.start > 0) + right * i32::from(path.query.end < query.length());
        let segment = Segment { start: path.query.start, end: path.query.end, objective: tally.score - clipped };
        let target = path.target.start as u64..path.target.end as u64;
        let mut candidate = query.gapped_candidate(context, strand, segment, target, &path.ops);
        candidate.can_stand_alone &= tally.score >= LEAST_MATCHES * scores.scoring.matched;
        if let Some(splicing) = context.splicing {
            candidate.weighted += spliced::prior(context, splicing, query, &candidate, scores.scoring.matched);
        }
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
