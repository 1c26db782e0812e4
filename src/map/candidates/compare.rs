//! Seed extension: each new diagonal of a read is compared with the reference without gaps.

use std::cmp::Reverse;

use super::choice::potential;
use super::diagonal::DiagonalAligner;
use crate::map::context::Context;
use crate::map::fragment::{Candidate, Diagonal, Fragment, Fragments, Query, each_query};
use crate::map::pairing;
use crate::map::tuning::{self, KEPT_FOR_GAPS, RIVAL_MISMATCHES};
use crate::map::work::{Count, Work};
use crate::simd::{burst, tuned};

/// So few candidates cost less to keep than to thin.
const FEW_CANDIDATES: usize = 3;

#[derive(Default)]
pub struct Comparer {
    hits: Vec<Diagonal>,
    /// An open-addressed set of one read's diagonals.
    set: Vec<Option<Diagonal>>,
    /// One read's new candidates.
    fresh: Vec<Candidate>,
    /// Those that are far behind: candidates for other parts of the read, and rivals of the best.
    behind: [Vec<Candidate>; 2],
    aligner: DiagonalAligner,
}

impl Comparer {
    /// Turns the hits of each read into candidates.
    pub fn compare(&mut self, context: &Context<'_>, fragments: &mut Fragments, work: &mut Work) {
        tuned!(context.backend, {
            self.hits.clear();
            for (_, query) in each_query(fragments).filter(|(_, query)| !query.hits.is_empty()) {
                self.keep_new_hits(query);
                self.hits.extend_from_slice(&query.hits);
            }
            work.count(Count::Diagonals, self.hits.len() as u64);
            let mut done = 0;
            for fragment in fragments {
                for side in 0..fragment.queries().len() {
                    let query = &mut fragment.mates[side];
                    for index in done..done + query.hits.len() {
                        for later in burst(&self.hits, index) {
                            context.reference.prefetch(later.start(), query.length());
                            context.splicing.inspect(|splicing| splicing.prefetch(later.start()));
                        }
                        self.aligner.align(context, query, self.hits[index], &mut self.fresh);
                    }
                    done += query.hits.len();
                    query.hits.clear();
                    if !self.fresh.is_empty() && self.fresh.len() + query.candidates().len() > FEW_CANDIDATES {
                        self.thin(context, fragment, side);
                    }
                    for candidate in self.fresh.drain(..) {
                        pairing::add(context, fragment, side, candidate);
                    }
                }
            }
        });
    }

    #[inline(always)]
    fn keep_new_hits(&mut self, query: &mut Query) {
        const FEW: usize = 12;
        let Query { hits, seen, .. } = query;
        let before = seen.len();
        let all = seen.len() + hits.len();
        if all <= FEW {
            for &hit in hits.iter() {
                if !seen.contains(&hit) {
                    seen.push(hit);
                }
            }
        } else {
            self.set.clear();
            self.set.resize((3 * all).next_power_of_two(), None);
            for &hit in seen.iter() {
                insert(&mut self.set, hit);
            }
            for &hit in hits.iter() {
                if insert(&mut self.set, hit) {
                    seen.push(hit);
                }
            }
        }
        hits.clear();
        hits.extend_from_slice(&seen[before..]);
    }

    /// Keeps the new candidates that bear on MAPQ as they stand, and the best of those that only gaps could help.
    /// Any other that a place of the mate makes important is found again by rescue, if that is on.
    #[inline(always)]
    fn thin(&mut self, context: &Context<'_>, fragment: &mut Fragment, side: usize) {
        let options = context.options;
        let is_pair = fragment.is_pair;
        let query = &mut fragment.mates[side];
        let all = self.fresh.iter().chain(query.best());
        let Some(best) = all.max_by_key(|candidate| (!candidate.is_alt, candidate.objective)).cloned() else { return };
        // Of a pair that beats the unpaired mates, one mate is within half the penalty of its best.
        let from_mate = if is_pair { options.unpaired as f32 / if options.rescue { 2.0 } else { 1.0 } } else { 0.0 };
        let slack = RIVAL_MISMATCHES * context.mismatch + from_mate;
        let floor = best.weighted - slack;
        let listed = options.listed_share * best.score as f32;
        let mut close = 0;
        for index in 0..self.fresh.len() {
            let candidate = &self.fresh[index];
            let is_rival = candidate.competes_with(&best);
            let is_listed = candidate.score as f32 >= listed;
            if is_rival && (candidate.weighted >= floor || (is_listed && options.secondary > 0)) {
                self.fresh[close] = candidate.clone();
                close += 1;
                continue;
            }
            if is_rival && !candidate.is_alt {
                query.dropped_score = query.dropped_score.max(candidate.score);
            }
            if !is_rival
                || is_listed
                || (tuning::may_be_close(candidate.score, best.score) && potential(context, query, candidate) > floor)
            {
                self.behind[usize::from(is_rival)].push(candidate.clone());
            }
        }
        self.fresh.truncate(close);
        let kept = options.effort.kept_behind * if best.ops.is_empty() || best.is_spliced { 1 } else { KEPT_FOR_GAPS };
        for behind in &mut self.behind {
            if behind.len() > kept {
                behind.select_nth_unstable_by_key(kept, |candidate| (Reverse(candidate.objective), candidate.tiebreak));
                behind.truncate(kept);
            }
            self.fresh.append(behind);
        }
    }
}

/// Puts a diagonal into an open-addressed set, whose size is a power of two. Returns whether it is new.
#[inline(always)]
fn insert(set: &mut [Option<Diagonal>], hit: Diagonal) -> bool {
    let mask = set.len() - 1;
    let mut slot = hit.hash() as usize & mask;
    while set[slot].is_some_and(|other| other != hit) {
        slot = (slot + 1) & mask;
    }
    set[slot].replace(hit).is_none()
}
