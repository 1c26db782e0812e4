//! Smith-Waterman verification, for the candidates whose gaps could change the record.
//!
//! The band is as wide as a gap can be long and still gain something, within `Options::band`. Beyond a few
//! bases, it also takes a run of matches that far off.

use std::ops::Range;

use crate::align::Path;
use crate::align::pool::Pool;
use crate::align::ungapped::{RUN, SHIFTS_TRIED, Segment, Stretch, farthest_run, is_optimal, suggests_gap};
use crate::dna::{Packed, WALL};
use crate::map::context::Context;
use crate::map::fragment::edits::{Edit, for_each_edit};
use crate::map::fragment::{Candidate, Fragment, Fragments, Query, Request, Unrelated, tagged};
use crate::map::pairing;
use crate::map::tuning::{self, DOUBT_CREDITS, FEW_RIVALS, NEAR_REACH, WIDE_ALIGNMENTS};
use crate::map::work::{Count, Work};
use crate::simd::{burst, tuned};

/// Chooses the best candidate of each read, if gaps could improve it. It goes before its rivals, since what it gains
/// narrows their bands or spares them. Returns whether it has chosen any.
#[inline(always)]
pub fn choose_best(context: &Context<'_>, fragment: &mut Fragment) -> bool {
    for side in 0..fragment.queries().len() {
        let query = &mut fragment.mates[side];
        let Some(reach) = query.best().and_then(|best| wanted_reach(context, query, best, 0)) else { continue };
        if cannot_gain(context, query, &query.candidates()[0]) {
            query.candidates_mut()[0].reach = reach as u16;
        } else {
            fragment.requests.push(Request { side, candidate: 0, reach });
        }
    }
    !fragment.requests.is_empty()
}

/// Chooses the candidates that gaps could make the best, a close rival of it, or another part of the read.
/// Returns whether it has chosen any.
#[inline(always)]
pub fn choose_rivals(context: &Context<'_>, fragment: &mut Fragment) -> bool {
    let (options, budget) = (context.options, fragment.share_of(context.options.effort.alignments));
    let unpaired = options.unpaired as f32;
    for side in 0..fragment.queries().len() {
        let mate = &fragment.mates[1 - side];
        let unseen_bonus = if fragment.is_joint { mate.unseen_bonus(context).clamp(0.0, unpaired) } else { 0.0 };
        let query = &mut fragment.mates[side];
        let [best, others @ ..] = query.candidates() else { continue };
        let left = budget.saturating_sub(query.alignments).min(options.effort.alignments / 4);
        if left == 0 {
            continue;
        }
        let to_matter = best.paired_score() - query.rival_margin(context, query.unseen_odds);
        let first = fragment.requests.len();
        for (index, candidate) in (1..).zip(others) {
            let is_rival = candidate.competes_with(best);
            let most_from_mate = match candidate {
                Candidate { has_partner: true, .. } => unpaired,
                Candidate { is_scanned: true, .. } => 0.0,
                _ => unseen_bonus,
            };
            let floor = if is_rival { to_matter - most_from_mate } else { 0.0 };
            // Unless it has more flaws than the best, gaps of its own would do no better.
            let shares_gaps = others.len() > FEW_RIVALS
                && options.secondary == 0
                && candidate.has_borrowed_gaps()
                && best.score - candidate.score <= options.scoring.gap_loss();
            let is_likely = !is_rival || candidate.has_partner || tuning::may_be_close(candidate.score, best.score);
            if is_likely && !shares_gaps && potential(context, query, candidate) > floor {
                let credit = candidate.weighted - candidate.objective as f32;
                let reach = wanted_reach(context, query, candidate, (floor - credit) as i32);
                fragment.requests.extend(reach.map(|reach| Request { side, candidate: index, reach }));
            }
        }
        let chosen = &mut fragment.requests[first..];
        chosen.sort_unstable_by_key(|request| std::cmp::Reverse(query.candidates()[request.candidate].rank()));
        let mut kept = first;
        for index in first..fragment.requests.len() {
            let request = fragment.requests[index];
            if kept == first + left {
                break;
            } else if cannot_gain(context, query, &query.candidates()[request.candidate]) {
                query.candidates_mut()[request.candidate].reach = u16::MAX;
            } else {
                (fragment.requests[kept], kept) = (request, kept + 1);
            }
        }
        fragment.requests.truncate(kept);
    }
    !fragment.requests.is_empty()
}

