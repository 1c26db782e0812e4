//! `redpoll verify`.

use std::path::PathBuf;

use super::Common;
use crate::error::Result;
use crate::index::resolve;

/// Check every byte of an index
#[derive(clap::Args)]
#[command(after_help = "Example:\n  redpoll verify ref.fa.rpi")]
pub struct Arguments {
    /// An index, or the FASTA file or prefix that it is named after
    index: PathBuf,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let progress = self.common.start()?;
        let index = resolve::existing(&self.index, &progress)?;
        progress.stage("checking", None);
        index.verify()?;
        progress.clear();
        progress.note(format!("{} is whole", index.path().display()));
        Ok(())
    }
}
