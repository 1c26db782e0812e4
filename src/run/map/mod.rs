//! A run of the mapper, as `map` and `mem` both describe it.

mod budget;
mod check;
mod finishing;
mod mapping;
mod sorted_pass;
mod stored;
mod warnings;
mod worker;

use std::path::PathBuf;
use std::time::Instant;

use self::budget::Shares;
pub use self::finishing::Finishing;
pub(super) use self::mapping::{Run, Sinks};
use self::sorted_pass::{Analyses, PORTION_BYTES, SortedPass};
use self::stored::{Forms, Marking};
use self::worker::Written;
use super::depth::Measured;
use super::lanes::Lane;
use crate::analysis::counts::{self, Tally, tables};
use crate::analysis::duplicates::Finder;
use crate::analysis::duplicates::metrics::Metrics;
use crate::engine::{self, Engine, Held, Threads};
use crate::error::{Result, quoted};
use crate::formats::cram;
use crate::formats::genes::Strandedness;
use crate::formats::genes::landscape::Landscape;
use crate::formats::sam::new_header::Header;
use crate::formats::writing::alignments::{AlignmentWriter, Format, Packing, Shape};
use crate::formats::writing::track::TrackOutput;
use crate::index::{Index, build, guard, resolve};
use crate::input::source::ReadSource;
use crate::io::bgzf;
use crate::io::files::output::Output;
use crate::io::files::spill::Spill;
use crate::io::progress::Progress;
use crate::io::sort::Sorter;
use crate::mapped::records::Style;
use crate::mapped::stats::Stats;
use crate::mapped::unmapped::UnmappedReads;
use crate::memory::Bytes;
use crate::report::{self, Report};

/// The options of `redpoll map` of these names.
#[derive(Default)]
pub struct Job {
    pub reference: PathBuf,
    pub reads: PathBuf,
    pub mates: Option<PathBuf>,
    /// A sheet of lanes, in place of those two.
    pub sheet: Option<PathBuf>,
    pub sample: Option<String>,
    pub interleaved: bool,
    /// From 0, and of how many.
    pub shard: Option<(u64, u64)>,
    pub settings: engine::Settings,
    pub header_lines: Vec<String>,
    /// The files that some of those came from.
    pub header_files: Vec<PathBuf>,
    pub output: Option<PathBuf>,
    pub format: Option<Format>,
    pub level: Option<u8>,
    pub cram_version: cram::Version,
    pub sort: bool,
    pub finishing: Finishing,
    pub memory: Option<Bytes>,
    pub temp_dir: Option<PathBuf>,
    pub unmapped_reads: Vec<PathBuf>,
    pub stats: Option<PathBuf>,
    pub report: Option<PathBuf>,
    pub junctions: Option<PathBuf>,
    pub amplicons: Option<PathBuf>,
    pub counts: Option<PathBuf>,
    pub strandedness: Option<Strandedness>,
    pub copy_index: bool,
}

/// A job that has passed its checks, with what those have settled.
pub struct CheckedJob {
    job: Job,
    format: Format,
    /// At least one.
    lanes: Vec<Lane>,
    start: Instant,
}

/// The figures of a job.
pub struct Outcome {
    pub stats: Stats,
    /// The read group and the figures of each lane of a sheet.
    lanes: Vec<(String, Stats)>,
    pub duplicates: Option<Metrics>,
    pub depth: Measured,
}

/// The outputs that describe the whole run.
struct FigureFiles {
    stats: Option<Output>,
    report: Option<Output>,
    duplicates: Option<Output>,
    junctions: Option<Output>,
    amplicons: Option<Output>,
}

impl FigureFiles {
    fn create(job: &Job) -> Result<Self> {
        Ok(Self {
            stats: Output::create_if(job.stats.as_deref())?,
            report: Output::create_if(job.report.as_deref())?,
            duplicates: Output::create_if(job.finishing.duplicate_metrics.as_deref())?,
            junctions: Output::create_if(job.junctions.as_deref())?,
            amplicons: Output::create_if(job.amplicons.as_deref())?,
        })
    }

    fn finish(self, report: &Report<'_>) -> Result<()> {
        if let Some(mut output) = self.junctions {
            if let Some((rna, splicing)) = report.stats.rna.as_ref().zip(report.splicing) {
                output.put(&rna.junctions.table(&report.reference, splicing))?;
            }
            output.finish()?;
        }
        Output::finish_with(self.amplicons, || {
            report.scheme.map(|scheme| report.stats.amplicons.table(scheme, &report.reference)).unwrap_or_default()
        })?;
        Output::finish_with(self.stats, || report.json())?;
        Output::finish_with(self.report, || report.html())?;
        Output::finish_with(self.duplicates, || {
            report.duplicates.map(|all| all.table(report.sample)).unwrap_or_default()
        })
    }
}

