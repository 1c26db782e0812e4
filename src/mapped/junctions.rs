//! The introns that a run's fragments cross, and their table as STAR writes it in `SJ.out.tab`.

use std::collections::HashMap;
use std::ops::Range;

use crate::align::{Op, OpKind, cigar};
use crate::dna::motif::Motif;
use crate::index::Reference;
use crate::io::digits::push_number;
use crate::map::mappings::{Mappings, Placement};
use crate::map::splicing::Splicing;
use crate::reads::batch::{Batch, Role};

/// What crosses one intron.
#[derive(Clone, Copy, Default)]
struct Support {
    /// The fragments with one place, and those with several.
    unique: u64,
    multiple: u64,
    /// The most aligned bases that a read has on the shorter side.
    overhang: u32,
}

/// The introns by their positions.
#[derive(Default)]
pub struct Junctions {
    supports: HashMap<Range<u64>, Support>,
    /// Those of one fragment, each with its overhang.
    of_fragment: Vec<(Range<u64>, u32)>,
}

/// The distinct introns of a run, and the fragments with one place that cross them.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub introns: u64,
    pub fragments: u64,
}

impl Junctions {
    /// Counts a batch. A fragment counts once for an intron, even if both mates cross it.
    pub fn count(&mut self, reference: &Reference<'_>, batch: &Batch, mappings: &Mappings) {
        let mut is_unique = true;
        for (index, read) in batch.reads().enumerate() {
            for placement in mappings.of(index) {
                is_unique &= placement.hit.is_none_or(|hit| hit.count == 1);
                self.note(reference, placement, mappings.ops(placement));
            }
            if read.role == Role::First {
                continue;
            }
            self.of_fragment.sort_unstable_by_key(|(span, overhang)| (span.start, span.end, !overhang));
            self.of_fragment.dedup_by(|next, kept| next.0 == kept.0);
            for (span, overhang) in self.of_fragment.drain(..) {
                let own = Support { unique: is_unique.into(), multiple: (!is_unique).into(), overhang };
                self.supports.entry(span).or_default().add(own);
            }
            is_unique = true;
        }
    }

    fn note(&mut self, reference: &Reference<'_>, placement: &Placement, ops: &[Op]) {
        if ops.len() == 1 {
            return;
        }
        let start = reference.span(placement.contig as usize).start + u64::from(placement.span.start);
        let aligned =
            |exon: &[Op]| exon.iter().filter(|op| op.kind().is_aligned()).map(|op| op.length() as u32).sum::<u32>();
        let exons = ops.split(|op| op.kind() == OpKind::Skip).map(aligned);
        let overhangs = exons.clone().zip(exons.skip(1)).map(|(before, after)| before.min(after));
        self.of_fragment.extend(cigar::introns(start, ops).zip(overhangs));
    }

    /// Adds the counts of another.
    pub fn add(&mut self, other: &Self) {
        for (span, &support) in &other.supports {
            self.supports.entry(span.clone()).or_default().add(support);
        }
    }

    /// For the introns that the annotation has, and for the others.
    pub fn tallies(&self, splicing: &Splicing) -> [Tally; 2] {
        let mut tallies = [Tally::default(); 2];
        for (span, support) in self.supports.iter().filter(|(_, support)| support.unique > 0) {
            let tally = &mut tallies[usize::from(!splicing.intron(span).is_some_and(|known| known.is_annotated))];
            tally.introns += 1;
            tally.fragments += support.unique;
        }
        tallies
    }

    /// A line for each intron, in the order of the reference.
    pub fn table(&self, reference: &Reference<'_>, splicing: &Splicing) -> Vec<u8> {
        let mut rows: Vec<_> = self.supports.iter().collect();
        rows.sort_unstable_by_key(|(span, _)| (span.start, span.end));
        let mut text = Vec::new();
        for (span, support) in rows {
            let (contig, start) = reference.place(span.start);
            let motif = reference.motif(span);
            let annotated = splicing.intron(span).filter(|known| known.is_annotated);
            let strand = motif.map(|motif| motif.strand).or(annotated.and_then(|known| known.strand));
            let numbers = [
                start + 1,
                start + (span.end - span.start),
                strand.map_or(0, |strand| 1 + strand as u64),
                Motif::ALL.iter().position(|&own| Some(own) == motif).map_or(0, |index| 1 + index as u64),
                annotated.is_some().into(),
                support.unique,
                support.multiple,
                support.overhang.into(),
            ];
            text.extend_from_slice(reference.name(contig));
            for number in numbers {
                text.push(b'\t');
                push_number(&mut text, number);
            }
            text.push(b'\n');
        }
        text
    }
}

impl Support {
    fn add(&mut self, other: Self) {
        self.unique += other.unique;
        self.multiple += other.multiple;
        self.overhang = self.overhang.max(other.overhang);
    }
}
