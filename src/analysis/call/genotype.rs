//! Genotypes and their likelihoods (Li 2011). Likelihoods and priors are in Phred, so the least is the likeliest.

use super::tuning::HOMOZYGOUS_PRIOR;

/// The number of copies of the genome.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Ploidy {
    /// As in bacteria and viruses
    #[value(name = "1")]
    Haploid,
    /// As in people
    #[value(name = "2")]
    Diploid,
}

/// Two alleles or haplotypes, the lower first. A haploid genotype has its one twice.
pub type Genotype = [usize; 2];

/// The genotype that is all reference.
pub const HOMOZYGOUS_REFERENCE: Genotype = [0, 0];

pub fn probability(phred: f64) -> f64 {
    (-phred * std::f64::consts::LN_10 / 10.0).exp()
}

pub fn phred(probability: f64) -> f64 {
    -10.0 * probability.log10()
}

/// The chance that any of some exclusive events happens, with all in Phred.
pub fn phred_of_any(events: impl Iterator<Item = f64> + Clone) -> f64 {
    let least = events.clone().fold(f64::INFINITY, f64::min);
    least + phred(events.map(|event| probability(event - least)).sum())
}

/// The index of the least value; the first, if there are several.
pub fn likeliest(values: impl IntoIterator<Item = f64>) -> usize {
    values.into_iter().enumerate().min_by(|one, other| one.1.total_cmp(&other.1)).map_or(0, |(i, _)| i)
}

impl Ploidy {
    /// The number of copies.
    pub fn copies(self) -> usize {
        if self == Self::Haploid { 1 } else { 2 }
    }

    /// The genotypes of so many alleles, in the order of PL (VCF 4.3, 1.6.2).
    pub fn genotypes(self, alleles: usize) -> impl Iterator<Item = Genotype> + Clone {
        (0..alleles)
            .flat_map(move |high| (if self == Self::Haploid { high } else { 0 }..=high).map(move |low| [low, high]))
    }

    /// The place of two alleles in that order.
    pub fn index_of(self, [one, other]: Genotype) -> usize {
        let low = one.min(other);
        let high = one.max(other);
        if self == Self::Haploid { high } else { high * (high + 1) / 2 + low }
    }

    /// The prior of having a variant, whose own is `prior`, on neither, one or both of a genotype's sides.
    pub fn prior(self, prior: f64, sides: [bool; 2]) -> f64 {
        match sides {
            [false, false] => 0.0,
            [true, true] if self == Self::Diploid => prior + HOMOZYGOUS_PRIOR,
            _ => prior,
        }
    }
}

/// In Phred, how much better a share of `high` than one of `low` explains that so many of some reads show something.
pub fn share_odds(showing: f64, reads: f64, high: f64, low: f64) -> f64 {
    showing * phred(low / high) + (reads - showing).max(0.0) * phred((1.0 - low) / (1.0 - high))
}
