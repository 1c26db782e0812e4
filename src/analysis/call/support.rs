//! The probability of each fragment under each of some alleles or haplotypes, and what follows for a genotype (Li 2011).

use std::ops::Range;
use std::sync::LazyLock;

use super::errors::chances_of_base;
use super::genotype::{Genotype, Ploidy, phred, phred_of_any, probability};
use super::tuning::{HIGHEST_MAPQ, STRAND_ARTEFACT, WRONG_PHASE};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::columns::Observation;

/// One fragment at a locus, by the read that stands for it.
#[derive(Clone, Debug, PartialEq)]
pub struct Fragment {
    /// The hash of its name.
    pub name: u64,
    pub mapq: u8,
    pub is_reverse: bool,
    /// The positions that the read is aligned to.
    pub span: Range<Position>,
}

/// Some fragments of one sample.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Support {
    pub fragments: Vec<Fragment>,
    /// For each allele or haplotype, the probability of each fragment, but for a factor of that fragment's own. None is
    /// below a millionth.
    pub columns: Vec<Vec<f64>>,
    /// If the reads have been phased, the chance that each is of the first of the sample's two haplotypes.
    pub sides: Option<Vec<f64>>,
}

/// The chance that a read of this MAPQ is of another place.
pub fn misplaced(mapq: u8) -> f64 {
    static CHANCES: LazyLock<Vec<f64>> =
        LazyLock::new(|| (0..=HIGHEST_MAPQ).map(|mapq| probability(mapq.into())).collect());
    CHANCES[usize::from(mapq.min(HIGHEST_MAPQ))]
}

/// The product of some probabilities, in Phred.
pub fn phred_of_all(probabilities: impl Iterator<Item = f64>) -> f64 {
    /// One logarithm serves many factors, as long as their product is far from underflowing.
    const LEAST_PRODUCT: f64 = 1e-200;
    let mut sum = 0.0;
    let mut product = 1.0;
    for factor in probabilities {
        product *= factor;
        if !(LEAST_PRODUCT..1.0 / LEAST_PRODUCT).contains(&product) {
            sum += phred(std::mem::replace(&mut product, 1.0));
        }
    }
    sum + phred(product)
}

impl Support {
    /// What a column of the pileup says about some bases. It is the pair HMM's answer where no gap is in question.
    ///
    /// A base may also be a true base of another place, and that place may have any allele.
    pub fn of_column(position: Position, codes: &[u8], column: &[Observation]) -> Self {
        let of_allele = |&code: &u8| {
            let of_base = |seen: &Observation| {
                let misplaced = misplaced(seen.mapq);
                (1.0 - misplaced) * chances_of_base(seen.quality)[usize::from(code != seen.code)] + misplaced
            };
            column.iter().map(of_base).collect()
        };
        let fragment = |seen: &Observation| Fragment {
            name: seen.fragment,
            mapq: seen.mapq,
            is_reverse: seen.is_reverse,
            span: position..position + 1,
        };
        Self {
            fragments: column.iter().map(fragment).collect(),
            columns: codes.iter().map(of_allele).collect(),
            sides: None,
        }
    }

    /// The likelihood of a pair, in Phred. Without phase, a fragment comes from either with the same chance.
    pub fn likelihood(&self, [one, other]: Genotype) -> f64 {
        let pairs = || self.columns[one].iter().zip(&self.columns[other]);
        let unphased = phred_of_all(pairs().map(|(one, other)| (one + other) / 2.0));
        let Some(sides) = self.sides.as_ref().filter(|_| one != other) else { return unphased };
        let straight = phred_of_all(pairs().zip(sides).map(|((one, other), side)| side * one + (1.0 - side) * other));
        let crossed = phred_of_all(pairs().zip(sides).map(|((one, other), side)| side * other + (1.0 - side) * one));
        phred_of_any([straight + phred(0.5), crossed + phred(0.5), unphased + WRONG_PHASE].into_iter())
    }

    /// The likelihood of one haplotype alone, if half the reads of one strand are misread as another.
    pub fn likelihood_with_artefact(&self, haplotype: usize) -> f64 {
        let own = &self.columns[haplotype];
        let with = |other: &Vec<f64>, is_reverse: bool| {
            let rows = self.fragments.iter().zip(own).zip(other);
            phred_of_all(
                rows.map(|((read, own), other)| if read.is_reverse == is_reverse { (own + other) / 2.0 } else { *own }),
            )
        };
        let all = self.columns.iter().flat_map(|other| [with(other, false), with(other, true)]);
        all.fold(f64::INFINITY, f64::min) + STRAND_ARTEFACT
    }

    /// That of each pair, in the order of PL.
    pub fn likelihoods(&self) -> Vec<f64> {
        Ploidy::Diploid.genotypes(self.columns.len()).map(|pair| self.likelihood(pair)).collect()
    }
}
