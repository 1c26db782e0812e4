//! The outputs about the depth of sorted records, which `coverage` and `map --sort` both write.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::paths::{Content, Paths};
use crate::analysis::Consumer;
use crate::analysis::coverage::rules::{Extent, Rules, Totals};
use crate::analysis::coverage::summary::Summary;
use crate::analysis::coverage::targets::{OnTargets, Panel, Targets};
use crate::analysis::coverage::track::{Normalization, Scaling, Track};
use crate::error::Result;
use crate::formats::chunk::Chunk;
use crate::formats::regions;
use crate::formats::writing::track::TrackOutput;
use crate::index::Reference;
use crate::io::files::output::Output;
use crate::io::files::spill::Spill;
use crate::io::progress::Progress;
use crate::io::workers::Workers;
use crate::report::depth::Depth;

/// The options of `redpoll coverage` of these names.
#[derive(Default)]
pub struct Request {
    pub track: Option<PathBuf>,
    /// All but the excluded regions, which need the reference.
    pub rules: Rules,
    pub exclude: Vec<OsString>,
    pub normalize: Option<Normalization>,
    pub genome_size: Option<u64>,
    pub targets: Vec<OsString>,
    pub padding: u32,
    pub thresholds: Vec<u64>,
    pub min_depth: u64,
    pub target_table: Option<PathBuf>,
    pub thin: Option<PathBuf>,
    pub hs_metrics: Option<PathBuf>,
}

/// What the workers borrow.
pub struct Plan<'a> {
    reference: Reference<'a>,
    track_rules: Rules,
    /// The depth of a target is always that of the reads at single bases.
    target_rules: Rules,
    scaling: Option<Scaling>,
    panel: Option<Panel>,
    panel_name: String,
}

/// The open outputs about the targets.
pub struct TargetFiles {
    table: Option<Output>,
    thin: Option<Output>,
    hs_metrics: Option<Output>,
}

/// The analyses at work.
pub struct Measuring<'env> {
    track: Option<Track<'env>>,
    targets: Option<Targets<'env>>,
}

/// What they have found.
#[derive(Default)]
pub struct Measured {
    /// If a track of single bases was written.
    pub summary: Option<Summary>,
    /// If any track was.
    pub totals: Option<Totals>,
    pub on_targets: Option<OnTargets>,
}

impl Request {
    pub fn is_wanted(&self) -> bool {
        self.track.is_some() || !self.targets.is_empty()
    }

    pub fn add_paths(&self, paths: Paths) -> Paths {
        paths
            .outputs(&self.track, Content::Signal)
            .outputs(self.target_table.iter().chain(&self.thin), Content::Intervals)
            .outputs(&self.hs_metrics, Content::Text)
            .regions(&self.targets)
            .regions(&self.exclude)
    }

    /// Reads the regions.
    pub fn plan<'a>(&self, reference: Reference<'a>, temp_dir: Option<&Path>, progress: &Progress) -> Result<Plan<'a>> {
        let excluded = regions::padded(&reference, &regions::listed(&reference, &self.exclude, progress)?, 0);
        let track_rules = Rules { excluded, ..self.rules.clone() };
        let target_rules = Rules { extent: Extent::Read, bin_size: None, ..track_rules.clone() };
        let genome_size = self.genome_size.unwrap_or_else(|| reference.bases());
        let scale_by = |normalization| Spill::new(temp_dir).map(|spill| Scaling { normalization, genome_size, spill });
        let targets = regions::listed(&reference, &self.targets, progress)?;
        let panel = (!targets.is_empty())
            .then(|| Panel::new(&reference, targets, self.padding, self.thresholds.clone(), self.min_depth));
        let panel_name = self.targets.first().and_then(|value| Path::new(value).file_stem()).unwrap_or_default();
        Ok(Plan {
            reference,
            track_rules,
            target_rules,
            scaling: self.normalize.map(scale_by).transpose()?,
            panel,
            panel_name: panel_name.to_string_lossy().into(),
        })
    }

    /// Opens the outputs.
    pub fn create(&self, reference: &Reference<'_>) -> Result<(Option<TrackOutput>, TargetFiles)> {
        let track = self.track.as_deref().map(|path| TrackOutput::create(Some(path), reference)).transpose()?;
        let files = TargetFiles {
            table: Output::create_if(self.target_table.as_deref())?,
            thin: Output::create_if(self.thin.as_deref())?,
            hs_metrics: Output::create_if(self.hs_metrics.as_deref())?,
        };
        Ok((track, files))
    }
}

impl Plan<'_> {
    pub fn start<'env>(&'env self, workers: &Workers<'env>, track: Option<TrackOutput>) -> Result<Measuring<'env>> {
        let start_track =
            |output| Track::new(self.reference, workers, &self.track_rules, self.scaling.as_ref(), output);
        Ok(Measuring {
            track: track.map(start_track).transpose()?,
            targets: self.panel.as_ref().map(|panel| Targets::new(self.reference, workers, &self.target_rules, panel)),
        })
    }

    /// For the summary and the report.
    pub fn depth<'a>(&'a self, measured: &'a Measured) -> Depth<'a> {
        let targets = self.panel.as_ref().zip(measured.on_targets.as_ref());
        Depth { reference: self.reference, summary: measured.summary.as_ref(), targets }
    }

    /// Writes the files about the targets.
    pub fn write(&self, files: TargetFiles, measured: &Measured, sample: &str) -> Result<()> {
        let Some((panel, result)) = self.depth(measured).targets else { return Ok(()) };
        Output::finish_with(files.thin, || panel.thin_parts(&self.reference, result))?;
        Output::finish_with(files.hs_metrics, || {
            result.hs_metrics(sample, &self.panel_name, self.reference.letters())
        })?;
        Output::finish_with(files.table, || panel.table(&self.reference, result))
    }
}

impl Measuring<'_> {
    pub fn finish(self) -> Result<Measured> {
        let (summary, totals) = self.track.map(Track::finish).transpose()?.unzip();
        Ok(Measured { summary: summary.flatten(), totals, on_targets: self.targets.map(Targets::finish).transpose()? })
    }
}

impl Consumer for Measuring<'_> {
    fn take(&mut self, chunk: &Arc<Chunk>) -> Result<()> {
        self.track.iter_mut().try_for_each(|track| track.take(chunk))?;
        self.targets.iter_mut().try_for_each(|targets| targets.take(chunk))
    }
}
