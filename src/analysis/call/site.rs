//! From the evidence for the alleles of one site to a variant with genotypes, qualities and filters.

use super::edit::Edit;
use super::evidence::Evidence;
use super::genotype::{Genotype, HOMOZYGOUS_REFERENCE, Ploidy, likeliest, phred_of_any};
use super::statistics::{StrandTable, chance_of_at_most, fisher_strand};
use super::tuning::{
    IMBALANCE_BY_CHANCE, IMPURE_SAMPLES, IMPURE_SHARE, KNOWN_ALLELE_DISCOUNT, LEAST_HAPLOID_READS, LEAST_INDEL_BALANCE,
    LEAST_LONG_READ_INDEL_SHARE, LEAST_MIXED_READS, LEAST_QUALITY, LEAST_SNP_BALANCE, MIXED_SHARE, STRAND_BIAS,
    STRUCTURAL,
};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::Bases;

/// The SNPs at one position, the indels after one, or the alleles of a record that the user has given.
#[derive(Clone, Debug, PartialEq)]
pub struct Site {
    pub edits: Vec<Edit>,
    /// How the user has spelled it.
    pub given: Option<Box<Spelling>>,
}

/// The first columns of a record.
#[derive(Clone, Debug, PartialEq)]
pub struct Spelling {
    pub position: Position,
    pub id: Vec<u8>,
    /// REF, and then each allele of ALT.
    pub alleles: Vec<Vec<u8>>,
}

/// A reason to doubt a variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    LowQuality,
    AlleleBalance,
    Structural,
    Mixed,
    StrandBias,
}

/// One sample at a variant.
pub struct Call {
    /// `None` if the sample has no copy of the position.
    pub ploidy: Option<Ploidy>,
    /// `None` if no read tells. The alleles are in the order of the haplotypes if it has a phase set.
    pub genotype: Option<Genotype>,
    /// In Phred, the chance that the genotype is wrong, given that the site is variant.
    pub quality: f64,
    /// Whether a haploid sample has two alleles in many reads each.
    pub is_mixed: bool,
    /// The position of the first site with which it is phased.
    pub phase_set: Option<Position>,
    pub evidence: Evidence,
}

/// A site with the genotype of each sample. Unless it was given, some sample has each of its edits.
pub struct Variant {
    pub site: Site,
    /// In Phred, the chance that all samples are as the reference.
    pub quality: f64,
    pub filters: Vec<Filter>,
    pub calls: Vec<Call>,
}

impl Site {
    /// VCF's POS.
    pub fn position(&self) -> Position {
        self.given.as_ref().map_or(self.edits[0].anchor(), |given| given.position)
    }

    /// The position after its REF.
    pub fn end(&self) -> Position {
        match &self.given {
            Some(given) => given.position + given.alleles[0].len() as Position,
            None => self.edits.iter().map(Edit::end).fold(self.position() + 1, Position::max),
        }
    }

    /// The variant, unless no sample has any of the edits. `minor_share` is the least share of a minor allele.
    pub fn call(
        mut self,
        bases: &Bases,
        samples: impl Iterator<Item = (Option<Ploidy>, Evidence)>,
        minor_share: Option<f64>,
    ) -> Option<Variant> {
        let mut priors = Priors(self.edits.iter().map(|edit| edit.prior(bases)).collect());
        let uncalled = |(ploidy, evidence)| Call {
            ploidy,
            genotype: None,
            quality: 0.0,
            is_mixed: false,
            phase_set: None,
            evidence,
        };
        let mut calls: Vec<Call> = samples.map(uncalled).collect();
        let mut alleles: Vec<usize> =
            calls.iter().flat_map(|call| priors.alleles_of(call, minor_share)).chain([0]).collect();
        alleles.sort_unstable();
        alleles.dedup();
        if self.given.is_none() && alleles.len() == 1 {
            return None;
        } else if self.given.is_none() && alleles.len() <= self.edits.len() {
            self.edits = alleles[1..].iter().map(|&allele| self.edits[allele - 1].clone()).collect();
            priors.0 = alleles[1..].iter().map(|&allele| priors.0[allele - 1]).collect();
            calls.iter_mut().for_each(|call| call.evidence.keep_only(&alleles));
        }
        let quality = calls.iter().map(|call| priors.odds_against_reference(call, minor_share)).sum();
        calls.iter_mut().for_each(|call| priors.genotype(call));
        let mut variant = Variant { site: self, quality, filters: Vec::new(), calls };
        variant.filter(minor_share.is_some());
        Some(variant)
    }
}

/// The prior of each edit of a site, in a sample of which nothing else is known.
struct Priors(Vec<f64>);

