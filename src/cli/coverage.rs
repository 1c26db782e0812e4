//! `redpoll coverage`.

use std::path::PathBuf;

use super::depth::DepthArguments;
use super::{Common, open_reference};
use crate::error::{Error, Result};
use crate::run::coverage::Job;

/// Measure the depth of sorted alignments, as a bedGraph or bigWig track, or for each target of a panel
#[derive(clap::Args)]
#[command(after_help = "Examples:
  redpoll coverage ref.fa sample.bam -o sample.bedgraph.gz
  redpoll coverage ref.fa exome.cram --targets exons.bed -o exons.tsv --thin thin.bed --report exome.html
  redpoll coverage ref.fa chip.bam --fragment-length 200 --bin-size 50 --normalize cpm -o chip.bw")]
pub struct Arguments {
    /// An index, a FASTA file or a prefix; a missing index is built
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// A BAM or CRAM file sorted by coordinate, or - for standard input
    alignments: PathBuf,
    /// Write the track here, as bigWig if it ends in .bw; with --targets, their table [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// With --targets, write the track too
    #[arg(long, value_name = "FILE", requires = "targets")]
    coverage: Option<PathBuf>,
    /// Write a report as one HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write its figures as JSON; MultiQC finds names that end in _mqc.json
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    /// Where a track waits to be scaled [default: $TMPDIR or /tmp]
    #[arg(long, value_name = "DIR")]
    temp_dir: Option<PathBuf>,
    #[command(flatten)]
    depth: DepthArguments,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let output = Some(self.output.unwrap_or_else(|| "-".into()));
        let request = if self.depth.targets.is_empty() {
            self.depth.request(output, None)?
        } else {
            self.depth.request(self.coverage, output)?
        };
        let has_figures = request.rules.is_by_base() || !request.targets.is_empty();
        if !has_figures && (self.report.is_some() || self.stats.is_some()) {
            let cause = "--report and --stats describe the depth of single bases";
            return Err(Error::usage(format!("{cause}; leave out --bin-size and --cut-sites, or add --targets")));
        }
        let progress = self.common.start()?;
        let job = Job {
            alignments: self.alignments,
            request,
            stats: self.stats,
            report: self.report,
            temp_dir: self.temp_dir,
        };
        job.run(&open_reference(&self.reference, job.paths(), None, &progress)?, &progress)
    }
}
