//! Whole jobs, from files to finished files, as the commands `map` and `call` do them.

use std::num::NonZeroU32;
use std::path::PathBuf;

use super::options::Options;
use super::task::Task;
use crate::analysis::call::genotype::Ploidy;
use crate::analysis::call::{USUAL_MAX_DEPTH, USUAL_MIN_DEPTH, USUAL_MIN_MAPQ};
use crate::engine::Settings;
use crate::error::{Error, Result};
use crate::formats::sam::new_header;
use crate::index::{Index, Kind};
use crate::run::depth::Request;
use crate::run::map::Finishing;
use crate::run::{call, map};

/// What [`Task::map`] is to do. Each field is the option of `redpoll map` of that name.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MapJob {
    reads: PathBuf,
    mates: Option<PathBuf>,
    sheet: Option<PathBuf>,
    output: PathBuf,
    /// How the reads are aligned, and what their records hold.
    pub options: Options,
    /// The sample's name. With a sheet, only its lanes are mapped.
    pub sample: Option<String>,
    /// Whether neighbours that share a name are a pair.
    pub interleaved: bool,
    /// Whether the records are sorted by coordinate, and a BAM or CRAM file is indexed.
    pub sort: bool,
    /// Whether duplicates are flagged. It needs `sort`.
    pub mark_duplicates: bool,
    /// Whether they are left out instead.
    pub remove_duplicates: bool,
    /// Duplicates within so many pixels are optical. Without, it is 100.
    pub optical_distance: Option<u32>,
    /// The tag that holds each read's UMI, such as `RX`, or the word `name`.
    pub umi: Option<String>,
    /// Where Picard's table of duplication goes.
    pub duplicate_metrics: Option<PathBuf>,
    /// The BED file of the primers, if the reads are of amplicons.
    pub primers: Option<PathBuf>,
    /// Where the depth goes, as bedGraph, or as bigWig if the name ends in `.bw`. It needs `sort`.
    pub coverage: Option<PathBuf>,
    /// Where the calls at each CpG go. It needs `sort` and converted reads.
    pub cpg_counts: Option<PathBuf>,
    /// Where the table of junctions goes. It needs reads of RNA.
    pub junctions: Option<PathBuf>,
    /// Where the run's figures go, as JSON.
    pub stats: Option<PathBuf>,
    /// Where the report goes, as one HTML page.
    pub report: Option<PathBuf>,
    /// Where sorting spills. Without, it is the system's folder.
    pub temp_dir: Option<PathBuf>,
}

impl MapJob {
    /// Maps one file of FASTQ, FASTA, BAM or CRAM. The ending of the output chooses SAM, BAM, CRAM or PAF.
    pub fn reads(reads: impl Into<PathBuf>, output: impl Into<PathBuf>) -> Self {
        Self { reads: reads.into(), output: output.into(), ..Self::default() }
    }

    /// Maps the pairs of two mate files.
    pub fn pairs(reads: impl Into<PathBuf>, mates: impl Into<PathBuf>, output: impl Into<PathBuf>) -> Self {
        Self { mates: Some(mates.into()), ..Self::reads(reads, output) }
    }

    /// Maps the lanes of a sample sheet, each with its read group.
    pub fn lanes(sheet: impl Into<PathBuf>, output: impl Into<PathBuf>) -> Self {
        Self { sheet: Some(sheet.into()), output: output.into(), ..Self::default() }
    }
}

/// What became of the reads of a [`MapJob`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MapSummary {
    /// All reads. A pair is two.
    pub reads: u64,
    /// Those that have an alignment.
    pub mapped: u64,
    /// Those in a proper pair.
    pub properly_paired: u64,
    /// Those that are duplicates, if any were looked for.
    pub duplicates: Option<u64>,
    /// The mean depth of the whole reference, if the coverage was written.
    pub mean_depth: Option<f64>,
}

/// What [`Task::call`] is to do. Each field is the option of `redpoll call` of that name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CallJob {
    alignments: Vec<PathBuf>,
    output: PathBuf,
    /// The copies of the genome: 1 or 2.
    pub ploidy: u32,
    /// Whether the library was made without PCR.
    pub pcr_free: bool,
    /// Where to call: BED files, or regions such as `chr1:1001-2000`. Without any, it is everywhere.
    pub regions: Vec<PathBuf>,
    /// Where the sample's genome goes, as FASTA.
    pub consensus: Option<PathBuf>,
    /// Whether reference blocks are written too. It is for one sample.
    pub gvcf: bool,
    /// The share of a sample's reads, from 0.001 to 0.5, from which minor alleles are reported too.
    pub min_af: Option<f64>,
    /// The consensus has N where fewer fragments have a base.
    pub min_depth: u32,
    /// Reads of a lower MAPQ are left out.
    pub min_mapq: u8,
    /// Each sample's reads are thinned to about this depth. With `min_af`, the default stands for the command's higher one.
    pub max_depth: u32,
}

