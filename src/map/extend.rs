//! Smith-Waterman verification, for the candidates whose gaps could change the record.
//!
//! The band is as wide as a gap can be long and still gain something, within `Options::band`. Beyond a few
//! bases, it also takes a run of matches that far off.

use super::Context;
use super::candidate::Candidate;
use super::query::{Fragments, Query, each_query, tagged};
use super::work::{Count, Work};
use crate::align::Path;
use crate::align::pool::{MAX_QUERY_LENGTH, Pool};
use crate::align::ungapped::{RUN, farthest_run};
use crate::dna::{Packed, WALL};
use crate::simd::burst;

/// Gaps up to this length are always tried.
const NEAR: usize = 8;

/// Jobs that are collected before they are run: enough to fill the lanes for every width.
const POOL_SIZE: usize = 4096;

#[derive(Default)]
pub(super) struct Extender {
    pool: Pool,
    window: Packed,
    jobs: Vec<(u32, u32, usize)>,
}

/// The reach that a candidate needs if only objectives above `floor` matter, unless it has had that.
#[inline(always)]
pub(super) fn wanted_reach(context: &Context<'_>, query: &Query, candidate: &Candidate, floor: i32) -> Option<usize> {
    let options = context.options;
    let reach = options.scoring.reach(query.perfect(context) - candidate.objective.max(floor)).min(options.band);
    (reach > usize::from(candidate.reach) && query.length() <= MAX_QUERY_LENGTH).then_some(reach)
}

/// The most that gaps are likely to raise a candidate's objective to: its clipped ends may align after one, and a
/// mismatch or two may give way to one.
#[inline(always)]
pub(super) fn potential(context: &Context<'_>, query: &Query, candidate: &Candidate) -> i32 {
    let scoring = &context.options.scoring;
    let [left, right] = context.options.clips_on(candidate.strand);
    let gain = |tail: u32, clip: i32| (tail as i32 * scoring.matched + clip - scoring.gap_loss()).max(0);
    let tails = gain(candidate.part.start, left) + gain(query.length() as u32 - candidate.part.end, right);
    let inner_loss = candidate.inner_loss(context.options);
    candidate.objective + tails + (inner_loss - scoring.gap_loss()).clamp(0, 2 * scoring.mismatch_loss())
}

impl Extender {
    /// Aligns up to `limit` candidates of each ranked read.
    pub fn extend(&mut self, context: &Context<'_>, fragments: &mut Fragments, limit: usize, work: &mut Work) {
        for (tag, query) in each_query(fragments) {
            self.choose(context, tag, query, limit);
        }
        for jobs in self.jobs.chunks(POOL_SIZE) {
            context.backend.tuned(
                #[inline(always)]
                || {
                    for (i, &(tag, index, reach)) in jobs.iter().enumerate() {
                        for &(tag, index, _) in burst(jobs, i) {
                            let query = tagged(fragments, tag);
                            let start = query.candidates[index as usize].diagonal().start();
                            context.reference.prefetch(start - NEAR as i64, query.length() + 2 * NEAR);
                        }
                        let query = tagged(fragments, tag);
                        query.candidates[index as usize].reach = reach as u16;
                        let candidate = &query.candidates[index as usize];
                        let reach = narrowed_window(context, query, candidate, reach, &mut self.window);
                        let clips = context.options.clips_on(candidate.strand);
                        self.pool.push(
                            [tag, index, reach as u32],
                            query.on(candidate.strand),
                            &self.window,
                            clips,
                            candidate.objective,
                        );
                    }
                },
            );
            let (alignments, cells) = self.pool.size();
            work.count(Count::Alignments, alignments);
            work.count(Count::Cells, cells);
            self.pool.run(context.backend, &context.options.scoring, &mut |[tag, index, band], path| {
                improve(context, tagged(fragments, tag), index as usize, band, path);
            });
        }
        self.jobs.clear();
    }

    #[inline(always)]
    fn choose(&mut self, context: &Context<'_>, tag: u32, query: &Query, limit: usize) {
        let Some(best) = query.candidates.first() else { return };
        let (options, loss) = (context.options, context.options.scoring.mismatch_loss());
        // MAPQ hangs on the closest rivals, and gaps seldom bring one closer.
        let closest =
            query.candidates[1..].iter().take(limit - 1).find(|other| other.competes_with(best, query.length()));
        let to_matter =
            (best.merit() as i32 - 2 * loss).max(closest.map_or(0, |closest| closest.merit() as i32 - loss));
        let jobs = (0..).zip(&query.candidates).take(limit).filter_map(|(index, candidate)| {
            let is_rival = index > 0 && candidate.competes_with(best, query.length());
            let floor = if is_rival { to_matter - if candidate.has_partner { options.unpaired } else { 0 } } else { 0 };
            // A rival that is close all along has a seed in its longest piece too.
            let is_likely = !is_rival || candidate.has_partner || 4 * candidate.score >= best.score;
            let matters = index == 0 || (is_likely && potential(context, query, candidate) > floor);
            Some((tag, index, matters.then(|| wanted_reach(context, query, candidate, floor))??))
        });
        self.jobs.extend(jobs);
    }
}

/// Sets the window of a candidate, and gives its reach. That is less than is wanted unless an end of the read has a
/// run of matches further off.
#[inline(always)]
fn narrowed_window(
    context: &Context<'_>,
    query: &Query,
    candidate: &Candidate,
    wanted: usize,
    window: &mut Packed,
) -> usize {
    let (length, mut reach) = (query.length(), wanted);
    let diagonal = candidate.diagonal().start();
    if wanted > NEAR && context.options.shortcuts {
        context.reference.window(diagonal - wanted as i64, length + 2 * wanted, window);
        let (read, aligned) = (query.on(candidate.strand), candidate.part.start as usize..candidate.part.end as usize);
        let left = farthest_run(read, 0..(aligned.start + RUN + 4).min(length), window);
        let right = farthest_run(read, aligned.end.saturating_sub(RUN + 4)..length, window);
        reach = (left.max(right) + 2).clamp(NEAR, wanted);
    }
    reach = Pool::usual_reach(reach).min(context.options.band);
    fenced_window(context, diagonal - reach as i64, length + 2 * reach, candidate.target.start, window);
    reach
}

/// A window in which all is wall that a wall parts from `anchor`, so that no deletion can jump over one.
#[inline(always)]
pub(super) fn fenced_window(context: &Context<'_>, start: i64, length: usize, anchor: u64, window: &mut Packed) {
    context.reference.window(start, length, window);
    if window.words().iter().any(|word| word.special != 0) {
        let anchor = (anchor as i64 - start).clamp(0, length as i64) as usize;
        if let Some(wall) = (0..anchor).rev().find(|&at| window.code(at) == WALL) {
            window.mask(0..wall, WALL);
        }
        if let Some(wall) = (anchor..length).find(|&at| window.code(at) == WALL) {
            window.mask(wall..length, WALL);
        }
    }
}

/// Adds a better alignment near a candidate. Ranking then drops whatever it makes redundant.
fn improve(context: &Context<'_>, query: &mut Query, index: usize, band: u32, path: &Path) {
    let old = &query.candidates[index];
    let (strand, reach, is_scanned) = (old.strand, old.reach, old.is_scanned);
    let origin = old.diagonal().start() - i64::from(band);
    if !path.target.is_empty() {
        let candidate = query.gapped_candidate(context, strand, origin, path);
        query.candidates.push(Candidate { reach, is_scanned, ..candidate });
    }
}
