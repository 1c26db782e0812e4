//! A run of the mapper, as `map` and `mem` both describe it.

mod budget;
mod check;
mod finishing;
mod lanes;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use self::budget::Shares;
use self::check::Plan;
pub use self::finishing::Finishing;
use self::lanes::Lane;
use super::Common;
use crate::aligner::{self, Aligner, Held, Threads, scores};
use crate::error::{Result, quoted};
use crate::index::build::Settings;
use crate::index::repository::repository;
use crate::index::{Index, guard, resolve};
use crate::io::files::output::Output;
use crate::io::files::spill::Spill;
use crate::io::progress::Progress;
use crate::io::records::reads::ReadSource;
use crate::memory::Bytes;
use crate::output::coverage::Coverage;
use crate::output::duplicates::Finder;
use crate::output::fastq::UnmappedReads;
use crate::output::header::Header;
use crate::output::methylation::CpgTable;
use crate::output::record::Style;
use crate::output::report::Report;
use crate::output::sort::Sorter;
use crate::output::stats::Stats;
use crate::output::track::Track;
use crate::output::{bgzf, cram, cram_reference};
use crate::pipeline::finish::SortedPass;
use crate::pipeline::mapping::Run;
use crate::pipeline::sink::{Format, Shape, Sink};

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
    pub settings: aligner::Settings,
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
    pub copy_index: bool,
    pub common: Common,
}

