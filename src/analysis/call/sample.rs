//! One sample in one window: first the edits that its own reads call for, and then its evidence for any sites.

use std::ops::Range;

use super::caller::Wanted;
use super::discovery::{Candidates, Differences};
use super::edit::Edit;
use super::errors::Errors;
use super::evidence::Evidence;
use super::genotype::{HOMOZYGOUS_REFERENCE, likeliest};
use super::locus::grouping::{Group, groups};
use super::locus::reads::SampleReads;
use super::locus::{Context, Known, Locus};
use super::phasing::Phasing;
use super::site::Site;
use super::support::Support;
use super::tuning::{
    LEAST_QUALITY, LEAST_SHARE, MIN_BASE_QUALITY, MINOR_BASE_QUALITY, PHASING_MARGIN, PLAIN_SNP_MAPQ, SNP_PRIOR,
};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::{Bases, clamped};
use crate::analysis::pileup::columns::{Mismatch, Pileup};
use crate::analysis::pileup::window::Window;
use crate::simd::Backend;

pub struct Sample<'a> {
    backend: Backend,
    bases: &'a Bases,
    pub pileup: Pileup<'a>,
    pub reads: SampleReads<'a>,
    pub differences: Differences,
    candidates: Candidates,
    /// If they are wanted. No candidate is left at their positions.
    pub plain_snps: Vec<(Position, u8)>,
    /// For long reads.
    phasing: Option<Phasing>,
    /// Whether it does without loci.
    only_snps: bool,
    /// Those that need the pair HMM, by their starts.
    loci: Vec<Locus>,
}

impl<'a> Sample<'a> {
    /// Judges the candidates of the sample with this index.
    pub fn new(
        backend: Backend,
        (window, index): (&'a Window, usize),
        bases: &'a Bases,
        errors: &'a Errors,
        wanted: Wanted<'_>,
    ) -> Self {
        let Wanted { minor_share, only_snps, .. } = wanted;
        let reach = &window.reach;
        let margin = if errors.is_long { PHASING_MARGIN } else { 0 };
        let range = clamped(&(reach.start - margin..reach.end + margin), &bases.contig);
        let min_quality = if minor_share.is_some() && !errors.is_long { MINOR_BASE_QUALITY } else { MIN_BASE_QUALITY };
        let pileup = Pileup { reads: &window.samples[index], range, min_quality };
        let mut differences = Differences::new(&pileup, bases);
        let mut candidates = differences.snp_candidates(errors, minor_share);
        if !only_snps {
            differences.find_gaps(&pileup, reach, bases);
            differences.add_other_candidates(&mut candidates, &pileup, bases, errors, minor_share);
        }
        let phasing = (errors.is_long && !only_snps).then(|| phased(&pileup, bases, &candidates.snps));
        let are_well_placed = || pileup.reads.iter().all(|read| read.mapq >= PLAIN_SNP_MAPQ || !read.is_placed());
        let plain_snps = if wanted.plain_snps && are_well_placed() { differences.plain_snps() } else { Vec::new() };
        let is_plain = |position: Position| plain_snps.binary_search_by_key(&position, |&(own, _)| own).is_ok();
        candidates.snps.retain(|snp| reach.contains(&snp.start) && !is_plain(snp.start));
        let reads = SampleReads::new(pileup.reads, errors);
        let mut sample = Self {
            backend,
            bases,
            pileup,
            reads,
            differences,
            candidates,
            plain_snps,
            phasing,
            only_snps,
            loci: Vec::new(),
        };
        sample.loci = sample.groups(&[]).map(|group| Locus::new(&sample.context(), group)).collect();
        sample
    }

    fn context(&self) -> Context<'_> {
        let Self { backend, bases, reads, .. } = *self;
        Context {
            backend,
            bases,
            reads,
            gaps: &self.differences.gaps,
            assembled: &self.candidates.haplotypes,
            phasing: self.phasing.as_ref(),
        }
    }

    /// The groups of its candidates and of some sites that need the pair HMM.
    fn groups(&self, sites: &[Site]) -> impl Iterator<Item = Group> + use<> {
        let single = self.candidates.snps.iter().chain(&self.candidates.indels).map(std::slice::from_ref);
        let units = single.chain(sites.iter().map(|site| &site.edits[..]));
        groups(units.take_while(|_| !self.only_snps), self.bases, self.reads.errors.is_long).into_iter()
    }

    /// The locus that has an edit.
    fn locus_of(&self, edit: &Edit) -> Option<&Locus> {
        /// Loci hardly overlap, so it is one of the last few that have started.
        const NEAR_LOCI: usize = 8;
        let started = &self.loci[..self.loci.partition_point(|locus| locus.span.start <= edit.start)];
        started.iter().rev().take(NEAR_LOCI).find(|locus| locus.edits.binary_search(edit).is_ok())
    }

