//! The checks of a run that come before any work.

use std::io::IsTerminal;
use std::time::Instant;

use super::{CheckedJob, Job};
use crate::engine::fit_to_kernels;
use crate::error::{Error, Result};
use crate::formats::writing::alignments::{Format, INDEX_SUFFIXES};
use crate::index::resolve;
use crate::io::bytes::input;
use crate::io::path::with_suffix;
use crate::io::progress::Progress;
use crate::run::lanes::{Lane, read_group_of_sample, refuse_same_mates};
use crate::run::paths::{Content, Paths, ending};
use crate::run::sheet::Sheet;

impl Job {
    /// Refuses a wrong call or a faulty lane before any work.
    pub fn check(mut self, progress: &Progress) -> Result<CheckedJob> {
        let start = Instant::now();
        let sheet =
            self.sheet.as_deref().map(|path| Sheet::read(path, self.sample.as_deref(), progress)).transpose()?;
        self.check_paths(sheet.as_ref(), progress)?;
        let format = self.checked_format()?;
        if format == Format::Cram && self.settings.style.tells_mismatches {
            progress.warn("CRAM keeps no = or X, so its CIGARs will have M; for --eqx, write BAM");
        }
        let lanes = self.lanes(sheet)?;
        // These come before a missing index is built, so that a slip costs no time.
        fit_to_kernels(&mut self.settings.mapping, progress)?;
        self.spill()?;
        Ok(CheckedJob { job: self, format, lanes, start })
    }

    fn lanes(&self, sheet: Option<Sheet>) -> Result<Vec<Lane>> {
        if let Some(sheet) = sheet {
            let umi = self.finishing.rules().and_then(|rules| rules.umi);
            return sheet.lanes(self.interleaved, self.settings.phred64, umi);
        }
        let read_group = match &self.sample {
            Some(sample) => Some(read_group_of_sample(sample, self.settings.read_group.as_deref())?),
            None => self.settings.read_group.clone(),
        };
        Ok(vec![Lane { reads: self.reads.clone(), mates: self.mates.clone(), read_group }])
    }

    fn check_paths(&self, sheet: Option<&Sheet>, progress: &Progress) -> Result<()> {
        let indexes =
            self.output.iter().filter(|_| self.sort).flat_map(|path| INDEX_SUFFIXES.map(|end| with_suffix(path, end)));
        self.finishing
            .depth
            .add_paths(Paths::to(&self.output, Content::Alignments))
            .reference(&self.reference)
            .inputs(
                [self.sheet.as_ref().unwrap_or(&self.reads)].into_iter().chain(&self.mates).chain(&self.header_files),
            )
            .inputs(self.settings.genes.iter().chain(&self.settings.primers))
            .outputs(&self.amplicons, Content::Intervals)
            .outputs(self.junctions.iter().chain(&self.counts), Content::Text)
            .inputs(sheet.into_iter().flat_map(Sheet::files))
            .outputs(indexes, Content::FileIndex)
            .outputs(&self.stats, Content::Json)
            .outputs(&self.report, Content::Html)
            .outputs(&self.finishing.duplicate_metrics, Content::Text)
            .outputs(&self.finishing.cpg_counts, Content::Track)
            .outputs(&self.unmapped_reads, Content::Reads)
            .check(progress)?;
        refuse_same_mates(&self.reads, self.mates.as_deref())
    }

    /// The format, unless some options do not go together.
    fn checked_format(&self) -> Result<Format> {
        let named = self.output.as_deref().and_then(ending).and_then(|ending| Format::of_ending(&ending));
        let format = self.format.or(named).unwrap_or(Format::Sam);
        let is_to_terminal =
            self.output.as_deref().is_none_or(input::is_standard_stream) && std::io::stdout().is_terminal();
        let is_alignments =
            self.reads.extension().is_some_and(|ending| ["bam", "ubam", "cram"].iter().any(|&known| ending == known));
        let may_be_paired = self.mates.is_some() || self.interleaved || is_alignments || self.sheet.is_some();
        let is_shard = self.shard.is_some_and(|(_, count)| count > 1);
        let fault: String = if let Some(fault) = self.finishing.fault(self.sort, is_shard) {
            fault
        } else if self.finishing.cpg_counts.is_some() && self.settings.mapping.library.is_none() {
            "--cpg-counts is for converted reads; add --meth".into()
        } else if self.junctions.is_some() && !self.settings.is_rna {
            "--junctions is for RNA; add --rna or --genes".into()
        } else if self.counts.is_some() && self.settings.genes.is_none() {
            "--counts needs the genes; add --genes".into()
        } else if self.unmapped_reads.len() == 2 && !may_be_paired {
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
        } else {
            return Ok(format);
        };
        Err(Error::usage(fault))
    }
}
