//! `redpoll peaks`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::{Common, open_reference, values};
use crate::analysis::fragments::LONGEST_FRAGMENT;
use crate::error::Result;
use crate::run::peaks::Job;

/// Find the peaks of ChIP or ATAC in sorted alignments, as narrowPeak, or broad domains, as broadPeak
#[derive(clap::Args)]
#[command(after_help = "Examples:
  redpoll peaks ref.fa ctcf.bam --control input.bam -o ctcf.narrowPeak --report ctcf.html
  redpoll peaks ref.fa atac.bam --atac --genes genes.gtf.gz -o atac.narrowPeak --report atac.html
  redpoll peaks ref.fa h3k36me3.bam --control input.bam --broad -o h3k36me3.broadPeak")]
pub struct Arguments {
    /// An index, a FASTA file or a prefix; a missing index is built
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// BAM or CRAM files sorted by coordinate, which are pooled
    #[arg(required = true)]
    treated: Vec<PathBuf>,
    /// The alignments of the input or of IgG; may be repeated
    #[arg(long, value_name = "FILE")]
    control: Vec<PathBuf>,
    /// Count the sites at which Tn5 has cut, and leave out the mitochondrion
    #[arg(long)]
    atac: bool,
    /// Find domains of many kb, as some marks of histones have
    #[arg(long)]
    broad: bool,
    /// The highest q-value of a peak, which is about the share of them that may be false
    #[arg(long, value_name = "Q", default_value_t = 0.05, value_parser = values::probability)]
    qvalue: f64,
    /// Write here [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write a report on the library as one HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write its figures as JSON; MultiQC finds names that end in _mqc.json
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    /// The genes, as GTF or GFF3, for the enrichment at promoters
    #[arg(long, value_name = "FILE")]
    genes: Option<PathBuf>,

    /// The length of the fragments behind single reads [default: learned]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(20..=i64::from(LONGEST_FRAGMENT)), conflicts_with = "atac", help_heading = "Reads")]
    fragment_length: Option<u32>,
    /// The effective size of the genome, such as 2.9e9 [default: the bases of the index]
    #[arg(long, value_name = "N", value_parser = values::genome_size, help_heading = "Reads")]
    genome_size: Option<u64>,
    /// Leave out reads of a lower MAPQ
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Reads")]
    min_mapq: u8,
    /// Count duplicates too
    #[arg(long, help_heading = "Reads")]
    keep_duplicates: bool,
    /// Leave out the reads that overlap these regions, such as ENCODE's list; may be repeated
    #[arg(long, value_name = "BED|REGIONS", help_heading = "Reads")]
    exclude: Vec<OsString>,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let progress = self.common.start()?;
        let job = Job {
            treated: self.treated,
            control: self.control,
            atac: self.atac,
            broad: self.broad,
            qvalue: self.qvalue,
            fragment_length: self.fragment_length,
            genome_size: self.genome_size,
            min_mapq: self.min_mapq,
            keep_duplicates: self.keep_duplicates,
            exclude: self.exclude,
            genes: self.genes,
            output: self.output,
            stats: self.stats,
            report: self.report,
        };
        job.run(&open_reference(&self.reference, job.paths()?, None, &progress)?, &progress)
    }
}
