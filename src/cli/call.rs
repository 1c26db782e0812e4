//! `redpoll call`.

use std::ffi::OsString;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use redpoll_index_format::Section;

use super::paths::ending;
use super::{Common, Content, Paths, open_reference};
use crate::call::genotype::{Model, Ploidy};
use crate::call::report::vcf_file::INDEX_SUFFIXES;
use crate::call::{self, Options};
use crate::error::{Error, Result, quoted};
use crate::io::files::output::Output;
use crate::io::path::with_suffix;
use crate::pileup::input::Reads;
use crate::pileup::regions;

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
    #[arg(long, value_name = "N", default_value_t = 5, requires = "consensus")]
    min_depth: u32,
    /// Leave out reads of a lower MAPQ
    #[arg(long, value_name = "N", default_value_t = 10)]
    min_mapq: u8,
    /// Thin each sample's reads at random to about this depth
    #[arg(long, value_name = "N", default_value = "1000")]
    max_depth: NonZeroU32,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let (progress, is_bgzf) = (self.common.start()?, self.is_bgzf()?);
        let indexes =
            self.output.iter().filter(|_| is_bgzf).flat_map(|path| INDEX_SUFFIXES.map(|end| with_suffix(path, end)));
        let paths = Paths::to(&self.output, Content::Variants)
            .outputs(indexes, Content::FileIndex)
            .outputs(&self.consensus, Content::Sequences)
            .inputs(&self.alignments)
            .inputs(self.regions.iter().filter(|value| regions::is_file(Path::new(value))));
        let index = Arc::new(open_reference(&self.reference, paths, None, &progress)?);
        let reference = index.reference();
        if self.regions.is_empty() {
            index.verify_sections(&Section::LETTERS)?;
        }
        let regions = regions::resolve(&reference, &self.regions)?;
        let chosen = (!self.regions.is_empty()).then_some(&regions[..]);
        let reads = Reads::open(&index, &self.alignments, chosen, self.min_mapq, &progress)?;
        if let (Some(_), [one, other, ..]) = (&self.consensus, reads.samples()) {
            let [one, other] = [one, other].map(|name| quoted(name.as_bytes()));
            return Err(Error::usage(format!(
                "--consensus is for one sample, and the reads are of {one} and {other} at least; call each on its own"
            )));
        }
        let outputs = (Output::create(self.output.as_deref())?, Output::create_if(self.consensus.as_deref())?);
        let model = Model { ploidy: self.ploidy, is_pcr_free: self.pcr_free };
        let options = Options { model, max_depth: self.max_depth, min_depth: self.min_depth, is_bgzf };
        call::run(reference, &regions, reads, &options, outputs, &progress)
    }

    /// Whether the output's name asks for compression. One that promises another format is refused.
    fn is_bgzf(&self) -> Result<bool> {
        let Some(path) = &self.output else { return Ok(false) };
        let remedy = match ending(path).as_deref() {
            Some("bcf") => "write FILE.vcf.gz, or pipe the output through bcftools view -Ob",
            Some("bam" | "cram" | "sam") => "check the order of the arguments",
            ending => return Ok(matches!(ending, Some("gz" | "bgz"))),
        };
        Err(Error::usage(format!("{}: the output is VCF; {remedy}", path.display())))
    }
}