/// The reach that a candidate needs if only objectives above `floor` matter, unless it has had that.
#[inline(always)]
fn wanted_reach(context: &Context<'_>, query: &Query, candidate: &Candidate, floor: i32) -> Option<usize> {
    let options = context.options;
    let to_beat = candidate.objective - i32::from(candidate.has_borrowed_gaps());
    let reach = options.scoring.reach(query.perfect(context) - to_beat.max(floor)).min(options.band);
    (reach > usize::from(candidate.reach) && !query.is_long).then_some(reach)
}

/// The most that gaps are likely to raise a candidate's weighted score to: its clipped ends may align after one,
/// and a mismatch or two may give way to one.
#[inline(always)]
pub(super) fn potential(context: &Context<'_>, query: &Query, candidate: &Candidate) -> f32 {
    let scoring = &context.options.scoring;
    let [left, right] = context.options.clips_on(candidate.strand);
    let gain = |tail: u32, clip: i32| (tail as i32 * scoring.matched + clip - scoring.gap_loss()).max(0);
    let tails = gain(candidate.part.start, left) + gain(query.length() as u32 - candidate.part.end, right);
    // Borrowed gaps may stand where its own should, and leave any number of mismatches. In an array, the copies that
    // share the best candidate's gaps are so many that no other matters.
    let may_have_wrong_gaps = candidate.has_borrowed_gaps() && !query.is_in_long_repeat();
    let most_inner_gain = if may_have_wrong_gaps { i32::MAX } else { 2 * scoring.mismatch_loss() };
    let inner_gain = (candidate.inner_loss(context.options) - scoring.gap_loss()).clamp(0, most_inner_gain);
    let most = query.perfect(context) - scoring.gap_loss() - candidate.objective;
    candidate.weighted + (tails + inner_gain).min(most.max(0)) as f32
}

/// Whether gaps will not improve a candidate, as far as that can be seen without dynamic programming. With two
/// mismatches it is certain, and with more it rests on odds.
#[inline(always)]
pub fn cannot_gain(context: &Context<'_>, query: &Query, candidate: &Candidate) -> bool {
    let (options, reference, scoring) = (context.options, &context.reference, &context.options.scoring);
    let (read, start) = (query.sequence.on(candidate.strand), candidate.diagonal().start());
    let loss = query.perfect(context) - candidate.objective;
    let reach = scoring.reach(loss).min(SHIFTS_TRIED);
    let around = |offset: i64| reference.word_at(start + offset);
    if !candidate.ops.is_empty() || reach == 0 {
        return reach == 0;
    } else if !reference.is_plain(start - reach as i64, read.length() + 2 * reach) {
        return false;
    }
    let are_gaps_dear = scoring.gap_loss() > scoring.mismatch_loss() && options.effort.takes_shortcuts;
    (loss <= 2 * scoring.gap_loss() && is_optimal(read, around, scoring, options.clips_on(candidate.strand), loss))
        || (are_gaps_dear && candidate.part.len() == read.length() && !suggests_gap(read, around, reach))
}

/// One banded alignment around a candidate.
#[derive(Clone)]
struct Job {
    /// The tag of the read.
    tag: u32,
    /// The index of the candidate.
    candidate: usize,
    reach: usize,
    /// The bases that are aligned, on the candidate's strand. At first they are the whole read.
    bases: Range<usize>,
    /// Only an objective above this is wanted.
    to_beat: i32,
}

#[derive(Default)]
pub struct GappedAligner {
    /// Each with its read's tag and its window.
    requests: Vec<(u32, Request, Range<i64>)>,
    /// The jobs for the next run of the pool, and those in it.
    waiting: Vec<Job>,
    running: Vec<Job>,
    pool: Pool,
    window: Packed,
    stretch: Packed,
    /// The better alignments that were found.
    found: Vec<(Job, Candidate)>,
}

impl GappedAligner {
    /// Does the requests of each fragment.
    pub fn align(&mut self, context: &Context<'_>, fragments: &mut Fragments, work: &mut Work) {
        tuned!(context.backend, {
            self.requests.clear();
            for (first_tag, fragment) in (0..).step_by(2).zip(fragments.iter_mut()) {
                for request in fragment.requests.drain(..) {
                    let query = &fragment.mates[request.side];
                    let start = query.candidates()[request.candidate].diagonal().start();
                    let window = start - NEAR_REACH as i64..start + (query.length() + NEAR_REACH) as i64;
                    self.requests.push((first_tag + request.side as u32, request, window));
                }
            }
            for index in 0..self.requests.len() {
                burst(&self.requests, index)
                    .iter()
                    .for_each(|(.., window)| context.reference.prefetch_all(window.clone()));
                let (tag, request, _) = self.requests[index];
                let query = tagged(fragments, tag);
                let job = self.first_job(context, tag, query, request);
                self.start(context, query, job);
            }
        });
        while !self.running.is_empty() {
            self.run(context, fragments, work);
            while let Some(job) = self.waiting.pop() {
                self.start(context, tagged(fragments, job.tag), job);
            }
        }
        // The pool's order depends on the other reads, and nothing may depend on that.
        self.found.sort_unstable_by_key(|(job, _)| (job.tag, job.candidate, job.bases.start, job.bases.end));
        for (job, mut candidate) in self.found.drain(..) {
            let (fragment, side) = (&mut fragments[job.tag as usize / 2], job.tag as usize % 2);
            candidate.weighted += credit_for_doubts(context, &fragment.mates[side], &candidate, &mut self.window);
            pairing::add(context, fragment, side, candidate);
        }
    }

