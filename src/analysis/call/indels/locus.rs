//! A locus: candidate indels that are too close to be judged apart, the SNPs among them, and their haplotypes.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use crate::analysis::call::edit::{Edit, Repeat, applied};
use crate::analysis::call::gaps::indels_of;
use crate::analysis::call::genotype::{Genotype, Ploidy};
use crate::analysis::call::tuning::{LOCUS_FLANK, MOST_HAPLOTYPES, SAMPLE_HAPLOTYPES, SHOWN_HAPLOTYPES, WIDEST_LOCUS};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::{Bases, overlap};
use crate::analysis::pileup::read::{LONGEST_READ, PiledRead};
use crate::analysis::pileup::window::Window;

/// Compatible edits of a locus, as their sorted indexes.
pub type Haplotype = Vec<usize>;

/// A read that reaches a locus, if only with clipped bases.
pub struct LocalRead<'a> {
    pub read: &'a PiledRead,
    /// Its index among the reads of its sample in the window.
    pub index: usize,
    /// The candidates that its alignment shows.
    pub shown: Haplotype,
}

pub struct Locus<'a> {
    pub span: Range<Position>,
    /// The candidates in it, sorted.
    pub edits: &'a [Edit],
    /// The prior of each.
    priors: Vec<f64>,
    /// The repeat with the most copies, of those of its indels.
    pub repeat: Repeat,
    /// No two spell the same sequence, and the first is the reference's.
    pub haplotypes: Vec<Haplotype>,
    /// How many of them, from the first, are the reference's or shown by reads.
    shown: usize,
    /// The reads of each sample.
    pub samples: Vec<Vec<LocalRead<'a>>>,
}

/// The spans of the loci of some sorted candidates. They do not overlap.
pub fn spans(candidates: &[Edit], bases: &Bases) -> Vec<Range<Position>> {
    let mut spans: Vec<Range<Position>> = Vec::new();
    for indel in candidates.iter().filter(|edit| edit.is_indel()) {
        let own = indel.start - LOCUS_FLANK..indel.repeat(bases).span.end + LOCUS_FLANK;
        match spans.last_mut() {
            Some(last) if own.start < last.end && own.end - last.start <= WIDEST_LOCUS => {
                last.end = last.end.max(own.end)
            }
            // An indel inside a full locus is left out, or it would be judged without its rivals.
            Some(last) if indel.start <= last.end => {}
            Some(&mut Range { end, .. }) => spans.push(own.start.max(end)..own.end),
            None => spans.push(own),
        }
    }
    spans
}

impl<'a> Locus<'a> {
    pub fn new(span: Range<Position>, candidates: &'a [Edit], window: &'a Window, bases: &Bases) -> Self {
        let first_at = |position: Position| candidates.partition_point(|edit| edit.start < position);
        let edits = &candidates[first_at(span.start)..first_at(span.end)];
        let repeats = edits.iter().filter(|edit| edit.is_indel()).map(|indel| indel.repeat(bases));
        let repeat = repeats.max_by_key(Repeat::copies).unwrap_or(Repeat { span: span.clone(), unit: 1 });
        let priors = edits.iter().map(|edit| edit.prior(bases)).collect();
        let mut locus = Self { span, edits, priors, repeat, shown: 0, haplotypes: Vec::new(), samples: Vec::new() };
        for reads in &window.samples {
            // Clips and deletions may each take a read as far again as its length.
            let farthest = 2 * LONGEST_READ as Position;
            let first = reads.partition_point(|read| read.span.start < locus.span.start - farthest);
            let near =
                (first..).zip(&reads[first..]).take_while(|(_, read)| read.span.start < locus.span.end + farthest);
            let reaching = near.filter(|(_, read)| overlap(&read.unclipped_span(), &locus.span));
            let local =
                reaching.map(|(index, read)| LocalRead { read, index, shown: locus.shown_by(read, bases) }).collect();
            locus.samples.push(local);
        }
        locus.list_haplotypes(bases);
        locus
    }

    fn shown_by(&self, read: &PiledRead, bases: &Bases) -> Haplotype {
        let indels = indels_of(read, bases, self.span.clone()).filter(|indel| indel.end() <= self.span.end);
        let has_snp =
            |snp: &Edit| read.blocks(snp.start..snp.end()).any(|(offsets, _)| read.codes[offsets] == snp.added);
        let snps = (0..self.edits.len()).filter(|&i| !self.edits[i].is_indel() && has_snp(&self.edits[i]));
        let mut shown = Haplotype::new();
        for edit in indels.filter_map(|indel| self.edits.binary_search(&indel).ok()).chain(snps) {
            if shown.iter().all(|&other| self.edits[edit].is_compatible(&self.edits[other])) {
                shown.push(edit);
            }
        }
        shown.sort_unstable();
        shown
    }

    /// Takes each sample's best haplotype, then each one's second best, and so on while there is room.
    fn list_haplotypes(&mut self, bases: &Bases) {
        let ranked: Vec<_> = self.samples.iter().map(|reads| self.ranked_haplotypes(reads)).collect();
        let by_rank = (0..SAMPLE_HAPLOTYPES).flat_map(|rank| ranked.iter().filter_map(move |own| own.get(rank)));
        self.haplotypes =
            self.distinct([Haplotype::new()].into_iter().chain(by_rank.cloned()), 1 + SHOWN_HAPLOTYPES, bases);
        self.shown = self.haplotypes.len();
    }

