//! From a chain to its alignments: what lies between the anchors is filled, and both ends are extended.

use std::ops::Range;

use super::anchors::Anchor;
use super::chains::Chain;
use super::polish;
use super::small_exons::Reseeder;
use super::walk::{Scratch, Walk, Walker, band};
use crate::align::antidiagonal::Goal;
use crate::align::{OpKind, Path, TwoPiece};
use crate::dna::motif::Ends;
use crate::dna::{Strand, low_bits};
use crate::formats::genes::SHORTEST_INTRON;
use crate::map::context::Context;
use crate::map::fragment::{Query, Unrelated, oriented};
use crate::map::tuning::long::{
    ANCHOR_MARGIN, DOUBTFUL_DROP, NARROW_SLACK, READ_BASES_FOR_EACH_UNRELATED, SHORTEST_INVERSION, SLACK_FOR_EACH,
    SPLITTING_DROP, WIDE_SLACK,
};
use crate::map::tuning::spliced::{INTRON_OVERRUN, JUNCTION_MARGIN, SHORTEST_WITHOUT_MOTIF};
use crate::map::work::Work;

#[derive(Default)]
pub struct Joiner {
    scratch: Scratch,
    reseeder: Reseeder,
}

impl Joiner {
    /// One alignment, or several if the chain passes an inversion, a wall or unrelated sequence. Their targets are
    /// positions, and they have no objective yet.
    pub fn align(
        &mut self,
        context: &Context<'_>,
        scores: &TwoPiece,
        query: &Query,
        chain: &Chain,
        work: &mut Work,
    ) -> Vec<Path> {
        let read = query.sequence.on(chain.strand);
        let mut walker = Walker { context, scores, read, scratch: &mut self.scratch, work };
        let mut free_bases = chain.free_bases.clone();
        let anchors = match context.splicing {
            None => chain.without_detours(),
            Some(splicing) => {
                let body = oriented(query.body.clone(), chain.strand, query.length());
                free_bases = free_bases.start.max(body.start)..free_bases.end.min(body.end);
                self.reseeder.anchors(context, splicing, query, chain, &free_bases)
            }
        };
        let mut transcript_strand = context.splicing.and_then(|_| strand_of_exact_junctions(context, &anchors));
        let clips = context.options.clips_on(chain.strand);
        let mut paths = Vec::<Path>::new();
        let mut rest = &anchors[..];
        while let [first, later @ ..] = rest {
            let mut walk = Walk::new(first.offset as usize, first.position as usize, false);
            walk.push(OpKind::Match, first.length as usize);
            let joined = later.iter().take_while(|next| {
                let is_inverted = chain.inversions.contains(&next.offset) && !walker.is_similar_up_to(&walk, next);
                !is_inverted && walker.join(&mut walk, next, &mut transcript_strand)
            });
            rest = &later[joined.count()..];

            // An end stops at the alignments beside it, or they would all grow into one another.
            let start = paths.last().map_or(free_bases.start, |path| path.query.end).min(first.offset as usize);
            let end = rest.first().map_or(free_bases.end, |next| next.offset as usize).max(walk.offset);
            let limits = (&(start..end), &(0..context.reference.positions() as usize));
            let aligned = walk.offset - first.offset as usize;
            let mut head = Walk::new(first.offset as usize, first.position as usize, true);
            walker.extend_end(&mut head, limits, if start == 0 { clips[0] } else { 0 }, aligned);
            if context.splicing.is_some() {
                walk.retreat(walk.ops.last().map_or(0, |op| op.length() - 1).min(INTRON_OVERRUN));
            }
            let mut tail = Walk::new(walk.offset, walk.position, false);
            walker.extend_end(
                &mut tail,
                limits,
                if end == read.length() { clips[1] } else { 0 },
                walk.offset - head.offset,
            );

            let mut whole = Walk::new(head.offset, head.position, false);
            whole.follow(head.ops.into_iter().rev().chain(walk.ops).chain(tail.ops));
            let query = head.offset..whole.offset;
            let target = head.position..whole.position;
            paths.push(polish::without_end_gaps(Path { query, target, objective: 0, ops: whole.ops }));
        }
        paths
    }
}

