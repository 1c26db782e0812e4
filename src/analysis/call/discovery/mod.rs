//! The SNPs and indels that enough reads of a sample show to be worth judging: in their alignments, behind their clips
//! (`gaps`), or only once they are joined (`assembly`).

mod assembly;
pub mod gaps;

use std::ops::Range;

use self::gaps::indels_of;
use super::edit::Edit;
use super::errors::{Errors, chances_of_base};
use super::genotype::{phred, share_odds};
use super::tuning::{
    CANDIDATE_SHARE, LEAST_INDEL_READS, LEAST_SHARE, LEAST_SNP_QUALITY_SUM, LONG_INDEL, LONG_INDEL_SHARE,
    LONG_READ_CANDIDATE, LONGEST_REPEAT, OFTEN_SLIPPING, PLAIN_SNP_DEPTH,
};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::Bases;
use crate::analysis::pileup::columns::{Mismatch, Pileup};

/// How one sample's reads differ from the reference in a range of positions.
pub struct Differences {
    range: Range<Position>,
    depths: Vec<u32>,
    /// Where both mates of a fragment have a good base.
    doubled: Vec<Range<Position>>,
    /// Sorted.
    pub mismatches: Vec<Mismatch>,
    /// Each indel with the index of its read, sorted.
    pub gaps: Vec<(Edit, usize)>,
}

/// What is worth judging.
#[derive(Default)]
pub struct Candidates {
    /// Sorted.
    pub snps: Vec<Edit>,
    /// Sorted.
    pub indels: Vec<Edit>,
    /// The edits of each haplotype that has been assembled.
    pub haplotypes: Vec<Vec<Edit>>,
}

impl Differences {
    /// Without gaps as yet.
    pub fn new(pileup: &Pileup<'_>, bases: &Bases) -> Self {
        let (depths, doubled) = pileup.depths();
        Self { range: pileup.range.clone(), depths, doubled, mismatches: pileup.mismatches(bases), gaps: Vec::new() }
    }

    /// Finds the gaps in `reach`, which lies in the pileup's range.
    pub fn find_gaps(&mut self, pileup: &Pileup<'_>, reach: &Range<Position>, bases: &Bases) {
        for (index, read) in
            pileup.reads.iter().enumerate().filter(|(_, read)| read.ops.len() > 1 || read.clips != [0, 0])
        {
            self.gaps.extend(indels_of(read, bases, reach.start + 1..reach.end).map(|indel| (indel, index)));
        }
        self.gaps.sort_unstable();
    }

    /// The number of fragments with a good base at each of some positions.
    pub fn depths(&self, positions: &Range<Position>) -> &[u32] {
        &self.depths[(positions.start - self.range.start) as usize..(positions.end - self.range.start) as usize]
    }

    pub fn depth(&self, position: Position) -> f64 {
        self.depths.get((position - self.range.start) as usize).map_or(0.0, |&depth| depth.into())
    }

    /// The mismatches of each SNP.
    pub fn snps(&self) -> impl Iterator<Item = &[Mismatch]> {
        self.mismatches.chunk_by(|one, other| (one.position, one.code) == (other.position, other.code))
    }

    /// The position and the base of each SNP that all of many reads show, or all but one, in order.
    pub fn plain_snps(&self) -> Vec<(Position, u8)> {
        let mut starts: Vec<_> = self.doubled.iter().map(|run| run.start).collect();
        let mut ends: Vec<_> = self.doubled.iter().map(|run| run.end).collect();
        starts.sort_unstable();
        ends.sort_unstable();
        let is_plain = |same: &&[Mismatch]| {
            let position = same[0].position;
            let fragments = self.depth(position) as usize;
            let up_to = |bounds: &[Position]| bounds.partition_point(|&bound| bound <= position);
            same.len() >= PLAIN_SNP_DEPTH
                && fragments >= PLAIN_SNP_DEPTH
                && same.len() + 1 >= fragments + up_to(&starts) - up_to(&ends)
        };
        self.snps().filter(is_plain).map(|same| (same[0].position, same[0].code)).collect()
    }

