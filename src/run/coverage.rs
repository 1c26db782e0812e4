//! The depth of a sorted BAM or CRAM file.

use std::path::PathBuf;
use std::sync::Arc;

use super::depth::Request;
use super::lanes::Lane;
use super::paths::{Content, Paths};
use crate::analysis::Consumer;
use crate::error::Result;
use crate::formats::reading::sorted::SortedFile;
use crate::index::Index;
use crate::io::bytes::input::Input;
use crate::io::files::output::Output;
use crate::io::progress::Progress;
use crate::io::workers::with_workers;

/// The options of `redpoll coverage` of these names.
pub struct Job {
    pub alignments: PathBuf,
    pub request: Request,
    pub stats: Option<PathBuf>,
    pub report: Option<PathBuf>,
    pub temp_dir: Option<PathBuf>,
}

impl Job {
    /// Its files, to be checked with the reference before any work.
    pub fn paths(&self) -> Paths {
        let paths = Paths::default().inputs([&self.alignments]);
        self.request.add_paths(paths.outputs(&self.stats, Content::Json).outputs(&self.report, Content::Html))
    }

    pub fn run(&self, index: &Index, progress: &Progress) -> Result<()> {
        let reference = index.reference();
        let plan = self.request.plan(reference, self.temp_dir.as_deref(), progress)?;
        let (track, files) = self.request.create(&reference)?;
        let stats = Output::create_if(self.stats.as_deref())?;
        let page = Output::create_if(self.report.as_deref())?;
        let input = Input::open(&self.alignments)?;
        let gauge = input.gauge();
        let file = SortedFile::open(input, reference)?;
        let sample = Lane::of_file(&self.alignments).sample(&file.header().kept);
        progress.stage("measuring", gauge.size);
        let measured = with_workers(|workers| {
            let mut measuring = plan.start(workers, track)?;
            for chunk in file.scan(workers, 1, |chunk| Ok(Arc::new(chunk))) {
                measuring.take(&chunk?)?;
                progress.reach(gauge.bytes_read());
            }
            measuring.finish()
        })?;
        progress.clear();
        let depth = plan.depth(&measured);
        Output::finish_with(stats, || depth.json(&sample))?;
        Output::finish_with(page, || depth.html(&sample))?;
        plan.write(files, &measured, &sample)?;
        depth.summary().into_iter().for_each(|summary| progress.note(summary));
        depth.warnings().into_iter().for_each(|warning| progress.warn(warning));
        if measured.totals.is_some_and(|totals| totals.reads == 0) {
            progress.warn("no record counted; check that the reads are mapped, and the filters");
        }
        Ok(())
    }
}
