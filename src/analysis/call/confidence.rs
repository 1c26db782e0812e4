//! How sure a sample is to equal the reference at each position, against any allele that it might have there.

use std::ops::Range;

use super::errors::chances_of_base;
use super::errors::learning::Spanning;
use super::errors::tracts::for_each_tract;
use super::genotype::phred;
use super::sample::Sample;
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::Bases;

/// One position.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Confidence {
    pub depth: u32,
    /// In Phred, how much less likely its reads are with another allele on one of two copies, and on all.
    pub against: [f32; 2],
}

/// Each of some positions. An indel counts at the position before its repeat, and only reads that span that tell.
pub fn of(sample: &Sample<'_>, bases: &Bases, core: &Range<Position>) -> Vec<Confidence> {
    /// The quality at which a base that agrees with the reference is counted.
    const USUAL_QUALITY: u8 = 25;
    /// Shorter repeats are spanned by nearly all reads that reach them.
    const LONG_TRACT: usize = 6;
    /// Tracts are followed this far beyond the positions.
    const BEYOND: Position = 300;
    let differences = &sample.differences;
    let errors = sample.reads.errors;
    // For reads that show the reference and another allele, where errors give this share of the reads the other one.
    let against = |showing: [f64; 2], by_error: f64| {
        let [for_reference, for_other] = showing;
        let half = for_reference * phred((1.0 + by_error) / 2.0) - for_other * phred(2.0 * by_error / (1.0 + by_error));
        [half, (for_reference - for_other) * phred(by_error)].map(|odds| odds as f32)
    };
    let [one_half, one_whole] = against([1.0, 0.0], chances_of_base(USUAL_QUALITY)[1]);
    let of_depth = |&depth: &u32| Confidence { depth, against: [one_half, one_whole].map(|one| one * depth as f32) };
    let mut all: Vec<_> = differences.depths(core).iter().map(of_depth).collect();
    let mut lower = |position: Position, against: [f32; 2]| {
        if let Some(own) = all.get_mut((position - core.start) as usize) {
            own.against = [0, 1].map(|copies| own.against[copies].min(against[copies]));
        }
    };
    for same in differences.snps() {
        let reads = same.len() as f64;
        let mean_quality = same.iter().map(|own| usize::from(own.quality)).sum::<usize>() / same.len();
        let others = (differences.depth(same[0].position) - reads).max(0.0);
        lower(same[0].position, against([others, reads], chances_of_base(mean_quality as u8)[1]));
    }
    let spanning = Spanning::new(sample.pileup.reads, core.start - BEYOND, core.end + BEYOND);
    for same in differences.indels() {
        let indel = &same[0].0;
        let reads = same.len() as f64;
        let others = (f64::from(spanning.of(indel.start, indel.extent(bases).end)) - reads).max(0.0);
        lower(indel.anchor(), against([others, reads], errors.share_by_error(indel, bases).max(1e-5)));
    }
    for_each_tract(bases.codes(core.start..core.end + BEYOND), |span, unit| {
        if span.len() >= LONG_TRACT {
            let [start, end] = [span.start, span.end].map(|offset| core.start + offset as Position);
            lower(
                start - 1,
                against([spanning.of(start, end).into(), 0.0], errors.share_of_slips(unit, span.len()) / 2.0),
            );
        }
    });
    all
}
