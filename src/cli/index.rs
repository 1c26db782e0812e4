//! `redpoll index`.

use std::path::PathBuf;
use std::time::Instant;

use super::{Common, Content, Paths};
use crate::error::{Error, Result};
use crate::index::build::{Settings, build};
use crate::index::{Index, resolve};
use crate::io::bytes::input;
use crate::memory::Bytes;

/// Build the index of a reference genome
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  redpoll index ref.fa\n  redpoll index --memory 8G -o indexes/human.rpi GRCh38.fa.gz"
)]
pub struct Arguments {
    /// The reference: FASTA, plain or compressed
    fasta: PathBuf,
    /// Where the index goes [default: FASTA.rpi]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Build PREFIX.rpi, as with bwa
    #[arg(short, long, conflicts_with = "output")]
    prefix: Option<PathBuf>,
    /// Ceiling on resident memory, such as 4G [default: 7/8 of what is available]
    #[arg(long, value_name = "SIZE")]
    memory: Option<Bytes>,
    /// bwa's choice of algorithm, which has no effect
    #[arg(short = 'a', hide = true)]
    _algorithm: Option<String>,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let is_pipe = input::check(&self.fasta)?.is_none();
        let target = match (self.output, &self.prefix) {
            (Some(output), _) if input::is_standard_stream(&output) => {
                return Err(Error::usage("an index cannot go to a pipe; name a file with -o"));
            }
            (Some(output), _) => output,
            (None, None) if is_pipe => {
                return Err(Error::usage("the reference comes from a pipe; name its index with -o"));
            }
            (None, Some(prefix)) if prefix.as_os_str().as_encoded_bytes().ends_with(b"/") => {
                return Err(Error::usage("the prefix is only a folder; add a name, such as DIR/ref"));
            }
            (None, prefix) => resolve::index_path(prefix.as_ref().unwrap_or(&self.fasta)),
        };
        let (progress, start) = (self.common.start()?, Instant::now());
        Paths::default().inputs([&self.fasta]).outputs([&target], Content::Index).check(&progress)?;

        build(&self.fasta, &target, &Settings::within(self.memory), &progress)?;
        let index = Index::open(&target)?;
        let (reference, size, seconds) = (index.reference(), Bytes(index.file().size()), start.elapsed().as_secs_f64());
        let contigs = reference.contigs().len() as u64;
        let letters = reference.positions() - contigs;
        progress.clear();
        progress.note(format!(
            "wrote {} ({size}): {letters} bases in {contigs} contigs, in {seconds:.1} s",
            target.display()
        ));
        Ok(())
    }
}
