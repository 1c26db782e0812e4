//! The peaks of a ChIP or ATAC experiment.

use std::ffi::OsString;
use std::path::PathBuf;

use super::lanes::Lane;
use super::paths::{Content, Paths};
use crate::analysis::peaks::background::Background;
use crate::analysis::peaks::correlation::{Correlation, USUAL_FRAGMENT_LENGTH};
use crate::analysis::peaks::library::{Filters, Library, is_mitochondrion};
use crate::analysis::peaks::{self, Assay, Experiment, broad, narrow, quality};
use crate::error::{Error, Result};
use crate::formats::genes::Genes;
use crate::formats::reading::sorted::SortedFile;
use crate::formats::regions;
use crate::index::{Index, Reference};
use crate::io::bytes::input::{Input, display_name};
use crate::io::files::output::Output;
use crate::io::path::refuse_repeats;
use crate::io::progress::{Progress, counted};
use crate::report::peaks::Peaks;

/// Fewer fragments show no background.
const LEAST_FRAGMENTS: u64 = 100;

/// The options of `redpoll peaks` of these names.
pub struct Job {
    pub treated: Vec<PathBuf>,
    pub control: Vec<PathBuf>,
    pub atac: bool,
    pub broad: bool,
    pub qvalue: f64,
    pub fragment_length: Option<u32>,
    pub genome_size: Option<u64>,
    pub min_mapq: u8,
    pub keep_duplicates: bool,
    pub exclude: Vec<OsString>,
    pub genes: Option<PathBuf>,
    pub output: Option<PathBuf>,
    pub stats: Option<PathBuf>,
    pub report: Option<PathBuf>,
}

impl Job {
    /// Its files, to be checked with the reference before any work.
    pub fn paths(&self) -> Result<Paths> {
        let files: Vec<_> = self.treated.iter().chain(&self.control).collect();
        refuse_repeats(&files)?;
        Ok(Paths::to(&self.output, Content::Intervals)
            .outputs(&self.stats, Content::Json)
            .outputs(&self.report, Content::Html)
            .inputs(files.into_iter().chain(&self.genes))
            .regions(&self.exclude))
    }

    pub fn run(&self, index: &Index, progress: &Progress) -> Result<()> {
        let reference = index.reference();
        let filters = Filters {
            min_mapq: self.min_mapq,
            keep_duplicates: self.keep_duplicates,
            drops_mitochondrion: self.atac,
            excluded: regions::padded(&reference, &regions::listed(&reference, &self.exclude, progress)?, 0),
        };
        let mut output = Output::create(self.output.as_deref())?;
        let stats = Output::create_if(self.stats.as_deref())?;
        let page = Output::create_if(self.report.as_deref())?;
        let treated_files = open(&self.treated, reference)?;
        let control_files = open(&self.control, reference)?;
        let sample = Lane::of_file(&self.treated[0]).sample(&treated_files[0].header().kept);
        let genes = self.genes.as_deref().map(|path| Genes::read(path, &reference, progress)).transpose()?;

        // A shell's pattern after --control gives that option only its first file.
        if let ([_, .., last], [_, ..]) = (&self.treated[..], &self.control[..]) {
            let files = counted(self.treated.len() as u64, "file");
            progress.note(format!(
                "{files} up to {} are pooled as treated; each control needs its own --control",
                last.display()
            ));
        }
        if self.atac && !(0..reference.contigs().len()).any(|contig| is_mitochondrion(reference.name(contig))) {
            progress.note("no contig is named as a mitochondrion, such as chrM; if there is one, give it to --exclude");
        }
        progress.stage("reading", None);
        let read = |files, paths: &[PathBuf]| {
            let library = Library::read(reference, files, &filters, progress)?;
            if library.counts.used >= LEAST_FRAGMENTS {
                return Ok(library);
            }
            let found = counted(library.counts.used, "usable fragment");
            let cause =
                format!("it has {found}, too few to learn a background from; check the mapping and the filters");
            Err(Error::in_file(display_name(&paths[0]), cause))
        };
        let treated = read(treated_files, &self.treated)?;
        let control = (!control_files.is_empty()).then(|| read(control_files, &self.control)).transpose()?;

        progress.stage("finding peaks", None);
        let genome_size = self.genome_size.unwrap_or_else(|| reference.bases().max(1));
        let must_learn = !self.atac && !treated.is_paired() && self.fragment_length.is_none();
        let is_described = page.is_some() || stats.is_some();
        let correlation = (must_learn || is_described).then(|| Correlation::new(&reference, &treated, genome_size));
        let assay = Assay {
            is_atac: self.atac,
            fragment_length: self.fragment_length(&treated, correlation.as_ref(), progress),
        };
        let experiment = Experiment { reference, treated: &treated, control: control.as_ref(), assay, genome_size };
        let background = Background::new(&experiment);
        let find = if self.broad { broad::domains } else { narrow::peaks };
        let found = find(&experiment, &background, self.qvalue);
        progress.clear();

        let report = Peaks {
            sample: &sample,
            experiment: &experiment,
            background: &background,
            correlation: correlation.as_ref(),
            peaks: &found,
            are_broad: self.broad,
            share_in_peaks: quality::share_in_peaks(&experiment, &found),
            promoter_profile: genes.and_then(|genes| quality::promoter_profile(&experiment, &genes)),
        };
        Output::finish_with(stats, || report.json())?;
        Output::finish_with(page, || report.html())?;
        output.put(&peaks::lines(&reference, &found))?;
        output.finish()?;
        progress.note(report.summary());
        report.warnings().into_iter().for_each(|warning| progress.warn(warning));
        Ok(())
    }

    /// As it is given, or the median of the pairs, or as the strands of single reads show it.
    fn fragment_length(&self, treated: &Library, correlation: Option<&Correlation>, progress: &Progress) -> u32 {
        let of_pairs = || {
            let mut shorter = 0;
            let is_middle = |count: &u64| {
                shorter += count;
                2 * shorter >= treated.counts.pairs
            };
            treated.lengths().iter().position(is_middle).map(|length| length as u32)
        };
        let learned = || if treated.is_paired() { of_pairs() } else { correlation?.fragment_length() };
        self.fragment_length.or_else(learned).unwrap_or_else(|| {
            // Cut sites need no length, and the bins of domains hardly do.
            if !self.atac && !self.broad {
                progress.warn(format!(
                    "too few reads lie at bound sites to learn the length of the fragments from, so {USUAL_FRAGMENT_LENGTH} is assumed; \
                     --fragment-length sets it"
                ));
            }
            USUAL_FRAGMENT_LENGTH
        })
    }
}

fn open<'a>(paths: &[PathBuf], reference: Reference<'a>) -> Result<Vec<SortedFile<'a>>> {
    paths.iter().map(|path| SortedFile::open(Input::open(path)?, reference)).collect()
}
