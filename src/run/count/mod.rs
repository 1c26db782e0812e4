//! A run of `count`: each sample is mapped or read, and counted, and then all go into the tables.

mod samples;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::samples::{Planned, Source};
use super::map::{Run, Sinks};
use super::paths::{Content, Paths};
use crate::analysis::counts::file::count_file;
use crate::analysis::counts::tables::{self, Unit};
use crate::analysis::counts::{Model, Rules, Sample, Tally};
use crate::engine::{self, Engine, Held, Threads};
use crate::error::{Error, Result};
use crate::formats::genes::Genes;
use crate::index::{Index, build, resolve};
use crate::input::source::ReadSource;
use crate::io::files::output::Output;
use crate::io::files::spill::Spill;
use crate::io::path::folder_of;
use crate::io::progress::Progress;
use crate::memory::Bytes;
use crate::report::counts as report;

/// The options of `redpoll count` of these names.
pub struct Job {
    pub reference: PathBuf,
    pub genes: PathBuf,
    pub inputs: Vec<PathBuf>,
    /// A sheet of lanes, in place of those.
    pub sheet: Option<PathBuf>,
    pub sample: Option<String>,
    pub interleaved: bool,
    /// How reads are mapped. They name no annotation.
    pub settings: engine::Settings,
    pub rules: Rules,
    pub output: Option<PathBuf>,
    pub tpm: Option<PathBuf>,
    pub fpkm: Option<PathBuf>,
    pub summary: Option<PathBuf>,
    pub transcripts: Option<PathBuf>,
    pub transcript_genes: Option<PathBuf>,
    pub stats: Option<PathBuf>,
    pub report: Option<PathBuf>,
    pub memory: Option<Bytes>,
    pub temp_dir: Option<PathBuf>,
}

/// What counts one sample after another.
struct Counting<'a> {
    job: &'a Job,
    index: &'a Index,
    model: &'a Model,
    /// It is made for the first lane of reads, since alignments need none of its tables.
    engine: Option<Engine<'a>>,
    progress: &'a Progress,
}

impl Job {
    /// The whole job.
    pub fn run(self, progress: &Progress) -> Result<()> {
        let planned = self.samples(progress)?;
        let transcript_files = self.transcript_files(&planned)?;
        self.paths(&planned, &transcript_files).check(progress)?;
        Spill::new(self.temp_dir.as_deref())?;
        let index = resolve::existing_or_built(&self.reference, &build::Settings::within(self.memory), progress)?;

        // Older outputs go before the work starts, so that a failure leaves none that looks like its result.
        let counts = Output::create(self.output.as_deref())?;
        let create = |path: &Option<PathBuf>| Output::create_if(path.as_deref());
        let tpm = create(&self.tpm)?;
        let fpkm = create(&self.fpkm)?;
        let summary = create(&self.summary)?;
        let transcript_genes = create(&self.transcript_genes)?;
        let stats = create(&self.stats)?;
        let page = create(&self.report)?;
        for path in transcript_files.iter().filter(|path| path.is_file() || !path.exists()) {
            fs::create_dir_all(folder_of(path)).map_err(|error| Error::writing(path.display().to_string(), error))?;
            Output::create(Some(path))?;
        }

        progress.stage("reading the genes", None);
        let genes = Arc::new(Genes::read(&self.genes, &index.reference(), progress)?);
        let model = Model::new(genes, self.rules, self.transcripts.is_some());
        let mut counting = Counting { job: &self, index: &index, model: &model, engine: None, progress };
        let mut samples = Vec::new();
        for (number, sample) in planned.into_iter().enumerate() {
            let sample = counting.count(sample)?;
            if let Some(estimates) = &sample.estimates {
                Output::write_whole(
                    Some(&transcript_files[number]),
                    tables::transcripts(&model, estimates).as_bytes(),
                )?;
            }
            progress.clear();
            progress.note(report::summary(&sample));
            samples.push(sample);
        }

        let warnings = report::warnings(&samples, self.rules.strandedness);
        warnings.iter().for_each(|warning| progress.warn(warning));
        Output::finish_with(tpm, || tables::genes(&model, &samples, Unit::Tpm))?;
        Output::finish_with(fpkm, || tables::genes(&model, &samples, Unit::Fpkm))?;
        Output::finish_with(summary, || tables::summary(&samples))?;
        Output::finish_with(transcript_genes, || tables::genes_of_transcripts(&model))?;
        Output::finish_with(stats, || report::json(&samples))?;
        Output::finish_with(page, || report::html(&samples, warnings))?;
        Output::finish_with(Some(counts), || tables::genes(&model, &samples, Unit::Fragments))
    }

