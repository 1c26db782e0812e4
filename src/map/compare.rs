//! Seed extension: each new diagonal of a read is compared with the reference without gaps.

use super::Context;
use super::query::{Fragments, Query, each_query, tagged};
use super::work::{Count, Work};
use crate::align::ungapped::best_segment;
use crate::dna::Packed;

/// How many windows are in flight.
const AHEAD: usize = 16;
/// An alignment of fewer matches than this is chance, whatever the least score.
const LEAST_MATCHES: i32 = 11;

#[derive(Default)]
pub(super) struct Comparer {
    hits: Vec<(u32, super::candidate::Diagonal)>,
    window: Packed,
}

impl Comparer {
    /// Turns the hits of each read into candidates.
    pub fn compare(&mut self, context: &Context<'_>, fragments: &mut Fragments, work: &mut Work) {
        for (tag, query) in each_query(fragments).filter(|(_, query)| !query.hits.is_empty()) {
            keep_new_hits(query);
            self.hits.extend(query.hits.drain(..).map(|hit| (tag, hit)));
        }
        work.count(Count::Diagonals, self.hits.len() as u64);
        let Context { reference, options, .. } = context;
        context.backend.tuned(
            #[inline(always)]
            || {
                for (i, &(tag, hit)) in self.hits.iter().enumerate() {
                    let query = tagged(fragments, tag);
                    self.hits.get(i + AHEAD).inspect(|(_, later)| reference.prefetch(later.start(), query.length()));
                    reference.window(hit.start(), query.length(), &mut self.window);
                    let clips = options.clips_on(hit.strand());
                    let segment = best_segment(query.on(hit.strand()), &self.window, &options.scoring, clips);
                    if segment.end - segment.start >= LEAST_MATCHES as usize {
                        let candidate = query.candidate(context, hit, segment.start..segment.end, segment.objective);
                        query.candidates.push(candidate);
                    }
                }
            },
        );
        self.hits.clear();
    }
}

#[inline(always)]
fn keep_new_hits(query: &mut Query) {
    let Query { hits, seen, .. } = query;
    hits.sort_unstable();
    hits.dedup();
    if seen.is_empty() {
        return seen.extend_from_slice(hits);
    }
    hits.retain(|hit| seen.binary_search(hit).is_err());
    if !hits.is_empty() {
        seen.extend_from_slice(hits);
        seen.sort();
    }
}
