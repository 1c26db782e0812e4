//! How well a fragment fits each target at each of its places.

use super::targets::{Target, Targets};
use super::tuning::{
    BASES_FOR_A_SHARED_ONE, COST_OF_MISFIT, COST_OF_OVERHANG, COST_OF_SCORE, END_TOLERANCE, LENGTH_STEP,
    LONGEST_FRAGMENT, MOST_COST_BEHIND,
};
use crate::analysis::counts::alignment::{Alignment, Block, Blocks};
use crate::formats::genes::SHORTEST_INTRON;
use crate::formats::sam::flag;

/// What a fragment's length says about a target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Extent {
    /// Nothing: the fragment would be as long on each of its targets, or only one mate is mapped.
    Unknown,
    /// A pair spans so many steps of [`LENGTH_STEP`] bases of the target.
    Pair { steps: u8 },
    /// A single read, which may be a whole molecule, reaches these ends of the target.
    Single { has_start: bool, has_end: bool },
}

/// A target that a fragment may come from. Its numbers are coarse, so that many fragments have the same fits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fit {
    pub target: u32,
    /// Whether the first read has the target's strand, if that is known.
    pub is_sense: Option<bool>,
    /// How much less likely the alignment is from this target than from its best, as a natural logarithm.
    pub cost: u8,
    pub extent: Extent,
}

/// How one read lies on a target.
#[derive(Default)]
struct Overlap {
    bases: u64,
    /// Those that the target has.
    shared: u64,
    /// Those beyond its ends.
    overhang: u64,
    /// The bases of the target that the read's introns leave out.
    skipped: u64,
}

impl Overlap {
    fn add(&mut self, target: Target<'_>, exons: &[Block]) {
        let span = target.span();
        let mut passed = None;
        for exon in exons {
            let [before, through] = [exon.start, exon.end].map(|position| target.bases_before(position));
            let within_span = exon.end.min(span.end).saturating_sub(exon.start.max(span.start));
            self.bases += exon.end - exon.start;
            self.shared += through - before;
            self.overhang += exon.end - exon.start - within_span;
            self.skipped += passed.map_or(0, |passed| before - passed);
            passed = Some(through);
        }
    }
}

/// One worker's buffers.
#[derive(Default)]
pub struct Fitter {
    /// The fits of the last fragment, sorted.
    pub fits: Vec<Fit>,
    /// The length of that pair on each transcript that it fits exactly.
    lengths: Vec<u64>,
    /// The exons of each read of a place.
    exons: [Vec<Block>; 2],
    candidates: Vec<u32>,
}

impl Fitter {
    /// Finds the fits of a fragment, from its primary and secondary records.
    pub fn fit(&mut self, targets: &Targets, blocks: &Blocks, records: &[Alignment]) {
        self.fits.clear();
        self.lengths.clear();
        let score_of = |reads: &[Alignment]| reads.iter().map(|read| i64::from(read.score)).sum::<i64>();
        let mut best_score = i64::MIN;
        for_each_place(blocks, records, |reads| best_score = best_score.max(score_of(reads)));
        let mut does_best_fit = false;
        for_each_place(blocks, records, |reads| {
            let earlier_fits = self.fits.len();
            let behind = best_score - score_of(reads);
            self.fit_place(targets, blocks, reads, COST_OF_SCORE * behind as f32);
            does_best_fit |= behind == 0 && self.fits.len() > earlier_fits;
        });
        // It then comes from a pseudogene, or from a gene that the annotation lacks.
        if !does_best_fit {
            self.fits.clear();
        }
        self.simplify();
    }

    /// The length of the last fragment, if it is a pair that is as long on all transcripts that it fits exactly.
    pub fn sure_length(&self) -> Option<u64> {
        self.lengths.first().copied().filter(|&first| self.lengths.iter().all(|&length| length == first))
    }

