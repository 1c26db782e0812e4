//! Seed extension: each new diagonal of a read is compared with the reference without gaps.

use std::cmp::Reverse;

use super::Context;
use super::candidate::{Candidate, Diagonal};
use super::extend::potential;
use super::query::{Fragments, Query, each_query};
use super::work::{Count, Work};
use crate::align::ungapped::{best_segment, is_optimal};
use crate::dna::Packed;
use crate::simd::burst;

/// An alignment shorter than this is chance, whatever the least score.
const LEAST_LENGTH: usize = 11;

#[derive(Default)]
pub(super) struct Comparer {
    hits: Vec<Diagonal>,
    /// An open-addressed set of one read's diagonals.
    set: Vec<Option<Diagonal>>,
    /// Candidates that are far behind: rivals of the best, and those for other parts of the read.
    behind: [Vec<Candidate>; 2],
    window: Packed,
}

impl Comparer {
    /// Turns the hits of each read into candidates. Of those far behind the best, it keeps the `kept` first.
    pub fn compare(&mut self, context: &Context<'_>, fragments: &mut Fragments, kept: usize, work: &mut Work) {
        self.hits.clear();
        for (_, query) in each_query(fragments).filter(|(_, query)| !query.hits.is_empty()) {
            self.keep_new_hits(query);
            self.hits.extend_from_slice(&query.hits);
        }
        work.count(Count::Diagonals, self.hits.len() as u64);
        let Context { reference, options, .. } = context;
        context.backend.tuned(
            #[inline(always)]
            || {
                let mut done = 0;
                for fragment in fragments {
                    let slack = if fragment.is_pair { options.unpaired } else { 0 };
                    for query in fragment.queries_mut().iter_mut().filter(|query| !query.hits.is_empty()) {
                        for _ in 0..query.hits.len() {
                            for later in burst(&self.hits, done) {
                                reference.prefetch(later.start(), query.length());
                            }
                            let hit = self.hits[done];
                            done += 1;
                            add_candidate(context, query, hit, &mut self.window);
                        }
                        query.hits.clear();
                        if query.candidates.len() > kept {
                            self.thin(context, query, kept, slack);
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn keep_new_hits(&mut self, query: &mut Query) {
        const FEW: usize = 12;
        let Query { hits, seen, .. } = query;
        let (before, all) = (seen.len(), seen.len() + hits.len());
        if all <= FEW {
            hits.iter().for_each(|hit| seen.extend((!seen.contains(hit)).then_some(hit)));
        } else {
            let size = (3 * all).next_power_of_two();
            self.set.clear();
            self.set.resize(size, None);
            let mut insert = |hit: Diagonal| {
                let mut slot = hit.hash() as usize & (size - 1);
                while self.set[slot].is_some_and(|other| other != hit) {
                    slot = (slot + 1) & (size - 1);
                }
                self.set[slot].replace(hit).is_none()
            };
            seen.iter().for_each(|&hit| _ = insert(hit));
            seen.extend(hits.iter().filter(|&&hit| insert(hit)));
        }
        hits.clear();
        hits.extend_from_slice(&seen[before..]);
    }

    /// Keeps all candidates that bear on MAPQ as they stand, and the best of those that only gaps could help.
    fn thin(&mut self, context: &Context<'_>, query: &mut Query, kept: usize, slack: i32) {
        let mut candidates = std::mem::take(&mut query.candidates);
        let best = candidates.iter().max_by_key(|candidate| (!candidate.is_alt, candidate.objective)).cloned();
        if let Some(best) = best {
            let floor = best.objective - 2 * context.options.scoring.mismatch_loss() - slack;
            candidates.retain(|candidate| {
                let is_rival = candidate.competes_with(&best, query.length());
                if candidate.objective >= floor && is_rival {
                    return true;
                }
                if is_rival {
                    query.dropped_score = query.dropped_score.max(candidate.score);
                }
                if !is_rival || 5 * candidate.score >= 4 * best.score || potential(context, query, candidate) > floor {
                    self.behind[usize::from(is_rival)].push(candidate.clone());
                }
                false
            });
        }
        for behind in &mut self.behind {
            if behind.len() > kept {
                behind.select_nth_unstable_by_key(kept, |candidate| (Reverse(candidate.objective), candidate.lot));
                behind.truncate(kept);
            }
            candidates.append(behind);
        }
        (query.candidates, query.is_ranked) = (candidates, false);
    }
}

#[inline(always)]
fn add_candidate(context: &Context<'_>, query: &mut Query, hit: Diagonal, window: &mut Packed) {
    let (reference, scoring, clips) =
        (&context.reference, &context.options.scoring, context.options.clips_on(hit.strand()));
    let (read, start) = (query.on(hit.strand()), hit.start());
    reference.window(start, read.length(), window);
    let segment = best_segment(read, window, scoring, clips);
    if segment.end - segment.start >= LEAST_LENGTH {
        let mut candidate = query.candidate(context, hit, segment.start..segment.end, segment.objective);
        let loss = query.perfect(context) - segment.objective;
        if (scoring.gap_loss() + 1..=2 * scoring.gap_loss()).contains(&loss) {
            let reach = scoring.reach(loss);
            if reference.is_plain(start - reach as i64, read.length() + 2 * reach)
                && is_optimal(read, |offset| reference.word_at(start + offset), scoring, clips, loss)
            {
                candidate.reach = reach as u16;
            }
        }
        query.candidates.push(candidate);
        query.is_ranked = false;
    }
}