    #[inline(always)]
    fn first_job(&mut self, context: &Context<'_>, tag: u32, query: &mut Query, request: Request) -> Job {
        query.candidates_mut()[request.candidate].reach = request.reach as u16;
        query.alignments += 1;
        let candidate = &query.candidates()[request.candidate];
        let options = context.options;
        let reach = match request.reach {
            reach if candidate.has_borrowed_gaps() => reach.min(NEAR_REACH + query.gap_bases(candidate)),
            reach if reach <= NEAR_REACH || !options.effort.takes_shortcuts => reach,
            _ if request.candidate > 0 && query.alignments > WIDE_ALIGNMENTS => NEAR_REACH,
            reach => supported_reach(context, query, candidate, reach, &mut self.window),
        };
        Job {
            tag,
            candidate: request.candidate,
            reach: Pool::usual_reach(reach).min(options.band),
            bases: 0..query.length(),
            to_beat: candidate.objective - i32::from(candidate.has_borrowed_gaps()),
        }
    }

    /// Puts a job into the pool.
    #[inline(always)]
    fn start(&mut self, context: &Context<'_>, query: &Query, job: Job) {
        let candidate = &query.candidates()[job.candidate];
        let stretch = job.stretch(context, query);
        stretch.copy(query.sequence.on(candidate.strand), &mut self.stretch);
        let length = job.bases.len() + 2 * job.reach;
        fenced_window(context, job.origin(candidate), length, candidate.target.start, &mut self.window);
        let number = self.running.len() as u32;
        self.pool.push([number, 0, 0], &self.stretch, &self.window, stretch.clips, job.to_beat + stretch.paid);
        self.running.push(job);
    }

    /// Runs the pool. A band may hold several parts of a read, of which a job finds only the best, or all as one. The
    /// others get jobs of their own, on fewer bases.
    fn run(&mut self, context: &Context<'_>, fragments: &mut Fragments, work: &mut Work) {
        let (alignments, cells) = self.pool.size();
        work.count(Count::Alignments, alignments);
        work.count(Count::Cells, cells);
        self.pool.run(context.backend, &context.options.scoring, &mut |[number, ..], path| {
            let job = &self.running[number as usize];
            let query = tagged(fragments, job.tag);
            let Some(new) = job.candidate_of(context, query, path) else { return };
            if let Some(cut) = unrelated_offset(context, query, &new, &mut self.window) {
                self.waiting.extend(job.on_both_sides_of(context, cut));
            } else {
                self.waiting.extend(job.beside(context, &query.candidates()[job.candidate], &new));
                self.found.push((job.clone(), new));
            }
        });
        self.running.clear();
    }
}

impl Job {
    #[inline(always)]
    fn stretch(&self, context: &Context<'_>, query: &Query) -> Stretch {
        let strand = query.candidates()[self.candidate].strand;
        Stretch::new(self.bases.clone(), query.length(), context.options.clips_on(strand))
    }

    /// The first position of its window.
    #[inline(always)]
    fn origin(&self, candidate: &Candidate) -> i64 {
        candidate.diagonal().start() + self.bases.start as i64 - self.reach as i64
    }

    /// Its result as a candidate, unless that leaves the contig.
    fn candidate_of(&self, context: &Context<'_>, query: &mut Query, path: &Path) -> Option<Candidate> {
        let old = query.candidates()[self.candidate].clone();
        let origin = self.origin(&old);
        let target = origin + path.target.start as i64..origin + path.target.end as i64;
        // Where clipping is very dear, the best path may be little but gaps, which a wall does not stop.
        if target.is_empty() || !context.reference.shares_contig(old.target.start, target.clone()) {
            return None;
        }
        let segment = Segment { start: path.query.start, end: path.query.end, objective: path.objective };
        let segment = self.stretch(context, query).in_whole(segment);
        let new =
            query.gapped_candidate(context, old.strand, segment, target.start as u64..target.end as u64, &path.ops);
        let Candidate { reach, is_scanned, is_rescued, .. } = old;
        Some(Candidate { reach, is_scanned, is_rescued, ..new })
    }

