//! The figures by which a set of calls is checked at a glance.

use std::collections::BTreeMap;

use crate::analysis::call::caller::Called;
use crate::analysis::call::genotype::{HOMOZYGOUS_REFERENCE, Ploidy};
use crate::analysis::call::site::{Filter, Variant};
use crate::analysis::pileup::MARGIN;
use crate::analysis::pileup::bases::Bases;
use crate::dna::UNKNOWN;

/// Longer indels and higher depths are counted with these.
pub const LONGEST_INDEL: i64 = 20;
pub const DEEPEST: i64 = 500;
/// QUAL is counted in steps of 10 up to this.
pub const HIGHEST_QUALITY: i64 = 1000;

/// How often each value has come.
pub type Tally = BTreeMap<i64, u64>;

/// Alleles by their kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Alleles {
    pub snps: u64,
    /// The SNPs between two purines or two pyrimidines.
    pub transitions: u64,
    /// Those between one of each.
    pub transversions: u64,
    pub insertions: u64,
    pub deletions: u64,
}

/// One sample at the sites that pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SampleSummary {
    /// Those of its genotypes.
    pub alleles: Alleles,
    pub heterozygous: u64,
    /// Its genotypes without the reference's allele or any second one.
    pub homozygous: u64,
    pub missing: u64,
    /// The sum of its depths.
    pub depths: u64,
    /// The SNPs at which it is mixed, whether they pass or not.
    pub mixed: u64,
    /// Those of them that have no other nearby. Copies give clusters, and a second strain gives single sites.
    pub mixed_alone: u64,
    /// Its letters in the consensus, and those of them that are N.
    pub consensus: Option<(u64, u64)>,
}

/// Counts of the sites that pass the filters.
#[derive(Default)]
pub struct Summary {
    pub sites: u64,
    /// Their alleles, if some sample has them.
    pub alleles: Alleles,
    /// Those of them that are in no genotype, since only a minority of the reads show them.
    pub minor_alleles: u64,
    pub samples: Vec<SampleSummary>,
    /// The sites that do not pass, and those with each filter.
    pub filtered: u64,
    pub filters: [u64; Filter::ALL.len()],
    /// The SNPs from each base to each base.
    pub substitutions: [[u64; 4]; 4],
    /// The indels by their growth, the sites by their QUAL, the genotypes by their depth, and the alleles by their
    /// frequency in per cent.
    pub indel_lengths: Tally,
    pub qualities: Tally,
    pub depths: Tally,
    pub frequencies: Tally,
}

impl Alleles {
    fn merge(&mut self, other: &Self) {
        self.snps += other.snps;
        self.transitions += other.transitions;
        self.transversions += other.transversions;
        self.insertions += other.insertions;
        self.deletions += other.deletions;
    }

    /// One allele of a variant.
    fn of(variant: &Variant, allele: usize, bases: &Bases) -> Self {
        let edit = &variant.site.edits[allele - 1];
        // The codes of the two purines are 2 apart, and so are those of the two pyrimidines.
        let from = Some(bases.code(edit.start)).filter(|&from| edit.is_snp() && from != UNKNOWN);
        let is_transition = from.map(|from| from.abs_diff(edit.added[0]) == 2);
        Self {
            snps: edit.is_snp().into(),
            transitions: (is_transition == Some(true)).into(),
            transversions: (is_transition == Some(false)).into(),
            insertions: (edit.growth() > 0).into(),
            deletions: (edit.growth() < 0).into(),
        }
    }
}

fn count(tally: &mut Tally, value: i64) {
    *tally.entry(value).or_default() += 1;
}

impl Summary {
    /// For so many samples.
    pub fn new(samples: usize) -> Self {
        Self { samples: vec![SampleSummary::default(); samples], ..Self::default() }
    }

