//! One sample at one locus: the haplotypes that its edits can form, and how well each pair explains the reads.
//!
//! `grouping` makes loci of neighbouring edits, and `reads` scores each fragment under a haplotype with the pair HMM. The
//! search starts from the haplotypes that reads show or that have been assembled. It then tries all that differ from the
//! best pair by one edit, until that pair stays. So variants come together that no one read spans, and each allele
//! of another sample is tried on this sample's own haplotypes.

pub mod grouping;
pub mod reads;

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use self::grouping::Group;
use self::reads::{LocalReads, SampleReads};
use super::edit::{Edit, applied};
use super::evidence::Evidence;
use super::genotype::{Genotype, Ploidy, likeliest};
use super::phasing::Phasing;
use super::support::Support;
use super::tuning::{KNOWN_ALLELE_DISCOUNT, MOST_HAPLOTYPES, READ_FLANK, ROUNDS, SHOWN_HAPLOTYPES};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::Bases;
use crate::analysis::pileup::read::LONGEST_DELETION;
use crate::simd::Backend;

/// Compatible edits of a locus, as their sorted indexes.
type Haplotype = Vec<usize>;

/// What all loci of one sample in a window share.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub backend: Backend,
    pub bases: &'a Bases,
    pub reads: SampleReads<'a>,
    /// Each indel with the index of its read, sorted.
    pub gaps: &'a [(Edit, usize)],
    /// The haplotypes of long reads.
    pub phasing: Option<&'a Phasing>,
}

pub struct Locus {
    pub span: Range<Position>,
    /// Sorted.
    pub edits: Vec<Edit>,
    /// The prior of each.
    priors: Vec<f64>,
    /// The positions that the haplotypes spell.
    spelled: Range<Position>,
    reads: LocalReads,
    /// For each read that reaches it, the edits that its alignment shows.
    shown: Vec<Haplotype>,
    /// The first is the reference's. Each is the likeliest spelling of its sequence that has been met.
    haplotypes: Vec<Haplotype>,
    by_sequence: HashMap<Vec<u8>, usize>,
    /// For each, the cost of each fragment.
    costs: Vec<Vec<i16>>,
    support: Support,
    /// The likelihood of each pair of them, and the best pair with its prior.
    likelihoods: Vec<f64>,
    best: Genotype,
}

impl Locus {
    /// Finds the best pair of haplotypes.
    pub fn new(context: &Context<'_>, Group { span, edits, haplotypes: assembled }: Group) -> Self {
        let reads = context.reads.at(&span);
        let sides = context.phasing.and_then(|phasing| phasing.sides(&reads.fragments, &(span.start - READ_FLANK..span.end + READ_FLANK)));
        // A read that lacks its deletion in the alignment has bases for as many positions beyond.
        let deleted = edits.iter().map(|edit| edit.removed).sum::<usize>().min(2 * LONGEST_DELETION);
        let flank = READ_FLANK + deleted as Position + 1;
        let mut locus = Self {
            spelled: span.start - flank..span.end + flank,
            span,
            priors: edits.iter().map(|edit| edit.prior(context.bases)).collect(),
            edits,
            support: Support { fragments: reads.fragments.clone(), columns: Vec::new(), sides },
            reads,
            shown: Vec::new(),
            haplotypes: Vec::new(),
            by_sequence: HashMap::new(),
            costs: Vec::new(),
            likelihoods: Vec::new(),
            best: Genotype::default(),
        };
        locus.shown = locus.shown_by_reads(context);
        let indexes_of = |own: &Vec<Edit>| own.iter().filter_map(|edit| locus.edits.binary_search(edit).ok()).collect();
        let first: Vec<Haplotype> = [Haplotype::new()].into_iter().chain(assembled.iter().map(indexes_of)).chain(locus.commonest_shown(context)).collect();
        for haplotype in first {
 locus.offer(context, haplotype);
}
        locus.weigh();
        locus.search(context);
        locus
    }

    /// Lowers the priors of the edits that some sample has, and searches again if that changes the best pair.
    pub fn expect(&mut self, context: &Context<'_>, is_known: impl Fn(&Edit) -> bool) {
        for (edit, prior) in self.edits.iter().zip(&mut self.priors) {
            if is_known(edit) {
                *prior = (*prior - KNOWN_ALLELE_DISCOUNT).max(0.0);
            }
        }
        self.choose_best();
        self.search(context);
    }

