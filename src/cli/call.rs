//! `redpoll call`.

use std::ffi::OsString;
use std::num::NonZeroU32;
use std::path::PathBuf;

use super::{Common, open_reference, values};
use crate::analysis::call::genotype::Ploidy;
use crate::analysis::call::report::consensus::Naming;
use crate::analysis::call::{USUAL_MIN_DEPTH, USUAL_MIN_MAPQ};
use crate::error::Result;
use crate::run::call::{Job, MINOR_SHARES};
use crate::run::list;

/// Call the genotypes of SNPs and indels from sorted alignments of short or long reads, as VCF
#[derive(clap::Args)]
#[command(after_help = "Examples:
  redpoll call ref.fa sample.bam -o sample.vcf.gz
  redpoll call ref.fa mother.cram father.cram child.cram --sexes family.ped --regions exons.bed > trio.vcf
  redpoll call ref.fa sample.cram --gvcf -o sample.g.vcf.gz
  redpoll call ref.fa isolate.bam --ploidy 1 --consensus isolate.fa > isolate.vcf
  redpoll call ref.fa amplicons.bam --ploidy 1 --min-af 0.03 > minor.vcf

It is not for tumours, structural variants or bisulfite reads.")]
pub struct Arguments {
    /// An index, a FASTA file or a prefix; a missing index is built
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// BAM or CRAM files sorted by coordinate, or - for standard input; read groups name the samples
    #[arg(required_unless_present = "list")]
    alignments: Vec<PathBuf>,
    /// Write here; a name that ends in .gz gives BGZF and its index [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Copies of the genome: 1 for bacteria and viruses
    #[arg(long, value_name = "N", default_value = "2")]
    ploidy: Ploidy,
    /// Call only here: a BED file, or NAME or NAME:START-END, from 1 and inclusive, with commas between; may be repeated
    #[arg(short, long, value_name = "BED|REGIONS")]
    regions: Vec<OsString>,
    /// Widen each region by so many bases on each side
    #[arg(long, value_name = "N", default_value_t = 0, requires = "regions")]
    padding: u32,
    /// Write a report as one HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,

    /// Also take the alignments that this file lists, one on each line
    #[arg(long, value_name = "FILE", help_heading = "Cohorts")]
    list: Option<PathBuf>,
    /// Write reference blocks too, for a joint caller; for one sample
    #[arg(long, conflicts_with = "min_af", help_heading = "Cohorts")]
    gvcf: bool,
    /// Give the genotypes at the sites of this VCF file, and at no others
    #[arg(long, value_name = "VCF", conflicts_with_all = ["gvcf", "consensus"], help_heading = "Cohorts")]
    sites: Option<PathBuf>,
    /// The sex of each sample, as a PED file or as names with M or F; a human build needs no --ploidy-file
    #[arg(long, value_name = "FILE", help_heading = "Cohorts")]
    sexes: Option<PathBuf>,
    /// Lines of contig, start, end, sex and ploidy, as bcftools takes them
    #[arg(long, value_name = "FILE", help_heading = "Cohorts")]
    ploidy_file: Option<PathBuf>,

    /// Also write each sample's genome here, as FASTA
    #[arg(long, value_name = "FILE", help_heading = "Isolates and amplicons")]
    consensus: Option<PathBuf>,
    /// What its records are named after [default: contig for one sample, and sample for several]
    #[arg(
        long,
        value_name = "KIND",
        requires = "consensus",
        ignore_case = true,
        help_heading = "Isolates and amplicons"
    )]
    consensus_names: Option<Naming>,
    /// The consensus has N where fewer fragments have a base
    #[arg(long, value_name = "N", default_value_t = USUAL_MIN_DEPTH, requires = "consensus", help_heading = "Isolates and amplicons")]
    min_depth: u32,
    /// Also report the minor alleles that this share of a sample's reads show, such as 0.03
    #[arg(long, value_name = "SHARE", value_parser = |text: &str| values::share(text, MINOR_SHARES, 3), help_heading = "Isolates and amplicons")]
    min_af: Option<f64>,

    /// The library was made without PCR; this matters only where too few reads show how often it slips
    #[arg(long, help_heading = "Reads")]
    pcr_free: bool,
    /// Leave out reads of a lower MAPQ
    #[arg(long, value_name = "N", default_value_t = USUAL_MIN_MAPQ, help_heading = "Reads")]
    min_mapq: u8,
    /// Thin each sample's reads at random to about this depth [default: 1000, or 10000 with --min-af]
    #[arg(long, value_name = "N", help_heading = "Reads")]
    max_depth: Option<NonZeroU32>,

    /// Write the figures of the calls as JSON; MultiQC finds names that end in _mqc.json
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    stats: Option<PathBuf>,
    /// Where the consensus of several samples waits [default: $TMPDIR or /tmp]
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    temp_dir: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(mut self) -> Result<()> {
        let progress = self.common.start()?;
        if let Some(path) = &self.list {
            self.alignments.extend(list::read(path)?);
        }
        let job = Job {
            alignments: self.alignments,
            list: self.list,
            output: self.output,
            regions: self.regions,
            padding: self.padding,
            sites: self.sites,
            gvcf: self.gvcf,
            min_af: self.min_af,
            consensus: self.consensus,
            consensus_names: self.consensus_names,
            ploidy: self.ploidy,
            ploidy_file: self.ploidy_file,
            sexes: self.sexes,
            pcr_free: self.pcr_free,
            min_depth: self.min_depth,
            min_mapq: self.min_mapq,
            max_depth: self.max_depth,
            stats: self.stats,
            report: self.report,
            temp_dir: self.temp_dir,
        };
        let index = open_reference(&self.reference, job.paths()?, None, &progress)?;
        job.run(&index, &progress).map(drop)
    }
}