    /// Adds the variants of a window.
    pub fn add_window(&mut self, called: &Called) {
        called.own_variants().for_each(|variant| self.add(variant, &called.bases));
        let is_mixed =
            |variant: &&Variant| variant.site.edits[0].is_snp() && variant.calls.iter().any(|call| call.is_mixed);
        let mixed: Vec<_> = called.variants.iter().filter(is_mixed).collect();
        for near in mixed.chunk_by(|one, other| other.site.position() - one.site.position() <= MARGIN) {
            for variant in near.iter().filter(|variant| called.core.contains(&variant.site.position())) {
                for (sample, _) in self.samples.iter_mut().zip(&variant.calls).filter(|(_, call)| call.is_mixed) {
                    sample.mixed += 1;
                    sample.mixed_alone += u64::from(near.len() == 1 && !variant.has_copies());
                }
            }
        }
    }

    fn add(&mut self, variant: &Variant, bases: &Bases) {
        variant.filters.iter().for_each(|&filter| self.filters[filter as usize] += 1);
        if !variant.filters.is_empty() {
            self.filtered += 1;
            return;
        }
        self.sites += 1;
        count(&mut self.qualities, (variant.quality as i64).min(HIGHEST_QUALITY) / 10 * 10);
        self.add_alleles(variant, bases);
        for (sample, call) in self.samples.iter_mut().zip(&variant.calls).filter(|(_, call)| call.ploidy.is_some()) {
            sample.depths += u64::from(call.evidence.depth);
            count(&mut self.depths, i64::from(call.evidence.depth).min(DEEPEST));
            match call.genotype {
                None => sample.missing += 1,
                Some(HOMOZYGOUS_REFERENCE) => {}
                Some([one, other]) if one == other => {
                    sample.homozygous += 1;
                    sample.alleles.merge(&Alleles::of(variant, one, bases));
                }
                Some(genotype) => {
                    debug_assert_eq!(call.ploidy, Some(Ploidy::Diploid));
                    sample.heterozygous += 1;
                    for allele in genotype.into_iter().filter(|&allele| allele > 0) {
                        sample.alleles.merge(&Alleles::of(variant, allele, bases));
                    }
                }
            }
        }
    }

    fn add_alleles(&mut self, variant: &Variant, bases: &Bases) {
        let copies = variant.allele_counts();
        let all_copies: u32 = copies.iter().sum();
        for (allele, edit) in
            (1..).zip(&variant.site.edits).filter(|&(allele, _)| copies[allele] > 0 || variant.site.given.is_none())
        {
            self.alleles.merge(&Alleles::of(variant, allele, bases));
            self.minor_alleles += u64::from(copies[allele] == 0);
            count(&mut self.frequencies, (100 * u64::from(copies[allele]) / u64::from(all_copies.max(1))) as i64);
            if edit.growth() != 0 {
                count(&mut self.indel_lengths, (edit.growth() as i64).clamp(-LONGEST_INDEL, LONGEST_INDEL));
            } else if let Some(from) =
                self.substitutions.get_mut(usize::from(bases.code(edit.start))).filter(|_| edit.is_snp())
            {
                from[usize::from(edit.added[0])] += 1;
            }
        }
    }

    /// Adds the counts of other variants.
    pub fn merge(&mut self, other: &Self) {
        self.sites += other.sites;
        self.alleles.merge(&other.alleles);
        self.minor_alleles += other.minor_alleles;
        self.filtered += other.filtered;
        let own_counts = self.filters.iter_mut().chain(self.substitutions.as_flattened_mut());
        own_counts
            .zip(other.filters.iter().chain(other.substitutions.as_flattened()))
            .for_each(|(own, other)| *own += other);
        let tallies = [&mut self.indel_lengths, &mut self.qualities, &mut self.depths, &mut self.frequencies];
        for (own, other) in
            tallies.into_iter().zip([&other.indel_lengths, &other.qualities, &other.depths, &other.frequencies])
        {
            other.iter().for_each(|(&value, count)| *own.entry(value).or_default() += count);
        }
        for (own, other) in self.samples.iter_mut().zip(&other.samples) {
            own.alleles.merge(&other.alleles);
            own.heterozygous += other.heterozygous;
            own.homozygous += other.homozygous;
            own.missing += other.missing;
            own.depths += other.depths;
            own.mixed += other.mixed;
            own.mixed_alone += other.mixed_alone;
        }
    }
}
