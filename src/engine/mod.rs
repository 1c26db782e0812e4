//! The one way into the mapper, for the commands and for programs alike.
//!
//! An [`Engine`] joins an index with [`Settings`]. It first studies the leading reads (`learn`), and then aligns
//! batches in any order, on any thread that has [`Buffers`]. A job feeds it from files (`run`), and a program from
//! memory (`api`).

mod adapters;
mod clipping;
mod junctions;
pub mod learn;
mod primers;
mod settings;

use std::sync::Arc;

use self::learn::Learned;
pub use self::settings::{Settings, fit_to_kernels};
use crate::error::Result;
use crate::formats::genes::Genes;
use crate::formats::primers::Scheme;
use crate::formats::sam::header::field;
use crate::index::audit::Audit;
use crate::index::{Index, alt, comments};
use crate::io::bytes::input::Input;
use crate::io::progress::Progress;
use crate::map::mappings::Mappings;
use crate::map::splicing::Splicing;
use crate::map::{Context, Effort, Mapper};
use crate::mapped::amplicons::AmpliconStats;
use crate::reads::batch::Batch;
use crate::simd::Backend;

/// A first batch of this many reads marks a job that is worth reading the whole index in for.
pub const LONG_JOB_READS: usize = 1000;

/// An index with the settings for mapping to it.
pub struct Engine<'a> {
    index: Held<'a>,
    /// What it has been told.
    pub settings: Settings,
    /// The annotation that it has read.
    pub genes: Option<Arc<Genes>>,
    /// The primers that it has read.
    pub scheme: Option<Scheme>,
    threads: Threads,
    audit: Audit,
}

/// An index that the caller keeps alive, or the engine.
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
    /// The figures of the amplicons in all batches so far.
    pub amplicons: AmpliconStats,
}

impl<'a> Engine<'a> {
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
        let mut engine = Self::with_complete(held, settings, threads);
        if let Some(path) = &engine.settings.primers {
            engine.scheme = Some(Scheme::read(Input::open(path)?, &engine.index().reference())?);
        }
        if let Some(path) = &engine.settings.genes {
            progress.stage("reading the genes", None);
            let genes = Genes::read(path, &engine.index().reference(), progress)?;
            engine = engine.with_genes(Arc::new(genes));
        } else if engine.settings.is_rna {
            engine.settings.mapping.splicing = Some(Arc::new(Splicing::new(engine.index(), None)));
        }
        Ok(engine)
    }

    /// The same for reads of RNA with this annotation.
    pub(crate) fn with_genes(mut self, genes: Arc<Genes>) -> Self {
        self.settings.mapping.splicing = Some(Arc::new(Splicing::new(self.index(), Some(&genes))));
        Self { genes: Some(genes), ..self }
    }

    /// For settings that need nothing from a file.
    pub(crate) fn with_complete(index: Held<'a>, settings: Settings, threads: Threads) -> Self {
        Self { index, settings, genes: None, scheme: None, threads, audit: Audit::default() }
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
        Buffers { mapper, mappings, clipped_reads, amplicons }: &mut Buffers,
        inspect: impl FnOnce(&Batch, &Mappings) -> Result<()>,
    ) -> Result<()> {
        batch.check(self.settings.phred64)?;
        self.audit(batch.bases())?;
        mapper.map(&Context::new(self.index(), &learned.options, &learned.models, Backend::current()), batch, mappings);
        if self.settings.clips_adapters {
            *clipped_reads = adapters::clip(batch, mappings, &learned.options.scoring);
        }
        if let Some(scheme) = &self.scheme {
            let clipper =
                primers::Clipper { scheme, reference: self.index().reference(), scoring: &learned.options.scoring };
            clipper.clip(batch, mappings, amplicons);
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
