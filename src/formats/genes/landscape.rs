//! What an annotation has at each position: an exon, an intron or nothing, and how far along a transcript it lies.

use std::ops::Range;

use super::{Genes, Transcript};
use crate::dna::Strand;

/// The ends of a shorter transcript are too near each other to show degradation.
const SHORTEST_PROFILED: u64 = 500;

/// What a position lies in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    /// With its strand, unless exons of both strands or of none lie there.
    Exon(Option<Strand>),
    /// An intron, and no exon.
    Intron,
    /// No transcript.
    Intergenic,
}

/// An exon of the longest transcript of a gene.
struct ProfiledExon {
    positions: Range<u64>,
    /// The bases of the transcript to its left, and in all.
    before: u64,
    length: u64,
    strand: Strand,
}

/// An annotation by position.
pub struct Landscape {
    /// Each region with its first position, sorted.
    regions: Vec<(u64, Region)>,
    /// Sorted.
    profiled: Vec<ProfiledExon>,
}

/// What covers a position, as an index of the counts.
const FORWARD_EXON: usize = 0;
const REVERSE_EXON: usize = 1;
const OTHER_EXON: usize = 2;
const TRANSCRIPT: usize = 3;

impl Landscape {
    /// For all transcripts of an annotation.
    pub fn new(genes: &Genes) -> Self {
        Self { regions: regions(genes), profiled: profiled_exons(genes) }
    }

    /// The region of a position.
    pub fn region(&self, position: u64) -> Region {
        let after = self.regions.partition_point(|&(start, _)| start <= position);
        after.checked_sub(1).map_or(Region::Intergenic, |index| self.regions[index].1)
    }

    /// The share of its gene's longest transcript that lies 5' of a position, if that is in such a transcript.
    pub fn along_transcript(&self, position: u64) -> Option<f64> {
        let exon = self.profiled[..self.profiled.partition_point(|exon| exon.positions.start <= position)].last()?;
        let share = ((exon.before + position - exon.positions.start) as f64 + 0.5) / exon.length as f64;
        (position < exon.positions.end).then_some(if exon.strand.is_reverse() { 1.0 - share } else { share })
    }
}

/// A sweep over the ends of all exons and transcripts.
fn regions(genes: &Genes) -> Vec<(u64, Region)> {
    // Each end is its position, its kind and whether it is a start, in one number.
    let mut ends = Vec::new();
    let mut add = |positions: Range<u64>, kind: usize| {
        ends.extend([positions.start << 3 | (kind as u64) << 1 | 1, positions.end << 3 | (kind as u64) << 1]);
    };
    for transcript in &genes.transcripts {
        let exons = genes.exons(transcript);
        add(exons[0].start..exons[exons.len() - 1].end, TRANSCRIPT);
        exons.iter().for_each(|exon| add(exon.clone(), transcript.strand.map_or(OTHER_EXON, |strand| strand as usize)));
    }
    ends.sort_unstable();
    let mut counts = [0_i64; 4];
    let mut regions: Vec<(u64, Region)> = Vec::new();
    for here in ends.chunk_by(|a, b| a >> 3 == b >> 3) {
        here.iter().for_each(|end| counts[(end >> 1 & 3) as usize] += if end & 1 == 1 { 1 } else { -1 });
        let region = match (counts[FORWARD_EXON] > 0, counts[REVERSE_EXON] > 0) {
            (true, false) => Region::Exon(Some(Strand::Forward)),
            (false, true) => Region::Exon(Some(Strand::Reverse)),
            (true, true) => Region::Exon(None),
            (false, false) if counts[OTHER_EXON] > 0 => Region::Exon(None),
            (false, false) if counts[TRANSCRIPT] > 0 => Region::Intron,
            (false, false) => Region::Intergenic,
        };
        if regions.last().is_none_or(|&(_, last)| last != region) {
            regions.push((here[0] >> 3, region));
        }
    }
    regions
}

fn profiled_exons(genes: &Genes) -> Vec<ProfiledExon> {
    let mut longest: Vec<Option<(u64, &Transcript)>> = vec![None; genes.genes.len()];
    for transcript in &genes.transcripts {
        let length = genes.exons(transcript).iter().map(|exon| exon.end - exon.start).sum();
        let slot = &mut longest[transcript.gene as usize];
        if length >= SHORTEST_PROFILED && slot.is_none_or(|(other, _)| length > other) {
            *slot = Some((length, transcript));
        }
    }
    let mut profiled = Vec::new();
    for (length, transcript) in longest.into_iter().flatten() {
        let Some(strand) = transcript.strand else { continue };
        let mut before = 0;
        for exon in genes.exons(transcript) {
            profiled.push(ProfiledExon { positions: exon.clone(), before, length, strand });
            before += exon.end - exon.start;
        }
    }
    profiled.sort_by_key(|exon| exon.positions.start);
    profiled
}