impl Job {
    pub fn run(mut self) -> Result<()> {
        let (progress, start) = (self.common.start()?, Instant::now());
        let Plan { format, lanes } = self.check(&progress)?;
        // This is done before a missing index is built, so that wrong scores cost no time.
        scores::fit_to_kernels(&mut self.settings.mapping, &progress)?;
        let spill = Spill::new(self.temp_dir.as_deref())?;
        let settings = Settings { kind: self.settings.index_kind(), ..Settings::within(self.memory) };
        let mut index = resolve::existing_or_built(&self.reference, &settings, &progress)?;
        if self.copy_index {
            index.copy_to_huge_pages()?;
            guard::release()?;
        }
        let index = Arc::new(index);
        let (files, rules) = (1 + u64::from(lanes.iter().any(|lane| lane.mates.is_some())), self.finishing.rules());
        let shares = self.sort.then(|| Shares::of(self.memory, &index, files, rules.is_some())).transpose()?;
        let sorter = shares.map(|Shares { sorting, .. }| Sorter::new(sorting, spill)).transpose()?;
        let aligner = Aligner::open(Held::Borrowed(&index), self.settings.clone(), Threads::Pool, &progress)?;

        // An older output goes before the reads are opened, so that their faults leave none that looks like a result.
        let output = Output::create(self.output.as_deref())?;
        let (stats_file, report_file) =
            (Output::create_if(self.stats.as_deref())?, Output::create_if(self.report.as_deref())?);
        let metrics_file = Output::create_if(self.finishing.duplicate_metrics.as_deref())?;
        let coverage = track(self.finishing.coverage.as_deref())?.map(|track| Coverage::new(index.reference(), track));
        let cpgs = track(self.finishing.cpg_counts.as_deref())?.map(|track| CpgTable::new(index.reference(), track));
        let unmapped = self.unmapped_reads.iter().enumerate().map(|(number, path)| {
            Ok((Output::create(Some(path))?, UnmappedReads::new(path, number, self.unmapped_reads.len())))
        });
        let mut unmapped: Vec<_> = unmapped.collect::<Result<_>>()?;

        let source = self.open(&lanes[0], &index)?;
        let fasta = (format == Format::Cram).then(|| cram_reference::locate(&index, &progress)).flatten();
        let header = self.header(&source, &lanes, fasta);
        let finder = rules.zip(shares).map(|(rules, shares)| {
            let (contigs, spill) = (index.reference().contigs().len(), Spill::new(self.temp_dir.as_deref())?);
            Ok(Finder::new(rules, &header.lines, contigs, shares.duplicates, spill))
        });
        let finder = finder.transpose()?;
        let header_text = header.text(&index.reference(), &aligner.settings.mapping.alt_contigs)?;
        let shape = Shape {
            format,
            level: self.level.unwrap_or(bgzf::USUAL_LEVEL),
            cram_version: self.cram_version,
            is_sorted: self.sort,
            has_sorted_pass: self.finishing.has_sorted_pass(),
            reference: index.reference(),
        };
        let mut sink = Sink::new(output, shape, &header_text, sorter)?;

        // A small index is checked even if there are no reads.
        aligner.audit(0)?;
        let mut first_source = Some(source);
        let (mut stats, mut by_lane) = (Stats::new(self.report.is_some()), Vec::new());
        for lane in &lanes {
            let source = first_source.take().map_or_else(|| self.open(lane, &index), Ok)?;
            let style = style_of(&aligner.settings.style, lane, &source);
            let run = Run {
                aligner: &aligner,
                style: &style,
                header_lines: &header.lines,
                shard: self.shard.unwrap_or((0, 1)),
                is_detailed: self.report.is_some(),
                duplicates: finder.as_ref(),
                earlier_reads: stats.reads,
                progress: &progress,
            };
            let own = run.map(source, &mut sink, &mut unmapped)?;
            stats.add(&own);
            by_lane.extend(style.read_group.filter(|_| self.sheet.is_some()).map(|id| (id, own)));
        }

        let duplicates = finder.map(|finder| {
            progress.stage("finding duplicates", None);
            finder.finish(stats.reads)
        });
        let (marks, duplicates) = duplicates.transpose()?.unzip();
        let mut pass = SortedPass { marks, removes_duplicates: self.finishing.remove_duplicates, coverage, cpgs };
        sink.flush(&mut pass, &progress)?;
        let coverage = pass.coverage.map(Coverage::finish).transpose()?;
        pass.cpgs.map(CpgTable::finish).transpose()?;

        let report = Report {
            sample: &self.shard_name(lanes[0].name(&header.lines)),
            stats: &stats,
            lanes: &by_lane,
            duplicates: duplicates.as_ref(),
            coverage: coverage.as_ref(),
            reference: index.reference(),
            seconds: start.elapsed().as_secs_f64(),
        };
        unmapped.into_iter().try_for_each(|(mut file, reads)| file.put(reads.ending()).and_then(|()| file.finish()))?;
        Output::finish_with(stats_file, || report.json())?;
        Output::finish_with(report_file, || report.html())?;
        Output::finish_with(metrics_file, || {
            report.duplicates.map(|all| all.table(report.sample)).unwrap_or_default()
        })?;
        sink.finish()?;
        self.conclude(&report, &progress);
        Ok(())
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
        report.duplicates_warning().inspect(|warning| progress.warn(warning));
        // Who asks for the unmapped reads, or drops them, expects many.
        if self.unmapped_reads.is_empty() && !self.settings.style.mapped_only {
            report.warning().inspect(|warning| progress.warn(warning));
        }
    }

    fn open(&self, lane: &Lane, index: &Arc<Index>) -> Result<ReadSource> {
        let interleaved = self.interleaved && lane.mates.is_none();
        ReadSource::open(&lane.reads, lane.mates.as_deref(), interleaved, |header| {
            repository(Arc::clone(index), header)
        })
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

    fn shard_name(&self, name: String) -> String {
        self.shard.map_or(name.clone(), |(number, count)| format!("{name} shard {} of {count}", number + 1))
    }
}

/// Starts a track, which its name may ask to compress.
fn track(path: Option<&Path>) -> Result<Option<Track>> {
    let is_compressed = path.and_then(super::paths::ending).is_some_and(|ending| ending == "gz");
    Ok(Output::create_if(path)?.map(|output| Track::new(output, is_compressed)))
}

fn style_of(usual: &Style, lane: &Lane, source: &ReadSource) -> Style {
    let copy_comments = usual.copy_comments || source.has_tags();
    Style { read_group: lane.id().map(Into::into), copy_comments, ..usual.clone() }
}
