//! `redpoll map`.

use std::path::PathBuf;
use std::time::Instant;

use super::{Common, check_paths};
use crate::error::Result;
use crate::index::build::Settings;
use crate::index::resolve;
use crate::io::atomic::Output;
use crate::io::reads::ReadSource;
use crate::map::Options;
use crate::output::header::Header;
use crate::output::record::Style;
use crate::pipeline::mapping::Run;
use crate::pipeline::sink::{Format, Sink};

/// Map reads
#[derive(clap::Args)]
pub struct Arguments {
    reference: PathBuf,
    reads: PathBuf,
    mates: Option<PathBuf>,
    #[arg(long)]
    complete: bool,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        check_paths([], [])?;
        let (progress, start) = (self.common.start()?, Instant::now());
        let source = ReadSource::open(&self.reads, self.mates.as_deref(), false)?;
        let index = resolve::existing_or_built(&self.reference, &Settings::within(None), &progress)?;
        let options = Options { shortcuts: !self.complete, ..Options::default() };
        let mut sink = Sink::new(
            Output::create(None)?,
            Format::Sam,
            &Header::default().text(&index.reference(), &[])?,
            index.reference(),
        )?;
        let run = Run {
            index: &index,
            options: &options,
            style: &Style::default(),
            model: None,
            phred64: false,
            shard: (0, 1),
            is_detailed: false,
            progress: &progress,
        };
        let stats = run.map(source, &mut sink, &mut [])?;
        sink.finish()?;
        let n = stats.reads as f64;

        eprintln!(
            "{:?} {}",
            start.elapsed(),
            stats.work.counts().map(|(k, v)| format!("{k} {:.3} ", v as f64 / n)).collect::<String>()
        );
        eprintln!(
            "{}",
            stats.work.times().map(|(k, v)| format!("{k} {:.2} ", v.as_secs_f64() * 1e6 / n)).collect::<String>()
        );
        Ok(())
    }
}