    /// The gaps of each indel.
    pub fn indels(&self) -> impl Iterator<Item = &[(Edit, usize)]> {
        self.gaps.chunk_by(|one, other| one.0 == other.0)
    }

    /// In Phred, how much better an allele in this share of the reads explains some equal mismatches than errors do.
    pub fn odds_of_snp(&self, same: &[Mismatch], share: f64) -> f64 {
        let by_error: f64 = same.iter().map(|mismatch| chances_of_base(mismatch.quality)[1] / share).map(phred).sum();
        by_error - (self.depth(same[0].position) - same.len() as f64).max(0.0) * phred(1.0 - share)
    }

    /// The SNPs that the alignments show. With `minor_share`, they are also those that so many reads show, whatever the odds.
    pub fn snp_candidates(&self, errors: &Errors, minor_share: Option<f64>) -> Candidates {
        let mut candidates = Candidates::default();
        for same in self.snps() {
            let share = same.len() as f64 / self.depth(same[0].position);
            let is_common = share >= LEAST_SHARE
                && same.iter().map(|mismatch| u32::from(mismatch.quality)).sum::<u32>() >= LEAST_SNP_QUALITY_SUM
                && (!errors.is_long || self.odds_of_snp(same, CANDIDATE_SHARE) >= LONG_READ_CANDIDATE);
            if is_common || is_minor(same.len(), share, minor_share) {
                candidates.snps.push(Edit::snp(same[0].position, same[0].code));
            }
        }
        candidates
    }

    /// Adds the indels, likewise, and all that assembly finds.
    pub fn add_other_candidates(
        &self,
        candidates: &mut Candidates,
        pileup: &Pileup<'_>,
        bases: &Bases,
        errors: &Errors,
        minor_share: Option<f64>,
    ) {
        for same in self.indels() {
            let indel = &same[0].0;
            let depth = self.depth(indel.anchor());
            let share = same.len() as f64 / depth;
            let is_common = || is_above_errors(indel, [same.len() as f64, depth], bases, errors);
            let is_hidden = !errors.is_long && indel.growth().unsigned_abs() >= LONG_INDEL && share >= LONG_INDEL_SHARE;
            let is_shown = same.len() >= LEAST_INDEL_READS && share >= LEAST_SHARE && is_common();
            if (is_hidden || is_shown || is_minor(same.len(), share, minor_share)) && is_spanned(indel, bases) {
                candidates.indels.push(indel.clone());
            }
        }
        candidates.haplotypes = assembly::haplotypes(pileup, self, bases, errors.is_long);
        for edit in candidates.haplotypes.iter().flatten() {
            let list = if edit.is_snp() { &mut candidates.snps } else { &mut candidates.indels };
            if let Err(place) = list.binary_search(edit) {
                list.insert(place, edit.clone());
            }
        }
    }
}

/// Whether so many reads, which are this share of all, may be a minor allele. The alignments may hide some of its reads.
fn is_minor(reads: usize, share: f64, minor_share: Option<f64>) -> bool {
    reads > 1 && minor_share.is_some_and(|least| share >= least / 2.0)
}

/// Whether errors are a poor explanation for an indel that some of so many reads show.
fn is_above_errors(indel: &Edit, [showing, reads]: [f64; 2], bases: &Bases, errors: &Errors) -> bool {
    let by_error = errors.share_by_error(indel, bases);
    let odds = share_odds(showing, reads, by_error + CANDIDATE_SHARE * (1.0 - by_error), by_error);
    if !errors.is_long {
        return odds >= 0.0;
    }
    let repeat = indel.repeat(bases);
    let slips = errors.share_of_slips(repeat.unit, (repeat.span.end - repeat.span.start) as usize);
    odds >= LONG_READ_CANDIDATE || slips >= OFTEN_SLIPPING
}

/// Whether the repeat of an indel is short enough to be judged.
fn is_spanned(indel: &Edit, bases: &Bases) -> bool {
    indel.repeat(bases).span.end - indel.start < LONGEST_REPEAT
}
