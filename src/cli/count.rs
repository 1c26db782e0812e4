//! `redpoll count`.

use std::path::PathBuf;

use super::Common;
use crate::analysis::counts::{LONGEST_FRAGMENT, Rules};
use crate::api::Options;
use crate::error::Result;
use crate::formats::genes::Strandedness;
use crate::formats::sam::new_header;
use crate::memory::Bytes;
use crate::run::count::Job;

/// Count the fragments of each gene and transcript, from reads of RNA or from their alignments
#[derive(clap::Args)]
#[command(after_help = "Examples:
  redpoll count --genes genes.gtf.gz ref.fa r1.fq.gz r2.fq.gz > counts.tsv
  redpoll count --genes genes.gtf.gz ref.fa a.bam b.bam c.bam -o counts.tsv --summary counts.summary
  redpoll count --genes genes.gtf.gz ref.fa --lanes sheet.csv -o counts.tsv --transcripts quant --report counts.html")]
pub struct Arguments {
    /// An index, a FASTA file or a prefix; a missing index is built
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// One sample's reads, in one file or two mate files; or a SAM, BAM or CRAM file of each sample, sorted or not
    #[arg(value_name = "INPUT", required_unless_present = "lanes")]
    inputs: Vec<PathBuf>,
    /// The genes, as GTF or GFF3
    #[arg(long, value_name = "FILE")]
    genes: PathBuf,
    /// Count all samples of a table with the columns sample, reads and mates; reads may also name alignments
    #[arg(long, value_name = "SHEET", conflicts_with = "inputs")]
    lanes: Option<PathBuf>,
    /// Write the fragments of each gene here [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Estimate the transcripts, and write salmon's quant.sf; several samples get FILE/SAMPLE/quant.sf
    #[arg(long, value_name = "FILE")]
    transcripts: Option<PathBuf>,
    /// Write a report as one HTML page, which shows which samples are alike
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,

    /// Name the sample; with --lanes, take only its lanes
    #[arg(long, value_name = "NAME", value_parser = new_header::sample_name, help_heading = "Input")]
    sample: Option<String>,
    /// Neighbours in a file of reads that share a name are a pair
    #[arg(short = 'p', long, help_heading = "Input")]
    interleaved: bool,
    /// The qualities are Phred+64
    #[arg(long, help_heading = "Input")]
    phred64: bool,

    /// The strand of the RNA that first reads have [default: found for each sample]
    #[arg(long, value_name = "KIND", ignore_case = true, help_heading = "Counting")]
    strandedness: Option<Strandedness>,
    /// Leave out a fragment with one place if its reads have a lower MAPQ
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Counting")]
    min_mapq: u8,
    /// Leave out the fragments that are marked as duplicates
    #[arg(long, help_heading = "Counting")]
    ignore_duplicates: bool,
    /// The mean length of the fragments behind short single reads, for --transcripts [default: 220]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(20..=LONGEST_FRAGMENT as i64), help_heading = "Counting")]
    fragment_length: Option<u32>,

    /// Write the genes' transcripts per million
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    tpm: Option<PathBuf>,
    /// Write the genes' fragments per kilobase and million
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    fpkm: Option<PathBuf>,
    /// Write why fragments were not counted, as featureCounts does; MultiQC finds names that end in .summary
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    summary: Option<PathBuf>,
    /// Write the gene of each transcript, for tximport
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    transcript_genes: Option<PathBuf>,
    /// Write each sample's figures as JSON; MultiQC finds names that end in _mqc.json
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    stats: Option<PathBuf>,

    /// Ceiling on resident memory for building a missing index
    #[arg(long, value_name = "SIZE", help_heading = "Resources")]
    memory: Option<Bytes>,
    /// Where records wait for their mates [default: $TMPDIR or /tmp]
    #[arg(long, value_name = "DIR", help_heading = "Resources")]
    temp_dir: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let job = Job {
            reference: self.reference,
            genes: self.genes,
            inputs: self.inputs,
            sheet: self.lanes,
            sample: self.sample,
            interleaved: self.interleaved,
            settings: Options { rna: true, phred64: self.phred64, ..Options::default() }.settings()?,
            rules: Rules {
                strandedness: self.strandedness,
                min_mapq: self.min_mapq,
                ignores_duplicates: self.ignore_duplicates,
                fragment_length: self.fragment_length,
            },
            output: self.output,
            tpm: self.tpm,
            fpkm: self.fpkm,
            summary: self.summary,
            transcripts: self.transcripts,
            transcript_genes: self.transcript_genes,
            stats: self.stats,
            report: self.report,
            memory: self.memory,
            temp_dir: self.temp_dir,
        };
        job.run(&self.common.start()?)
    }
}