impl CheckedJob {
    /// Opens the index, or builds it if it is missing.
    pub fn open_index(&self, progress: &Progress) -> Result<Index> {
        let Job { reference, settings, memory, copy_index, .. } = &self.job;
        let settings = build::Settings { kind: settings.index_kind(), ..build::Settings::within(*memory) };
        let mut index = resolve::existing_or_built(reference, &settings, progress)?;
        if *copy_index {
            index.copy_to_huge_pages()?;
            guard::release()?;
        }
        Ok(index)
    }

    /// Maps all lanes, and finishes all outputs.
    pub fn run(self, index: &Index, progress: &Progress) -> Result<Outcome> {
        let Self { mut job, format, lanes, start } = self;
        let reference = index.reference();
        let rules = job.finishing.rules();
        let files = 1 + u64::from(lanes.iter().any(|lane| lane.mates.is_some()));
        let shares = job.sort.then(|| Shares::of(job.memory, index, files, rules.is_some())).transpose()?;
        let engine = Engine::open(Held::Borrowed(index), job.settings.clone(), Threads::Pool, progress)?;

        // An older output goes before the reads are opened, so that their faults leave none that looks like a result.
        let output = Output::create(job.output.as_deref())?;
        let figure_files = FigureFiles::create(&job)?;
        let counts_file = Output::create_if(job.counts.as_deref())?;
        let depth_plan = job.finishing.depth.plan(reference, job.temp_dir.as_deref(), progress)?;
        let (track, target_files) = job.finishing.depth.create(&reference)?;
        let cpg_path = job.finishing.cpg_counts.as_deref();
        let cpgs = cpg_path.map(|path| TrackOutput::create(Some(path), &reference)).transpose()?;
        let analyses = Analyses { depth: &depth_plan, track, cpgs };
        let unmapped = job.unmapped_files()?;

        let source = job.open(&lanes[0])?;
        let fasta = (format == Format::Cram).then(|| cram::fasta::locate(index, progress)).flatten();
        let header = job.header(&source, &lanes, fasta);
        let header_text = header.text(&reference, &engine.settings.mapping.alt_contigs)?;
        let level = job.level.unwrap_or(bgzf::USUAL_LEVEL);
        let shape = Shape { format, level, cram_version: job.cram_version, is_sorted: job.sort, reference };
        let packing = Packing::new(shape, &header_text);
        let forms = Forms::new(format, job.finishing.has_sorted_pass());
        let mut file = AlignmentWriter::new(output, &packing, &header_text)?;
        let mut sinks = Sinks { sorter: None, unmapped };
        let mut finder = None;
        if let Some(Shares { sorting, duplicates }) = shares {
            sinks.sorter = Some(Sorter::new(sorting, rayon::current_num_threads(), PORTION_BYTES, job.spill()?));
            let spill = job.spill()?;
            finder = rules.map(|rules| Finder::new(rules, &header.lines, reference.contigs().len(), duplicates, spill));
        }

        // A small index is checked even if there are no reads.
        engine.audit(0)?;
        let is_detailed = job.report.is_some();
        let shows_figures = is_detailed || job.stats.is_some();
        let counts_rna = job.settings.is_rna && (shows_figures || job.junctions.is_some());
        let landscape = engine.genes.as_deref().filter(|_| shows_figures).map(Landscape::new);
        let counting = counts::Rules { strandedness: job.strandedness, ..counts::Rules::default() };
        let counted_genes = engine.genes.clone().filter(|_| job.counts.is_some());
        let model = counted_genes.map(|genes| counts::Model::new(genes, counting, false));
        let tally = model.as_ref().map(Tally::new);
        let mut outcome =
            Outcome { stats: Stats::new(is_detailed), lanes: Vec::new(), duplicates: None, depth: Measured::default() };
        let mut numbered_reads = 0;
        let mut first_source = Some(source);
        for lane in &lanes {
            let source = first_source.take().map_or_else(|| job.open(lane), Ok)?;
            let style = style_of(&engine.settings.style, lane, &source);
            let run = Run {
                engine: &engine,
                written: Some(Written { packing: &packing, forms }),
                style: &style,
                header_lines: &header.lines,
                shard: job.shard.unwrap_or((0, 1)),
                is_detailed,
                counts_rna,
                landscape: landscape.as_ref(),
                duplicates: finder.as_ref(),
                tally: tally.as_ref(),
                earlier_reads: numbered_reads,
                progress,
            };
            let (own, reads) = run.map(source, Some(&mut file), &mut sinks)?;
            numbered_reads = reads;
            outcome.stats.add(&own);
            outcome.lanes.extend(style.read_group.filter(|_| job.sheet.is_some()).map(|id| (id, own)));
        }

        let mut marks = None;
        if let Some(finder) = finder {
            progress.stage("finding duplicates", None);
            (marks, outcome.duplicates) = Some(finder.finish(numbered_reads)?).unzip();
        }
        if let Some(sorter) = sinks.sorter {
            let marking = Marking { marks: marks.as_ref(), removes_duplicates: job.finishing.remove_duplicates };
            let pass = SortedPass { packing: &packing, forms, marking, progress };
            outcome.depth = pass.run(sorter, &mut file, analyses)?;
        }

        let report = Report {
            sample: &job.name_of_figures(&lanes, &header.lines),
            stats: &outcome.stats,
            lanes: &outcome.lanes,
            duplicates: outcome.duplicates.as_ref(),
            depth: depth_plan.depth(&outcome.depth),
            scheme: engine.scheme.as_ref(),
            splicing: engine.settings.mapping.splicing.as_deref(),
            reference,
            seconds: start.elapsed().as_secs_f64(),
        };
        for (mut file, reads) in sinks.unmapped {
            file.put(reads.ending())?;
            file.finish()?;
        }
        if let Some((model, tally)) = model.as_ref().zip(tally) {
            let samples = [tally.finish(lanes[0].sample(&header.lines))];
            Output::finish_with(counts_file, || tables::genes(model, &samples, tables::Unit::Fragments))?;
            progress.note(report::counts::summary(&samples[0]));
            report::counts::warnings(&samples, job.strandedness).into_iter().for_each(|warning| progress.warn(warning));
        }
        depth_plan.write(target_files, &outcome.depth, report.sample)?;
        figure_files.finish(&report)?;
        file.finish()?;
        job.conclude(&report, progress);
        Ok(outcome)
    }
}

