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

use self::grouping::{Group, anchored};
use self::reads::{LocalReads, SampleReads};
use super::edit::{Edit, applied};
use super::evidence::Evidence;
use super::genotype::{Genotype, Ploidy, likeliest};
use super::phasing::Phasing;
use super::support::Support;
use super::tuning::{KNOWN_ALLELE_DISCOUNT, MOST_HAPLOTYPES, ROUNDS, SHOWN_HAPLOTYPES, TANGLED};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::Bases;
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
    /// The edits of each haplotype that has been assembled.
    pub assembled: &'a [Vec<Edit>],
    /// The haplotypes of long reads.
    pub phasing: Option<&'a Phasing>,
}

/// What the samples of a window have found, each alone.
#[derive(Default)]
pub struct Known {
    /// Sorted.
    pub edits: Vec<Edit>,
    /// The sorted edits of each haplotype that has several. Trying them all gives one sequence one spelling.
    pub haplotypes: Vec<Vec<Edit>>,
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
    pub fn new(context: &Context<'_>, Group { span, edits }: Group) -> Self {
        /// Room for the other gaps of a read.
        const SHORT_GAPS: Position = 4;
        let inserted = edits.iter().map(|edit| edit.added.len()).max().unwrap_or(0) as Position;
        let deleted = edits.iter().map(|edit| edit.removed).max().unwrap_or(0) as Position;
        let window = anchored(&span, inserted.max(deleted) + SHORT_GAPS, context.bases);
        let reads = context.reads.at(&span, &window, inserted);
        let sides = context.phasing.and_then(|phasing| phasing.sides(&reads.fragments, &window));
        // A read that lacks its deletion in the alignment has bases for as many positions beyond.
        let flank = deleted + SHORT_GAPS;
        let mut locus = Self {
            spelled: window.start - flank..window.end + flank,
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
        let first: Vec<Haplotype> = [Haplotype::new()]
            .into_iter()
            .chain(locus.parts_of(context.assembled))
            .chain(locus.commonest_shown(context))
            .collect();
        for haplotype in first {
            locus.offer(context, haplotype);
        }
        locus.weigh(context);
        if !locus.is_tangled() {
            locus.search(context, &Vec::from_iter(0..locus.edits.len()), ROUNDS);
        }
        locus
    }

    /// Of each of some haplotypes that reach the locus, the edits that it has.
    fn parts_of(&self, haplotypes: &[Vec<Edit>]) -> impl Iterator<Item = Haplotype> {
        let is_near = |own: &&Vec<Edit>| own[0].start <= self.span.end && self.span.start <= own[own.len() - 1].start;
        let indexes_of = |own: &Vec<Edit>| own.iter().filter_map(|edit| self.edits.binary_search(edit).ok()).collect();
        haplotypes.iter().filter(is_near).map(indexes_of)
    }

    /// Lowers the priors of the edits that some sample has, tries all samples' haplotypes, and searches again.
    pub fn expect(&mut self, context: &Context<'_>, cohort: &Known) {
        let is_known = |&edit: &usize| cohort.edits.binary_search(&self.edits[edit]).is_ok();
        let known: Vec<_> = (0..self.edits.len()).filter(is_known).collect();
        for &edit in &known {
            self.priors[edit] = (self.priors[edit] - KNOWN_ALLELE_DISCOUNT).max(0.0);
        }
        let mut has_new = false;
        // The new priors may prefer the spelling of the alignments, which another sample has kept.
        for haplotype in Vec::from_iter(self.parts_of(&cohort.haplotypes).chain(self.commonest_shown(context))) {
            has_new |= self.offer(context, haplotype);
        }
        if has_new {
            self.weigh(context)
        } else {
            self.choose_best()
        }
        if self.is_tangled() {
            self.search(context, &known, 1);
        } else {
            self.search(context, &Vec::from_iter(0..self.edits.len()), ROUNDS);
        }
    }

    /// Whether it has too many edits, and is too wide, for all to be tried.
    fn is_tangled(&self) -> bool {
        let inserted = self.edits.iter().map(|edit| edit.added.len()).max().unwrap_or(0);
        self.edits.len() * ((self.spelled.end - self.spelled.start) as usize + inserted) > TANGLED
    }

    /// The edits of the best pair.
    pub fn called(&self) -> impl Iterator<Item = &Edit> {
        self.best.iter().flat_map(|&haplotype| self.edits_of(&self.haplotypes[haplotype]))
    }

    /// Those of the best pair that have several edits.
    pub fn complex_haplotypes(&self) -> impl Iterator<Item = Vec<Edit>> {
        let best = self.best.iter().map(|&haplotype| &self.haplotypes[haplotype]);
        best.filter(|haplotype| haplotype.len() > 1).map(|haplotype| self.edits_of(haplotype).cloned().collect())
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

    /// Takes a haplotype unless its sequence has a likelier spelling already, or as likely a one that sorts first. Returns whether it has.
    fn offer(&mut self, context: &Context<'_>, haplotype: Haplotype) -> bool {
        let sequence = applied(context.bases, self.spelled.clone(), self.edits_of(&haplotype));
        let prior_of = |haplotype: &Haplotype| haplotype.iter().map(|&edit| self.priors[edit]).sum::<f64>();
        match self.by_sequence.get(&sequence) {
            Some(&index)
                if (prior_of(&haplotype), &haplotype)
                    < (prior_of(&self.haplotypes[index]), &self.haplotypes[index]) =>
            {
                self.haplotypes[index] = haplotype
            }
            None if self.haplotypes.len() < MOST_HAPLOTYPES => {
                self.costs.push(self.reads.costs(context.backend, context.reads.errors, &sequence));
                self.by_sequence.insert(sequence, self.haplotypes.len());
                self.haplotypes.push(haplotype);
            }
            _ => return false,
        }
        true
    }

    /// Tries the haplotypes that differ from the best pair by one of some edits.
    fn search(&mut self, context: &Context<'_>, edits: &[usize], rounds: usize) {
        for _ in 0..rounds {
            let best = self.best.map(|haplotype| self.haplotypes[haplotype].clone());
            let mut has_new = false;
            for &edit in edits {
                for haplotype in &best[usize::from(best[0] == best[1])..] {
                    has_new |= self.offer(context, self.toggled(haplotype, edit));
                }
            }
            if !has_new {
                break;
            }
            self.weigh(context);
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

    fn weigh(&mut self, context: &Context<'_>) {
        let have_indel: Vec<_> = self.haplotypes.iter().map(|own| self.indels_of(own).next().is_some()).collect();
        self.support.columns = self.reads.probabilities(&self.costs, &have_indel);
        self.likelihoods = self.support.likelihoods();
        if context.reads.errors.is_long {
            for haplotype in 0..self.haplotypes.len() {
                let own = &mut self.likelihoods[Ploidy::Diploid.index_of([haplotype; 2])];
                *own = own.min(self.support.likelihood_with_artefact(haplotype));
            }
        }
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
        let edits =
            one.iter().chain(other.iter().filter(|edit| !one.contains(edit))).filter(|edit| !except.contains(edit));
        edits.map(|edit| Ploidy::Diploid.prior(self.priors[*edit], [one, other].map(|side| side.contains(edit)))).sum()
    }

    /// The evidence for the edits of one site, if they are all of this locus. A genotype has the likelihood of the best
    /// pair of haplotypes with it.
    ///
    /// A haplotype in which a deletion has taken the site has no allele there. In a genotype it stands as 0, so that each
    /// other allele has its true number of copies. One with a *rival*, an uncalled indel in place of the site's, is no
    /// sign of the reference. It only casts doubt on the genotype.
    pub fn evidence(&self, edits: &[Edit], bases: &Bases) -> Option<Evidence> {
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
        let has_rival = self.have_rival(&site, bases);
        let best_likelihood = self.likelihoods[Ploidy::Diploid.index_of(self.best)];
        let best_joint = best_likelihood + self.prior(self.best, &[]);
        let untried = best_likelihood + UNTRIED;
        let mut lead_over_rivals = UNTRIED;
        let mut likelihoods = vec![f64::INFINITY; Ploidy::Diploid.genotypes(edits.len() + 1).count()];
        for (pair, likelihood) in self.pairs() {
            if pair.iter().any(|&haplotype| has_rival[haplotype]) {
                if likelihood - best_joint < lead_over_rivals {
                    lead_over_rivals = lead_over_rivals.min(likelihood + self.prior(pair, &[]) - best_joint);
                }
                continue;
            }
            let best =
                &mut likelihoods[Ploidy::Diploid.index_of(pair.map(|haplotype| alleles[haplotype].unwrap_or(0)))];
            // No prior can make a pair likelier.
            if likelihood < *best {
                *best = best.min(likelihood + self.prior(pair, &site));
            }
        }
        likelihoods.iter_mut().filter(|own| own.is_infinite()).for_each(|own| *own = untried);

        let shown: Vec<_> =
            alleles.iter().zip(has_rival).map(|(allele, has_rival)| allele.filter(|_| !has_rival)).collect();
        let lacking = self.best.into_iter().find(|&called| alleles[called].is_none());
        let columns = self.columns_of_alleles(edits.len() + 1, &shown, lacking);
        let support = Support { fragments: self.support.fragments.clone(), columns, sides: None };
        let mut evidence = Evidence::new(anchor, support, likelihoods);
        evidence.lead_over_rivals = Some(lead_over_rivals);
        Some(evidence)
    }

    /// The probability of each fragment under each of so many alleles, by the best haplotype that `shown` gives that
    /// allele. One that the called haplotype `lacking` the site explains tells no allele from another.
    fn columns_of_alleles(&self, alleles: usize, shown: &[Option<usize>], lacking: Option<usize>) -> Vec<Vec<f64>> {
        let all = &self.support.columns;
        let floor = |row: usize| match lacking {
            Some(haplotype) => all[haplotype][row],
            None => all.iter().map(|column| column[row]).fold(1.0, f64::min),
        };
        let mut columns = vec![Vec::from_iter((0..self.support.fragments.len()).map(floor)); alleles];
        for (column, allele) in all.iter().zip(shown) {
            let Some(allele) = *allele else { continue };
            columns[allele].iter_mut().zip(column).for_each(|(best, own)| *best = best.max(*own));
        }
        columns
    }

    /// For each haplotype, whether it has a rival of a site's edits.
    fn have_rival(&self, site: &[usize], bases: &Bases) -> Vec<bool> {
        let touches = |one: &Edit, other: &Edit| {
            let [one, other] = [one, other].map(|edit| edit.extent(bases));
            one.start <= other.end && other.start <= one.end
        };
        let is_rival = |(index, edit): (usize, &Edit)| {
            let is_called = site.contains(&index) || self.called().any(|called| called == edit);
            !is_called
                && site
                    .iter()
                    .map(|&own| &self.edits[own])
                    .any(|own| !edit.is_snp() && !own.is_snp() && touches(own, edit))
        };
        let rivals: Vec<bool> = self.edits.iter().enumerate().map(is_rival).collect();
        self.haplotypes.iter().map(|haplotype| haplotype.iter().any(|&edit| rivals[edit])).collect()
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
