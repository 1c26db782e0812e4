//! Genotypes of SNPs and indels, from a pileup of short or long reads.
//!
//! The `errors` of each sample are learned from its leading reads. Then, in each window, each `sample` goes its own way:
//! `discovery` finds the `edit`s that its reads suggest, long reads get their `phasing`, and each `locus` its best pair of
//! haplotypes. The `caller` asks all samples for their `evidence` on the edits that any has, `site` turns that into
//! variants, and `report` writes those. A position belongs to one window, whose margins hold what bears on it, so the
//! result does not depend on the threads.

pub mod caller;
mod confidence;
mod discovery;
mod edit;
pub mod errors;
mod evidence;
pub mod genotype;
pub mod given;
mod locus;
mod phasing;
pub mod ploidies;
pub mod report;
mod sample;
pub mod site;
mod statistics;
mod support;
#[cfg(test)]
mod tests;
mod tuning;

use std::num::NonZeroU32;
use std::sync::OnceLock;

use self::caller::{Called, Caller, Wanted};
use self::errors::Errors;
use self::errors::learning::Slips;
use self::ploidies::Ploidies;
use self::report::Layout;
use self::report::consensus::{Consensus, Piece};
use self::report::summary::Summary;
use self::report::vcf::Records;
use self::site::Site;
use self::tuning::{LEADING_BASES, SCAN_LEADING_BASES};
use super::pileup::bases::span_of;
use super::pileup::input::{Counts, Inputs, Streams};
use super::pileup::shared::SharedRead;
use super::pileup::window::{Extent, Outline};
use crate::dna::Interval;
use crate::error::Result;
use crate::formats::writing::text::{Lines, TextFile};
use crate::index::Reference;
use crate::io::files::output::Output;
use crate::io::progress::{Progress, counted};
use crate::io::workers::{Workers, with_workers};
use crate::simd::Backend;

/// The consensus has N below this depth, unless the user gives another.
pub const USUAL_MIN_DEPTH: u32 = 5;
/// The least MAPQ of a read that counts, likewise.
pub const USUAL_MIN_MAPQ: u8 = 10;
/// The depth to which a sample is thinned, likewise.
pub const USUAL_MAX_DEPTH: NonZeroU32 = NonZeroU32::new(1000).unwrap();
/// The same for minor alleles, whose shares need more reads.
pub const MAX_DEPTH_FOR_MINOR_ALLELES: NonZeroU32 = NonZeroU32::new(10_000).unwrap();

/// One run of the caller.
pub struct Calling<'a> {
    pub reference: Reference<'a>,
    /// They are sorted, and do not overlap.
    pub regions: &'a [Interval],
    /// The only sites that are wanted, sorted by their positions.
    pub sites: Option<&'a [Site]>,
    pub ploidies: &'a Ploidies,
    /// Whether the libraries were made without PCR, which changes the length of repeats.
    pub is_pcr_free: bool,
    /// The least share of a minor allele, if those are wanted.
    pub minor_share: Option<f64>,
    /// Each sample is thinned to about this depth.
    pub max_depth: NonZeroU32,
    /// The consensus has N below this depth.
    pub min_depth: u32,
    /// Whether reference blocks are wanted, of the only sample.
    pub is_gvcf: bool,
    /// Whether the VCF output is compressed.
    pub is_bgzf: bool,
    pub progress: &'a Progress,
}

/// What a worker has found in some windows.
struct Findings {
    lines: Lines,
    /// If the consensus is wanted, the index of each one's region, and its piece of each sample.
    pieces: Vec<(usize, Vec<Piece>)>,
    summary: Summary,
    /// The region of the last window, and the bases of that region that are done.
    region: usize,
    done: u64,
}

impl<'a> Calling<'a> {
    /// Writes the VCF output and perhaps the consensus, and sums up.
    pub fn run(&self, inputs: Inputs<'a>, vcf: Output, mut consensus: Option<Consensus<'_>>) -> Result<Summary> {
        let Self { reference, regions, max_depth, progress, .. } = *self;
        let header = report::header::header(&reference, inputs.samples(), self.layout())?;
        let samples = inputs.samples().len();
        let wanted = Wanted {
            sites: self.sites,
            minor_share: self.minor_share,
            depths: consensus.is_some(),
            confidence: self.is_gvcf,
            only_snps: false,
            plain_snps: false,
        };
        let is_complete = wanted.sites.is_some() || wanted.depths || wanted.confidence;
        let mut summary = Summary::new(samples);
        let errors = OnceLock::new();
        let starts = running_lengths(regions);
        let counts = with_workers(|workers| {
            let (streams, learned) = self.learn(inputs, workers, LEADING_BASES)?;
            let errors: &Vec<Errors> = errors.get_or_init(|| learned);
            let caller = Caller { reference, backend: Backend::current(), errors, ploidies: self.ploidies, wanted };
            let mut vcf =
                if self.is_bgzf { TextFile::compressed_vcf(vcf, reference, workers)? } else { TextFile::plain(vcf) };
            vcf.put_header(header)?;
            progress.stage("calling", starts.last().copied());
            let work = move |outlines| Ok(self.call(&caller, outlines));
            let take = |found: Findings| {
                progress.reach(starts[found.region] + found.done);
                summary.merge(&found.summary);
                if let Some(consensus) = &mut consensus {
                    found.pieces.iter().try_for_each(|(region, pieces)| consensus.put(*region, pieces))?;
                }
                vcf.put(found.lines)
            };
            let extent = Extent { reference, regions, max_depth, is_complete, progress };
            let counts = extent.for_each_group(streams, workers, work, take)?;
            let letters = consensus.map(Consensus::finish).transpose()?.unwrap_or_default();
            summary.samples.iter_mut().zip(letters).for_each(|(sample, letters)| sample.consensus = Some(letters));
            vcf.finish()?;
            Ok(counts)
        })?;
        progress.clear();
        self.report_reads(counts, samples);
        Ok(summary)
    }