    /// The first `most` haplotypes that spell a sequence of their own.
    fn distinct(&self, haplotypes: impl Iterator<Item = Haplotype>, most: usize, bases: &Bases) -> Vec<Haplotype> {
        let mut sequences = HashSet::new();
        let is_new =
            |haplotype: &Haplotype| sequences.insert(applied(bases, self.span.clone(), self.edits_of(haplotype)));
        haplotypes.filter(is_new).take(most).collect()
    }

    /// The haplotypes of the next round: those that reads show, the called ones, and those that differ from a called
    /// one by one edit. So variants come together that no one read spans. `None` if all have been tried.
    pub fn with_neighbours(&self, called: &[usize], bases: &Bases) -> Option<Vec<Haplotype>> {
        let called = called.iter().map(|&haplotype| &self.haplotypes[haplotype]);
        let mut edits: Vec<_> = (0..self.edits.len()).filter(|&edit| self.edits[edit].end() <= self.span.end).collect();
        edits.sort_by_key(|&edit| !self.edits[edit].is_indel());
        let neighbours =
            edits.iter().flat_map(|&edit| called.clone().map(move |haplotype| self.toggled(haplotype, edit)));
        let kept = self.haplotypes[..self.shown].iter().chain(called.clone()).cloned();
        let next = self.distinct(kept.chain(neighbours), MOST_HAPLOTYPES, bases);
        next.iter().any(|haplotype| !self.haplotypes.contains(haplotype)).then_some(next)
    }

    /// A haplotype without an edit that it has, or with one that it lacks in place of those that conflict with it.
    fn toggled(&self, haplotype: &Haplotype, edit: usize) -> Haplotype {
        let others = haplotype
            .iter()
            .copied()
            .filter(|&other| other != edit && self.edits[other].is_compatible(&self.edits[edit]));
        let mut toggled: Haplotype = others.chain(Some(edit).filter(|edit| !haplotype.contains(edit))).collect();
        toggled.sort_unstable();
        toggled
    }

    /// The haplotypes that some reads show. The commonest for each set of indels comes before all others, since the
    /// few reads that show a long indel may be outnumbered by those that turn it into mismatches.
    fn ranked_haplotypes(&self, reads: &[LocalRead<'_>]) -> Vec<Haplotype> {
        let mut support = BTreeMap::<&Haplotype, [usize; 2]>::new();
        for LocalRead { read, shown, .. } in reads.iter().filter(|local| !local.shown.is_empty()) {
            let [spanning, all] = support.entry(shown).or_default();
            *spanning += usize::from(read.span.start <= self.span.start && self.span.end <= read.span.end);
            *all += 1;
        }
        let mut ranked: Vec<_> = support.into_iter().collect();
        ranked.sort_by_key(|&(_, support)| Reverse(support));
        let mut firsts: Vec<Haplotype> = Vec::new();
        let mut others = Vec::new();
        for (haplotype, _) in ranked {
            let is_first = firsts.iter().all(|first| !self.has_same_indels(first, haplotype));
            if is_first && firsts.len() + 1 < SAMPLE_HAPLOTYPES { &mut firsts } else { &mut others }
                .push(haplotype.clone());
        }
        firsts.into_iter().chain(others).collect()
    }

    pub fn edits_of(&self, haplotype: &Haplotype) -> impl Iterator<Item = &Edit> {
        haplotype.iter().map(|&edit| &self.edits[edit])
    }

    pub fn indels_of(&self, haplotype: &Haplotype) -> impl Iterator<Item = &Edit> {
        self.edits_of(haplotype).filter(|edit| edit.is_indel())
    }

    pub fn has_same_indels(&self, one: &Haplotype, other: &Haplotype) -> bool {
        self.indels_of(one).eq(self.indels_of(other))
    }

    /// The edits that are in some haplotype, grouped by site.
    pub fn sites(&self) -> Vec<Vec<usize>> {
        let mut edits = self.haplotypes.concat();
        edits.sort_unstable_by_key(|&edit| (self.edits[edit].site_key(), edit));
        edits.dedup();
        edits
            .chunk_by(|&one, &other| self.edits[one].site_key() == self.edits[other].site_key())
            .map(Vec::from)
            .collect()
    }

    /// The allele of a haplotype at the site of some edits, where 0 is the reference's. `None` if it lacks the site.
    pub fn allele_of(&self, haplotype: &Haplotype, site: &[usize]) -> Option<usize> {
        let anchor = self.edits[site[0]].anchor();
        let is_deleted = self.indels_of(haplotype).any(|indel| (indel.start..indel.end()).contains(&anchor));
        let own = site.iter().position(|edit| haplotype.contains(edit));
        match own {
            Some(index) => Some(index + 1),
            None if is_deleted => None,
            None => Some(0),
        }
    }

    /// The prior of a pair of haplotypes, without that of some edits.
    pub fn prior(&self, ploidy: Ploidy, pair: Genotype, except: &[usize]) -> f64 {
        let [one, other] = pair.map(|haplotype| &self.haplotypes[haplotype]);
        let edits =
            one.iter().chain(other.iter().filter(|edit| !one.contains(edit))).filter(|edit| !except.contains(edit));
        edits.map(|edit| ploidy.prior(self.priors[*edit], [one, other].map(|side| side.contains(edit)))).sum()
    }
}
