//! `redpoll core`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::{Common, Resources, values};
use crate::analysis::call::USUAL_MIN_MAPQ;
use crate::analysis::isolates::isolate::USUAL_MIN_DEPTH;
use crate::analysis::isolates::verdict::Rules;
use crate::api::Options;
use crate::error::Result;
use crate::run::core::Job;

/// Compare the isolates of an outbreak: their core genome, SNP distances, clusters and tree
#[derive(clap::Args)]
#[command(after_help = "Examples:
  redpoll core ref.gbk reads/*.fastq.gz -o outbreak
  redpoll core ref.fa isolates.csv older/*.bam assemblies/*.fa --mask phages.bed --threshold 12 -o outbreak

The folder gets report.html, tree.nwk, distances.tsv, clusters.tsv, core.aln, core.full.aln, core.vcf and core.txt.
A second run into it maps only the samples that are new or have changed.")]
pub struct Arguments {
    /// An index, a FASTA or GenBank file, or a prefix; a missing index is built
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// FASTQ files, with mates told by _R1 and _R2 or _1 and _2; sorted BAM or CRAM files; assemblies; or sheets
    #[arg(value_name = "SAMPLE", required_unless_present = "lanes")]
    samples: Vec<PathBuf>,
    /// Also take the samples of a table with the columns sample, reads and mates
    #[arg(long, value_name = "SHEET")]
    lanes: Option<PathBuf>,
    /// Write into this folder
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// Leave these places out: a BED file, or NAME or NAME:START-END, from 1 and inclusive; may be repeated
    #[arg(long, value_name = "BED|REGIONS")]
    mask: Vec<OsString>,
    /// Samples that are at most so many SNPs apart are in one cluster
    #[arg(long, value_name = "SNPS", default_value_t = 15)]
    threshold: u32,
    /// Compare the reference too, as a sample named Reference
    #[arg(long)]
    with_reference: bool,
    /// Keep the BAM file of each sample that is mapped, in FOLDER/isolates
    #[arg(long)]
    keep_alignments: bool,

    /// A place is in the core if this share of the good samples have a sure base there
    #[arg(long, value_name = "SHARE", default_value_t = 0.95, value_parser = |text: &str| values::share(text, 0.5..=1.0, 95), help_heading = "Trust")]
    core_share: f64,
    /// Compare even the samples that are mixed or lack much of the core
    #[arg(long, help_heading = "Trust")]
    keep_flagged: bool,
    /// A sure base has so many fragments, and a fifth of its sample's median depth
    #[arg(long, value_name = "N", default_value_t = USUAL_MIN_DEPTH, value_parser = clap::value_parser!(u32).range(1..), help_heading = "Trust")]
    min_depth: u32,
    /// Leave out reads of a lower MAPQ
    #[arg(long, value_name = "N", default_value_t = USUAL_MIN_MAPQ, help_heading = "Trust")]
    min_mapq: u8,

    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let job = Job {
            reference: self.reference,
            inputs: self.samples.into_iter().chain(self.lanes).collect(),
            output: self.output,
            mask: self.mask,
            with_reference: self.with_reference,
            keep_alignments: self.keep_alignments,
            min_depth: self.min_depth,
            min_mapq: self.min_mapq,
            rules: Rules {
                core_share: self.core_share,
                threshold: self.threshold,
                keep_flagged: self.keep_flagged,
                memory: self.resources.memory,
            },
            settings: Options::default().settings()?,
            temp_dir: self.resources.temp_dir,
        };
        job.run(&self.common.start()?)
    }
}
