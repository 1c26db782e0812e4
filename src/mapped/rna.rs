//! The figures of a run of RNA.

use super::junctions::Junctions;
use crate::align::{OpKind, cigar};
use crate::dna::Strand;
use crate::formats::genes::landscape::{Landscape, Region};
use crate::index::Reference;
use crate::map::mappings::{Mappings, Placement};
use crate::reads::batch::{Batch, Role};

/// The coverage of transcripts is given for so many equal parts of each.
pub const TRANSCRIPT_PARTS: usize = 50;

/// What is counted of reads, by their primary records.
#[derive(Default)]
pub struct RnaStats {
    /// Those with an intron.
    pub spliced: u64,
    /// Those with several places. The other figures leave them out.
    pub multiple: u64,
    /// Those whose fragment's first read has the strand of its transcript, and those where it has the other.
    pub strands: [u64; 2],
    /// With an annotation, those in exons, in introns and between genes.
    pub regions: [u64; 3],
    /// With an annotation, the bases on each part of the transcripts, from the 5' end on.
    pub along_transcripts: Vec<u64>,
    /// The introns that they cross.
    pub junctions: Junctions,
}

impl RnaStats {
    /// Counts a batch.
    pub fn count(
        &mut self,
        reference: &Reference<'_>,
        landscape: Option<&Landscape>,
        batch: &Batch,
        mappings: &Mappings,
    ) {
        self.junctions.count(reference, batch, mappings);
        for (index, read) in batch.reads().enumerate() {
            let Some(primary) = mappings.of(index).first() else { continue };
            self.spliced += u64::from(mappings.ops(primary).iter().any(|op| op.kind() == OpKind::Skip));
            if primary.hit.is_some_and(|hit| hit.count > 1) {
                self.multiple += 1;
                continue;
            }
            let annotated = landscape.and_then(|landscape| self.count_region(reference, landscape, primary, mappings));
            if let Some(strand) = annotated.or(primary.transcript_strand) {
                self.strands[usize::from((strand == primary.strand) == (read.role == Role::Second))] += 1;
            }
        }
    }

    /// Counts a read by its middle base, and its blocks along the transcripts. Gives the strand of its exon.
    fn count_region(
        &mut self,
        reference: &Reference<'_>,
        landscape: &Landscape,
        primary: &Placement,
        mappings: &Mappings,
    ) -> Option<Strand> {
        /// A block counts at one point for so many of its bases.
        const STEP: usize = 100;
        let start = reference.span(primary.contig as usize).start + u64::from(primary.span.start);
        let ops = mappings.ops(primary);
        let half = ops.iter().map(|op| op.advance().0).sum::<usize>() / 2;
        let mut middle = None;
        self.along_transcripts.resize(TRANSCRIPT_PARTS, 0);
        for (_, ours, theirs) in cigar::walk(ops).filter(|(kind, ..)| kind.is_aligned()) {
            if middle.is_none() && ours.end > half {
                middle = Some(start + (theirs.start + half.saturating_sub(ours.start)) as u64);
            }
            for first in theirs.clone().step_by(STEP) {
                let bases = STEP.min(theirs.end - first);
                if let Some(share) = landscape.along_transcript(start + (first + bases / 2) as u64) {
                    self.along_transcripts[(share * TRANSCRIPT_PARTS as f64) as usize] += bases as u64;
                }
            }
        }
        let (kind, strand) = match landscape.region(middle?) {
            Region::Exon(strand) => (0, strand),
            Region::Intron => (1, None),
            Region::Intergenic => (2, None),
        };
        self.regions[kind] += 1;
        strand
    }

    /// Adds the counts of another.
    pub fn add(&mut self, other: &Self) {
        let add_each =
            |own: &mut [u64], other: &[u64]| own.iter_mut().zip(other).for_each(|(own, other)| *own += other);
        self.spliced += other.spliced;
        self.multiple += other.multiple;
        add_each(&mut self.strands, &other.strands);
        add_each(&mut self.regions, &other.regions);
        self.along_transcripts.resize(self.along_transcripts.len().max(other.along_transcripts.len()), 0);
        add_each(&mut self.along_transcripts, &other.along_transcripts);
        self.junctions.add(&other.junctions);
    }
}
