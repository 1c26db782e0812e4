//! A run of the caller.

use std::ffi::OsString;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use redpoll_index_format::Section;

use super::paths::{Content, Paths, ending};
use crate::analysis::call::Calling;
use crate::analysis::call::genotype::Model;
use crate::analysis::call::report::summary::Summary;
use crate::analysis::pileup::input::Inputs;
use crate::error::{Error, Result, quoted};
use crate::formats::regions;
use crate::formats::writing::text::VCF_INDEX_SUFFIXES;
use crate::index::Index;
use crate::io::files::output::Output;
use crate::io::path::with_suffix;
use crate::io::progress::Progress;

/// The options of `redpoll call` of these names.
pub struct Job {
    pub alignments: Vec<PathBuf>,
    pub output: Option<PathBuf>,
    pub regions: Vec<OsString>,
    pub consensus: Option<PathBuf>,
    pub model: Model,
    pub min_depth: u32,
    pub min_mapq: u8,
    pub max_depth: NonZeroU32,
}

impl Job {
    /// Its files, to be checked with the reference before any work.
    pub fn paths(&self) -> Result<Paths> {
        let compressed = if self.is_bgzf()? { self.output.as_slice() } else { &[] };
        let indexes = compressed.iter().flat_map(|path| VCF_INDEX_SUFFIXES.map(|end| with_suffix(path, end)));
        Ok(Paths::to(&self.output, Content::Variants)
            .outputs(indexes, Content::FileIndex)
            .outputs(&self.consensus, Content::Sequences)
            .inputs(&self.alignments)
            .inputs(self.regions.iter().filter(|value| regions::is_file(Path::new(value)))))
    }

    /// Writes all outputs, and gives the samples and what was found in them.
    pub fn run(&self, index: &Index, progress: &Progress) -> Result<(Vec<String>, Summary)> {
        let reference = index.reference();
        if self.regions.is_empty() {
            index.verify_sections(&Section::LETTERS)?;
        }
        let regions = regions::resolve(&reference, &self.regions)?;
        let chosen = (!self.regions.is_empty()).then_some(&regions[..]);
        let inputs = Inputs::open(reference, &self.alignments, chosen, self.min_mapq, progress)?;
        let samples = inputs.samples().to_vec();
        if let (Some(_), [one, other, ..]) = (&self.consensus, &samples[..]) {
            let [one, other] = [one, other].map(|name| quoted(name.as_bytes()));
            return Err(Error::usage(format!(
                "--consensus is for one sample, and the reads are of {one} and {other} at least; call each on its own"
            )));
        }
        let calling = Calling {
            reference,
            regions: &regions,
            model: self.model,
            max_depth: self.max_depth,
            min_depth: self.min_depth,
            is_bgzf: self.is_bgzf()?,
            progress,
        };
        let vcf = Output::create(self.output.as_deref())?;
        let consensus = Output::create_if(self.consensus.as_deref())?;
        Ok((samples, calling.run(inputs, vcf, consensus)?))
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
