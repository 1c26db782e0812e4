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

use self::caller::Caller;
use self::genotype::Model;
use self::report::consensus::{Consensus, Piece};
use self::report::summary::Summary;
use super::pileup::bases::span_of;
use super::pileup::input::{Counts, Inputs};
use super::pileup::window::{Extent, Outline};
use crate::dna::Interval;
use crate::error::Result;
use crate::formats::writing::text::{Lines, TextFile};
use crate::index::Reference;
use crate::io::files::output::Output;
use crate::io::progress::{Progress, counted};
use crate::io::workers::{PerWorker, with_workers};
use crate::simd::Backend;

/// The consensus has N below this depth, unless the user gives another.
pub const USUAL_MIN_DEPTH: u32 = 5;
/// The least MAPQ of a read that counts, likewise.
pub const USUAL_MIN_MAPQ: u8 = 10;
/// The depth to which a sample is thinned, likewise.
pub const USUAL_MAX_DEPTH: NonZeroU32 = NonZeroU32::new(1000).unwrap();

/// One run of the caller.
pub struct Calling<'a> {
    pub reference: Reference<'a>,
    /// They are sorted, and do not overlap.
    pub regions: &'a [Interval],
    pub model: Model,
    /// Each sample is thinned to about this depth.
    pub max_depth: NonZeroU32,
    /// The consensus has N below this depth.
    pub min_depth: u32,
    /// Whether the VCF output is compressed.
    pub is_bgzf: bool,
    pub progress: &'a Progress,
}

/// What a worker has found in some windows.
struct Findings {
    lines: Lines,
    /// The consensus of each, if it is wanted, with the index of its region.
    pieces: Vec<(usize, Piece)>,
    summary: Summary,
    /// The region of the last window, and the bases of that region that are done.
    region: usize,
    done: u64,
}

impl Calling<'_> {
    /// Writes the VCF output and perhaps the consensus of the one sample, and sums up.
    pub fn run(&self, inputs: Inputs<'_>, vcf: Output, fasta: Option<Output>) -> Result<Summary> {
        let Self { reference, regions, max_depth, progress, .. } = *self;
        let header = report::vcf::header(&reference, inputs.samples())?;
        let samples = inputs.samples().len();
        let mut consensus = fasta.map(|output| Consensus::new(output, reference, regions));
        let has_consensus = consensus.is_some();
        let mut summary = Summary::new(self.model.ploidy);
        let callers = PerWorker::default();
        let new_caller = || Ok(Caller::new(reference, self.model, Backend::current()));
        let work = |outlines| callers.with(new_caller, |caller| Ok(self.call(caller, outlines, has_consensus)));

        let starts = running_lengths(regions);
        progress.stage("calling", starts.last().copied());
        let (counts, letters) = with_workers(|workers| {
            let mut vcf =
                if self.is_bgzf { TextFile::compressed_vcf(vcf, reference, workers)? } else { TextFile::plain(vcf) };
            vcf.put_header(header)?;
            let counts = Extent { reference, regions, max_depth, progress }.for_each_group(
                inputs,
                workers,
                work,
                |found: Findings| {
                    progress.reach(starts[found.region] + found.done);
                    summary.merge(&found.summary);
                    if let Some(consensus) = &mut consensus {
                        found.pieces.iter().try_for_each(|(region, piece)| consensus.put(*region, piece))?;
                    }
                    vcf.put(found.lines)
                },
            )?;
            let letters = consensus.map(Consensus::finish).transpose()?;
            vcf.finish()?;
            Ok((counts, letters))
        })?;
        progress.clear();
        self.report_reads(counts, samples);
        if let Some((letters, unknown)) = letters {
            progress.note(format!("the consensus has {letters} bases, of which {unknown} are N"));
        }
        progress.note(&summary);
        Ok(summary)
    }

    fn call(&self, caller: &mut Caller<'_>, outlines: Vec<Outline>, has_consensus: bool) -> Findings {
        let ploidy = self.model.ploidy;
        let mut found =
            Findings { lines: Lines::default(), pieces: Vec::new(), summary: Summary::new(ploidy), region: 0, done: 0 };
        for window in outlines.into_iter().map(Outline::gather) {
            let called = caller.call(&window);
            report::vcf::push_lines(&mut found.lines, &self.reference, window.contig, &called, ploidy);
            called.variants.iter().for_each(|variant| found.summary.add(variant, &called.bases));
            if has_consensus {
                found.pieces.push((window.region, Piece::new(window.core.start, &called, self.min_depth)));
            }
            found.region = window.region;
            found.done = (window.core.end - span_of(&self.reference, self.regions[window.region]).start) as u64;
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
