//! Smith-Waterman verification, for the candidates whose gaps could change the record.
//!
//! The band is as wide as a gap can be long and still gain something, within `Parameters::band`. Beyond a few
//! bases, it also takes a run of matches that far off.

use std::ops::Range;

use crate::align::pool::Pool;
use crate::align::ungapped::{RUN, Segment, Stretch, farthest_run};
use crate::align::{Path, cigar};
use crate::dna::{Packed, WALL};
use crate::formats::genes::SHORTEST_INTRON;
use crate::map::context::Context;
use crate::map::fragment::edits::{Edit, for_each_edit};
use crate::map::fragment::{Candidate, Fragments, Query, Request, Unrelated, exons, tagged};
use crate::map::pairing;
use crate::map::spliced::Splicer;
use crate::map::tuning::{MISMATCHES_FOR_A_LONG_GAP, NARROW_RADIUS, OVERRUN, QUALITY_CREDITS};
use crate::map::work::{Count, Work};
use crate::simd::{burst, tuned};

/// One banded alignment around a candidate.
#[derive(Clone)]
struct Job {
    /// The tag of the read.
    tag: u32,
    /// The index of the candidate.
    candidate: usize,
    radius: usize,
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
    splicer: Splicer,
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
                    let window = start - NARROW_RADIUS as i64..start + (query.length() + NARROW_RADIUS) as i64;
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
            let fragment = &mut fragments[job.tag as usize / 2];
            let side = job.tag as usize % 2;
            candidate.weighted +=
                credit_for_low_qualities(context, &fragment.mates[side], &candidate, &mut self.window);
            if let Some(splicing) = context.splicing {
                self.splicer.refine(context, splicing, &mut fragment.mates[side], std::slice::from_mut(&mut candidate));
            }
            pairing::add(context, fragment, side, candidate);
        }
    }

    #[inline(always)]
    fn first_job(&mut self, context: &Context<'_>, tag: u32, query: &mut Query, request: Request) -> Job {
        query.candidates_mut()[request.candidate].radius = request.radius as u16;
        query.alignments += 1;
        let candidate = &query.candidates()[request.candidate];
        let options = context.options;
        let radius = match request.radius {
            radius if candidate.has_borrowed_gaps() => radius.min(NARROW_RADIUS + query.gap_bases(candidate)),
            radius if radius <= NARROW_RADIUS || !options.effort.takes_shortcuts => radius,
            _ if request.candidate > 0 => NARROW_RADIUS,
            radius if candidate.is_spliced => radius.min(SHORTEST_INTRON as usize),
            radius => supported_radius(context, query, candidate, radius, &mut self.window),
        };
        Job {
            tag,
            candidate: request.candidate,
            radius: Pool::usual_reach(radius).min(options.band),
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
        let length = job.bases.len() + 2 * job.radius;
        let first = job.first_offset(candidate);
        if candidate.is_spliced {
            let skips = exons::skips_of(query.ops_of(candidate));
            exons::window(
                &context.reference,
                candidate.target.start,
                skips,
                first..first + length as i64,
                &mut self.window,
            );
        } else {
            context.reference.window(candidate.target.start as i64 + first, length, &mut self.window);
        }
        fence((-first).clamp(0, length as i64) as usize, &mut self.window);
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

    /// The exonic offset at which its window starts.
    #[inline(always)]
    fn first_offset(&self, candidate: &Candidate) -> i64 {
        self.bases.start as i64 - i64::from(candidate.part.start) - self.radius as i64
    }

    /// Its result as a candidate, unless that leaves the contig.
    fn candidate_of(&self, context: &Context<'_>, query: &mut Query, path: &Path) -> Option<Candidate> {
        let old = query.candidates()[self.candidate].clone();
        let first = self.first_offset(&old) + path.target.start as i64;
        let start = exons::position_of(old.target.start, exons::skips_of(query.ops_of(&old)), first);
        let mut woven = Vec::new();
        if old.is_spliced {
            exons::weave(&path.ops, first, exons::skips_of(query.ops_of(&old)), &mut woven);
        }
        let ops = if old.is_spliced { &woven } else { &path.ops };
        let target = start..start + cigar::reference_length(ops.iter().copied()) as i64;
        // Where clipping is very dear, the best path may be little but gaps, which a contig boundary does not stop.
        if target.is_empty() || !context.reference.shares_contig(old.target.start, target.clone()) {
            return None;
        }
        let segment = Segment { start: path.query.start, end: path.query.end, objective: path.objective };
        let segment = self.stretch(context, query).in_whole(segment);
        let new = query.gapped_candidate(context, old.strand, segment, target.start as u64..target.end as u64, ops);
        let Candidate { radius, is_scanned, is_rescued, .. } = old;
        Some(Candidate { radius, is_scanned, is_rescued, ..new })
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
    query.window_of(context, candidate, window);
    let read = query.sequence.on(candidate.strand);
    candidate.with_ops(&query.ops, |ops| unrelated.find(read, candidate.part.start as usize, ops, window))
}

/// The band radius that takes in the farthest run of matches at either end of the read, up to `wanted`.
#[inline(always)]
fn supported_radius(
    context: &Context<'_>,
    query: &Query,
    candidate: &Candidate,
    wanted: usize,
    window: &mut Packed,
) -> usize {
    let read = query.sequence.on(candidate.strand);
    let aligned = &candidate.part;
    let ends = [
        0..(aligned.start as usize + RUN + OVERRUN).min(read.length()),
        (aligned.end as usize).saturating_sub(RUN + OVERRUN)..read.length(),
    ];
    let mut radius = NARROW_RADIUS;
    for (end, clip) in ends.into_iter().zip(context.options.clips_on(candidate.strand)) {
        // What lies beyond a gap must pay for it, or else the mismatches that it removes from a tandem repeat.
        let scoring = &context.options.scoring;
        let from_mismatches =
            candidate.inner_loss(context.options).min(MISMATCHES_FOR_A_LONG_GAP * scoring.mismatch_loss());
        let affordable = scoring.reach(end.len() as i32 * scoring.matched + clip + from_mismatches).min(wanted);
        if affordable > radius {
            let start = candidate.diagonal().start() - affordable as i64;
            context.reference.window(start, read.length() + 2 * affordable, window);
            radius = radius.max((farthest_run(read, end, window) + 2).min(affordable));
        }
    }
    radius
}

/// Masks everything beyond the nearest contig boundary on each side of the offset `inside`, so that no deletion can
/// jump over one.
#[inline(always)]
fn fence(inside: usize, window: &mut Packed) {
    if window.words().iter().any(|word| word.special != 0) {
        let length = window.length();
        if let Some(boundary) = (0..inside).rev().find(|&at| window.code(at) == WALL) {
            window.mask(0..boundary, WALL);
        }
        if let Some(boundary) = (inside..length).find(|&at| window.code(at) == WALL) {
            window.mask(boundary..length, WALL);
        }
    }
}

/// What a candidate gets back for its mismatches at bases of low quality.
pub(super) fn credit_for_low_qualities(
    context: &Context<'_>,
    query: &Query,
    candidate: &Candidate,
    window: &mut Packed,
) -> f32 {
    let mut credit = 0.0;
    if query.sequence.quality_bins().is_some() {
        let read = query.sequence.literal(candidate.strand);
        for_each_edit(context, query, candidate, window, |edit, window| {
            if let Edit::Mismatch { read: offset, target } = edit
                && read.code(offset).max(window.code(target)) < crate::dna::UNKNOWN
            {
                credit += QUALITY_CREDITS[usize::from(query.sequence.quality_bin(candidate.strand, offset))];
            }
        });
    }
    context.mismatch * credit
}
