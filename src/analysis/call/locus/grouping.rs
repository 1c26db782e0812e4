//! Which edits are too close to be judged apart.

use std::ops::Range;

use crate::analysis::call::edit::Edit;
use crate::analysis::call::tuning::{LOCUS_GAP, WIDEST_LOCUS};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::Bases;

/// Edits that belong together: one candidate, the alleles of a site, or those of an assembled haplotype.
#[derive(Clone, Copy)]
pub struct Unit<'a> {
    pub edits: &'a [Edit],
    pub is_haplotype: bool,
}

/// The edits of one locus.
pub struct Group {
    /// The positions that they change, with their repeats.
    pub span: Range<Position>,
    /// Sorted.
    pub edits: Vec<Edit>,
    /// The edits of each assembled haplotype.
    pub haplotypes: Vec<Vec<Edit>>,
}

impl Group {
    /// Whether the columns of short reads are enough for it.
    pub fn has_only_snps(&self) -> bool {
        self.haplotypes.is_empty() && self.edits.iter().all(Edit::is_snp)
    }
}

/// The groups of some units, by their starts. Only in a chain of overlapping deletions can two of them overlap.
pub fn groups<'a>(units: impl Iterator<Item = Unit<'a>>, bases: &Bases) -> Vec<Group> {
    let span_of = |unit: Unit<'_>| {
        let extents = unit.edits.iter().map(|edit| edit.extent(bases));
        extents.reduce(|one, other| one.start.min(other.start)..one.end.max(other.end))
    };
    let mut units: Vec<_> = units.filter_map(|unit| Some((span_of(unit)?, unit))).collect();
    units.sort_by_key(|(span, _)| span.start);
    let mut groups: Vec<Group> = Vec::new();
    for (span, unit) in units {
        let joins = |last: &Group| match span.end - last.span.start {
            width if span.start <= last.span.end => width <= 3 * WIDEST_LOCUS,
            width => width <= WIDEST_LOCUS && span.start <= last.span.end + LOCUS_GAP,
        };
        let new = || Group { span: span.clone(), edits: Vec::new(), haplotypes: Vec::new() };
        let mut group = groups.pop_if(|last| joins(last)).unwrap_or_else(new);
        group.span.end = group.span.end.max(span.end);
        group.edits.extend_from_slice(unit.edits);
        group.haplotypes.extend(unit.is_haplotype.then(|| unit.edits.to_vec()));
        groups.push(group);
    }
    for group in &mut groups {
        group.edits.sort_unstable();
        group.edits.dedup();
    }
    groups
}
