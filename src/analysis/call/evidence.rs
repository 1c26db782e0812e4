//! What one sample's reads say about the alleles of a site.

use super::genotype::{Genotype, Ploidy, likeliest, probability};
use super::support::{Support, phred_of_all};
use super::tuning::INFORMATIVE;
use crate::analysis::pileup::Position;

/// Allele 0 is the reference's, and allele `i` is the site's edit `i - 1`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Evidence {
    /// The number of fragments that cover the site, or that show one of its alleles.
    pub depth: u32,
    /// The sum of the squares of their MAPQs.
    pub mapq_squares: u64,
    /// How many clearly show each allele, on the forward and on the reverse strand.
    pub strands: Vec<[u32; 2]>,
    /// The likelihood of each diploid genotype. Those of a haploid sample are the homozygous ones.
    pub likelihoods: Vec<f64>,
    /// In Phred, how much likelier the best haplotypes are than any with an allele that the site lacks.
    pub lead_over_rivals: Option<f64>,
    pub is_of_long_reads: bool,
    pub support: Support,
    position: Position,
}

impl Evidence {
    /// At the position of a site's record.
    pub fn new(position: Position, support: Support, likelihoods: Vec<f64>) -> Self {
        let mut evidence = Self { position, support, likelihoods, ..Self::default() };
        evidence.count();
        evidence
    }

    /// That of no reads, for so many alleles.
    pub fn none(alleles: usize) -> Self {
        let support = Support { columns: vec![Vec::new(); alleles], ..Support::default() };
        Self::new(0, support, vec![0.0; Ploidy::Diploid.genotypes(alleles).count()])
    }

    fn count(&mut self) {
        let columns = &self.support.columns;
        let close = probability(INFORMATIVE);
        self.strands = vec![[0; 2]; columns.len()];
        self.depth = 0;
        self.mapq_squares = 0;
        for (row, fragment) in self.support.fragments.iter().enumerate() {
            let best = likeliest(columns.iter().map(|column| -column[row]));
            let is_clear = columns.iter().filter(|column| column[row] > close * columns[best][row]).count() == 1;
            self.strands[best][usize::from(fragment.is_reverse)] += u32::from(is_clear);
            if is_clear || fragment.span.contains(&self.position) {
                self.depth += 1;
                self.mapq_squares += u64::from(fragment.mapq).pow(2);
            }
        }
    }

    /// The fragments that clearly show an allele.
    pub fn fragments(&self, allele: usize) -> u32 {
        self.strands[allele][0] + self.strands[allele][1]
    }

    /// Their share of all fragments.
    pub fn share(&self, allele: usize) -> f64 {
        f64::from(self.fragments(allele)) / f64::from(self.depth.max(1))
    }

    /// The likelihood of a genotype.
    pub fn likelihood(&self, genotype: Genotype) -> f64 {
        self.likelihoods[Ploidy::Diploid.index_of(genotype)]
    }

    /// Whether any fragment tells one genotype from another.
    pub fn is_telling(&self) -> bool {
        self.strands.iter().any(|&strands| strands != [0; 2])
    }

    /// In Phred, how much better an allele in the share that shows it explains the reads than the other alleles and
    /// errors do.
    pub fn odds_of_minor(&self, allele: usize) -> f64 {
        let share = self.share(allele);
        let columns = &self.support.columns;
        let of_fragment = |row: usize| {
            let others = columns.iter().enumerate().filter(|&(other, _)| other != allele);
            let rest = others.map(|(_, column)| column[row]).fold(0.0, f64::max);
            share * columns[allele][row] / rest + 1.0 - share
        };
        -phred_of_all((0..self.support.fragments.len()).map(of_fragment))
    }

    /// The likelihood of each allele beside one that no read shows, and last that of two such. Each fragment is taken
    /// to fit that allele as badly as it fits any.
    pub fn likelihoods_with_unseen(&self) -> Vec<f64> {
        let columns = &self.support.columns;
        let worst = |row: usize| columns.iter().map(|column| column[row]).fold(1.0, f64::min);
        let unseen: Vec<f64> = (0..self.support.fragments.len()).map(worst).collect();
        let with_share = |allele: usize, share: f64| {
            let ratios = columns[allele].iter().zip(&unseen).map(|(own, unseen)| 1.0 - share + share * unseen / own);
            self.likelihood([allele; 2]) + phred_of_all(ratios)
        };
        let alone = (0..columns.len()).map(|allele| with_share(allele, 1.0)).fold(f64::NEG_INFINITY, f64::max);
        (0..columns.len()).map(|allele| with_share(allele, 0.5)).chain([alone]).collect()
    }

    /// Forgets all but some alleles, of which the reference's is the first.
    pub fn keep_only(&mut self, alleles: &[usize]) {
        let genotypes = Ploidy::Diploid.genotypes(alleles.len());
        self.likelihoods = genotypes.map(|genotype| self.likelihood(genotype.map(|index| alleles[index]))).collect();
        self.support.columns =
            alleles.iter().map(|&allele| std::mem::take(&mut self.support.columns[allele])).collect();
        self.count();
    }
}