/// The strand that most of the introns between anchors that touch have by their motif.
fn strand_of_exact_junctions(context: &Context<'_>, anchors: &[Anchor]) -> Option<Strand> {
    let mut votes = [0; 2];
    for pair in anchors.windows(2) {
        let (in_read, in_reference) = pair[1].distances_from(&pair[0]);
        if in_reference - in_read >= SHORTEST_INTRON as i64 {
            for back in 0..=(-in_read).min(INTRON_OVERRUN as i64) {
                let start = pair[0].end_position().saturating_sub(back as u64);
                let motif = context.reference.motif(&(start..start + (in_reference - in_read) as u64));
                motif.filter(|motif| motif.ends == Ends::GtAg).inspect(|motif| votes[motif.strand as usize] += 1);
            }
        }
    }
    (votes[0] != votes[1]).then_some(Strand::reverse_if(votes[1] > votes[0]))
}

impl Walker<'_> {
    /// As [`Walker::extend`], and for RNA first across known introns.
    fn extend_end(&mut self, walk: &mut Walk, limits: (&Range<usize>, &Range<usize>), clip: i32, aligned: usize) {
        let Some(splicing) = self.context.splicing else { return self.extend(walk, limits, clip, aligned) };
        let bases = if walk.is_leftward { walk.offset - limits.0.start } else { limits.0.end - walk.offset };
        self.extend_across_introns(splicing, walk, bases, clip);
        // A walk of its own cannot retreat across those introns.
        let mut rest = Walk::new(walk.offset, walk.position, walk.is_leftward);
        self.extend(&mut rest, limits, clip, 0);
        walk.follow(rest.ops);
    }

    /// Whether the bases between a walk and an anchor gain half of what they could. Those of a palindrome do, though
    /// they match the other strand too.
    fn is_similar_up_to(&mut self, walk: &Walk, anchor: &Anchor) -> bool {
        let bases = (anchor.offset as usize).saturating_sub(walk.offset);
        let positions = (anchor.position as usize).saturating_sub(walk.position);
        let shorter = bases.min(positions);
        shorter < SHORTEST_INVERSION
            || (self.load(walk, bases, positions)
                && self.align(band(bases, positions, NARROW_SLACK), Goal::Corner)
                && 2 * self.scratch.path.objective > self.scores.scoring.matched * shorter as i32)
    }

    /// Leads a walk, which ends with matches, to the end of an anchor. Returns `false`, and leaves it, if it cannot.
    fn join(&mut self, walk: &mut Walk, anchor: &Anchor, transcript_strand: &mut Option<Strand>) -> bool {
        let in_read = anchor.offset as isize - walk.offset as isize;
        let in_reference = anchor.position as isize - walk.position as isize;
        let overlap = (-in_read.min(in_reference)).max(0);
        let bases = (in_read + overlap) as usize;
        let positions = (in_reference + overlap) as usize;
        let matches = anchor.length as usize - overlap as usize;
        let intron = self.context.splicing.filter(|_| positions >= bases + SHORTEST_INTRON as usize);
        let is_joined = (intron.is_none() && self.fill_plainly(walk, bases, positions)) || {
            // The anchors may have grown a few bases too far, by chance.
            let margin = if intron.is_some() { JUNCTION_MARGIN } else { ANCHOR_MARGIN };
            let back = walk.ops.last().map_or(0, |op| op.length() - 1).min(margin);
            let ahead = (matches - 1).min(margin);
            let mut link = Walk::new(walk.offset - back, walk.position - back, false);
            let size = (back + bases + ahead, back + positions + ahead);
            let may_be_deletion = intron.is_none() || positions < bases + 2 * SHORTEST_WITHOUT_MOTIF as usize;
            let is_filled = intron
                .is_some_and(|splicing| self.fill_across_introns(splicing, &mut link, size, transcript_strand))
                || (may_be_deletion && self.fill(&mut link, size.0, size.1));
            if is_filled {
                walk.retreat(back);
                walk.follow(link.ops);
            }
            is_filled
        };
        if is_joined {
            walk.push(OpKind::Match, anchor.end_offset() as usize - walk.offset);
        }
        is_joined
    }

    /// Fills the cases that need no search: one gap, or a few bases whose mismatches cost less than two gaps.
    fn fill_plainly(&mut self, walk: &mut Walk, bases: usize, positions: usize) -> bool {
        let reference = &self.context.reference;
        let scores = self.scores;
        let has_few_mismatches = || {
            let differences = self.read.word_at(walk.offset).differences(reference.word_at(walk.position as i64));
            let loss = (differences & low_bits(bases)).count_ones() as i32 * scores.scoring.mismatch_loss();
            loss <= scores.gap_costs(1).iter().sum::<i32>()
        };
        let (kind, length) = match (bases, positions) {
            _ if !reference.is_plain(walk.position as i64, positions + 1) => return false,
            (0, _) => (OpKind::Deletion, positions),
            (_, 0) => (OpKind::Insertion, bases),
            (..=64, _) if bases == positions && has_few_mismatches() => (OpKind::Match, bases),
            _ => return false,
        };
        walk.push(kind, length);
        true
    }

    /// Aligns all of the next bases and positions. If they are too many for that, their ends are aligned first.
    fn fill(&mut self, link: &mut Walk, bases: usize, positions: usize) -> bool {
        if !self.load(link, bases, positions) {
            return false;
        }
        if let Some(is_filled) = self.fill_in_band(link, bases, positions) {
            return is_filled;
        }
        let mut tail = Walk::new(link.offset + bases, link.position + positions, true);
        let between = |head: &Walk, tail: &Walk| (head.offset..tail.offset, head.position..tail.position);
        let open = between(link, &tail);
        self.extend(link, (&open.0, &open.1), 0, 0);
        let open = between(link, &tail);
        self.extend(&mut tail, (&open.0, &open.1), 0, 0);
        let bases = tail.offset - link.offset;
        let positions = tail.position - link.position;
        self.load(link, bases, positions);
        let is_filled = self.fill_in_band(link, bases, positions) == Some(true);
        if is_filled {
            link.follow(tail.ops.into_iter().rev());
        }
        is_filled
    }

    /// Whether what was loaded has an alignment that is worth keeping. `None` if it is too large to tell.
    fn fill_in_band(&mut self, link: &mut Walk, bases: usize, positions: usize) -> Option<bool> {
        let shorter = bases.min(positions);
        let narrow = NARROW_SLACK + shorter / SLACK_FOR_EACH;
        let mut fit_within =
            |slack: usize| self.align(band(bases, positions, slack), Goal::Corner).then(|| self.fit(link));
        let mut fit = fit_within(narrow)?;
        if fit != Fit::Good && shorter > narrow {
            fit = fit_within(WIDE_SLACK).or_else(|| fit_within(narrow))?;
        }
        if fit != Fit::Unrelated {
            link.follow(self.scratch.path.ops.iter().copied());
        }
        Some(fit != Fit::Unrelated)
    }

    /// Judges the last alignment, which starts at the end of a walk.
    fn fit(&self, link: &Walk) -> Fit {
        let Scratch { window, path, .. } = &*self.scratch;
        let drop =
            polish::tally(self.scores, self.read, link.offset, window, &path.ops).drop / self.scores.scoring.matched;
        let unrelated = Unrelated::new(*self.scores, self.context.options.clips)
            .of_at_least(self.read.length() / READ_BASES_FOR_EACH_UNRELATED);
        let has_unrelated = unrelated.may_lie_in(path.query.len(), path.objective)
            && unrelated.find(self.read, link.offset, &path.ops, window).is_some();
        if drop > SPLITTING_DROP || has_unrelated {
            Fit::Unrelated
        } else if drop > DOUBTFUL_DROP {
            Fit::Doubtful
        } else {
            Fit::Good
        }
    }
}

/// How well the bases between two anchors align.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fit {
    Good,
    /// They are kept, if a wider band does no better.
    Doubtful,
    /// The alignment is split at them, if a wider band does no better.
    Unrelated,
}
