//! A run of the mapper, as `map` and `mem` both describe it.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use super::paths::format_by_ending;
use super::{Common, Content, Paths};
use crate::align::Scoring;
use crate::error::{Error, Result};
use crate::index::build::Settings;
use crate::index::repository::repository;
use crate::index::{Index, Kind, alt, comments, guard, resolve};
use crate::io::bytes::input;
use crate::io::files::output::Output;
use crate::io::files::spill::Spill;
use crate::io::path::with_suffix;
use crate::io::progress::Progress;
use crate::io::records::reads::ReadSource;
use crate::io::records::sam_header::field;
use crate::map::insert::InsertModel;
use crate::map::{Effort, Options};
use crate::memory::{self, Bytes};
use crate::output::fastq::UnmappedReads;
use crate::output::header::Header;
use crate::output::record::Style;
use crate::output::report::Report;
use crate::output::sort::Sorter;
use crate::output::sorted_index::SUFFIXES;
use crate::output::{bgzf, cram, cram_reference};
use crate::pipeline::mapping::Run;
use crate::pipeline::sink::{Format, Shape, Sink};

#[derive(Default)]
pub struct Job {
    pub reference: PathBuf,
    pub reads: PathBuf,
    pub mates: Option<PathBuf>,
    pub interleaved: bool,
    pub phred64: bool,
    /// From 0, and of how many.
    pub shard: Option<(u64, u64)>,
    pub options: Options,
    pub model: Option<InsertModel>,
    pub ignore_alt: bool,
    /// Whether records get the comment of their contig.
    pub contig_comments: bool,
    pub style: Style,
    pub read_group: Option<String>,
    pub header_lines: Vec<String>,
    /// The files that some of those came from.
    pub header_files: Vec<PathBuf>,
    pub output: Option<PathBuf>,
    pub format: Option<Format>,
    pub level: Option<u8>,
    pub cram_version: cram::Version,
    pub sort: bool,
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
        let format = self.check(&progress)?;
        if limit_penalties(&mut self.options) {
            let most = Scoring::MAX_PENALTY;
            progress.warn(format!("penalties above {most} count as {most}"));
        }
        let spill = Spill::new(self.temp_dir.as_deref())?;
        let kind = if self.options.library.is_some() { Kind::Converted } else { Kind::Plain };
        let settings = Settings { kind, ..Settings::within(self.memory) };
        let mut index = resolve::existing_or_built(&self.reference, &settings, &progress)?;
        if self.copy_index {
            index.copy_to_huge_pages()?;
            guard::release()?;
        }
        let index = Arc::new(index);
        let sorter = self.sort.then(|| Sorter::new(self.sorting_memory(&index)?, spill)).transpose()?;
        if !self.ignore_alt {
            self.options.alt_contigs = alt::contigs(&index, &progress)?;
        }
        if self.contig_comments {
            self.style.contig_comments = comments::of_contigs(&index)?;
        }

        if self.options.secondary > 0 {
            self.options.effort = Effort::LISTING;
        }

        // An older output goes before the reads are opened, so that their faults leave none that looks like a result.
        let output = Output::create(self.output.as_deref())?;
        let (stats_file, report_file) =
            (Output::create_if(self.stats.as_deref())?, Output::create_if(self.report.as_deref())?);
        let unmapped = self.unmapped_reads.iter().enumerate().map(|(number, path)| {
            Ok((Output::create(Some(path))?, UnmappedReads::new(path, number, self.unmapped_reads.len())))
        });
        let mut unmapped: Vec<_> = unmapped.collect::<Result<_>>()?;

        let source = ReadSource::open(&self.reads, self.mates.as_deref(), self.interleaved, |header| {
            repository(Arc::clone(&index), header)
        })?;
        let fasta = (format == Format::Cram).then(|| cram_reference::locate(&index, &progress)).flatten();
        let header = self.header(&source, fasta).text(&index.reference(), &self.options.alt_contigs)?;
        self.style.copy_comments |= source.has_tags();
        let shape = Shape {
            format,
            level: self.level.unwrap_or(bgzf::USUAL_LEVEL),
            cram_version: self.cram_version,
            is_sorted: self.sort,
            reference: index.reference(),
        };
        let mut sink = Sink::new(output, shape, &header, sorter)?;
        let run = Run {
            index: &index,
            options: &self.options,
            style: &self.style,
            model: self.model.take(),
            phred64: self.phred64,
            shard: self.shard.unwrap_or((0, 1)),
            is_detailed: self.report.is_some(),
            progress: &progress,
        };
        let stats = run.map(source, &mut sink, &mut unmapped)?;
        sink.flush(&progress)?;

