//! The fragments of each gene, by the rule of featureCounts (Liao, Smyth and Shi, 2014).
//!
//! A read votes for each gene with whose exons it shares an aligned base. The fragment goes to the gene with the most
//! votes, unless two have as many. It is counted under all three kinds of strandedness at once, so that the right one
//! can be chosen at the end.

use std::ops::Range;

use super::Rules;
use super::alignment::{Alignment, Blocks};
use crate::dna::{Overlaps, Strand};
use crate::formats::genes::{Genes, Strandedness};
use crate::formats::sam::flag;

/// What has become of a fragment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// It counts for a gene.
    Assigned,
    /// Neither read has a place.
    Unmapped,
    /// Neither reaches the least MAPQ.
    MappingQuality,
    /// It is marked as a duplicate, and those are left out.
    Duplicate,
    /// A read has several places.
    MultiMapping,
    /// It touches no exon.
    NoFeatures,
    /// It fits several genes equally.
    Ambiguity,
}

impl Status {
    /// All of them, in the order of their numbers.
    pub const ALL: [Self; 7] = [
        Self::Assigned,
        Self::Unmapped,
        Self::MappingQuality,
        Self::Duplicate,
        Self::MultiMapping,
        Self::NoFeatures,
        Self::Ambiguity,
    ];
}

/// A gene's exons on one strand.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Feature {
    gene: u32,
    strand: Option<Strand>,
}

/// The exons of all genes, by position.
pub struct GeneExons {
    overlaps: Overlaps<Feature>,
    /// For each gene, the positions that any of its exons has.
    pub lengths: Vec<u64>,
}

impl GeneExons {
    pub fn new(genes: &Genes) -> Self {
        let mut exons: Vec<(Range<u64>, Feature)> = Vec::new();
        for transcript in &genes.transcripts {
            let feature = Feature { gene: transcript.gene, strand: transcript.strand };
            exons.extend(genes.exons(transcript).iter().map(|exon| (exon.clone(), feature)));
        }
        join_overlapping(&mut exons);
        let mut lengths = vec![0; genes.genes.len()];
        for (exon, feature) in &exons {
            lengths[feature.gene as usize] += exon.end - exon.start;
        }
        Self { overlaps: Overlaps::new(exons.iter().cloned()), lengths }
    }
}

/// Sorts some ranges by their owners, and joins those of one owner that overlap or touch.
pub(super) fn join_overlapping<T: Copy + Ord>(ranges: &mut Vec<(Range<u64>, T)>) {
    ranges.sort_unstable_by_key(|(range, owner)| (*owner, range.start));
    ranges.dedup_by(|(next, next_owner), (joined, owner)| {
        let touches = next_owner == owner && next.start <= joined.end;
        if touches {
            joined.end = joined.end.max(next.end);
        }
        touches
    });
}

/// The counts under one strandedness.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct GeneCounts {
    /// The fragments of each gene.
    pub genes: Vec<u64>,
    /// Those of each [`Status`].
    pub statuses: [u64; Status::ALL.len()],
}

/// The counts so far.
pub struct GeneTally {
    /// For each strandedness.
    pub counts: [GeneCounts; 3],
    /// The fragments that touch exons of only one strand: those whose first read has it, and the others.
    pub strands: [u64; 2],
    features: Vec<Feature>,
    votes: Vec<Vote>,
}

/// A gene that a read touches.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Vote {
    gene: u32,
    /// The read's index in its fragment.
    read: usize,
    is_sense: Option<bool>,
}

/// The reason why a fragment is left out wherever it lies.
pub(super) fn exclusion(rules: &Rules, blocks: &Blocks, reads: &[Alignment]) -> Option<Status> {
    let mut mapped = reads.iter().filter(|read| !blocks.of(read).is_empty()).peekable();
    if mapped.peek().is_none() {
        Some(Status::Unmapped)
    } else if rules.ignores_duplicates && reads.iter().any(|read| read.has(flag::DUPLICATE)) {
        Some(Status::Duplicate)
    } else if mapped.clone().any(|read| read.places > 1) {
        Some(Status::MultiMapping)
    } else if mapped.all(|read| read.mapq < rules.min_mapq.into()) {
        Some(Status::MappingQuality)
    } else {
        None
    }
}

impl GeneTally {
    pub fn new(genes: usize) -> Self {
        let counts = Strandedness::ALL.map(|_| GeneCounts { genes: vec![0; genes], ..GeneCounts::default() });
        Self { counts, strands: [0; 2], features: Vec::new(), votes: Vec::new() }
    }

    /// Counts the primary records of a fragment, or one further part of a chimeric read. Such a part counts for its gene
    /// as if it were a fragment, as with featureCounts, but for nothing else.
    pub fn count(&mut self, exons: &GeneExons, rules: &Rules, blocks: &Blocks, reads: &[Alignment]) {
        let is_fragment = reads[0].is_primary();
        if let Some(status) = exclusion(rules, blocks, reads) {
            self.counts.iter_mut().for_each(|counts| counts.statuses[status as usize] += u64::from(is_fragment));
            return;
        }
        self.collect_votes(exons, blocks, reads);
        let [has_sense, has_antisense] =
            [true, false].map(|is_sense| self.votes.iter().any(|vote| vote.is_sense == Some(is_sense)));
        if is_fragment && has_sense != has_antisense {
            self.strands[usize::from(has_antisense)] += 1;
        }
        for (strandedness, counts) in Strandedness::ALL.into_iter().zip(&mut self.counts) {
            match winner(&self.votes, strandedness) {
                Ok(gene) => {
                    counts.genes[gene as usize] += 1;
                    counts.statuses[Status::Assigned as usize] += 1;
                }
                Err(status) => counts.statuses[status as usize] += u64::from(is_fragment),
            }
        }
    }

    fn collect_votes(&mut self, exons: &GeneExons, blocks: &Blocks, reads: &[Alignment]) {
        self.votes.clear();
        for (index, read) in reads.iter().enumerate() {
            for block in blocks.of(read) {
                exons.overlaps.find(block.positions(), &mut self.features);
            }
            self.votes.extend(self.features.drain(..).map(|Feature { gene, strand }| Vote {
                gene,
                read: index,
                is_sense: strand.map(|strand| strand == read.strand_of_first_read()),
            }));
        }
        self.votes.sort_unstable();
    }

    /// Adds the counts of another.
    pub fn add(&mut self, other: &Self) {
        for (own, other) in self.counts.iter_mut().zip(&other.counts) {
            add_each(&mut own.genes, &other.genes);
            add_each(&mut own.statuses, &other.statuses);
        }
        add_each(&mut self.strands, &other.strands);
    }
}

pub(super) fn add_each(sums: &mut [u64], others: &[u64]) {
    sums.iter_mut().zip(others).for_each(|(sum, other)| *sum += other);
}

/// The gene that the most reads touch, from sorted votes.
fn winner(votes: &[Vote], strandedness: Strandedness) -> Result<u32, Status> {
    let mut most_reads = 0;
    let mut outcome = Err(Status::NoFeatures);
    for own in votes.chunk_by(|a, b| a.gene == b.gene) {
        let is_allowed = |of_read: &&[Vote]| of_read.iter().any(|vote| strandedness.allows(vote.is_sense));
        let reads = own.chunk_by(|a, b| a.read == b.read).filter(is_allowed).count();
        if reads > most_reads {
            most_reads = reads;
            outcome = Ok(own[0].gene);
        } else if reads == most_reads && reads > 0 {
            outcome = Err(Status::Ambiguity);
        }
    }
    outcome
}
