//! `redpoll index`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::Common;
use crate::error::{Error, Result};
use crate::index::build::{self, Settings, build_and_describe};
use crate::index::{Kind, Reference, amb, resolve};
use crate::io::bytes::input;
use crate::io::files::output::Output;
use crate::io::path::with_suffix;
use crate::io::progress::{Progress, counted};
use crate::memory::Bytes;
use crate::run::paths::is_stream;
use crate::run::paths::{Content, Paths};

/// Build the index of a reference genome
#[derive(clap::Args)]
#[command(args_override_self = true)]
#[command(
    after_help = "Examples:\n  redpoll index ref.fa\n  redpoll index --memory 8G -o indexes/human.rpi GRCh38.fa.gz\n  \
                  redpoll index --upgrade ref.fa.rpi"
)]
pub struct Arguments {
    /// The reference: FASTA, plain or compressed; with --upgrade, an index or what it is named after
    fasta: PathBuf,
    /// Further words, which bwa ignores
    #[arg(hide = true)]
    surplus: Vec<PathBuf>,
    /// Where the index goes [default: FASTA.rpi]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Build PREFIX.rpi, as with bwa, and write PREFIX.amb unless it exists
    #[arg(short, long, conflicts_with = "output")]
    prefix: Option<PathBuf>,
    /// Build the converted index for bisulfite and enzymatic methylation reads [default name: FASTA.meth.rpi]
    #[arg(long, conflicts_with_all = ["upgrade", "is_marked_64"])]
    meth: bool,
    /// Build FASTA.64.rpi, as with bwa
    #[arg(short = '6')]
    is_marked_64: bool,
    /// Rebuild an index of an earlier format from its own copy of the reference, in place or at -o
    #[arg(long, conflicts_with_all = ["prefix", "is_marked_64", "surplus"])]
    upgrade: bool,
    /// Ceiling on resident memory, such as 4G [default: 7/8 of what is available]
    #[arg(long, value_name = "SIZE")]
    memory: Option<Bytes>,
    /// bwa's choice of algorithm and its block size, which have no effect
    #[arg(short = 'a', short_alias = 'b', hide = true)]
    _algorithm: Option<String>,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        if let Some(second) = self.surplus.iter().find(|path| path.exists()) {
            let remedy = "join the files with cat, or name the index with -p or -o";
            return Err(Error::usage(format!("{}: an index has one FASTA file; {remedy}", second.display())));
        }
        if self.output.as_deref().is_some_and(is_stream) {
            return Err(Error::usage("an index cannot go to a pipe or an open descriptor; name a file with -o"));
        }
        if self.upgrade { self.run_upgrade() } else { self.run_build() }
    }

    fn run_upgrade(self) -> Result<()> {
        let progress = self.common.start()?;
        let start = Instant::now();
        Paths::default().reference(&self.fasta).outputs(&self.output, Content::Index).check(&progress)?;
        let index = resolve::existing(&self.fasta, &progress)?;
        let old = index.path().to_owned();
        if self.output.is_none() && !index.is_upgradable() {
            progress.note(format!("{} has the newest format already", old.display()));
            return Ok(());
        }
        drop(index);
        let target = self.output.as_ref().unwrap_or(&old);
        let content = build::upgrade(&old, target, &Settings::within(self.memory), &progress, content_of)?;
        announce(target, &content, start, &progress)
    }

    fn run_build(self) -> Result<()> {
        let is_pipe = input::check(&self.fasta)?.is_none();
        let kind = if self.meth { Kind::Converted } else { Kind::Plain };
        let target = match (self.output, &self.prefix) {
            (Some(output), _) => output,
            (None, None) if is_pipe => {
                return Err(Error::usage("the reference comes from a pipe; name its index with -o"));
            }
            (None, Some(prefix)) if prefix.as_os_str().as_encoded_bytes().ends_with(b"/") => {
                return Err(Error::usage("the prefix is only a folder; add a name, such as DIR/ref"));
            }
            (None, None) if self.is_marked_64 => resolve::index_path(&with_suffix(&self.fasta, resolve::MARK_64)),
            (None, prefix) => resolve::path_of_kind(prefix.as_ref().unwrap_or(&self.fasta), kind),
        };
        let progress = self.common.start()?;
        let start = Instant::now();
        Paths::default().inputs([&self.fasta]).outputs([&target], Content::Index).check(&progress)?;
        for word in &self.surplus {
            progress.warn(format!("the argument {} is ignored; a prefix is given with -p", word.display()));
        }

        // One that exists may belong to an index of bwa's.
        let amb_path = self.prefix.map(|prefix| with_suffix(&prefix, ".amb")).filter(|path| !path.exists());
        let describe =
            |reference: Reference<'_>| (content_of(reference), amb_path.as_ref().map(|_| amb::text(&reference)));
        let (content, amb_text) = build_and_describe(
            &self.fasta,
            &target,
            &Settings { kind, ..Settings::within(self.memory) },
            &progress,
            describe,
        )?;
        if let Some(text) = amb_text {
            Output::write_whole(amb_path.as_deref(), text.as_bytes())?;
        }
        announce(&target, &content, start, &progress)
    }
}

fn content_of(reference: Reference<'_>) -> String {
    let contigs = reference.contigs().len() as u64;
    format!("{} in {}", counted(reference.positions() - contigs, "base"), counted(contigs, "contig"))
}

fn announce(target: &Path, content: &str, start: Instant, progress: &Progress) -> Result<()> {
    let size = Bytes(target.metadata().map_err(|error| Error::in_file(target.display(), error))?.len());
    let seconds = start.elapsed().as_secs_f64();
    progress.clear();
    progress.note(format!("wrote {} ({size}): {content}, in {seconds:.1} s", target.display()));
    Ok(())
}
