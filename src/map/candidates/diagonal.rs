//! The alignments without gaps on one diagonal.
//!
//! Most diagonals have one. Where the middle of a read is inverted or replaced, both flanks lie on the same diagonal,
//! and each is a candidate.

use std::ops::Range;

use crate::align::ungapped::{Segment, Stretch, best_segment, has_run};
use crate::align::{Clips, Op, OpKind};
use crate::dna::Packed;
use crate::map::context::Context;
use crate::map::fragment::{Candidate, Diagonal, Query, Unrelated};
use crate::map::spliced::{self, Splicer};
use crate::map::tuning::{LEAST_ALIGNED_BASES, QUALITY_CREDITS};

#[derive(Default)]
pub struct DiagonalAligner {
    /// The reference under the whole read.
    window: Packed,
    /// The bases of the read that may hold more alignments.
    open: Vec<Range<usize>>,
    /// Some bases of the read, and the reference under them.
    read_stretch: Packed,
    window_stretch: Packed,
    splicer: Splicer,
}

impl DiagonalAligner {
    /// Adds the best alignment, unless it is too short to be more than chance, and those of the other bases that could
    /// be parts of the read. None holds an unrelated stretch.
    /// For RNA they are followed across the known introns.
    #[inline(always)]
    pub fn align(&mut self, context: &Context<'_>, query: &mut Query, diagonal: Diagonal, found: &mut Vec<Candidate>) {
        /// The exons of one place give their diagonals one after another, so only so many candidates are looked at.
        const RECENT: usize = 4;
        let first = found.len();
        if context.splicing.is_some()
            && spliced::is_spliced_into(query, &found[first.saturating_sub(RECENT)..], diagonal)
        {
            return;
        }
        self.align_without_introns(context, query, diagonal, found);
        if let Some(splicing) = context.splicing {
            self.splicer.refine(context, splicing, query, &mut found[first..]);
        }
    }

    #[inline(always)]
    fn align_without_introns(
        &mut self,
        context: &Context<'_>,
        query: &Query,
        diagonal: Diagonal,
        found: &mut Vec<Candidate>,
    ) {
        let options = context.options;
        let read = query.sequence.on(diagonal.strand());
        let clips = options.clips_on(diagonal.strand());
        context.reference.window(diagonal.start(), read.length(), &mut self.window);
        let best = best_segment(read, &self.window, &options.scoring, clips);
        if is_chance(context, &best) {
            return;
        }
        if best.score(read.length(), clips) < options.min_score {
            found.push(self.candidate(context, query, diagonal, best));
            return;
        }
        let mut next = Some((0..read.length(), best));
        while let Some((bases, best)) = next {
            if let Some(cut) = self.unrelated_offset(context, read, clips, &best) {
                self.open.extend([bases.start..cut, cut..bases.end]);
            } else {
                found.push(self.candidate(context, query, diagonal, best));
                for side in [bases.start..best.start, best.end..bases.end] {
                    if self.may_hold_part(context, read, &side) {
                        self.open.push(side);
                    }
                }
            }
            next = self.next_part(context, read, clips);
        }
    }

    /// Takes open bases until their best alignment could be a part of the read. Gives those, and that.
    #[inline(always)]
    fn next_part(&mut self, context: &Context<'_>, read: &Packed, clips: Clips) -> Option<(Range<usize>, Segment)> {
        let options = context.options;
        while let Some(bases) = self.open.pop() {
            let stretch = Stretch::new(bases.clone(), read.length(), clips);
            stretch.copy(read, &mut self.read_stretch);
            stretch.copy(&self.window, &mut self.window_stretch);
            let best = best_segment(&self.read_stretch, &self.window_stretch, &options.scoring, stretch.clips);
            let best = stretch.in_whole(best);
            if !is_chance(context, &best) && best.score(read.length(), clips) >= options.min_score {
                return Some((bases, best));
            }
        }
        None
    }

    /// An offset inside an unrelated stretch of a segment, if it has one.
    #[inline(always)]
    fn unrelated_offset(
        &mut self,
        context: &Context<'_>,
        read: &Packed,
        clips: Clips,
        segment: &Segment,
    ) -> Option<usize> {
        let unrelated = Unrelated::new(context.options.scoring.into(), clips);
        let length = segment.end - segment.start;
        if !unrelated.may_lie_in(length, segment.score(read.length(), clips)) {
            return None;
        }
        Stretch::new(segment.start..segment.end, read.length(), clips).copy(&self.window, &mut self.window_stretch);
        unrelated.find(read, segment.start, &[Op::new(OpKind::Match, length)], &self.window_stretch)
    }

    #[inline(always)]
    fn may_hold_part(&self, context: &Context<'_>, read: &Packed, bases: &Range<usize>) -> bool {
        let options = context.options;
        bases.len() as i32 * options.scoring.matched >= options.min_score && has_run(read, bases, &self.window)
    }

    #[inline(always)]
    fn candidate(&self, context: &Context<'_>, query: &Query, diagonal: Diagonal, segment: Segment) -> Candidate {
        let options = context.options;
        let strand = diagonal.strand();
        let read = query.sequence.on(strand);
        let mut candidate = query.candidate(context, diagonal, segment);
        let [low, high] = query.sequence.low_quality_mismatches(strand, &self.window, segment.start..segment.end);
        candidate.weighted += context.mismatch * (QUALITY_CREDITS[1] * low as f32 + QUALITY_CREDITS[2] * high as f32);
        let shortfall = options.min_score - candidate.score;
        if shortfall > 0
            && shortfall <= candidate.inner_loss(options)
            && (segment.start == 0 || segment.end == read.length())
        {
            let Segment { objective: local_score, .. } = best_segment(read, &self.window, &options.scoring, [0; 2]);
            candidate.can_stand_alone = local_score >= options.min_score;
        }
        candidate
    }
}

#[inline(always)]
fn is_chance(context: &Context<'_>, segment: &Segment) -> bool {
    segment.end - segment.start < LEAST_ALIGNED_BASES.min(context.seed_length)
}
