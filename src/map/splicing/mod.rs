//! What is known of a sample's splicing before its reads are mapped: from an annotation, and from its leading reads.
//!
//! It is built when a run starts, so the index needs no annotation. Nothing here knows of reads or candidates.

mod lengths;
mod lmers;
mod sites;

use std::ops::Range;
use std::sync::Arc;

use self::lengths::Lengths;
use self::lmers::JunctionLmers;
pub(super) use self::sites::{Direction, PathLimits, Sites};
use super::tuning::spliced::{MOTIF_COSTS, NO_MOTIF_COST};
use crate::dna::Strand;
use crate::dna::motif::Motif;
use crate::formats::genes::Genes;
use crate::index::Index;

/// A bit of the exon mask stands for so many positions, as a power of two. A genome then takes 12 MiB.
const EXON_BIN_SHIFT: u32 = 5;

/// An intron that is known.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Intron {
    /// Its positions.
    pub span: Range<u64>,
    /// The strand of its transcript, if an annotation gives it.
    pub strand: Option<Strand>,
    /// Whether the annotation has it.
    pub is_annotated: bool,
    /// The leading reads that have crossed it.
    pub reads: u32,
    /// Whether an annotated exon holds its first base, and whether one holds its last.
    pub is_exonic: [bool; 2],
}

/// The known introns and exons.
pub struct Splicing {
    /// Sorted, and each once.
    introns: Vec<Intron>,
    pub(super) sites: Sites,
    pub(super) lengths: Lengths,
    pub(super) lmers: JunctionLmers,
    /// A bit for each bin of positions that an annotated exon touches. Empty without an annotation.
    exon_bins: Arc<[u64]>,
}

impl std::fmt::Debug for Splicing {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Splicing with {} introns", self.introns.len())
    }
}

impl Splicing {
    /// From an annotation, if there is one.
    pub fn new(index: &Index, genes: Option<&Genes>) -> Self {
        let mut introns = Vec::new();
        let mut exon_bins = Vec::new();
        if let Some(genes) = genes {
            exon_bins = vec![0; (index.reference().positions() >> EXON_BIN_SHIFT) as usize / 64 + 1];
            let exons = exon_union(genes);
            let is_in_exon = |position: u64| {
                exons.get(exons.partition_point(|exon| exon.end <= position)).is_some_and(|exon| exon.start <= position)
            };
            for transcript in &genes.transcripts {
                for span in genes.introns(transcript) {
                    introns.push(Intron { span, strand: transcript.strand, is_annotated: true, ..Intron::default() });
                }
            }
            merge(&mut introns);
            for intron in &mut introns {
                intron.is_exonic = [intron.span.start, intron.span.end - 1].map(is_in_exon);
            }
            for exon in &exons {
                for bin in exon.start >> EXON_BIN_SHIFT..=(exon.end - 1) >> EXON_BIN_SHIFT {
                    exon_bins[bin as usize / 64] |= 1 << (bin % 64);
                }
            }
        }
        Self::of_introns(index, introns, exon_bins.into())
    }

    /// The same with the introns that reads have crossed, each with the number of those reads.
    pub fn with_crossed(&self, index: &Index, crossed: impl Iterator<Item = (Range<u64>, u32)>) -> Self {
        let crossed = crossed.map(|(span, reads)| Intron { span, reads, ..Intron::default() });
        Self::of_introns(index, self.introns.iter().cloned().chain(crossed).collect(), Arc::clone(&self.exon_bins))
    }

    fn of_introns(index: &Index, mut introns: Vec<Intron>, exon_bins: Arc<[u64]>) -> Self {
        /// A site holds the length of its intron in 32 bits, and an operation in 28.
        const LONGEST: u64 = (1 << 28) - 1;
        introns.retain(|intron| intron.span.end - intron.span.start <= LONGEST);
        merge(&mut introns);
        introns.shrink_to_fit();
        Self {
            sites: Sites::new(&introns, !exon_bins.is_empty(), index.reference().positions()),
            lengths: Lengths::new(introns.iter().map(|intron| intron.span.end - intron.span.start)),
            lmers: JunctionLmers::new(index, &introns),
            introns,
            exon_bins,
        }
    }

    /// Whether it comes from an annotation.
    pub fn is_annotated(&self) -> bool {
        !self.exon_bins.is_empty()
    }

    /// The known intron at these positions.
    pub fn intron(&self, span: &Range<u64>) -> Option<&Intron> {
        let found = self.introns.binary_search_by_key(&(span.start, span.end), |own| (own.span.start, own.span.end));
        found.ok().map(|index| &self.introns[index])
    }

    /// Whether a position lies in an annotated exon, or within a few bases of one.
    #[inline(always)]
    pub(super) fn is_exonic(&self, position: u64) -> bool {
        let bin = (position >> EXON_BIN_SHIFT) as usize;
        self.exon_bins.get(bin / 64).is_some_and(|word| word >> (bin % 64) & 1 != 0)
    }

    /// Starts loading what is known around a position.
    #[inline(always)]
    pub(super) fn prefetch(&self, position: i64) {
        self.sites.prefetch(position as u64);
        crate::simd::prefetch(&self.exon_bins, (position >> EXON_BIN_SHIFT) as usize / 64);
    }
}

/// Sorts some introns, and makes one of those with the same positions.
fn merge(introns: &mut Vec<Intron>) {
    introns.sort_unstable_by_key(|intron| (intron.span.start, intron.span.end, !intron.is_annotated, intron.strand));
    introns.dedup_by(|next, kept| {
        let is_same = next.span == kept.span;
        if is_same {
            kept.strand = kept.strand.or(next.strand);
            kept.reads += next.reads;
        }
        is_same
    });
}

/// The positions in any exon, as sorted ranges that do not touch.
fn exon_union(genes: &Genes) -> Vec<Range<u64>> {
    let mut exons: Vec<_> = genes.transcripts.iter().flat_map(|transcript| genes.exons(transcript)).cloned().collect();
    exons.sort_unstable_by_key(|exon| exon.start);
    exons.dedup_by(|next, joined| {
        let touches = next.start <= joined.end;
        if touches {
            joined.end = joined.end.max(next.end);
        }
        touches
    });
    exons
}

/// What the ends of a novel intron cost, in matches.
#[inline(always)]
pub(super) fn motif_cost(motif: Option<Motif>) -> f32 {
    motif.map_or(NO_MOTIF_COST, |motif| MOTIF_COSTS[motif.ends as usize])
}