    /// Appends the edits that it may have. Their evidence decides.
    pub fn propose(&self, wants_minor: bool, edits: &mut Vec<Edit>) {
        /// A column is judged if the mismatches alone come this near to outweighing the prior.
        const SLACK: f64 = 15.0;
        let Candidates { snps, indels, .. } = &self.candidates;
        edits.extend(self.loci.iter().flat_map(Locus::called).cloned());
        if wants_minor {
            edits.extend(snps.iter().chain(indels).cloned());
            return;
        }
        let is_likely = |same: &&[Mismatch]| {
            same.len() as f64 >= LEAST_SHARE * self.differences.depth(same[0].position)
                && self.differences.odds_of_snp(same, 0.5) > SNP_PRIOR - SLACK
        };
        for same in self.differences.snps().filter(is_likely) {
            let snp = Edit::snp(same[0].position, same[0].code);
            if snps.binary_search(&snp).is_ok() && self.locus_of(&snp).is_none() {
                edits.push(snp);
            }
        }
    }

    /// Its haplotypes that have several edits.
    pub fn complex_haplotypes(&self) -> impl Iterator<Item = Vec<Edit>> {
        self.loci.iter().flat_map(Locus::complex_haplotypes)
    }

    /// Its evidence for each of some sites.
    pub fn evidence(&mut self, sites: &[Site], known: &Known) -> Vec<Evidence> {
        let mut earlier = std::mem::take(&mut self.loci).into_iter().peekable();
        let judge = |group: Group| {
            while earlier.next_if(|locus| locus.span.start < group.span.start).is_some() {}
            let same = earlier.next_if(|locus| locus.edits == group.edits);
            let mut locus = same.unwrap_or_else(|| Locus::new(&self.context(), group));
            locus.expect(&self.context(), known);
            locus
        };
        self.loci = self.groups(sites).map(judge).collect();

        let is_in_column = |site: &Site| site.edits.iter().all(Edit::is_snp) && self.locus_of(&site.edits[0]).is_none();
        let mut positions: Vec<_> =
            sites.iter().filter(|site| is_in_column(site)).map(|site| site.edits[0].start).collect();
        positions.sort_unstable();
        positions.dedup();
        let columns = self.pileup.columns(&positions, &self.trusted());
        let of_site = |site: &Site| {
            let position = site.edits[0].start;
            match positions.binary_search(&position).ok().filter(|_| is_in_column(site)) {
                Some(index) => {
                    let codes: Vec<_> = [self.bases.code(position)]
                        .into_iter()
                        .chain(site.edits.iter().map(|snp| snp.added[0]))
                        .collect();
                    let support = Support::of_column(position, &codes, &columns[index]);
                    let likelihoods = support.likelihoods();
                    Some(Evidence::new(position, support, likelihoods))
                }
                None => self.locus_of(&site.edits[0])?.evidence(&site.edits, self.bases),
            }
        };
        let or_none = |site: &Site| of_site(site).unwrap_or_else(|| Evidence::none(site.edits.len() + 1));
        let mut all: Vec<_> = sites.iter().map(or_none).collect();
        all.iter_mut().for_each(|evidence| evidence.is_of_long_reads = self.reads.errors.is_long);
        all
    }

    /// For each read, the positions at which its alignment still holds. One that lacks its indel is out of step on one
    /// side of it, and the mapper will have kept the longer side in step.
    fn trusted(&self) -> Vec<Range<Position>> {
        let mut trusted: Vec<_> = self.pileup.reads.iter().map(|read| read.span.clone()).collect();
        for locus in self.loci.iter().filter(|_| !self.reads.errors.is_long) {
            for index in locus.misaligned() {
                let own = &mut trusted[index];
                if locus.span.start - own.start >= own.end - locus.span.end {
                    own.end = own.end.min(locus.span.start);
                } else {
                    own.start = own.start.max(locus.span.end);
                }
            }
        }
        trusted
    }
}

/// The haplotypes of long reads, by those of some SNPs whose columns look heterozygous.
fn phased(pileup: &Pileup<'_>, bases: &Bases, snps: &[Edit]) -> Phasing {
    const HETEROZYGOUS: [usize; 2] = [0, 1];
    let lone: Vec<_> =
        snps.chunk_by(|one, other| one.start == other.start).filter(|own| own.len() == 1).flatten().collect();
    let positions: Vec<_> = lone.iter().map(|snp| snp.start).collect();
    let spans: Vec<_> = pileup.reads.iter().map(|read| read.span.clone()).collect();
    let mut phasing = Phasing::default();
    for (snp, column) in lone.into_iter().zip(pileup.columns(&positions, &spans)) {
        let support = Support::of_column(snp.start, &[bases.code(snp.start), snp.added[0]], &column);
        let rivals = [support.likelihood(HOMOZYGOUS_REFERENCE), support.likelihood([1, 1])];
        if likeliest([support.likelihood(HETEROZYGOUS) + LEAST_QUALITY].into_iter().chain(rivals)) == 0 {
            phasing.add(snp.start, &support, HETEROZYGOUS);
        }
    }
    phasing
}