    fn samples(&self, progress: &Progress) -> Result<Vec<Planned>> {
        // A slip in the order of the arguments is named before any file is read as reads.
        Paths::default()
            .reference(&self.reference)
            .inputs([&self.genes])
            .inputs(&self.sheet)
            .inputs(&self.inputs)
            .check(progress)?;
        match &self.sheet {
            Some(sheet) => samples::of_sheet(sheet, self.sample.as_deref(), self.interleaved, progress),
            None => samples::of_files(&self.inputs, self.sample.as_deref(), self.interleaved, progress),
        }
    }

    /// The file of each sample's transcripts, if those are wanted.
    fn transcript_files(&self, planned: &[Planned]) -> Result<Vec<PathBuf>> {
        let Some(path) = &self.transcripts else { return Ok(Vec::new()) };
        let is_folder = path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/");
        if planned.len() == 1 && !is_folder {
            Ok(vec![path.clone()])
        } else if !is_folder && (path.exists() || path == Path::new("-")) {
            let cause = "it is not a folder, and --transcripts needs one for several samples; give another name";
            Err(Error::usage(format!("{}: {cause}", path.display())))
        } else {
            samples::transcript_files(planned, path)
        }
    }

    fn paths(&self, planned: &[Planned], transcript_files: &[PathBuf]) -> Paths {
        let tables = [&self.tpm, &self.fpkm, &self.summary, &self.transcript_genes].into_iter().flatten();
        Paths::to(&self.output, Content::Text)
            .reference(&self.reference)
            .inputs([&self.genes].into_iter().chain(&self.sheet).chain(samples::paths(planned)))
            .outputs(tables.chain(transcript_files), Content::Text)
            .outputs(&self.stats, Content::Json)
            .outputs(&self.report, Content::Html)
    }
}

impl Counting<'_> {
    fn count(&mut self, sample: Planned) -> Result<Sample> {
        let tally = Tally::new(self.model);
        for lane in sample.lanes {
            match lane.open()? {
                Source::Reads(source) => self.map(source, &tally)?,
                Source::Alignments(file) => {
                    let spill = Spill::new(self.job.temp_dir.as_deref())?;
                    count_file(file, self.index.reference(), &tally, spill, self.progress)?;
                }
            }
        }
        self.progress.stage("estimating", None);
        Ok(tally.finish(sample.name))
    }

    fn map(&mut self, source: ReadSource, tally: &Tally<'_>) -> Result<()> {
        let engine = match &mut self.engine {
            Some(engine) => engine,
            none => {
                if self.job.rules.ignores_duplicates {
                    let remedy = "count the output of map --sort --mark-duplicates";
                    self.progress
                        .warn(format!("--ignore-duplicates finds none in reads that are not mapped; {remedy}"));
                }
                let settings = self.job.settings.clone();
                let engine = Engine::open(Held::Borrowed(self.index), settings, Threads::Pool, self.progress)?;
                none.insert(engine.with_genes(Arc::clone(&self.model.genes)))
            }
        };
        let run = Run {
            engine,
            written: None,
            style: &engine.settings.style,
            header_lines: &[],
            shard: (0, 1),
            is_detailed: false,
            counts_rna: false,
            landscape: None,
            duplicates: None,
            tally: Some(tally),
            earlier_reads: 0,
            progress: self.progress,
        };
        run.map(source, None, &mut Sinks::default()).map(drop)
    }
}
