//! A run of the caller.

use std::ffi::OsString;
use std::num::NonZeroU32;
use std::path::PathBuf;

use redpoll_index_format::Section;

use super::paths::{Content, Paths, ending};
use crate::analysis::call::genotype::Ploidy;
use crate::analysis::call::ploidies::Ploidies;
use crate::analysis::call::report::consensus::{Consensus, Naming};
use crate::analysis::call::report::summary::Summary;
use crate::analysis::call::{
    Calling, MAX_DEPTH_FOR_MINOR_ALLELES, USUAL_MAX_DEPTH, USUAL_MIN_DEPTH, USUAL_MIN_MAPQ, given,
};
use crate::analysis::pileup::input::Inputs;
use crate::error::{Error, Result, quoted};
use crate::formats::regions;
use crate::formats::writing::text::VCF_INDEX_SUFFIXES;
use crate::index::Index;
use crate::io::bytes::input::Input;
use crate::io::files::output::Output;
use crate::io::files::spill::Spill;
use crate::io::path::{promises_gzip, with_suffix};
use crate::io::progress::Progress;
use crate::memory::limits;
use crate::report::calls::Calls;

/// The shares from which minor alleles can be asked for.
pub const MINOR_SHARES: std::ops::RangeInclusive<f64> = 0.001..=0.5;

/// The options of `redpoll call` of these names.
pub struct Job {
    pub alignments: Vec<PathBuf>,
    /// The file that some of those were listed in.
    pub list: Option<PathBuf>,
    pub output: Option<PathBuf>,
    pub regions: Vec<OsString>,
    pub padding: u32,
    pub sites: Option<PathBuf>,
    pub gvcf: bool,
    pub min_af: Option<f64>,
    pub consensus: Option<PathBuf>,
    pub consensus_names: Option<Naming>,
    pub ploidy: Ploidy,
    pub ploidy_file: Option<PathBuf>,
    pub sexes: Option<PathBuf>,
    pub pcr_free: bool,
    pub min_depth: u32,
    pub min_mapq: u8,
    pub max_depth: Option<NonZeroU32>,
    pub stats: Option<PathBuf>,
    pub report: Option<PathBuf>,
    pub temp_dir: Option<PathBuf>,
}

impl Default for Job {
    fn default() -> Self {
        Self {
            alignments: Vec::new(),
            list: None,
            output: None,
            regions: Vec::new(),
            padding: 0,
            sites: None,
            gvcf: false,
            min_af: None,
            consensus: None,
            consensus_names: None,
            ploidy: Ploidy::Diploid,
            ploidy_file: None,
            sexes: None,
            pcr_free: false,
            min_depth: USUAL_MIN_DEPTH,
            min_mapq: USUAL_MIN_MAPQ,
            max_depth: None,
            stats: None,
            report: None,
            temp_dir: None,
        }
    }
}

impl Job {
    /// Its files, to be checked with the reference before any work.
    pub fn paths(&self) -> Result<Paths> {
        let compressed = if self.is_bgzf()? { self.output.as_slice() } else { &[] };
        let indexes = compressed.iter().flat_map(|path| VCF_INDEX_SUFFIXES.map(|end| with_suffix(path, end)));
        Ok(Paths::to(&self.output, if self.gvcf { Content::Genome } else { Content::Variants })
            .outputs(indexes, Content::FileIndex)
            .outputs(&self.consensus, Content::Sequences)
            .outputs(&self.stats, Content::Json)
            .outputs(&self.report, Content::Html)
            .inputs(&self.alignments)
            .inputs([&self.list, &self.sites, &self.ploidy_file, &self.sexes].into_iter().flatten())
            .regions(&self.regions))
    }

    /// Writes all outputs, and gives the samples and what was found in them.
    pub fn run(&self, index: &Index, progress: &Progress) -> Result<(Vec<String>, Summary)> {
        let reference = index.reference();
        if self.regions.is_empty() {
            index.verify_sections(&Section::LETTERS)?;
        }
        let mut regions = regions::resolve_padded(&reference, &self.regions, self.padding, progress)?;
        let sites =
            self.sites.as_deref().map(|path| given::read(Input::open(path)?, &reference, progress)).transpose()?;
        if let Some(sites) = &sites {
            regions = given::regions_of(sites, &regions, &reference);
        }
        let chosen = (!self.regions.is_empty() || sites.is_some()).then_some(&regions[..]);
        // An older output goes before the reads are opened, so that their faults leave none that looks like a result.
        let spill = Spill::new(self.temp_dir.as_deref())?;
        let vcf = Output::create(self.output.as_deref())?;
        let consensus = Output::create_if(self.consensus.as_deref())?;
        let stats = Output::create_if(self.stats.as_deref())?;
        let page = Output::create_if(self.report.as_deref())?;
        limits::allow_open_files(self.alignments.len())?;
        let inputs = Inputs::open(reference, &self.alignments, chosen, self.min_mapq, progress)?;
        let samples = inputs.samples().to_vec();
        let naming = self.naming(&samples)?;
        let ploidies =
            Ploidies::read(self.ploidy, [self.ploidy_file.as_deref(), self.sexes.as_deref()], &reference, &samples)?;
        let usual_depth = if self.min_af.is_some() { MAX_DEPTH_FOR_MINOR_ALLELES } else { USUAL_MAX_DEPTH };
        let calling = Calling {
            reference,
            regions: &regions,
            sites: sites.as_deref(),
            ploidies: &ploidies,
            is_pcr_free: self.pcr_free,
            minor_share: self.min_af,
            max_depth: self.max_depth.unwrap_or(usual_depth),
            min_depth: self.min_depth,
            is_gvcf: self.gvcf,
            is_bgzf: self.is_bgzf()?,
            progress,
        };
        let consensus = consensus.map(|output| Consensus::new(output, spill, reference, &regions, &samples, naming));
        let summary = calling.run(inputs, vcf, consensus)?;

        let calls = Calls { samples: &samples, summary: &summary, are_haploid: ploidies.are_haploid() };
        Output::finish_with(stats, || calls.json())?;
        Output::finish_with(page, || calls.html())?;
        calls.notes().into_iter().for_each(|note| progress.note(note));
        calls.warnings().into_iter().for_each(|warning| progress.warn(warning));
        Ok((samples, summary))
    }

    /// How the records of the consensus are named, unless the options do not go with so many samples.
    fn naming(&self, samples: &[String]) -> Result<Naming> {
        let [one, other, ..] = samples else { return Ok(self.consensus_names.unwrap_or(Naming::Contig)) };
        let option = match self.consensus_names {
            _ if self.gvcf => "--gvcf",
            Some(Naming::Contig) => "--consensus-names contig",
            Some(Naming::Sample) | None => return Ok(Naming::Sample),
        };
        let [one, other] = [one, other].map(|name| quoted(name.as_bytes()));
        Err(Error::usage(format!(
            "{option} is for one sample, and the reads are of {one} and {other} at least; call each on its own"
        )))
    }

    /// Whether the output's name asks for compression. One that promises another format is refused.
    fn is_bgzf(&self) -> Result<bool> {
        let Some(path) = &self.output else { return Ok(false) };
        let remedy = match ending(path).as_deref() {
            Some("bcf") => "write FILE.vcf.gz, or pipe the output through bcftools view -Ob",
            Some("bam" | "cram" | "sam") => "check the order of the arguments",
            _ => return Ok(promises_gzip(path)),
        };
        Err(Error::usage(format!("{}: the output is VCF; {remedy}", path.display())))
    }
}
