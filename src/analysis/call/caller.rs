//! The variants of one window.
//!
//! Each sample first finds its own edits, as if it were alone. Then each is asked about those of all samples, or about the
//! sites that the user has given.

use std::ops::Range;

use super::confidence::{self, Confidence};
use super::errors::Errors;
use super::locus::Known;
use super::phasing::Phasing;
use super::ploidies::Ploidies;
use super::sample::Sample;
use super::site::{Filter, Site, Variant};
use super::tuning::{BESIDE_COPIES, LEAST_QUALITY, PHASING_MARGIN};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::Bases;
use crate::analysis::pileup::window::Window;
use crate::index::Reference;
use crate::simd::Backend;

/// A locus at the edge of a window's reach is followed this far beyond it, with its repeats, deletions and flanks.
const PADDING: Position = 1500;

/// What is wanted beside the variant sites.
#[derive(Clone, Copy, Default)]
pub struct Wanted<'a> {
    /// Only these sites, which are sorted by their positions.
    pub sites: Option<&'a [Site]>,
    /// Also the minor alleles from this share on.
    pub minor_share: Option<f64>,
    /// The depth of each sample at each position.
    pub depths: bool,
    /// How sure the first sample is to equal the reference at each position.
    pub confidence: bool,
    /// Only SNPs, each judged by its column. That spares the assembly and the pair HMM, which take most of the time.
    pub only_snps: bool,
    /// For one haploid sample: the SNPs that are beyond doubt are listed as plain ones, and not judged. They are nearly all
    /// SNPs of an isolate on the reference of another strain.
    pub plain_snps: bool,
}

/// What was found in a window.
pub struct Called {
    /// The reference around the window.
    pub bases: Bases,
    pub core: Range<Position>,
    /// The variants of the core and of its margins, in order.
    pub variants: Vec<Variant>,
    /// The position and the base of each plain SNP of the core, if those are wanted.
    pub plain_snps: Vec<(Position, u8)>,
    /// For each sample, its depths in the core, if they are wanted.
    pub depths: Vec<Vec<u32>>,
    /// For each position of the core, likewise.
    pub confidence: Vec<Confidence>,
}

impl Called {
    /// The variants whose POS is in the core.
    pub fn own_variants(&self) -> impl Iterator<Item = &Variant> {
        self.variants.iter().filter(|variant| self.core.contains(&variant.site.position()))
    }
}

/// All that a window is called by.
#[derive(Clone, Copy)]
pub struct Caller<'a> {
    /// The reference.
    pub reference: Reference<'a>,
    /// The vectors for the pair HMM.
    pub backend: Backend,
    /// For each sample.
    pub errors: &'a [Errors],
    /// The copies that the samples have.
    pub ploidies: &'a Ploidies,
    /// What the outputs need.
    pub wanted: Wanted<'a>,
}

impl Caller<'_> {
    /// Calls a window.
    pub fn call(&self, window: &Window) -> Called {
        let Window { core, reach, .. } = window;
        let has_long_reads = self.errors.iter().any(|errors| errors.is_long);
        let padding = PADDING + if has_long_reads { PHASING_MARGIN } else { 0 };
        let bases = Bases::new(&self.reference, window.contig, reach.start - padding..reach.end + padding);
        let new_sample = |(index, errors)| Sample::new(self.backend, (window, index), &bases, errors, self.wanted);
        let mut samples: Vec<_> = self.errors.iter().enumerate().map(new_sample).collect();

        let sites = self.sites(window, &samples);
        let mut known = Known::default();
        known.edits.extend(sites.iter().flat_map(|site| site.edits.clone()));
        known.edits.sort_unstable();
        known.haplotypes.extend(samples.iter().flat_map(Sample::complex_haplotypes));
        known.haplotypes.sort_unstable();
        known.haplotypes.dedup();
        let mut evidence: Vec<_> =
            samples.iter_mut().map(|sample| sample.evidence(&sites, &known).into_iter()).collect();
        let call = |site: Site| {
            let position = site.position();
            let own = evidence.iter_mut().filter_map(Iterator::next).enumerate();
            let own = own.map(|(sample, evidence)| (self.ploidies.at(sample, position), evidence));
            // In long reads, a gap that a minority shares is nearly always the instrument's.
            let minor_share = self.wanted.minor_share.filter(|_| site.edits[0].is_snp() || !has_long_reads);
            site.call(&bases, own, minor_share)
        };
        let mut variants: Vec<_> = sites.into_iter().filter_map(call).collect();
        if self.wanted.minor_share.is_none() {
            filter_copies(&mut variants);
            variants.iter_mut().for_each(Variant::drop_guesses);
        }
        (0..samples.len()).for_each(|sample| phase(&mut variants, sample));

        let depths = samples
            .iter()
            .filter(|_| self.wanted.depths)
            .map(|sample| sample.differences.depths(core).to_vec())
            .collect();
        let confidence = if self.wanted.confidence { confidence::of(&samples[0], &bases, core) } else { Vec::new() };
        let mut plain_snps = std::mem::take(&mut samples[0].plain_snps);
        plain_snps.retain(|(position, _)| core.contains(position));
        drop(samples);
        Called { bases, core: core.clone(), variants, plain_snps, depths, confidence }
    }

    /// The sites that all samples are asked about, in order.
    fn sites(&self, window: &Window, samples: &[Sample<'_>]) -> Vec<Site> {
        if let Some(given) = self.wanted.sites {
            let first_from = |position: Position| given.partition_point(|site| site.position() < position);
            return given[first_from(window.core.start)..first_from(window.core.end)].to_vec();
        }
        let mut edits = Vec::new();
        samples.iter().for_each(|sample| sample.propose(self.wanted.minor_share.is_some(), &mut edits));
        edits.retain(|edit| window.reach.contains(&edit.anchor()));
        edits.sort_unstable_by(|one, other| (one.site_key(), one).cmp(&(other.site_key(), other)));
        edits.dedup();
        let alleles = edits.chunk_by(|one, other| one.site_key() == other.site_key());
        alleles.map(|edits| Site { edits: edits.into(), given: None }).collect()
    }
}

/// Filters the sites at and beside those where copies pile up.
fn filter_copies(variants: &mut [Variant]) {
    let with_copies = variants.iter().filter(|variant| variant.has_copies());
    let positions: Vec<_> = with_copies.map(|variant| variant.site.position()).collect();
    for variant in variants.iter_mut().filter(|variant| !variant.filters.contains(&Filter::Mixed)) {
        let position = variant.site.position();
        let next = positions.get(positions.partition_point(|&other| other < position - BESIDE_COPIES));
        if next.is_some_and(|&next| next <= position + BESIDE_COPIES) {
            variant.filters.push(Filter::Mixed);
        }
    }
}

/// Phases the sure heterozygous genotypes of one sample.
fn phase(variants: &mut [Variant], sample: usize) {
    let mut phasing = Phasing::default();
    let mut added = Vec::new();
    for variant in variants.iter_mut().filter(|variant| variant.is_trusted()) {
        let position = variant.site.position();
        let call = &mut variant.calls[sample];
        if let Some(genotype) = call.genotype.filter(|[one, other]| one != other && call.quality >= LEAST_QUALITY) {
            added.push((phasing.add(position, &call.evidence.support, genotype), call));
        }
    }
    for (index, (genotype, call)) in added.into_iter().enumerate() {
        call.phase_set = phasing.start_of_block(index);
        if call.phase_set.is_some() {
            call.genotype = Some(genotype);
        }
    }
}