    /// The edits of the best pair.
    pub fn called(&self) -> impl Iterator<Item = &Edit> {
        self.best.iter().flat_map(|&haplotype| self.edits_of(&self.haplotypes[haplotype]))
    }

    fn edits_of(&self, haplotype: &Haplotype) -> impl Iterator<Item = &Edit> {
        haplotype.iter().map(|&edit| &self.edits[edit])
    }

    fn indels_of(&self, haplotype: &Haplotype) -> impl Iterator<Item = &Edit> {
        self.edits_of(haplotype).filter(|edit| edit.growth() != 0)
    }

    fn shown_by_reads(&self, context: &Context<'_>) -> Vec<Haplotype> {
        let mut shown = vec![Haplotype::new(); self.reads.reaching.len()];
        for (number, edit) in self.edits.iter().enumerate() {
            let first = context.gaps.partition_point(|(gap, _)| gap < edit);
            let gaps = &context.gaps[first..][..context.gaps[first..].partition_point(|(gap, _)| gap == edit)];
            for (&(index, _), shown) in self.reads.reaching.iter().zip(&mut shown) {
                let read = &context.reads.all[index];
                let has_it = match edit.is_snp() {
                    true => read.aligned_at(edit.start).is_some_and(|offset| read.codes[offset] == edit.added[0]),
                    false => gaps.binary_search_by_key(&index, |&(_, read)| read).is_ok(),
                };
                if has_it && self.edits_of(shown).all(|other| other.is_compatible(edit)) {
                    shown.push(number);
                }
            }
        }
        shown
    }

    /// The haplotypes that most reads show, by those that span the locus first.
    fn commonest_shown(&self, context: &Context<'_>) -> Vec<Haplotype> {
        let mut reads = BTreeMap::<&Haplotype, (usize, usize)>::new();
        for (&(index, _), shown) in self.reads.reaching.iter().zip(&self.shown).filter(|(_, shown)| !shown.is_empty()) {
            let span = &context.reads.all[index].span;
            let (spanning, all) = reads.entry(shown).or_default();
            *spanning += usize::from(span.start < self.span.start && self.span.end < span.end);
            *all += 1;
        }
        let mut ranked: Vec<_> = reads.into_iter().collect();
        ranked.sort_by_key(|&(_, reads)| Reverse(reads));
        ranked.into_iter().take(SHOWN_HAPLOTYPES).map(|(haplotype, _)| haplotype.clone()).collect()
    }

    /// Takes a haplotype unless its sequence has as likely a spelling already. Returns whether it has.
    fn offer(&mut self, context: &Context<'_>, haplotype: Haplotype) -> bool {
        let sequence = applied(context.bases, self.spelled.clone(), self.edits_of(&haplotype));
        let prior_of = |haplotype: &Haplotype| haplotype.iter().map(|&edit| self.priors[edit]).sum::<f64>();
        match self.by_sequence.get(&sequence) {
            Some(&index) if prior_of(&haplotype) < prior_of(&self.haplotypes[index]) => self.haplotypes[index] = haplotype,
            None if self.haplotypes.len() < MOST_HAPLOTYPES => {
                self.costs.push(self.reads.costs(context.backend, context.reads.errors, &sequence));
                self.by_sequence.insert(sequence, self.haplotypes.len());
                self.haplotypes.push(haplotype);
            }
            _ => return false,
        }
        true
    }

    fn search(&mut self, context: &Context<'_>) {
        for _ in 0..ROUNDS {
            let best = self.best.map(|haplotype| self.haplotypes[haplotype].clone());
            let mut has_new = false;
            for edit in 0..self.edits.len() {
                for haplotype in &best[usize::from(best[0] == best[1])..] {
                    has_new |= self.offer(context, self.toggled(haplotype, edit));
                }
            }
            if !has_new {
                break;
            }
            self.weigh();
        }
    }

    /// A haplotype without an edit that it has, or with one that it lacks in place of those that conflict with it.
    fn toggled(&self, haplotype: &Haplotype, edit: usize) -> Haplotype {
        let stays = |&other: &usize| other != edit && self.edits[other].is_compatible(&self.edits[edit]);
        let mut toggled: Haplotype = haplotype.iter().copied().filter(stays).collect();
        if !haplotype.contains(&edit) {
            toggled.insert(toggled.partition_point(|&other| other < edit), edit);
        }
        toggled
    }

    fn weigh(&mut self) {
        let have_indel: Vec<_> = self.haplotypes.iter().map(|own| self.indels_of(own).next().is_some()).collect();
        self.support.columns = self.reads.probabilities(&self.costs, &have_indel);
        self.likelihoods = self.support.likelihoods();
        self.choose_best();
    }