        let report = Report {
            sample: &self.sample(),
            stats: &stats,
            reference: index.reference(),
            seconds: start.elapsed().as_secs_f64(),
        };
        unmapped.into_iter().try_for_each(|(mut file, reads)| file.put(reads.ending()).and_then(|()| file.finish()))?;
        Output::finish_with(stats_file, || report.json())?;
        Output::finish_with(report_file, || report.html())?;
        sink.finish()?;
        progress.clear();
        progress.note(report.summary());
        if self.interleaved && stats.paired == 0 && stats.reads > 1 {
            progress.warn("-p was given, but no two neighbours share a name, so all reads are single");
        }
        // Who asks for the unmapped reads, or drops them, expects many.
        if self.unmapped_reads.is_empty() && !self.style.mapped_only {
            report.warning().inspect(|warning| progress.warn(warning));
        }
        Ok(())
    }

    /// Refuses a wrong call before any work, and settles the format.
    fn check(&self, progress: &Progress) -> Result<Format> {
        let indexes =
            self.output.iter().filter(|_| self.sort).flat_map(|path| SUFFIXES.map(|end| with_suffix(path, end)));
        Paths::to(&self.output, Content::Results)
            .reference(&self.reference)
            .inputs([&self.reads].into_iter().chain(&self.mates).chain(&self.header_files))
            .outputs(self.stats.iter().chain(&self.report).cloned().chain(indexes), Content::Results)
            .outputs(&self.unmapped_reads, Content::Reads)
            .check(progress)?;
        if self.mates.as_deref().is_some_and(|mates| crate::io::path::is_same_file(&self.reads, mates)) {
            return Err(Error::usage(format!(
                "{}: it is given as both mate files; for interleaved pairs, give it once with -p",
                self.reads.display()
            )));
        }
        let format = self.format.or(format_by_ending(self.output.as_deref())).unwrap_or(Format::Sam);
        let is_to_terminal =
            self.output.as_deref().is_none_or(input::is_standard_stream) && std::io::stdout().is_terminal();
        let Scoring { deletion, insertion, .. } = self.options.scoring;
        let is_alignments =
            self.reads.extension().is_some_and(|ending| ["bam", "ubam", "cram"].iter().any(|&known| ending == known));
        let may_be_paired = self.mates.is_some() || self.interleaved || is_alignments;
        let fault: String = if self.unmapped_reads.len() == 2 && !may_be_paired {
            "two files for --unmapped-reads need MATES or -p; with one file, put the option after the reads".into()
        } else if let [first, second] = &self.unmapped_reads[..]
            && second.is_file()
            && (!first.exists() || resolve::index_path(second).exists())
        {
            // The option takes the next argument for its second file, even if that was meant as an input.
            format!(
                "--unmapped-reads would overwrite {}; with one file, put the option after the reads, or else remove that file",
                second.display()
            )
        } else if self.sort && format == Format::Paf {
            "--sort is for SAM, BAM and CRAM; sort PAF with `sort -k6,6 -k8,8n`".into()
        } else if is_to_terminal && matches!(format, Format::Bam | Format::Cram) {
            "BAM and CRAM are not text; name a file with -o, or redirect the output".into()
        } else if deletion.extend == 0 || insertion.extend == 0 {
            "extending a gap costs at least 1; raise -E".into()
        } else {
            return Ok(format);
        };
        Err(Error::usage(fault))
    }

    /// What is left of the budget after the readers and each thread's buffers.
    fn sorting_memory(&self, index: &Index) -> Result<u64> {
        const LEAST: u64 = 16 << 20;
        let readers = (96 << 20) + (1 + u64::from(self.mates.is_some())) * input::inflating_memory();
        let held = readers + (40 << 20) * rayon::current_num_threads() as u64;
        /// Below this, a default budget would rather crowd the index out of the cache than spill so often.
        const USUAL_LEAST: u64 = 256 << 20;
        /// More would save few merges, and take the machine from other jobs.
        const USUAL_MOST: u64 = 16 << 30;
        // The other half is for the file cache, and under a limit on addresses for the arena's growth.
        let half_left = |bytes: u64| bytes.saturating_sub(held) / 2;
        let wanted = match self.memory {
            Some(_) => memory::left_of(self.memory, held, LEAST)?,
            None => half_left(memory::default_budget_beside(index.file().size()).0).clamp(USUAL_LEAST, USUAL_MOST),
        };
        Ok(memory::limits::free_address_space().map_or(wanted, |room| wanted.min(half_left(room).max(LEAST))))
    }

    fn header(&mut self, source: &ReadSource, fasta: Option<PathBuf>) -> Header {
        let mut lines = source.header_lines().to_vec();
        if let Some(line) = &self.read_group {
            lines.retain(|line| !line.starts_with("@RG"));
            lines.push(line.clone());
            self.header_lines.retain(|other| other != line);
            self.style.read_group = field(line, "ID").map(Into::into);
        }
        lines.append(&mut self.header_lines);
        Header { lines, is_sorted: self.sort, fasta }
    }

    /// The read group, or else the name of the reads' file.
    fn sample(&self) -> String {
        let file = self.reads.file_name().filter(|_| !input::is_standard_stream(&self.reads));
        let name = self
            .style
            .read_group
            .clone()
            .or(file.map(|name| name.to_string_lossy().into_owned()))
            .unwrap_or("reads".into());
        self.shard.map_or(name.clone(), |(number, count)| format!("{name} shard {} of {count}", number + 1))
    }
}

/// Lowers each penalty to the highest that the kernels take, and says whether one was higher.
fn limit_penalties(options: &mut Options) -> bool {
    let Options { scoring, long_scores, clips, unpaired, .. } = options;
    let (long, long_gap) = long_scores.as_mut().map(|scores| (&mut scores.scoring, &mut scores.long_gap)).unzip();
    let scorings = [scoring].into_iter().chain(long);
    let long_gap = long_gap.into_iter().flat_map(|gap| [&mut gap.open, &mut gap.extend]);
    let mut was_higher = false;
    for penalty in [unpaired].into_iter().chain(clips).chain(scorings.flat_map(Scoring::penalties_mut)).chain(long_gap)
    {
        was_higher |= *penalty > Scoring::MAX_PENALTY;
        *penalty = Scoring::MAX_PENALTY.min(*penalty);
    }
    was_higher
}