impl Priors {
    /// Each genotype, with its likelihood and its prior together. Each edit's prior is so much lower.
    fn joint(&self, ploidy: Ploidy, evidence: &Evidence, discount: f64) -> Vec<(Genotype, f64)> {
        let prior = |genotype: Genotype| -> f64 {
            let of_allele = |allele: usize| ploidy.prior(self.0[allele - 1], genotype.map(|own| own == allele));
            let distinct = &genotype[usize::from(genotype[0] == genotype[1])..];
            distinct.iter().filter(|&&allele| allele > 0).map(|&allele| (of_allele(allele) - discount).max(0.0)).sum()
        };
        ploidy
            .genotypes(self.0.len() + 1)
            .map(|genotype| (genotype, evidence.likelihood(genotype) + prior(genotype)))
            .collect()
    }

    /// The two alleles of a haploid sample that is mixed.
    fn mixture(&self, call: &Call) -> Option<Genotype> {
        let evidence = &call.evidence;
        let common = (0..=self.0.len()).filter(|&allele| evidence.fragments(allele) >= LEAST_MIXED_READS);
        if call.ploidy != Some(Ploidy::Haploid) || common.count() < 2 {
            return None;
        }
        let joint = self.joint(Ploidy::Diploid, evidence, KNOWN_ALLELE_DISCOUNT);
        let (best, odds) = joint[likeliest(joint.iter().map(|&(_, own)| own))];
        let pure =
            joint.iter().filter(|([one, other], _)| one == other).map(|&(_, own)| own).fold(f64::INFINITY, f64::min);
        let [one, other] = best.map(|allele| f64::from(evidence.fragments(allele)));
        (pure - odds >= LEAST_QUALITY && one.min(other) >= MIXED_SHARE * (one + other)).then_some(best)
    }

    /// Each minor allele of a sample, with the odds for it in Phred.
    fn minor_alleles(&self, call: &Call, minor_share: Option<f64>) -> impl Iterator<Item = (usize, f64)> {
        let is_common = move |&allele: &usize| minor_share.is_some_and(|least| call.evidence.share(allele) >= least);
        let with_odds = |allele: usize| (allele, call.evidence.odds_of_minor(allele) - self.0[allele - 1]);
        (1..=self.0.len()).filter(is_common).map(with_odds).filter(|&(_, odds)| odds > 0.0)
    }

    /// The alleles that a sample's own reads call for.
    fn alleles_of(&self, call: &Call, minor_share: Option<f64>) -> Vec<usize> {
        let Some(ploidy) = call.ploidy.filter(|_| call.evidence.is_telling()) else { return Vec::new() };
        let joint = self.joint(ploidy, &call.evidence, 0.0);
        let (best, _) = joint[likeliest(joint.iter().map(|&(_, own)| own))];
        let minor = self.minor_alleles(call, minor_share).map(|(allele, _)| allele);
        best.into_iter().chain(self.mixture(call).into_iter().flatten()).chain(minor).collect()
    }

    /// In Phred, the chance that a sample has only the reference's allele.
    fn odds_against_reference(&self, call: &Call, minor_share: Option<f64>) -> f64 {
        let Some(ploidy) = call.ploidy.filter(|_| call.evidence.is_telling()) else { return 0.0 };
        let joint =
            self.joint(if self.mixture(call).is_some() { Ploidy::Diploid } else { ploidy }, &call.evidence, 0.0);
        let odds = joint[0].1 - phred_of_any(joint.iter().map(|&(_, own)| own));
        self.minor_alleles(call, minor_share).map(|(_, odds)| odds).fold(odds, f64::max)
    }

    /// Gives a sample its genotype, now that the site is variant. How common the alleles are is not known, so the
    /// quality is the lower of that for rare ones and that for equally likely genotypes.
    fn genotype(&self, call: &mut Call) {
        let Some(ploidy) = call.ploidy.filter(|_| call.evidence.is_telling()) else { return };
        let if_rare = self.joint(ploidy, &call.evidence, KNOWN_ALLELE_DISCOUNT);
        let if_common = self.joint(ploidy, &call.evidence, f64::INFINITY);
        let best = likeliest(if_rare.iter().map(|&(_, own)| own));
        let quality_by = |joint: &[(Genotype, f64)]| {
            let others = joint.iter().enumerate().filter(|&(index, _)| index != best).map(|(_, &(_, own))| own);
            phred_of_any(others) - phred_of_any(joint.iter().map(|&(_, own)| own))
        };
        call.genotype = Some(if_rare[best].0);
        call.is_mixed = self.mixture(call).is_some();
        let against_rivals =
            call.evidence.lead_over_rivals.map_or(f64::INFINITY, |lead| lead - phred_of_any([0.0, lead].into_iter()));
        call.quality =
            if call.is_mixed { 0.0 } else { quality_by(&if_rare).min(quality_by(&if_common)).min(against_rivals) };
    }
}

impl Variant {
    /// The samples whose genotype has an edit.
    pub fn carriers(&self) -> impl Iterator<Item = &Call> + Clone {
        self.calls.iter().filter(|call| call.genotype.is_some_and(|own| own != HOMOZYGOUS_REFERENCE))
    }

