//! What the alignments of a long read have explained so far, by the bases of the read.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::insertions;
use crate::align::Op;
use crate::map::context::Context;
use crate::map::fragment::{Candidate, Evidence, Fragment, Intervals, overlap_much};
use crate::map::pairing;
use crate::map::work::Work;

/// Bases of the read that an alignment has explained.
pub struct Part {
    pub bases: Range<u32>,
    /// The weight of its chain.
    pub weight: i32,
    pub rivals: usize,
    /// The bases that the parts before it had left. Its rivals get the same.
    pub free_bases: Range<u32>,
}

#[derive(Default)]
pub struct Parts {
    all: Vec<Part>,
    bases: Intervals,
    starts: BTreeSet<u32>,
    ends: BTreeSet<u32>,
}

impl Parts {
    pub fn reset(&mut self, length: usize) {
        self.all.clear();
        self.bases.reset(length);
        self.starts.clear();
        self.ends.clear();
    }

    pub fn push(&mut self, part: Part) {
        self.bases.push(part.bases.clone());
        self.starts.insert(part.bases.start);
        self.ends.insert(part.bases.end);
        self.all.push(part);
    }

    /// The first part that holds at least half of some bases.
    pub fn owner_of(&mut self, bases: &Range<u32>, work: &mut Work) -> Option<&mut Part> {
        let holds_half = |&number: &usize| {
            let part = &self.all[number].bases;
            2 * (bases.end.min(part.end) - bases.start.max(part.start)) >= bases.end - bases.start
        };
        let first = self.bases.overlapping(bases, work).filter(holds_half).min()?;
        Some(&mut self.all[first])
    }

    /// The bases of a read between the parts that lie before some bases and those that lie after them.
    pub fn free_around(&self, bases: &Range<u32>, length: u32, work: &mut Work) -> Range<u32> {
        let mut start = self.ends.range(..=bases.start).next_back().copied().unwrap_or(0);
        let mut end = self.starts.range(bases.end..).next().copied().unwrap_or(length);
        for number in self.bases.overlapping(bases, work) {
            let part = &self.all[number].bases;
            if part.start <= bases.start {
                start = start.max(part.end);
            }
            if part.end >= bases.end {
                end = end.min(part.start);
            }
        }
        start..end.max(start)
    }
}

/// A candidate, and what its MAPQ rests on.
pub struct Alignment {
    pub candidate: Candidate,
    pub evidence: Evidence,
}

/// The alignments of the parts and of their rivals.
#[derive(Default)]
pub struct Alignments {
    candidates: Vec<Candidate>,
    /// For each candidate.
    evidence: Vec<Evidence>,
    bases: Intervals,
}

impl Alignments {
    pub fn reset(&mut self, length: usize) {
        self.candidates.clear();
        self.evidence.clear();
        self.bases.reset(length);
    }

    pub fn extend(&mut self, alignments: Vec<Alignment>) {
        for Alignment { candidate, evidence } in alignments {
            self.bases.push(candidate.read_part.clone());
            self.candidates.push(candidate);
            self.evidence.push(evidence);
        }
    }

    /// Notes that a chain of this weight competes for some bases, and is not aligned.
    pub fn leave_unaligned(&mut self, bases: &Range<u32>, weight: i32, work: &mut Work) {
        for index in self.bases.overlapping(bases, work) {
            if overlap_much(&self.candidates[index].read_part, bases) {
                let evidence = &mut self.evidence[index];
                evidence.unaligned_weight = evidence.unaligned_weight.max(weight);
            }
        }
    }

    /// The first candidate that competes with some new alignments, none of which has a share of its score.
    pub fn winner_over(&self, new: &[Alignment], share: f32, work: &mut Work) -> Option<&Candidate> {
        let mut best_scores = BTreeMap::new();
        for Alignment { candidate, .. } in new {
            for index in self.bases.overlapping(&candidate.read_part, work) {
                if candidate.competes_with(&self.candidates[index]) {
                    let best = best_scores.entry(index).or_insert(candidate.score);
                    *best = candidate.score.max(*best);
                }
            }
        }
        best_scores.into_iter().find_map(|(index, best)| {
            let other = &self.candidates[index];
            ((best as f32) < share * other.score as f32).then_some(other)
        })
    }

    /// Gives a read the best alignment of each place, but for those that lie in the insertions of another.
    pub fn hand_over(&mut self, context: &Context<'_>, fragment: &mut Fragment, side: usize, work: &mut Work) {
        let query = &mut fragment.mates[side];
        let mut is_dropped = insertions::find_inserted(&self.candidates, &self.bases, query, work);
        self.drop_displaced(&mut is_dropped, &query.ops, work);
        std::mem::swap(&mut query.evidence, &mut self.evidence);
        for (candidate, is_dropped) in self.candidates.drain(..).zip(is_dropped) {
            if !is_dropped {
                pairing::add_new_place(context, fragment, side, candidate);
            }
        }
    }

    /// Of two alignments of one place, drops the worse or else the later.
    fn drop_displaced(&self, is_dropped: &mut [bool], ops: &[Op], work: &mut Work) {
        for (later, candidate) in self.candidates.iter().enumerate() {
            for earlier in self.bases.overlapping(&candidate.read_part, work).filter(|&other| other < later) {
                let other = &self.candidates[earlier];
                if !is_dropped[earlier] && !is_dropped[later] && other.meets(candidate, ops) {
                    is_dropped[if other.objective >= candidate.objective { later } else { earlier }] = true;
                }
            }
        }
    }
}
