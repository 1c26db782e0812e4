//! Work through a whole genome or sequencing run, within a budget and until it is stopped.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::Place;
use crate::dna::Strand;
use crate::error::{Error, Result};
use crate::index::build::{Settings, build};
use crate::index::doubled::Layout;
use crate::index::{Index, Kind};
use crate::input::content::Precious;
use crate::io::files::spill::Spill;
use crate::io::path::is_same_file;
use crate::io::progress::Progress;
use crate::io::watch::Watch;
use crate::memory::Bytes;
use crate::query::kmers::files::Counter;
use crate::query::kmers::table::Listing;
use crate::query::repeats::pairs;

/// Two places with the same bases, which cannot be extended together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repeat {
    /// The earlier, on the forward strand.
    pub first: Place,
    /// The other. A palindrome has the same stretch twice.
    pub second: Place,
}

/// The limits of a long piece of work. It runs on the current rayon pool.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Task {
    /// The most bytes of resident memory, beside an index that is read. Without, 7/8 of what is available.
    pub memory: Option<u64>,
    /// Once this is set, from any thread, the work soon ends with an error and leaves no file.
    pub stop: Arc<AtomicBool>,
    /// Shows any thread how far the work has come, and keeps its warnings.
    pub watch: Watch,
}

impl Task {
    /// As [`Index::build`].
    pub fn build_index(&self, fasta: impl AsRef<Path>, target: impl AsRef<Path>) -> Result<Index> {
        self.build(fasta.as_ref(), target.as_ref(), Kind::Plain)
    }

    /// The same for the converted index that methylation reads need.
    pub fn build_converted_index(&self, fasta: impl AsRef<Path>, target: impl AsRef<Path>) -> Result<Index> {
        self.build(fasta.as_ref(), target.as_ref(), Kind::Converted)
    }

    /// As [`Index::repeats`].
    pub fn repeats(&self, index: &Index, min_length: u32, mut visit: impl FnMut(Repeat)) -> Result<()> {
        index.require_whole()?;
        index.require(Kind::Plain)?;
        let layout = Layout::new(&index.reference(), false);
        let progress = self.progress();
        let take = |pairs: Vec<crate::query::repeats::Pair>| {
            for pair in pairs {
                let [first, second] = [(0, Strand::Forward), (1, pair.strand)]
                    .map(|(i, strand)| index.place(pair.starts[i], pair.length, strand));
                visit(Repeat { first, second });
            }
            progress.go_on()
        };
        let text = layout.text(index, self.budget(), 0)?;
        pairs::for_each(&text, min_length.max(1).into(), &progress, |pairs| pairs, take)
    }

    /// As [`count_kmers`].
    pub fn count_kmers(&self, paths: &[impl AsRef<Path>], k: usize, mut visit: impl FnMut(&str, u64)) -> Result<()> {
        let paths: Vec<PathBuf> = paths.iter().map(|path| path.as_ref().into()).collect();
        let listing = Listing { counts: 1..=u64::MAX, top: None };
        let progress = self.progress();
        let counter = Counter { paths: &paths, k, is_forward_only: false, progress: &progress };
        counter.count(&listing, self.budget(), Spill::new(None)?, &mut |part| {
            let lines = std::mem::take(part).lines;
            for (kmer, count) in String::from_utf8_lossy(&lines).lines().filter_map(|line| line.split_once('\t')) {
                visit(kmer, count.parse().unwrap_or_default());
            }
            progress.go_on()
        })
    }

    fn build(&self, fasta: &Path, target: &Path, kind: Kind) -> Result<Index> {
        if is_same_file(fasta, target) {
            return Err(Error::usage(format!("{}: the index would overwrite its reference", target.display())));
        } else if let Some(old) = Precious::in_file(target).filter(|&old| old != Precious::Index) {
            let cause = format!("{}, which would be lost; give the index another name", old.description());
            return Err(Error::usage(format!("{}: {cause}", target.display())));
        }
        build(fasta, target, &Settings { kind, ..Settings::within(self.budget()) }, &self.progress())?;
        Index::open(target)
    }

    pub(super) fn budget(&self) -> Option<Bytes> {
        self.memory.map(Bytes)
    }

    pub(super) fn progress(&self) -> Progress {
        Progress::for_program(Arc::clone(&self.stop), self.watch.clone())
    }
}

/// Calls `visit` with each canonical k-mer of some FASTA or FASTQ files and its count, in order. `k` is 1 to 128.
///
/// ```
/// let mut counts = Vec::new();
/// redpoll::count_kmers(&["testdata/lambda.fa"], 1, |kmer, count| counts.push((kmer.to_owned(), count)))?;
/// assert_eq!(counts, [("A".into(), 24_320), ("C".into(), 24_182)]);
/// # Ok::<(), redpoll::Error>(())
/// ```
pub fn count_kmers(paths: &[impl AsRef<Path>], k: usize, visit: impl FnMut(&str, u64)) -> Result<()> {
    Task::default().count_kmers(paths, k, visit)
}
