//! The molecules that a fragment may come from: each transcript, and the unspliced precursor of each gene.

use std::ops::Range;

use crate::analysis::counts::genes::join_overlapping;
use crate::dna::{Overlaps, Strand};
use crate::formats::genes::Genes;

#[derive(Clone, Copy)]
struct Exon {
    start: u64,
    length: u32,
    /// The bases of its target to its left.
    before: u32,
}

/// One kind of molecule.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    exons: &'a [Exon],
    pub strand: Option<Strand>,
}

impl Target<'_> {
    /// The number of its bases that lie to the left of a position.
    #[inline]
    pub fn bases_before(self, position: u64) -> u64 {
        let started = self.exons.partition_point(|exon| exon.start < position);
        let last = self.exons[..started].last();
        last.map_or(0, |exon| u64::from(exon.before) + (position - exon.start).min(exon.length.into()))
    }

    pub fn length(self) -> u64 {
        self.bases_before(u64::MAX)
    }

    /// The positions from its first base to its last.
    pub fn span(self) -> Range<u64> {
        let last = self.exons[self.exons.len() - 1];
        self.exons[0].start..last.start + u64::from(last.length)
    }
}

/// All targets. The transcripts come first, with the numbers that the annotation gives them.
pub struct Targets {
    exons: Vec<Exon>,
    /// The exons and the strand of each.
    targets: Vec<(Range<u32>, Option<Strand>)>,
    transcripts: usize,
    overlaps: Overlaps<u32>,
}

impl Targets {
    pub fn new(genes: &Genes) -> Self {
        let mut exons = Vec::new();
        let mut targets = Vec::new();
        let mut add = |own: &[Range<u64>], strand| {
            let first = exons.len() as u32;
            let mut before = 0;
            for exon in own {
                let length = (exon.end - exon.start) as u32;
                exons.push(Exon { start: exon.start, length, before });
                before += length;
            }
            targets.push((first..exons.len() as u32, strand));
        };
        for transcript in &genes.transcripts {
            add(genes.exons(transcript), transcript.strand);
        }
        for (span, (_, strand)) in precursor_spans(genes) {
            add(&[span], strand);
        }
        let ranges = targets.iter().zip(0..).flat_map(|((own, _), target)| {
            let own = exons[own.start as usize..own.end as usize].iter();
            own.map(move |exon| (exon.start..exon.start + u64::from(exon.length), target))
        });
        let overlaps = Overlaps::new(ranges);
        Self { exons, targets, transcripts: genes.transcripts.len(), overlaps }
    }

    pub fn count(&self) -> usize {
        self.targets.len()
    }

    pub fn is_transcript(&self, target: u32) -> bool {
        (target as usize) < self.transcripts
    }

    #[inline]
    pub fn get(&self, target: u32) -> Target<'_> {
        let (exons, strand) = &self.targets[target as usize];
        Target { exons: &self.exons[exons.start as usize..exons.end as usize], strand: *strand }
    }

    /// Appends each target that has any of some positions, at least once.
    pub fn find(&self, positions: Range<u64>, found: &mut Vec<u32>) {
        self.overlaps.find(positions, found);
    }
}

/// The index of a gene, and its strand.
type StrandedGene = (u32, Option<Strand>);

/// The span of each gene's spliced transcripts, with the gene and its strand. A gene without an intron has none, since
/// nothing would tell it from its transcript.
fn precursor_spans(genes: &Genes) -> Vec<(Range<u64>, StrandedGene)> {
    let mut spans = Vec::new();
    for transcript in genes.transcripts.iter().filter(|transcript| genes.introns(transcript).next().is_some()) {
        let exons = genes.exons(transcript);
        spans.push((exons[0].start..exons[exons.len() - 1].end, (transcript.gene, transcript.strand)));
    }
    join_overlapping(&mut spans);
    spans
}