    /// Calls only the SNPs of one haploid sample, with the depths, and hands `take` what `digest` makes of each window, in order.
    pub fn scan_snps<T: Send + 'static>(
        &self,
        inputs: Inputs<'a>,
        digest: fn(Called) -> T,
        mut take: impl FnMut(T),
    ) -> Result<Counts> {
        let Self { reference, regions, max_depth, ploidies, progress, .. } = *self;
        let wanted = Wanted {
            minor_share: self.minor_share,
            depths: true,
            only_snps: true,
            plain_snps: true,
            ..Wanted::default()
        };
        let errors = OnceLock::new();
        with_workers(|workers| {
            let (streams, learned) = self.learn(inputs, workers, SCAN_LEADING_BASES)?;
            let errors: &Vec<Errors> = errors.get_or_init(|| learned);
            let caller = Caller { reference, backend: Backend::current(), errors, ploidies, wanted };
            let work = move |outlines: Vec<Outline>| {
                Ok(outlines.into_iter().map(|outline| digest(caller.call(&outline.gather()))).collect())
            };
            let take = |digests: Vec<T>| {
                digests.into_iter().for_each(&mut take);
                Ok(())
            };
            Extent { reference, regions, max_depth, is_complete: false, progress }
                .for_each_group(streams, workers, work, take)
        })
    }

    fn layout(&self) -> Layout {
        Layout { is_gvcf: self.is_gvcf, has_shares: self.minor_share.is_some() }
    }

    /// Starts reading, and learns the errors of each sample from its leading reads.
    fn learn<'env>(
        &self,
        inputs: Inputs<'env>,
        workers: &Workers<'env>,
        leading_bases: usize,
    ) -> Result<(Streams<'env>, Vec<Errors>)> {
        self.progress.stage("learning the errors", None);
        let mut slips: Vec<Slips> = inputs.samples().iter().map(|_| Slips::default()).collect();
        let study = |reads: &[SharedRead]| {
            for own in reads.chunk_by(|one, other| one.sample == other.sample) {
                slips[own[0].sample].add(&self.reference, own);
            }
            self.progress.go_on()
        };
        let streams = inputs.start(workers, leading_bases, study)?;
        Ok((streams, slips.iter().map(|slips| slips.errors(self.is_pcr_free)).collect()))
    }

    fn call(&self, caller: &Caller<'_>, outlines: Vec<Outline>) -> Findings {
        let samples = caller.errors.len();
        let mut found = Findings {
            lines: Lines::default(),
            pieces: Vec::new(),
            summary: Summary::new(samples),
            region: 0,
            done: 0,
        };
        for window in outlines.into_iter().map(Outline::gather) {
            let called = caller.call(&window);
            let region_start = span_of(&self.reference, self.regions[window.region]).start;
            let contig = (window.contig, self.reference.name(window.contig));
            let mut records = Records { lines: &mut found.lines, layout: self.layout(), contig, bases: &called.bases };
            if self.is_gvcf {
                records.push_with_blocks(&called, region_start, self.ploidies);
            } else {
                called.own_variants().for_each(|variant| records.push_variant(variant));
            }
            found.summary.add_window(&called);
            if caller.wanted.depths {
                found.pieces.push((
                    window.region,
                    (0..samples).map(|sample| Piece::new(&called, sample, self.min_depth)).collect(),
                ));
            }
            found.region = window.region;
            found.done = (window.core.end - region_start) as u64;
        }
        found
    }

    fn report_reads(&self, Counts { records, used, thinned }: Counts, samples: usize) {
        if used == 0 {
            self.progress.warn("no record was of use; check that the reads are mapped there, and --min-mapq");
        }
        let thinned = match thinned {
            0 => String::new(),
            dropped => format!(", and {dropped} of those dropped for a depth of about {}", self.max_depth),
        };
        let samples = counted(samples as u64, "sample");
        self.progress.note(format!("{samples}; {used} of {records} records passed the filters{thinned}"));
    }
}

/// The bases before each region, and last those of all.
fn running_lengths(regions: &[Interval]) -> Vec<u64> {
    let mut lengths = vec![0];
    for (i, region) in regions.iter().enumerate() {
        lengths.push(lengths[i] + u64::from(region.length()));
    }
    lengths
}