    /// The jobs for its bases before and after an offset. Each wants any alignment that could be a part of the read.
    fn on_both_sides_of(&self, context: &Context<'_>, cut: usize) -> [Self; 2] {
        let options = context.options;
        let to_beat = self.to_beat.min(options.min_score - options.clips[0] - options.clips[1] - 1);
        [self.bases.start..cut, cut..self.bases.end].map(|bases| Self { bases, to_beat, ..self.clone() })
    }

    /// The job for its own candidate, if it has found another part of the read in place of that.
    fn beside(&self, context: &Context<'_>, own: &Candidate, found: &Candidate) -> Option<Self> {
        let options = context.options;
        let middle = own.part.start.midpoint(own.part.end) as usize;
        let sides = [self.bases.start..found.part.start as usize, found.part.end as usize..self.bases.end];
        let bases = sides.into_iter().find(|side| side.contains(&middle))?;
        let may_be_part = bases.len() as i32 * options.scoring.matched >= options.min_score
            && bases.len() < self.bases.len()
            && !found.competes_with(own);
        may_be_part.then(|| Self { bases, ..self.clone() })
    }
}

/// An offset inside an unrelated stretch of a candidate, if it has one.
fn unrelated_offset(context: &Context<'_>, query: &Query, candidate: &Candidate, window: &mut Packed) -> Option<usize> {
    let unrelated = Unrelated::new(context.options.scoring.into(), context.options.clips);
    if !unrelated.may_lie_in(candidate.part.len(), candidate.score) {
        return None;
    }
    let Range { start, end } = candidate.target;
    context.reference.window(start as i64, (end - start) as usize, window);
    let read = query.sequence.on(candidate.strand);
    candidate.with_ops(&query.ops, |ops| unrelated.find(read, candidate.part.start as usize, ops, window))
}

/// The reach that takes in the farthest run of matches at either end of the read, up to `wanted`.
#[inline(always)]
fn supported_reach(
    context: &Context<'_>,
    query: &Query,
    candidate: &Candidate,
    wanted: usize,
    window: &mut Packed,
) -> usize {
    // The alignment without gaps may have run on past the gap by chance.
    const OVERRUN: usize = 4;
    let (read, aligned) = (query.sequence.on(candidate.strand), &candidate.part);
    let ends = [
        0..(aligned.start as usize + RUN + OVERRUN).min(read.length()),
        (aligned.end as usize).saturating_sub(RUN + OVERRUN)..read.length(),
    ];
    let mut reach = NEAR_REACH;
    for (end, clip) in ends.into_iter().zip(context.options.clips_on(candidate.strand)) {
        // What lies beyond a gap must pay for it, or else the mismatches that it removes from a tandem repeat.
        let scoring = &context.options.scoring;
        let from_mismatches = candidate.inner_loss(context.options).min(4 * scoring.mismatch_loss());
        let affordable = scoring.reach(end.len() as i32 * scoring.matched + clip + from_mismatches).min(wanted);
        if affordable > reach {
            let start = candidate.diagonal().start() - affordable as i64;
            context.reference.window(start, read.length() + 2 * affordable, window);
            reach = reach.max((farthest_run(read, end, window) + 2).min(affordable));
        }
    }
    reach
}

/// A window in which all is wall that a wall parts from `anchor`, so that no deletion can jump over one.
#[inline(always)]
fn fenced_window(context: &Context<'_>, start: i64, length: usize, anchor: u64, window: &mut Packed) {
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

/// What a candidate gets back for its mismatches at bases of low quality.
pub(super) fn credit_for_doubts(
    context: &Context<'_>,
    query: &Query,
    candidate: &Candidate,
    window: &mut Packed,
) -> f32 {
    let mut credit = 0.0;
    if query.sequence.doubts().is_some() {
        let read = query.sequence.literal(candidate.strand);
        for_each_edit(context, query, candidate, window, |edit, window| {
            if let Edit::Mismatch { read: offset, target } = edit
                && read.code(offset).max(window.code(target)) < crate::dna::UNKNOWN
            {
                credit += DOUBT_CREDITS[usize::from(query.sequence.doubt(candidate.strand, offset))];
            }
        });
    }
    context.mismatch * credit
}
