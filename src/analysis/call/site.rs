//! From the evidence for the alleles of one site to a variant with genotypes, qualities and filters.

use super::edit::Edit;
use super::genotype::{Genotype, HOMOZYGOUS_REFERENCE, Ploidy, likeliest, phred, phred_of_any};
use super::tuning::{IMBALANCE_BY_CHANCE, LEAST_INDEL_BALANCE, LEAST_QUALITY, LEAST_SNP_BALANCE, STRUCTURAL};
use crate::analysis::pileup::bases::Bases;

/// What one sample's reads say about a site. Allele 0 is the reference's, and allele `i` is the edit `i - 1`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Evidence {
    /// The number of fragments.
    pub depth: u32,
    /// How many of them clearly show each allele.
    pub counts: Vec<u32>,
    /// The likelihood of each genotype.
    pub likelihoods: Vec<f64>,
}

/// The SNPs at one position, or the indels after one, with each sample's evidence.
pub struct Site {
    pub edits: Vec<Edit>,
    /// The prior of each edit.
    pub priors: Vec<f64>,
    pub samples: Vec<Evidence>,
}

/// A reason to doubt a variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    LowQuality,
    AlleleBalance,
    Structural,
}

/// One sample at a variant.
pub struct Call {
    /// `None` if the sample has no reads there.
    pub genotype: Option<Genotype>,
    /// In Phred, the chance that the genotype is wrong.
    pub quality: f64,
    pub evidence: Evidence,
}

/// A site at which a sample differs from the reference. Each of its edits is in some sample's genotype.
pub struct Variant {
    pub edits: Vec<Edit>,
    /// In Phred, the chance that all samples are as the reference.
    pub quality: f64,
    pub filters: Vec<Filter>,
    pub calls: Vec<Call>,
}

impl Site {
    /// A site that has no sample's evidence yet.
    pub fn new(edits: Vec<Edit>, bases: &Bases) -> Self {
        Self { priors: edits.iter().map(|edit| edit.prior(bases)).collect(), edits, samples: Vec::new() }
    }

    /// The variant, unless the reference is the likeliest for all samples.
    pub fn call(mut self, ploidy: Ploidy) -> Option<Variant> {
        let genotypes: Vec<_> = self.samples.iter().filter_map(|evidence| self.genotype(ploidy, evidence)).collect();
        let is_called = |&allele: &usize| allele == 0 || genotypes.iter().any(|genotype| genotype.contains(&allele));
        let called: Vec<_> = (0..=self.edits.len()).filter(is_called).collect();
        if called.len() == 1 {
            return None;
        }
        self.keep_only(ploidy, &called);

        let mut quality = 0.0;
        let mut calls = Vec::new();
        for evidence in std::mem::take(&mut self.samples) {
            let genotype = self.genotype(ploidy, &evidence);
            let joint = self.joint(ploidy, &evidence);
            let best = likeliest(joint.iter().copied());
            let all = phred_of_any(joint.iter().copied());
            let others = joint.iter().enumerate().filter(|&(i, _)| i != best).map(|(_, &joint)| joint);
            quality += joint[ploidy.index_of(HOMOZYGOUS_REFERENCE)] - all;
            calls.push(Call { genotype, quality: phred_of_any(others) - all, evidence });
        }
        let least_balance = if self.edits[0].is_indel() { LEAST_INDEL_BALANCE } else { LEAST_SNP_BALANCE };
        let mut carriers = calls.iter().filter(|call| call.genotype.is_some_and(|own| own != HOMOZYGOUS_REFERENCE));
        let failed = [
            (Filter::LowQuality, quality < LEAST_QUALITY),
            (Filter::AlleleBalance, carriers.all(|call| call.is_imbalanced(least_balance))),
            (Filter::Structural, self.edits.iter().all(|edit| edit.growth().unsigned_abs() >= STRUCTURAL)),
        ];
        let filters = failed.into_iter().filter_map(|(filter, has_failed)| has_failed.then_some(filter)).collect();
        Some(Variant { edits: self.edits, quality, filters, calls })
    }

    /// The likelihood and the prior together, of each genotype.
    fn joint(&self, ploidy: Ploidy, evidence: &Evidence) -> Vec<f64> {
        let prior = |genotype: Genotype| -> f64 {
            let of_edit = |(allele, &prior): (usize, &f64)| ploidy.prior(prior, genotype.map(|own| own == allele));
            (1..).zip(&self.priors).map(of_edit).sum()
        };
        let genotypes = ploidy.genotypes(self.edits.len() + 1);
        genotypes.zip(&evidence.likelihoods).map(|(genotype, likelihood)| likelihood + prior(genotype)).collect()
    }

    fn genotype(&self, ploidy: Ploidy, evidence: &Evidence) -> Option<Genotype> {
        ploidy
            .genotypes(self.edits.len() + 1)
            .nth(likeliest(self.joint(ploidy, evidence)))
            .filter(|_| evidence.depth > 0)
    }

    /// Forgets all but some alleles, of which the reference's is the first.
    fn keep_only(&mut self, ploidy: Ploidy, alleles: &[usize]) {
        self.edits = alleles[1..].iter().map(|&allele| self.edits[allele - 1].clone()).collect();
        self.priors = alleles[1..].iter().map(|&allele| self.priors[allele - 1]).collect();
        for evidence in &mut self.samples {
            let likelihood = |genotype: Genotype| evidence.likelihoods[ploidy.index_of(genotype.map(|i| alleles[i]))];
            evidence.likelihoods = ploidy.genotypes(alleles.len()).map(likelihood).collect();
            evidence.counts = alleles.iter().map(|&allele| evidence.counts[allele]).collect();
        }
    }
}

impl Call {
    /// Whether it is heterozygous with the reference, by too few reads for one of two copies.
    fn is_imbalanced(&self, least_balance: f64) -> bool {
        let Some([0, allele]) = self.genotype else { return false };
        let own = self.evidence.counts[allele];
        let all = self.evidence.counts[allele] + self.evidence.counts[0];
        f64::from(own) < least_balance * f64::from(all) && chance_of_at_most(own, all) > IMBALANCE_BY_CHANCE
    }
}

/// In Phred, the chance of at most `heads` in so many tosses of a fair coin.
fn chance_of_at_most(heads: u32, tosses: u32) -> f64 {
    let next = |chance: &mut f64, count: u32| {
        let own = *chance;
        *chance += phred(f64::from(tosses - count) / f64::from(count + 1));
        Some(own)
    };
    phred_of_any((0..=heads).scan(f64::from(tosses) * phred(0.5), next))
}
