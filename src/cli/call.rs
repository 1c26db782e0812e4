//! `redpoll call`.

use std::ffi::OsString;
use std::num::NonZeroU32;
use std::path::PathBuf;

use super::{Common, open_reference};
use crate::analysis::call::genotype::{Model, Ploidy};
use crate::analysis::call::{USUAL_MAX_DEPTH, USUAL_MIN_DEPTH, USUAL_MIN_MAPQ};
use crate::error::Result;
use crate::run::call::Job;

/// Call the genotypes of SNPs and short indels from sorted alignments of short reads, as VCF
#[derive(clap::Args)]
#[command(after_help = "Examples:
  redpoll call ref.fa sample.bam -o sample.vcf.gz
  redpoll call ref.fa mother.cram father.cram child.cram --regions exons.bed > trio.vcf
  redpoll call ref.fa isolate.bam --ploidy 1 --consensus isolate.fa > isolate.vcf

It is not for tumours, pooled samples, structural variants, long reads or bisulfite reads.")]
pub struct Arguments {
    /// An index, a FASTA file or a prefix; a missing index is built
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// BAM or CRAM files sorted by coordinate, or - for standard input; read groups name the samples
    #[arg(required = true)]
    alignments: Vec<PathBuf>,
    /// Write here; a name that ends in .gz gives BGZF and its index [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Copies of the genome: 1 for bacteria and viruses
    #[arg(long, value_name = "N", default_value = "2")]
    ploidy: Ploidy,
    /// The library was made without PCR, so fewer reads are enough for an indel in a long repeat
    #[arg(long)]
    pcr_free: bool,
    /// Call only here: a BED file, or NAME or NAME:START-END, from 1 and inclusive, with commas between; may be repeated
    #[arg(short, long, value_name = "BED|REGIONS")]
    regions: Vec<OsString>,
    /// Also write the sample's genome here, as FASTA
    #[arg(long, value_name = "FILE")]
    consensus: Option<PathBuf>,
    /// The consensus has N where fewer fragments have a base
    #[arg(long, value_name = "N", default_value_t = USUAL_MIN_DEPTH, requires = "consensus")]
    min_depth: u32,
    /// Leave out reads of a lower MAPQ
    #[arg(long, value_name = "N", default_value_t = USUAL_MIN_MAPQ)]
    min_mapq: u8,
    /// Thin each sample's reads at random to about this depth
    #[arg(long, value_name = "N", default_value_t = USUAL_MAX_DEPTH)]
    max_depth: NonZeroU32,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let progress = self.common.start()?;
        let job = Job {
            alignments: self.alignments,
            output: self.output,
            regions: self.regions,
            consensus: self.consensus,
            model: Model { ploidy: self.ploidy, is_pcr_free: self.pcr_free },
            min_depth: self.min_depth,
            min_mapq: self.min_mapq,
            max_depth: self.max_depth,
        };
        let index = open_reference(&self.reference, job.paths()?, None, &progress)?;
        job.run(&index, &progress).map(drop)
    }
}
