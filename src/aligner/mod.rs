//! The one way into the mapper, for the commands and for programs alike.
//!
//! An [`Aligner`] joins an index with [`Settings`]. It first studies the leading reads (`learn`), and then aligns
//! batches in any order, on any thread that has [`Buffers`]. The command feeds it from files (`pipeline`), and a program
//! from memory (`reads`, `records`).

mod adapters;
pub mod learn;
pub mod options;
mod reads;
mod records;
pub mod scores;

use std::sync::{Arc, Mutex, OnceLock};

use self::learn::Learned;
pub use self::options::{InsertSize, Options, Settings};
pub use self::reads::Read;
pub use self::records::{Place, Record, Records, Tag};
use crate::error::Result;
use crate::index::audit::Audit;
use crate::index::{Index, Kind, alt, comments};
use crate::io::progress::Progress;
use crate::io::records::batch::Batch;
use crate::io::records::sam_header::field;
use crate::map::mappings::Mappings;
use crate::map::{Context, Effort, Mapper};
use crate::simd::Backend;

/// A first batch of this many reads marks a job that is worth reading the whole index in for.
pub const LONG_JOB_READS: usize = 1000;

/// Maps reads in memory, with the engine, the options and the results of `redpoll map`.
///
/// Each call runs on the thread that makes it, and any number of threads may share one aligner. It is fastest with a
/// few thousand reads in each call, since it then waits for the memory of many at once.
///
/// # What it learns
///
/// Like the command, it learns from the leading reads how far the sample is from the reference, what kind its long
/// reads are, and the insert sizes. It keeps what it learns from the first call with 1,000 reads or a million bases.
/// Until then, each call learns from its own reads alone. Afterwards a read's records depend neither on the other reads
/// of its call nor on the thread, so call [`learn`](Self::learn) or [`learn_pairs`](Self::learn_pairs) before the
/// threads start. Use one aligner for each library.
///
/// ```
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let folder = tempfile::tempdir()?;
/// # let index = redpoll::Index::build("testdata/lambda.fa", folder.path().join("lambda.rpi"))?;
/// use rayon::prelude::*;
/// use redpoll::{Aligner, Options, Read};
///
/// let genome = index.fetch(0, 0..48_000)?;
/// let reads: Vec<Read> = genome.windows(100).map(|bases| Read::new("read", bases)).collect();
///
/// let aligner = Aligner::new(&index, &Options::default())?;
/// aligner.learn(&reads)?;
/// let batches = reads.par_chunks(4096).map(|batch| aligner.map(batch)).collect::<Result<Vec<_>, _>>()?;
/// let record = batches[0].iter().nth(200).unwrap();
/// assert_eq!((record.place().unwrap().start, record.cigar(), record.mapq()), (200, "100M", 60));
/// # Ok(())
/// # }
/// ```
pub struct Aligner<'a> {
    index: Held<'a>,
    pub(crate) settings: Settings,
    threads: Threads,
    audit: Audit,
    /// What holds for reads that are too few to learn from.
    unlearned: Learned,
    /// For a program's single reads, and for its pairs.
    learned: [OnceLock<Learned>; 2],
    /// The buffers of the calls that have ended, each with its batch.
    spare: Mutex<Vec<(Buffers, Batch)>>,
}

pub(crate) enum Held<'a> {
    Borrowed(&'a Index),
    Shared(Arc<Index>),
}

/// Where learning and the check of the index run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Threads {
    /// On the calling thread, so that a program keeps all threads in its own hands and may fork.
    Caller,
    /// On rayon's pool.
    Pool,
}

/// What one thread needs to align a batch.
#[derive(Default)]
pub(crate) struct Buffers {
    pub mapper: Mapper,
    /// The alignments of the last batch.
    pub mappings: Mappings,
    /// The number of its reads that lost an adapter.
    pub clipped_reads: u64,
}

impl Aligner<'static> {
    /// As [`Aligner::new`], for an aligner that keeps its index alive.
    pub fn shared(index: Arc<Index>, options: &Options) -> Result<Self> {
        Self::for_program(Held::Shared(index), options)
    }
}

impl<'a> Aligner<'a> {
    /// Checks the options, and reads the ALT file beside the index, if it has one.
    pub fn new(index: &'a Index, options: &Options) -> Result<Self> {
        Self::for_program(Held::Borrowed(index), options)
    }

    fn for_program(held: Held<'a>, options: &Options) -> Result<Self> {
        let (mut settings, progress) = (options.settings()?, Progress::silent());
        scores::fit_to_kernels(&mut settings.mapping, &progress)?;
        Self::open(held, settings, Threads::Caller, &progress)
    }

    /// Completes settings, whose scores fit the kernels, with what the files beside the index say.
    pub(crate) fn open(held: Held<'a>, mut settings: Settings, threads: Threads, progress: &Progress) -> Result<Self> {
        let index = held.get();
        index.require_whole()?;
        index.require(settings.index_kind())?;
        if !settings.ignore_alt {
            settings.mapping.alt_contigs = alt::contigs(index, progress)?;
        }
        if settings.contig_comments {
            settings.style.contig_comments = comments::of_contigs(index)?;
        }
        if settings.mapping.secondary > 0 {
            settings.mapping.effort = Effort::LISTING;
        }
        settings.style.read_group = settings.read_group.as_ref().and_then(|line| field(line, "ID")).map(Into::into);
        Ok(Self::with_complete(held, settings, threads))
    }

    /// For settings that need nothing from a file.
    pub(crate) fn with_complete(index: Held<'a>, settings: Settings, threads: Threads) -> Self {
        let unlearned = Learned::new(settings.mapping.clone(), vec![settings.insert_model.clone()]);
        let (audit, learned, spare) = Default::default();
        Self { index, settings, threads, audit, unlearned, learned, spare }
    }

    /// Its index.
    pub fn index(&self) -> &Index {
        self.index.get()
    }

    /// Counts bases that are about to be mapped, and checks the whole index once they are enough.
    pub(crate) fn audit(&self, bases: usize) -> Result<()> {
        let verify = if self.threads == Threads::Pool { Index::verify } else { Index::verify_serially };
        self.audit.count(self.index(), bases, verify)
    }

    /// Checks and aligns a batch. `inspect` sees the alignments while their CIGARs still have `M`.
    pub(crate) fn align(
        &self,
        learned: &Learned,
        batch: &mut Batch,
        Buffers { mapper, mappings, clipped_reads }: &mut Buffers,
        inspect: impl FnOnce(&Batch, &Mappings) -> Result<()>,
    ) -> Result<()> {
        batch.check(self.settings.phred64)?;
        self.audit(batch.bases())?;
        mapper.map(&Context::new(self.index(), &learned.options, &learned.models, Backend::current()), batch, mappings);
        if self.settings.clips_adapters {
            *clipped_reads = adapters::clip(batch, mappings, &learned.options.scoring);
        }
        inspect(batch, mappings)?;
        if self.settings.style.tells_mismatches {
            mappings.tell_matches_from_mismatches();
        }
        Ok(())
    }
}

impl Held<'_> {
    fn get(&self) -> &Index {
        match self {
            Self::Borrowed(index) => index,
            Self::Shared(index) => index,
        }
    }
}

impl Settings {
    /// The kind of index that they need.
    pub fn index_kind(&self) -> Kind {
        if self.mapping.library.is_some() { Kind::Converted } else { Kind::Plain }
    }
}