impl Job {
    /// The whole job, as a command does it.
    pub fn run(self, progress: &Progress) -> Result<()> {
        let checked = self.check(progress)?;
        let index = checked.open_index(progress)?;
        checked.run(&index, progress).map(drop)
    }

    fn spill(&self) -> Result<Spill> {
        Spill::new(self.temp_dir.as_deref())
    }

    fn unmapped_files(&self) -> Result<Vec<(Output, UnmappedReads)>> {
        let count = self.unmapped_reads.len();
        let open = |(number, path): (usize, &PathBuf)| {
            Ok((Output::create(Some(path))?, UnmappedReads::new(path, number, count)))
        };
        self.unmapped_reads.iter().enumerate().map(open).collect()
    }

    /// Gives the summary, and the warnings that only the whole run can show.
    fn conclude(&self, report: &Report<'_>, progress: &Progress) {
        let stats = report.stats;
        progress.clear();
        if let Some(name) = self.settings.mapping.trace.as_deref().filter(|_| !stats.is_traced) {
            progress.warn(format!("no read is named {}; give --trace the name as SAM has it", quoted(name)));
        }
        progress.note(report.summary());
        for (id, _) in report.lanes.iter().filter(|(_, lane)| lane.reads == 0 && self.shard.is_none()) {
            progress.warn(format!("the lane {id} has no reads; check its files"));
        }
        if self.interleaved && stats.paired == 0 && stats.reads > 1 {
            progress.warn("-p was given, but no two neighbours share a name, so all reads are single");
        }
        report::amplicons::warnings(report).into_iter().for_each(|warning| progress.warn(warning));
        report.duplicates_warning().inspect(|warning| progress.warn(warning));
        report.depth.warnings().into_iter().for_each(|warning| progress.warn(warning));
        // Who asks for the unmapped reads, or drops them, expects many.
        if self.unmapped_reads.is_empty() && !self.settings.style.mapped_only {
            report.warning().inspect(|warning| progress.warn(warning));
        }
    }

    fn open(&self, lane: &Lane) -> Result<ReadSource> {
        ReadSource::open(&lane.reads, lane.mates.as_deref(), self.interleaved)
    }

    /// The lanes of a sheet may each have a header of their own, so none of those is kept.
    fn header(&mut self, source: &ReadSource, lanes: &[Lane], fasta: Option<PathBuf>) -> Header {
        let mut lines = if self.sheet.is_some() { Vec::new() } else { source.header_lines().to_vec() };
        if let Some(line) = &lanes[0].read_group {
            lines.retain(|line| !line.starts_with("@RG"));
            self.header_lines.retain(|other| other != line);
        }
        lines.extend(lanes.iter().filter_map(|lane| lane.read_group.clone()));
        lines.append(&mut self.header_lines);
        Header { lines, is_sorted: self.sort, fasta }
    }

    /// A sample's shards are told apart by their lanes too, since MultiQC keeps only one set of figures of a name.
    fn name_of_figures(&self, lanes: &[Lane], header_lines: &[String]) -> String {
        let sample = lanes[0].name(header_lines);
        let Some((number, count)) = self.shard else { return sample };
        let name = match lanes[0].id().filter(|_| lanes.len() == 1) {
            Some(id) if id.starts_with(&sample) => id.into(),
            Some(id) => format!("{sample} {id}"),
            None => sample,
        };
        format!("{name} shard {} of {count}", number + 1)
    }
}

fn style_of(usual: &Style, lane: &Lane, source: &ReadSource) -> Style {
    let copy_comments = usual.copy_comments || source.alignments().is_some();
    Style { read_group: lane.id().map(Into::into), copy_comments, ..usual.clone() }
}
