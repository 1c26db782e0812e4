//! Leading the alignment of a long read of RNA across introns: between two anchors, and beyond the last.
//!
//! Each way that is worth trying, through known introns or across the best novel one, is cut out of the reference. The
//! read is aligned to what is left, and the way with the best score gets its introns woven in.

use super::junction::{self, MOTIF_BASES};
use super::walk::{Walk, Walker};
use crate::align::antidiagonal::Goal;
use crate::align::{Op, OpKind};
use crate::dna::Strand;
use crate::formats::genes::SHORTEST_INTRON;
use crate::map::fragment::exons::{self, Skip};
use crate::map::splicing::{Direction, PathLimits, Splicing};
use crate::map::tuning::long::{EXTENSION_DROP, NARROW_SLACK};
use crate::map::tuning::spliced::{
    KNOWN_COST_SHARE, SHIFTED_SITE_COST, SHORTEST_WITHOUT_MOTIF, TERMINAL_BASES, TERMINAL_COST, WIDEST_JUNCTION,
};

/// A series of introns.
struct Way {
    skips: Vec<Skip>,
    /// In matches.
    cost: f32,
}

/// The best alignment so far, with its introns.
struct Best {
    worth: f32,
    ops: Vec<Op>,
}

/// The diagonals by which the errors among so many bases may lead away from an anchor's.
fn slack(bases: usize) -> usize {
    8 + bases / 8
}

fn skipped(skips: &[Skip]) -> usize {
    skips.iter().map(|skip| skip.length as usize).sum()
}