impl CallJob {
    /// Calls the samples of some sorted BAM or CRAM files, with the command's defaults. An output that ends in `.gz`
    /// is compressed and indexed.
    pub fn new(alignments: impl IntoIterator<Item = impl Into<PathBuf>>, output: impl Into<PathBuf>) -> Self {
        Self {
            alignments: alignments.into_iter().map(Into::into).collect(),
            output: output.into(),
            ploidy: 2,
            pcr_free: false,
            regions: Vec::new(),
            consensus: None,
            gvcf: false,
            min_af: None,
            min_depth: USUAL_MIN_DEPTH,
            min_mapq: USUAL_MIN_MAPQ,
            max_depth: USUAL_MAX_DEPTH.get(),
        }
    }
}

/// What a [`CallJob`] has found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CallSummary {
    /// The samples, in the order of their columns.
    pub samples: Vec<String>,
    /// The alleles that pass the filters and are SNPs.
    pub snps: u64,
    /// Those that are insertions.
    pub insertions: u64,
    /// Those that are deletions.
    pub deletions: u64,
    /// The sites that do not pass.
    pub filtered_sites: u64,
}

fn refusal(field: &str, cause: impl std::fmt::Display) -> Error {
    Error::usage(format!("{field}: {cause}"))
}

impl Task {
    /// Maps files of reads to a finished file, with the records and the other outputs of `redpoll map`.
    pub fn map(&self, index: &Index, job: &MapJob) -> Result<MapSummary> {
        if job.sheet.is_some() && job.options.read_group.is_some() {
            return Err(refusal("read_group", "each lane of a sheet has its own; leave it out"));
        }
        let sample = job.sample.as_deref().map(new_header::sample_name).transpose();
        let finishing = Finishing {
            mark_duplicates: job.mark_duplicates,
            remove_duplicates: job.remove_duplicates,
            optical_distance: job.optical_distance,
            umi: job.umi.as_deref().map(str::parse).transpose().map_err(|cause| refusal("umi", cause))?,
            duplicate_metrics: job.duplicate_metrics.clone(),
            depth: Request { track: job.coverage.clone(), ..Request::default() },
            cpg_counts: job.cpg_counts.clone(),
        };
        let job = map::Job {
            reference: index.path().into(),
            reads: job.reads.clone(),
            mates: job.mates.clone(),
            sheet: job.sheet.clone(),
            sample: sample.map_err(|cause| refusal("sample", cause))?,
            interleaved: job.interleaved,
            settings: Settings { primers: job.primers.clone(), ..job.options.settings()? },
            output: Some(job.output.clone()),
            sort: job.sort,
            finishing,
            memory: self.budget(),
            temp_dir: job.temp_dir.clone(),
            junctions: job.junctions.clone(),
            stats: job.stats.clone(),
            report: job.report.clone(),
            ..map::Job::default()
        };
        let progress = self.progress();
        let outcome = job.check(&progress)?.run(index, &progress)?;
        Ok(MapSummary {
            reads: outcome.stats.reads,
            mapped: outcome.stats.mapped(),
            properly_paired: outcome.stats.proper,
            duplicates: outcome.duplicates.map(|metrics| metrics.total().duplicates()),
            mean_depth: outcome.depth.summary.map(|coverage| coverage.whole().mean),
        })
    }

    /// Calls genotypes, with the VCF file of `redpoll call`.
    pub fn call(&self, index: &Index, job: &CallJob) -> Result<CallSummary> {
        index.require_whole()?;
        index.require(Kind::Plain)?;
        let ploidy = match job.ploidy {
            1 => Ploidy::Haploid,
            2 => Ploidy::Diploid,
            _ => return Err(refusal("ploidy", "give 1 or 2")),
        };
        if job.alignments.is_empty() {
            return Err(refusal("alignments", "give at least one BAM or CRAM file"));
        }
        if job.min_af.is_some_and(|share| job.gvcf || !call::MINOR_SHARES.contains(&share)) {
            return Err(refusal("min_af", "give a share from 0.001 to 0.5, and no gvcf"));
        }
        let max_depth = NonZeroU32::new(job.max_depth).ok_or_else(|| refusal("max_depth", "give at least 1"))?;
        let job = call::Job {
            gvcf: job.gvcf,
            min_af: job.min_af,
            alignments: job.alignments.clone(),
            output: Some(job.output.clone()),
            regions: job.regions.iter().map(Into::into).collect(),
            consensus: job.consensus.clone(),
            ploidy,
            pcr_free: job.pcr_free,
            min_depth: job.min_depth,
            min_mapq: job.min_mapq,
            max_depth: (max_depth != USUAL_MAX_DEPTH).then_some(max_depth),
            ..call::Job::default()
        };
        let progress = self.progress();
        job.paths()?.reference(index.path()).check(&progress)?;
        let (samples, found) = job.run(index, &progress)?;
        Ok(CallSummary {
            samples,
            snps: found.alleles.snps,
            insertions: found.alleles.insertions,
            deletions: found.alleles.deletions,
            filtered_sites: found.filtered,
        })
    }
}
