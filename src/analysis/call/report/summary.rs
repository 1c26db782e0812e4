//! The figures by which a set of calls is checked at a glance.

use std::fmt;

use crate::analysis::call::genotype::{HOMOZYGOUS_REFERENCE, Ploidy};
use crate::analysis::call::site::Variant;
use crate::analysis::pileup::bases::Bases;
use crate::dna::UNKNOWN;
use crate::io::progress::counted;

/// Counts of the alleles and genotypes that pass the filters.
pub struct Summary {
    ploidy: Ploidy,
    pub snps: u64,
    pub insertions: u64,
    pub deletions: u64,
    transitions: u64,
    transversions: u64,
    heterozygous: u64,
    homozygous: u64,
    /// The sites that do not pass.
    pub filtered: u64,
}

impl Summary {
    pub fn new(ploidy: Ploidy) -> Self {
        let [snps, insertions, deletions, transitions, transversions, heterozygous, homozygous, filtered] = [0; 8];
        Self { ploidy, snps, insertions, deletions, transitions, transversions, heterozygous, homozygous, filtered }
    }

    pub fn add(&mut self, variant: &Variant, bases: &Bases) {
        if !variant.filters.is_empty() {
            self.filtered += 1;
            return;
        }
        for edit in &variant.edits {
            match edit.growth() {
                1.. => self.insertions += 1,
                ..0 => self.deletions += 1,
                0 => self.add_snp(bases.code(edit.start), edit.added[0]),
            }
        }
        for [one, other] in
            variant.calls.iter().filter_map(|call| call.genotype).filter(|&own| own != HOMOZYGOUS_REFERENCE)
        {
            *if one == other { &mut self.homozygous } else { &mut self.heterozygous } += 1;
        }
    }

    /// Adds the counts of other variants.
    pub fn merge(&mut self, other: &Self) {
        self.snps += other.snps;
        self.insertions += other.insertions;
        self.deletions += other.deletions;
        self.transitions += other.transitions;
        self.transversions += other.transversions;
        self.heterozygous += other.heterozygous;
        self.homozygous += other.homozygous;
        self.filtered += other.filtered;
    }

    fn add_snp(&mut self, from: u8, to: u8) {
        self.snps += 1;
        if from != UNKNOWN {
            // The codes of the two purines are 2 apart, and so are those of the two pyrimidines.
            *if from.abs_diff(to) == 2 { &mut self.transitions } else { &mut self.transversions } += 1;
        }
    }
}

fn ratio(one: u64, other: u64) -> String {
    if other == 0 { format!("{one}/0") } else { format!("{:.2}", one as f64 / other as f64) }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts = [(self.snps, "SNP"), (self.insertions, "insertion"), (self.deletions, "deletion")];
        let variants = counts.map(|(count, noun)| counted(count, noun)).join(", ");
        write!(out, "{variants}; {} filtered", counted(self.filtered, "more site"))?;
        write!(out, "; Ts/Tv {}", ratio(self.transitions, self.transversions))?;
        match self.ploidy {
            Ploidy::Haploid => Ok(()),
            Ploidy::Diploid => write!(out, ", het/hom {}", ratio(self.heterozygous, self.homozygous)),
        }
    }
}