    fn pairs(&self) -> impl Iterator<Item = (Genotype, f64)> {
        Ploidy::Diploid.genotypes(self.haplotypes.len()).zip(self.likelihoods.iter().copied())
    }

    fn choose_best(&mut self) {
        let best = likeliest(self.pairs().map(|(pair, likelihood)| likelihood + self.prior(pair, &[])));
        self.best = Ploidy::Diploid.genotypes(self.haplotypes.len()).nth(best).unwrap_or_default();
    }

    /// The prior of a pair of haplotypes, without that of some edits.
    fn prior(&self, pair: Genotype, except: &[usize]) -> f64 {
        let [one, other] = pair.map(|haplotype| &self.haplotypes[haplotype]);
        let edits = one.iter().chain(other.iter().filter(|edit| !one.contains(edit))).filter(|edit| !except.contains(edit));
        edits.map(|edit| Ploidy::Diploid.prior(self.priors[*edit], [one, other].map(|side| side.contains(edit)))).sum()
    }

    /// The evidence for the edits of one site, if they are all of this locus. A genotype has the likelihood of the best
    /// pair of haplotypes with it.
    ///
    /// A haplotype in which a deletion has taken the site has no allele there. In a genotype it stands as 0, so that each
    /// other allele has its true number of copies.
    pub fn evidence(&self, edits: &[Edit]) -> Option<Evidence> {
        /// What stands for a genotype that no pair of the haplotypes has.
        const UNTRIED: f64 = 1000.0;
        let site: Vec<usize> = edits.iter().map(|edit| self.edits.binary_search(edit).ok()).collect::<Option<_>>()?;
        let anchor = edits[0].anchor();
        let allele_of = |haplotype: &Haplotype| match site.iter().position(|edit| haplotype.contains(edit)) {
            Some(index) => Some(index + 1),
            None if self.indels_of(haplotype).any(|indel| (indel.start..indel.end()).contains(&anchor)) => None,
            None => Some(0),
        };
        let alleles: Vec<_> = self.haplotypes.iter().map(allele_of).collect();
        if self.best.iter().all(|&called| alleles[called].is_none()) {
            return Some(Evidence::none(edits.len() + 1));
        }
        let untried = self.likelihoods[Ploidy::Diploid.index_of(self.best)] + UNTRIED;
        let mut likelihoods = vec![f64::INFINITY; Ploidy::Diploid.genotypes(edits.len() + 1).count()];
        for (pair, likelihood) in self.pairs() {
            let best = &mut likelihoods[Ploidy::Diploid.index_of(pair.map(|haplotype| alleles[haplotype].unwrap_or(0)))];
            // No prior can make a pair likelier.
            if likelihood < *best {
                *best = best.min(likelihood + self.prior(pair, &site));
            }
        }
        likelihoods.iter_mut().filter(|own| own.is_infinite()).for_each(|own| *own = untried);

        let least = |row: usize| self.support.columns.iter().map(|column| column[row]).fold(1.0, f64::min);
        let mut columns = vec![(0..self.support.fragments.len()).map(least).collect::<Vec<_>>(); edits.len() + 1];
        for (allele, column) in alleles.iter().zip(&self.support.columns) {
            let Some(allele) = *allele else { continue };
            columns[allele].iter_mut().zip(column).for_each(|(best, own)| *best = best.max(*own));
        }
        let support = Support { fragments: self.support.fragments.clone(), columns, sides: None };
        Some(Evidence::new(anchor, support, likelihoods))
    }

    /// The reads, by their indexes in the window, that may come from a called haplotype without showing its indels.
    pub fn misaligned(&self) -> impl Iterator<Item = usize> {
        let has_indel = self.called().any(|edit| edit.growth() != 0);
        let is_misaligned = move |&(&(_, fragment), shown): &(&(usize, usize), &Haplotype)| {
            let chance_of = |haplotype: usize| self.support.columns[haplotype][fragment];
            let best = chance_of(self.best[0]).max(chance_of(self.best[1]));
            let mut sources = self.best.into_iter().filter(|&haplotype| chance_of(haplotype) == best);
            has_indel && sources.any(|source| !self.indels_of(&self.haplotypes[source]).eq(self.indels_of(shown)))
        };
        self.reads.reaching.iter().zip(&self.shown).filter(is_misaligned).map(|(&(index, _), _)| index)
    }
}