    /// The samples that the site's own figures are of: the carriers, or all if there is none.
    pub fn witnesses(&self) -> impl Iterator<Item = &Call> {
        let has_carrier = self.carriers().next().is_some();
        self.calls
            .iter()
            .filter(move |call| !has_carrier || call.genotype.is_some_and(|own| own != HOMOZYGOUS_REFERENCE))
    }

    /// The copies of each allele in all genotypes.
    pub fn allele_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.site.edits.len() + 1];
        for (genotype, ploidy) in self.calls.iter().filter_map(|call| call.genotype.zip(call.ploidy)) {
            genotype[..ploidy.copies()].iter().for_each(|&allele| counts[allele] += 1);
        }
        counts
    }

    /// The strands of the witnesses' fragments.
    pub fn strands(&self) -> StrandTable {
        let mut table = StrandTable::default();
        for (allele, strands) in self.witnesses().flat_map(|call| call.evidence.strands.iter().enumerate()) {
            (0..2).for_each(|strand| table[allele.min(1)][strand] += strands[strand]);
        }
        table
    }

    /// Sets the filters. With minor alleles, a mixed site is no surprise.
    fn filter(&mut self, has_minor_alleles: bool) {
        let edits = &self.site.edits;
        let least_balance = if edits[0].is_snp() { LEAST_SNP_BALANCE } else { LEAST_INDEL_BALANCE };
        let has_carrier = self.carriers().next().is_some();
        let is_weak = |call: &Call| {
            (!has_minor_alleles && call.is_imbalanced(least_balance)) || (edits[0].is_indel() && call.lacks_majority())
        };
        let is_mixed = self.calls.iter().any(|call| call.is_mixed) && self.carriers().all(|call| call.is_mixed);
        // A given site at which all are as the reference is no doubtful variant.
        let is_claimed = has_carrier || self.site.given.is_none();
        let failed = [
            (Filter::LowQuality, is_claimed && self.quality < LEAST_QUALITY),
            (Filter::AlleleBalance, has_carrier && self.carriers().all(is_weak)),
            (Filter::Structural, edits.iter().all(|edit| edit.growth().unsigned_abs() >= STRUCTURAL)),
            (Filter::Mixed, is_mixed && !has_minor_alleles),
            (Filter::StrandBias, has_minor_alleles && !has_carrier && fisher_strand(self.strands()) >= STRAND_BIAS),
        ];
        self.filters = failed.into_iter().filter_map(|(filter, has_failed)| has_failed.then_some(filter)).collect();
    }

    /// Takes their genotypes from haploid samples that have too few reads to tell. In a record that passes thanks to
    /// the others, such a guess would be taken for a difference from them.
    pub fn drop_guesses(&mut self) {
        if !self.filters.is_empty() || self.calls.len() == 1 {
            return;
        }
        for call in self.calls.iter_mut().filter(|call| call.ploidy == Some(Ploidy::Haploid)) {
            let is_sure = |&[allele, _]: &Genotype| {
                call.quality >= LEAST_QUALITY && call.evidence.fragments(allele) >= LEAST_HAPLOID_READS[allele.min(1)]
            };
            call.genotype = call.genotype.filter(is_sure);
        }
    }

    /// Whether so many haploid samples show a second allele that copies of one sequence must pile up here.
    pub fn has_copies(&self) -> bool {
        let haploid = || self.calls.iter().filter(|call| call.ploidy == Some(Ploidy::Haploid));
        let impure = haploid().filter(|call| call.is_impure()).count();
        let with_reads = haploid().filter(|call| call.evidence.is_telling()).count();
        impure > 2 && impure as f64 >= IMPURE_SAMPLES * with_reads as f64
    }

    /// Whether nothing but its size speaks against it.
    pub fn is_trusted(&self) -> bool {
        self.filters.iter().all(|&filter| filter == Filter::Structural)
    }
}

impl Call {
    /// Whether it is haploid, and too few of its long reads show its allele.
    fn lacks_majority(&self) -> bool {
        let is_rare = |[allele, _]: Genotype| self.evidence.share(allele) < LEAST_LONG_READ_INDEL_SHARE;
        self.evidence.is_of_long_reads && self.ploidy == Some(Ploidy::Haploid) && self.genotype.is_some_and(is_rare)
    }

    /// Whether two alleles each have more reads than errors would give.
    fn is_impure(&self) -> bool {
        let is_common =
            |&allele: &usize| self.evidence.fragments(allele) > 1 && self.evidence.share(allele) >= IMPURE_SHARE;
        (0..self.evidence.strands.len()).filter(is_common).count() > 1
    }

    /// Whether it is heterozygous with the reference, by too few reads for one of two copies.
    fn is_imbalanced(&self, least_balance: f64) -> bool {
        let Some([0, allele]) = self.genotype else { return false };
        let own = self.evidence.fragments(allele);
        let all = own + self.evidence.fragments(0);
        f64::from(own) < least_balance * f64::from(all) && chance_of_at_most(own, all) > IMBALANCE_BY_CHANCE
    }
}
