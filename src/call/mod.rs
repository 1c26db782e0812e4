//! Genotypes of SNPs and short indels, from a pileup.
//!
//! In each window, `candidates` finds the `edit`s that reads suggest. `indels` and `snps` weigh the evidence for them,
//! `site` turns that into variants, and `report` writes those. A position belongs to one window, whose margins hold
//! what bears on it, so the result does not depend on the threads.

pub mod caller;
mod candidates;
mod edit;
mod gaps;
pub mod genotype;
mod indels;
pub mod report;
mod site;
mod snps;
#[cfg(test)]
mod tests;
mod tuning;

use std::num::NonZeroU32;

use self::caller::{Called, Caller};
use self::genotype::Model;
use self::report::consensus::{Consensus, Piece};
use self::report::summary::Summary;
use self::report::vcf::Lines;
use self::report::vcf_file::VcfFile;
use crate::error::Result;
use crate::index::Reference;
use crate::io::files::output::Output;
use crate::io::progress::Progress;
use crate::pileup::input::Reads;
use crate::pileup::regions::Region;
use crate::pileup::window::{Window, Windows};
use crate::pipeline;
use crate::simd::Backend;

/// What the user can choose about a run.
pub struct Options {
    pub model: Model,
    /// Each sample is thinned to about this depth.
    pub max_depth: NonZeroU32,
    /// The consensus has N below this depth.
    pub min_depth: u32,
    /// Whether the VCF output is compressed.
    pub is_bgzf: bool,
}

/// A window on its way through the threads.
#[derive(Default)]
struct Load {
    window: Window,
    called: Option<Called>,
    lines: Lines,
    piece: Piece,
}

/// Calls some sorted regions, writes the VCF output and perhaps the consensus of the one sample, and sums up.
pub fn run(
    reference: Reference<'_>,
    regions: &[Region],
    reads: Reads,
    options: &Options,
    (vcf, fasta): (Output, Option<Output>),
    progress: &Progress,
) -> Result<()> {
    let header = report::vcf::header(&reference, reads.samples())?;
    let mut vcf = VcfFile::new(vcf, options.is_bgzf, &reference, &header)?;
    let mut consensus = fasta.map(|output| Consensus::new(output, reference, regions));
    let (mut summary, has_consensus) = (Summary::new(options.model.ploidy), consensus.is_some());
    let mut windows = Windows::new(reference, regions, reads, options.max_depth);

    let starts = running_lengths(regions);
    progress.stage("calling", starts.last().copied());
    let fill = |load: &mut Load| Ok(windows.next_window()?.map(|window| load.window = window).is_some());
    let work = |caller: &mut Caller<'_>, load: &mut Load| {
        let (called, contig) = (caller.call(&load.window), reference.name(load.window.contig));
        load.lines = report::vcf::lines(contig, &called.bases, &called.variants, options.model.ploidy);
        if has_consensus {
            load.piece = Piece::new(load.window.core.start, &called, options.min_depth);
        }
        load.called = Some(called);
        Ok(())
    };
    let drain = |Load { window, called, lines, piece }: &mut Load| {
        if let Some(Called { bases, variants, .. }) = called.take() {
            variants.iter().for_each(|variant| summary.add(variant, &bases));
        }
        progress.reach(starts[window.region] + (window.core.end - regions[window.region].span.start) as u64);
        vcf.put(reference.name(window.contig), lines)?;
        consensus.as_mut().map_or(Ok(()), |consensus| consensus.put(window.region, piece))
    };
    let callers = (0..rayon::current_num_threads()).map(|_| Caller::new(reference, options.model, Backend::current()));
    pipeline::run(callers.collect(), fill, work, drain)?;

    let letters = consensus.map(Consensus::finish).transpose()?;
    vcf.finish()?;
    progress.clear();
    report_reads(&windows, options, progress);
    if let Some((letters, unknown)) = letters {
        progress.note(format!("the consensus has {letters} bases, of which {unknown} are N"));
    }
    progress.note(summary);
    Ok(())
}

/// The bases before each region, and last those of all.
fn running_lengths(regions: &[Region]) -> Vec<u64> {
    let mut lengths = vec![0];
    for (i, region) in regions.iter().enumerate() {
        lengths.push(lengths[i] + (region.span.end - region.span.start) as u64);
    }
    lengths
}

fn report_reads(windows: &Windows<'_>, options: &Options, progress: &Progress) {
    let (counts, samples) = (windows.reads().counts(), windows.reads().samples().len());
    if counts.used == 0 {
        progress.warn("no record was of use; check that the reads are mapped there, and --min-mapq");
    }
    let thinned = match windows.thinned() {
        0 => String::new(),
        dropped => format!(", and {dropped} of those dropped for a depth of about {}", options.max_depth),
    };
    let samples = if samples == 1 { "1 sample".into() } else { format!("{samples} samples") };
    progress.note(format!("{samples}; {} of {} records passed the filters{thinned}", counts.used, counts.records));
}
