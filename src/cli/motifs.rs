//! `redpoll motifs`.

use std::path::PathBuf;

use super::{Common, open_reference, values};
use crate::error::Result;
use crate::run::motifs::Job;

/// Discover the motifs that are enriched in peaks, in MEME's text format
#[derive(clap::Args)]
#[command(after_help = "Examples:
  redpoll motifs ref.fa ctcf.narrowPeak -o ctcf.meme
  redpoll motifs ref.fa ctcf.narrowPeak --known jaspar.txt --report ctcf.html -o ctcf.meme")]
pub struct Arguments {
    /// An index, a FASTA file or a prefix; a missing index is built
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// BED, narrowPeak or FASTA
    peaks: PathBuf,
    /// Name the motifs after those of a JASPAR, MEME, HOMER or TRANSFAC file, and test those too; may be repeated
    #[arg(long, value_name = "FILE")]
    known: Vec<PathBuf>,
    /// Write the tests of the known motifs as a table
    #[arg(long, value_name = "FILE", requires = "known")]
    known_table: Option<PathBuf>,
    /// Search so many bases around each summit or middle [default: 100 around a summit, or the whole region]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(10..))]
    window: Option<u32>,
    /// The most motifs
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u16).range(1..=200))]
    max_motifs: u16,
    /// The highest E-value
    #[arg(long, value_name = "E", default_value_t = 0.05, value_parser = values::evalue)]
    evalue: f64,
    /// The seed of the random draws
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Write here [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write a report as one HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let progress = self.common.start()?;
        let job = Job {
            peaks: self.peaks,
            window: self.window,
            max_motifs: self.max_motifs.into(),
            evalue: self.evalue,
            seed: self.seed,
            known: self.known,
            known_table: self.known_table,
            output: self.output,
            report: self.report,
        };
        job.run(&open_reference(&self.reference, job.paths(), None, &progress)?, &progress)
    }
}
