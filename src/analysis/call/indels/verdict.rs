//! What the scores of one sample's reads say about the haplotypes of a locus, and so about its sites.

use super::locus::{LocalRead, Locus};
use crate::analysis::call::edit::Repeat;
use crate::analysis::call::genotype::{Genotype, Model, Ploidy, likeliest, probability};
use crate::analysis::call::site::Evidence;
use crate::analysis::call::tuning::{
    INFORMATIVE, LIKELIEST_PCR_FREE_SLIP, LIKELIEST_SLIP, MISPLACED_WITH_INDEL, PHRED_PER_POINT, SLIP_OUTSIDE_REPEATS,
    SLIP_PER_COPY, SLIP_PER_UNIT,
};

/// One sample at one locus.
pub struct Verdict<'a> {
    locus: &'a Locus<'a>,
    reads: &'a [LocalRead<'a>],
    /// A row for each read, with its score against each haplotype.
    scores: &'a [i32],
    ploidy: Ploidy,
    /// A row for each fragment, with its probability under each haplotype.
    fragments: Vec<f64>,
    /// The likelihood of each pair of haplotypes.
    likelihoods: Vec<f64>,
    /// The likeliest pair.
    pub best: Genotype,
}

/// In Phred, the chance that copying a repeat changes its length by so many bases.
fn slip(repeat: &Repeat, bases: usize, is_pcr_free: bool) -> f64 {
    let likeliest = if is_pcr_free { LIKELIEST_PCR_FREE_SLIP } else { LIKELIEST_SLIP };
    let one_unit = (SLIP_OUTSIDE_REPEATS - SLIP_PER_COPY * repeat.copies() as f64).max(likeliest);
    one_unit + SLIP_PER_UNIT * (bases.div_ceil(repeat.unit) - 1) as f64
}

impl<'a> Verdict<'a> {
    pub fn new(locus: &'a Locus<'a>, reads: &'a [LocalRead<'a>], scores: &'a [i32], model: Model) -> Self {
        let Model { ploidy, is_pcr_free } = model;
        let count = locus.haplotypes.len();
        let growths: Vec<isize> = locus
            .haplotypes
            .iter()
            .map(|haplotype| locus.edits_of(haplotype).map(|edit| edit.growth()).sum())
            .collect();
        let mut fragments = Vec::new();
        for (local, row) in one_for_each_fragment(reads, scores, count) {
            let best = likeliest(row.iter().map(|&score| -f64::from(score)));
            let weight = if growths[best] == 0 { 1.0 } else { MISPLACED_WITH_INDEL };
            let misplaced = weight * probability(local.read.mapq.into());
            fragments.extend((0..count).map(|haplotype| {
                let by_misreading = PHRED_PER_POINT * f64::from(row[best] - row[haplotype]);
                let penalty = match growths[best].abs_diff(growths[haplotype]) {
                    0 => by_misreading,
                    bases => by_misreading.min(slip(&locus.repeat, bases, is_pcr_free)),
                };
                (1.0 - misplaced) * probability(penalty) + misplaced
            }));
        }
        let pairs = ploidy.genotypes(count);
        let likelihoods = ploidy.likelihoods(count, &fragments);
        let joint =
            pairs.clone().zip(&likelihoods).map(|(pair, likelihood)| likelihood + locus.prior(ploidy, pair, &[]));
        let best = pairs.clone().nth(likeliest(joint)).unwrap_or_default();
        Self { locus, reads, scores, ploidy, fragments, likelihoods, best }
    }

    /// The evidence for the edits of one site. A genotype has the likelihood of the best pair of haplotypes with it.
    ///
    /// A haplotype in which a deletion has taken the site has no allele there, and its reads count for none. In a
    /// genotype it stands as 0, so that each other allele has its true number of copies.
    pub fn evidence(&self, edits: &[usize]) -> Evidence {
        let ploidy = self.ploidy;
        let haplotypes = &self.locus.haplotypes;
        let alleles: Vec<_> = haplotypes.iter().map(|haplotype| self.locus.allele_of(haplotype, edits)).collect();
        let mut counts = vec![0; edits.len() + 1];
        let genotypes = ploidy.genotypes(edits.len() + 1).count();
        if self.best.iter().all(|&called| alleles[called].is_none()) {
            return Evidence { depth: 0, counts, likelihoods: vec![0.0; genotypes] };
        }
        let mut best_pairs = vec![(f64::INFINITY, Genotype::default()); genotypes];
        for (pair, likelihood) in ploidy.genotypes(haplotypes.len()).zip(&self.likelihoods) {
            let best = &mut best_pairs[ploidy.index_of(pair.map(|haplotype| alleles[haplotype].unwrap_or(0)))];
            // No prior can make a pair likelier.
            if *likelihood < best.0 {
                let joint = likelihood + self.locus.prior(ploidy, pair, edits);
                *best = if joint < best.0 { (joint, pair) } else { *best };
            }
        }

        // An allele that the sample lacks is represented by the haplotype that would be called for it.
        let is_lacking = |&allele: &usize| self.best.iter().all(|&called| alleles[called] != Some(allele));
        let stand_ins =
            (0..=edits.len()).filter(is_lacking).map(|allele| best_pairs[ploidy.index_of([allele; 2])].1[0]);
        let rivals: Vec<_> = self.best.into_iter().chain(stand_ins).collect();
        for row in self.fragments.chunks(haplotypes.len()) {
            let best = rivals[likeliest(rivals.iter().map(|&rival| -row[rival]))];
            let Some(allele) = alleles[best] else { continue };
            let is_close =
                |&rival: &usize| alleles[rival] != Some(allele) && row[rival] > row[best] * probability(INFORMATIVE);
            counts[allele] += u32::from(!rivals.iter().any(is_close));
        }
        let depth = (self.fragments.len() / haplotypes.len()) as u32;
        Evidence { depth, counts, likelihoods: best_pairs.into_iter().map(|(likelihood, _)| likelihood).collect() }
    }

    /// The reads, by their indexes in the window, that may come from a called haplotype without showing its indels.
    pub fn misaligned(&self) -> impl Iterator<Item = usize> {
        let locus = self.locus;
        let [one, other] = self.best;
        let rows = self.reads.iter().zip(self.scores.chunks(locus.haplotypes.len()));
        rows.filter_map(move |(local, row)| {
            let mut sources = [one, other].into_iter().filter(|&haplotype| row[haplotype] == row[one].max(row[other]));
            sources.any(|source| !locus.has_same_indels(&locus.haplotypes[source], &local.shown)).then_some(local.index)
        })
    }
}

/// Each read with its row of scores. Of overlapping mates, only the one that tells the haplotypes apart better.
fn one_for_each_fragment<'a>(
    reads: &'a [LocalRead<'a>],
    scores: &'a [i32],
    haplotypes: usize,
) -> Vec<(&'a LocalRead<'a>, &'a [i32])> {
    let spread = |row: &[i32]| row.iter().max().zip(row.iter().min()).map(|(most, least)| most - least);
    let mut rows: Vec<_> = reads.iter().zip(scores.chunks(haplotypes)).collect();
    rows.sort_by_key(|(local, row)| (local.read.fragment, std::cmp::Reverse(spread(row))));
    rows.dedup_by_key(|(local, _)| local.read.fragment);
    rows
}
