//! The evidence for SNPs, from the columns of the pileup.

use std::sync::LazyLock;

use super::edit::Edit;
use super::genotype::{Ploidy, probability};
use super::site::Evidence;
use super::tuning::LIBRARY_ERROR;
use crate::analysis::pileup::columns::Observation;

/// The probability of each Phred quality.
static ERRORS: LazyLock<[f64; 256]> = LazyLock::new(|| std::array::from_fn(|quality| probability(quality as f64)));
/// The error rate at which a base says nothing.
const RANDOM: f64 = 0.75;

/// What a column says about the reference's base and some SNPs.
///
/// A base is wrong if the sequencer misread it or the library changed it, and is then any other base with the same
/// chance. It may also be a true base of another place, and that place may have any allele.
pub fn evidence(ploidy: Ploidy, reference_code: u8, snps: &[Edit], column: &[Observation]) -> Evidence {
    let alleles: Vec<_> = [reference_code].into_iter().chain(snps.iter().map(|snp| snp.added[0])).collect();
    let errors = &*ERRORS;
    let library_error = probability(LIBRARY_ERROR);
    let mut fragments = Vec::with_capacity(column.len() * alleles.len());
    for observation in column {
        let error = (errors[usize::from(observation.quality)] + library_error).min(RANDOM);
        let misplaced = errors[usize::from(observation.mapq)];
        let if_placed = |allele: u8| if allele == observation.code { 1.0 - error } else { error / 3.0 };
        fragments.extend(alleles.iter().map(|&allele| (1.0 - misplaced) * if_placed(allele) + misplaced));
    }
    let count = |&allele: &u8| column.iter().filter(|observation| observation.code == allele).count() as u32;
    Evidence {
        depth: column.len() as u32,
        counts: alleles.iter().map(count).collect(),
        likelihoods: ploidy.likelihoods(alleles.len(), &fragments),
    }
}
