//! The SNPs and indels that enough reads of a sample show to be worth judging.

use super::edit::Edit;
use super::gaps::indels_of;
use super::tuning::{
    LEAST_INDEL_READS, LEAST_SHARE, LEAST_SNP_QUALITY_SUM, LONG_INDEL, LONG_INDEL_SHARE, LONGEST_REPEAT,
};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::Bases;
use crate::analysis::pileup::columns::Pileup;

/// Appends the candidates of one sample. `depths` are those of its pileup.
pub fn add(pileup: &Pileup<'_>, depths: &[u32], bases: &Bases, candidates: &mut Vec<Edit>) {
    let has_share = |reads: usize, position: Position, share: f64| {
        reads as f64 >= share * f64::from(depths[(position - pileup.range.start) as usize])
    };
    let mismatches = pileup.mismatches(bases);
    for same in mismatches.chunk_by(|one, other| (one.position, one.code) == (other.position, other.code)) {
        let quality_sum: u32 = same.iter().map(|mismatch| u32::from(mismatch.quality)).sum();
        if quality_sum >= LEAST_SNP_QUALITY_SUM && has_share(same.len(), same[0].position, LEAST_SHARE) {
            candidates.push(Edit::snp(same[0].position, same[0].code));
        }
    }

    let with_anchor = pileup.range.start + 1..pileup.range.end;
    let gapped = pileup.reads.iter().filter(|read| read.ops.len() > 1 || read.clips != [0, 0]);
    let mut indels: Vec<_> = gapped.flat_map(|read| indels_of(read, bases, with_anchor.clone())).collect();
    indels.sort_unstable();
    for same in indels.chunk_by(|one, other| one == other) {
        let indel = &same[0];
        let is_long = indel.growth().unsigned_abs() >= LONG_INDEL;
        let (least_reads, share) = if is_long { (1, LONG_INDEL_SHARE) } else { (LEAST_INDEL_READS, LEAST_SHARE) };
        if same.len() >= least_reads
            && has_share(same.len(), indel.anchor(), share)
            && indel.repeat(bases).span.end - indel.start < LONGEST_REPEAT
        {
            candidates.push(indel.clone());
        }
    }
}
