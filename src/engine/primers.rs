//! Soft-clipping the primers of amplicons, whose bases are the kit's and not the sample's.

use std::ops::Range;

use super::clipping::clip_to;
use crate::align::Scoring;
use crate::formats::primers::Scheme;
use crate::index::Reference;
use crate::map::mappings::{Mappings, Placement};
use crate::mapped::amplicons::AmpliconStats;
use crate::reads::batch::{Batch, Role};

/// What clips the reads of a batch.
pub struct Clipper<'a> {
    pub scheme: &'a Scheme,
    pub reference: Reference<'a>,
    pub scoring: &'a Scoring,
}

impl Clipper<'_> {
    /// Clips each part of each read by the amplicon of its fragment, and counts the fragments.
    pub fn clip(&self, batch: &Batch, mappings: &mut Mappings, stats: &mut AmpliconStats) {
        stats.amplicons.resize(self.scheme.amplicons.len(), [0; 2]);
        let mut found = Vec::new();
        for first in (0..batch.count()).filter(|&read| batch.read(read).role != Role::Second) {
            let reads = first..first + if batch.read(first).role == Role::First { 2 } else { 1 };
            let pair = self.span_of_pair(reads.clone(), mappings);
            let mut is_counted = false;
            let mut counted_bases = 0..0;
            for read in reads {
                for index in 0..mappings.of(read).len() {
                    let placement = &mappings.of(read)[index];
                    if !placement.is_part() {
                        continue;
                    }
                    let own = self.positions(placement);
                    let origin =
                        self.scheme.origin_of(pair.clone().filter(|_| index == 0).unwrap_or(own.clone()), &mut found);
                    let kept = origin.kept.start.max(own.start)..origin.kept.end.min(own.end);
                    let offset =
                        |position: u64| (position + u64::from(placement.span.start)).saturating_sub(own.start) as u32;
                    let offsets = offset(kept.start)..offset(kept.end);
                    // A read that is all primer keeps its place, but must not vote.
                    if kept != own && !clip_to(&offsets, (read, index), batch.read(read).bases, mappings, self.scoring)
                    {
                        mappings.distrust((read, index));
                    }
                    if index > 0 {
                        continue;
                    }
                    let is_first = !std::mem::replace(&mut is_counted, true);
                    stats.fragments += u64::from(is_first);
                    stats.with_primer += u64::from(is_first && origin.has_primer);
                    if let Some(amplicon) = origin.amplicon {
                        let [fragments, bases] = &mut stats.amplicons[amplicon];
                        *fragments += u64::from(is_first);
                        *bases += kept.end.saturating_sub(kept.start) - shared_length(&kept, &counted_bases);
                        counted_bases = kept;
                    }
                }
            }
        }
    }

    fn positions(&self, placement: &Placement) -> Range<u64> {
        let start = self.reference.span(placement.contig as usize).start;
        start + u64::from(placement.span.start)..start + u64::from(placement.span.end)
    }

    /// The positions between the 5' ends of two mates that face each other. A pair of amplicons of another size than most
    /// is not flagged as proper, so that is not asked.
    fn span_of_pair(&self, reads: Range<usize>, mappings: &Mappings) -> Option<Range<u64>> {
        /// No scheme for paired reads has longer amplicons.
        const LONGEST: u64 = 3000;
        let one = mappings.of(reads.start).first().filter(|_| reads.len() == 2)?;
        let other = mappings.of(reads.start + 1).first().filter(|other| other.strand != one.strand)?;
        let (forward, reverse) = if one.strand.is_reverse() { (other, one) } else { (one, other) };
        let span = self.positions(forward).start..self.positions(reverse).end;
        (one.contig == other.contig && !span.is_empty() && span.end - span.start <= LONGEST).then_some(span)
    }
}

fn shared_length(one: &Range<u64>, other: &Range<u64>) -> u64 {
    one.end.min(other.end).saturating_sub(one.start.max(other.start))
}
