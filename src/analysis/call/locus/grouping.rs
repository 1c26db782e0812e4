//! Which edits are too close to be judged apart.
//!
//! Neighbouring indels form a locus, and take in the SNPs beside them. SNPs link nothing, or a diverged gene would
//! become one locus.

use std::ops::Range;

use crate::analysis::call::edit::Edit;
use crate::analysis::call::tuning::{
    LOCUS_GAP, LONGEST_REPEAT, READ_FLANK, WIDEST_LOCUS, WIDEST_OF_SNPS, WIDEST_OVERLAPS,
};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::Bases;

/// The edits of one locus.
pub struct Group {
    /// The positions that they change, with their repeats.
    pub span: Range<Position>,
    /// Sorted.
    pub edits: Vec<Edit>,
}

/// The groups of some units, by their starts. A unit is one candidate, or the alleles of one site. The SNPs that lie
/// beside no indel get groups only if `has_all`.
pub fn groups<'a>(units: impl Iterator<Item = &'a [Edit]>, bases: &Bases, has_all: bool) -> Vec<Group> {
    let span_of = |edits: &[Edit]| {
        let extents = edits.iter().map(|edit| edit.extent(bases));
        extents.reduce(|one, other| one.start.min(other.start)..one.end.max(other.end))
    };
    let mut units: Vec<_> = units.filter_map(|edits| Some((span_of(edits)?, edits))).collect();
    units.sort_by_key(|(span, _)| span.start);
    let (snps, others): (Vec<_>, Vec<_>) = units.into_iter().partition(|(_, edits)| edits.iter().all(Edit::is_snp));
    let mut groups = chained(others, WIDEST_LOCUS);
    let spans: Vec<_> = groups.iter().map(|group| group.span.clone()).collect();
    let mut lone = Vec::new();
    for (span, edits) in snps {
        let next = spans.partition_point(|other| other.start <= span.start);
        let distance = |&index: &usize| (spans[index].start - span.end).max(span.start - spans[index].end);
        match (next.saturating_sub(1)..spans.len().min(next + 1)).min_by_key(distance) {
            Some(index) if distance(&index) <= LOCUS_GAP => groups[index].add(span, edits),
            _ => lone.push((span, edits)),
        }
    }
    if has_all {
        groups.extend(chained(lone, WIDEST_OF_SNPS));
    }
    groups.sort_by_key(|group| group.span.start);
    for group in &mut groups {
        group.edits.sort_unstable();
        group.edits.dedup();
    }
    groups
}

/// Joins sorted units that lie near each other, up to some width, and those that overlap.
fn chained(units: Vec<(Range<Position>, &[Edit])>, widest: Position) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for (span, edits) in units {
        let joins = |last: &Group| match span.end - last.span.start {
            width if span.start < last.span.end.max(last.span.start + 1) => width <= WIDEST_OVERLAPS,
            width => width <= widest && span.start <= last.span.end + LOCUS_GAP,
        };
        match groups.last_mut() {
            Some(last) if joins(last) => last.add(span, edits),
            _ => groups.push(Group { span, edits: edits.into() }),
        }
    }
    groups
}

/// Some positions with a flank on either side. A flank that would fit as well at a shift of up to so many bases says
/// nothing about an indel, so it is moved out of that repeat.
pub fn anchored(span: &Range<Position>, farthest_shift: Position, bases: &Bases) -> Range<Position> {
    /// Longer units are rare in tandem repeats that a flank lies in.
    const LONGEST_UNIT: Position = 30;
    let is_anchor = |start: Position, inwards: Position| {
        let fits = |shift: Position| (start..start + READ_FLANK).all(|at| bases.code(at) == bases.code(at + shift));
        !(1..=farthest_shift.min(LONGEST_UNIT)).any(|shift| fits(inwards * shift))
    };
    let outwards = || (0..LONGEST_REPEAT).step_by(READ_FLANK as usize / 2);
    let before = outwards().find(|moved| is_anchor(span.start - READ_FLANK - moved, 1)).unwrap_or(0);
    let after = outwards().find(|moved| is_anchor(span.end + moved, -1)).unwrap_or(0);
    span.start - READ_FLANK - before..span.end + READ_FLANK + after
}

impl Group {
    fn add(&mut self, span: Range<Position>, edits: &[Edit]) {
        self.span = self.span.start.min(span.start)..self.span.end.max(span.end);
        self.edits.extend_from_slice(edits);
    }
}