    fn fit_place(&mut self, targets: &Targets, blocks: &Blocks, reads: &[Alignment], cost_of_place: f32) {
        self.candidates.clear();
        for (read, exons) in reads.iter().zip(&mut self.exons) {
            exons.clear();
            exons.extend(
                blocks
                    .of(read)
                    .chunk_by(|a, b| b.start - a.end < SHORTEST_INTRON)
                    .map(|own| Block { start: own[0].start, end: own[own.len() - 1].end }),
            );
            exons.iter().for_each(|exon| targets.find(exon.positions(), &mut self.candidates));
        }
        self.candidates.sort_unstable();
        self.candidates.dedup();
        let exons = &self.exons[..reads.len()];
        let start = exons.iter().map(|own| own[0].start).fold(u64::MAX, u64::min);
        let end = exons.iter().map(|own| own[own.len() - 1].end).fold(0, u64::max);
        for &number in &self.candidates {
            let target = targets.get(number);
            let mut overlap = Overlap::default();
            exons.iter().for_each(|own| overlap.add(target, own));
            if BASES_FOR_A_SHARED_ONE * overlap.shared < overlap.bases {
                continue;
            }
            let [before, through] = [start, end].map(|position| target.bases_before(position));
            let length = through - before;
            let mut misfit = overlap.bases - overlap.shared - overlap.overhang + overlap.skipped;
            let extent = if reads.len() == 2 {
                // An intron that the target lacks lies between such mates.
                misfit += length.saturating_sub(LONGEST_FRAGMENT);
                if misfit + overlap.overhang == 0 && targets.is_transcript(number) {
                    self.lengths.push(length);
                }
                Extent::Pair { steps: (length.min(LONGEST_FRAGMENT) / LENGTH_STEP) as u8 }
            } else if reads[0].has(flag::PAIRED) {
                Extent::Unknown
            } else {
                Extent::Single {
                    has_start: before <= END_TOLERANCE,
                    has_end: target.length() - through <= END_TOLERANCE,
                }
            };
            let cost = cost_of_place + COST_OF_MISFIT * ln_1p(misfit) + COST_OF_OVERHANG * ln_1p(overlap.overhang);
            let is_sense = target.strand.map(|strand| strand == reads[0].strand_of_first_read());
            self.fits.push(Fit { target: number, is_sense, cost: cost.round() as u8, extent });
        }
    }

    /// Takes out what would only part fragments of one kind into several classes. The strandedness is not known yet, so a
    /// fit is dropped only for a far better one on the same strand.
    fn simplify(&mut self) {
        let least_cost =
            |fits: &[Fit], is_sense| fits.iter().filter(|fit| fit.is_sense == is_sense).map(|fit| fit.cost).min();
        for is_sense in [Some(true), Some(false), None] {
            if let Some(least) = least_cost(&self.fits, is_sense) {
                self.fits.retain(|fit| fit.is_sense != is_sense || fit.cost - least <= MOST_COST_BEHIND);
            }
        }
        let Some(&first) = self.fits.iter().min_by_key(|fit| fit.cost) else { return };
        let is_one_length =
            matches!(first.extent, Extent::Pair { .. }) && self.fits.iter().all(|fit| fit.extent == first.extent);
        for fit in &mut self.fits {
            fit.cost -= first.cost;
            if is_one_length {
                fit.extent = Extent::Unknown;
            }
        }
        self.fits.sort_unstable();
    }
}

#[inline]
fn ln_1p(bases: u64) -> f32 {
    if bases == 0 { 0.0 } else { (bases as f32).ln_1p() }
}

/// Visits each two records that are mates, or else each record of the only read that is mapped.
fn for_each_place(blocks: &Blocks, records: &[Alignment], mut visit: impl FnMut(&[Alignment])) {
    let mapped = || records.iter().filter(|record| !blocks.of(record).is_empty());
    let firsts = || mapped().filter(|record| !record.is_second_mate());
    let seconds = || mapped().filter(|record| record.is_second_mate());
    if firsts().next().is_none() || seconds().next().is_none() {
        return mapped().for_each(|record| visit(&[*record]));
    }
    for first in firsts() {
        let is_mate = |second: &&Alignment| {
            second.hit == first.hit && second.start == first.mate_start && second.mate_start == first.start
        };
        if let Some(second) = seconds().find(is_mate)
            && second.strand_of_first_read() == first.strand_of_first_read()
        {
            visit(&[*first, *second]);
        }
    }
}