impl Walker<'_> {
    /// Aligns all of the next bases and positions, of which there are more by an intron. Returns `false`, and leaves the
    /// walk, if no intron explains that. `strand` is that of the transcript, once a junction has shown it.
    pub fn fill_across_introns(
        &mut self,
        splicing: &Splicing,
        link: &mut Walk,
        (bases, positions): (usize, usize),
        strand: &mut Option<Strand>,
    ) -> bool {
        let end = (link.position + positions) as i64;
        if bases > WIDEST_JUNCTION
            || !self.context.reference.shares_contig(link.position as u64, link.position as i64..end)
        {
            return false;
        }
        let matched = self.scores.scoring.matched as f32;
        let perfect = bases as f32 * matched;
        let mut best = Best { worth: f32::NEG_INFINITY, ops: Vec::new() };
        let limits = PathLimits { exonic: bases + 2 * slack(bases), skipped: positions };
        for way in known_ways(splicing, link, limits) {
            let exonic = positions - skipped(&way.skips);
            let is_inside = way.skips.last().is_some_and(|last| (last.offset as usize) < exonic);
            if is_inside && exonic.abs_diff(bases) <= 2 * slack(bases) {
                self.try_way(link, (bases, positions), &way, &mut best);
            }
        }
        if best.worth < perfect - SHIFTED_SITE_COST * matched
            && let Some((way, motif_strand)) = self.novel_way(link, (bases, positions), *strand)
        {
            let known = std::mem::replace(&mut best, Best { worth: f32::NEG_INFINITY, ops: Vec::new() });
            self.try_way(link, (bases, positions), &way, &mut best);
            // Instruments delete a few dozen bases more often than genes have such introns.
            let is_exact = best.worth + way.cost * matched >= perfect && motif_strand.is_some();
            let may_be_deletion = skipped(&way.skips) < SHORTEST_WITHOUT_MOTIF as usize && !is_exact;
            if may_be_deletion || best.worth <= known.worth {
                best = known;
            } else {
                *strand = strand.or(motif_strand);
            }
        }
        // Bases that score so little belong to an exon that was not found, and the junction would be made up.
        let is_filled = best.worth > -(EXTENSION_DROP as f32) * matched;
        if is_filled {
            link.follow(best.ops);
        }
        is_filled
    }

    fn try_way(&mut self, link: &Walk, (bases, positions): (usize, usize), way: &Way, best: &mut Best) {
        let exonic = positions - skipped(&way.skips);
        let band = super::walk::band(bases, exonic, NARROW_SLACK);
        if self.load_spliced(link, bases, exonic, &way.skips) && self.align(band, Goal::Corner) {
            self.keep_if_better(way, best);
        }
    }

    /// Judges the last alignment, unless it has stopped before an intron of its way.
    fn keep_if_better(&self, way: &Way, best: &mut Best) {
        let path = &self.scratch.path;
        let worth = path.objective as f32 - way.cost * self.scores.scoring.matched as f32;
        if worth > best.worth && way.skips.last().is_none_or(|last| (last.offset as usize) < path.target.end) {
            best.worth = worth;
            best.ops.clear();
            exons::weave(&path.ops, 0, way.skips.iter().copied(), &mut best.ops);
        }
    }

    /// The best single intron, and the strand of its motif.
    fn novel_way(
        &mut self,
        link: &Walk,
        (bases, positions): (usize, usize),
        strand: Option<Strand>,
    ) -> Option<(Way, Option<Strand>)> {
        let band = slack(bases);
        let size = bases + band + MOTIF_BASES;
        let far_end = Walk::new(link.offset + bases, link.position + positions, true);
        if !self.load(&far_end, bases, size) {
            return None;
        }
        std::mem::swap(&mut self.scratch.target, &mut self.scratch.other_target);
        if !self.load(link, bases, size) {
            return None;
        }
        let scratch = &mut *self.scratch;
        let scoring = &self.scores.scoring;
        let problem = junction::Problem {
            query: &scratch.query,
            onwards: &scratch.target,
            backwards: &scratch.other_target,
            band,
            scoring,
            strand,
        };
        let junction::Junction { flanks: [before, after], motif, cost } = scratch.finder.best(&problem);
        let length = positions.checked_sub(before + after).filter(|&length| length >= SHORTEST_INTRON as usize)?;
        let skips = vec![Skip { offset: before as u32, length: length as u32 }];
        (before.min(after) > 0)
            .then_some((Way { skips, cost: SHIFTED_SITE_COST + cost }, motif.map(|motif| motif.strand)))
    }

    /// Extends a walk over up to so many bases across known introns, if that gains more than going straight on.
    /// Stopping before the last of them costs `clip`.
    pub fn extend_across_introns(&mut self, splicing: &Splicing, walk: &mut Walk, bases: usize, clip: i32) {
        let rows = bases.min(TERMINAL_BASES);
        let mut ways = known_ways(splicing, walk, PathLimits { exonic: rows.saturating_sub(1), skipped: usize::MAX });
        if ways.is_empty() {
            return;
        }
        ways.iter_mut().for_each(|way| way.cost += TERMINAL_COST * way.skips.len() as f32);
        ways.insert(0, Way { skips: Vec::new(), cost: 0.0 });
        let drop = self.scores.gap_costs(NARROW_SLACK)[0] + EXTENSION_DROP * self.scores.scoring.matched;
        let goal = Goal::Extension { drop, clip: if rows == bases { clip } else { 0 } };
        let mut best = Best { worth: f32::NEG_INFINITY, ops: Vec::new() };
        for way in &ways {
            self.load_spliced(walk, rows, rows + NARROW_SLACK, &way.skips);
            if self.align(-(NARROW_SLACK as isize)..=NARROW_SLACK as isize, goal) {
                self.keep_if_better(way, &mut best);
            }
        }
        if best.ops.iter().any(|op| op.kind() == OpKind::Skip) {
            walk.follow(best.ops);
        }
    }
}

/// The ways through known introns from the end of a walk.
fn known_ways(splicing: &Splicing, walk: &Walk, limits: PathLimits) -> Vec<Way> {
    let direction = if walk.is_leftward { Direction::Left } else { Direction::Right };
    let mut ways = Vec::new();
    splicing.sites.for_each_path(walk.position as i64, direction, limits, &mut |skips, cost| {
        ways.push(Way { skips: skips.to_vec(), cost: KNOWN_COST_SHARE * cost });
    });
    ways
}
