//! The reference blocks of gVCF, which with the variants cover every position.

use std::io::Write;
use std::ops::Range;

use super::letter;
use super::vcf::{MOST_GENOTYPE_QUALITY, Records, push_list};
use crate::analysis::call::caller::Called;
use crate::analysis::call::confidence::Confidence;
use crate::analysis::call::genotype::Ploidy;
use crate::analysis::call::ploidies::Ploidies;
use crate::analysis::pileup::Position;

/// A block ends where GQ passes one of these. More would make the file larger, and no joint call better.
const QUALITY_BANDS: [f32; 6] = [1.0, 10.0, 20.0, 30.0, 40.0, 60.0];

impl Records<'_> {
    /// Appends the variants of a window of one sample, and blocks for all that they leave. No record starts before the
    /// window's region does.
    pub fn push_with_blocks(&mut self, called: &Called, region_start: Position, ploidies: &Ploidies) {
        let mut covered = called.core.start;
        let written =
            called.variants.iter().filter(|variant| (region_start..called.core.end).contains(&variant.site.position()));
        for variant in written {
            if variant.site.position() >= called.core.start {
                self.push_blocks(called, covered..variant.site.position(), ploidies);
                self.push_variant(variant);
            }
            covered = covered.max(variant.site.end());
        }
        self.push_blocks(called, covered..called.core.end, ploidies);
    }

    fn push_blocks(&mut self, called: &Called, positions: Range<Position>, ploidies: &Ploidies) {
        let at = |position: Position| (position - called.core.start) as usize;
        let kind_at = |position: Position| {
            let own = &called.confidence[at(position)];
            let ploidy = ploidies.at(0, position);
            let quality = own.against[usize::from(ploidy == Some(Ploidy::Haploid))];
            (ploidy, own.depth > 0, QUALITY_BANDS.partition_point(|&limit| limit <= quality))
        };
        let mut start = positions.start;
        while start < positions.end {
            let kind = kind_at(start);
            let end = (start + 1..positions.end).find(|&position| kind_at(position) != kind).unwrap_or(positions.end);
            self.push_block(start..end, kind.0, &called.confidence[at(start)..at(end)]);
            start = end;
        }
    }

    /// A block has the mean depth of its positions, and the likelihoods of the least sure one.
    fn push_block(&mut self, positions: Range<Position>, ploidy: Option<Ploidy>, all: &[Confidence]) {
        let depth = all.iter().map(|own| u64::from(own.depth)).sum::<u64>() / all.len() as u64;
        let least_depth = all.iter().map(|own| own.depth).min().unwrap_or(0);
        let [half, whole] =
            [0, 1].map(|copies| all.iter().map(|own| own.against[copies]).fold(f32::INFINITY, f32::min) as u64);
        let (genotype, likelihoods): (_, &[u64]) = match (ploidy, least_depth) {
            (Some(Ploidy::Diploid), 0) => ("./.", &[0, 0, 0]),
            (Some(Ploidy::Diploid), _) => ("0/0", &[0, half, whole.max(half)]),
            (Some(Ploidy::Haploid), 1..) => ("0", &[0, whole]),
            (Some(Ploidy::Haploid) | None, _) => (".", &[0, 0]),
        };
        self.push_line(positions.clone(), |records, out| {
            let own = char::from(letter(records.bases.code(positions.start)));
            let end = records.pos(positions.end - 1);
            let _ = write!(out, "\t.\t{own}\t<NON_REF>\t.\t.\tEND={end}\tGT:DP:GQ:MIN_DP:PL\t{genotype}");
            for number in [depth, likelihoods[1].min(MOST_GENOTYPE_QUALITY as u64), least_depth.into()] {
                push_list(out, [number]);
            }
            push_list(out, likelihoods.iter().copied());
        });
    }
}
