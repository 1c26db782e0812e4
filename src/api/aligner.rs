//! The calls that map reads in a program's memory.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::options::{InsertSize, Options};
use super::reads::{Fragments, Read, bytes_of};
use super::records::Records;
use crate::engine::learn::{self, Learned};
use crate::engine::{Buffers, Engine, Held, LONG_JOB_READS, Threads, fit_to_kernels};
use crate::error::{Error, Result};
use crate::formats::sam::new_header::Header;
use crate::index::Index;
use crate::io::progress::Progress;
use crate::map::insert::LEAST_PAIRS;
use crate::mapped::records::Writer;
use crate::reads::batch::{Batch, Batches};

/// A call with this many bases shows its library well enough, however few its reads are.
const TELLING_BASES: usize = 1_000_000;

/// Maps reads in memory, with the engine, the options and the results of `redpoll map`.
///
/// Each call runs on the thread that makes it, and any number of threads may share one aligner. It is fastest with a
/// few thousand reads in each call, since it then waits for the memory of many at once.
///
/// # What it learns
///
/// Like the command, it learns from the leading reads how far the sample is from the reference, what kind its long
/// reads are, the insert sizes, and the junctions of RNA. It keeps what it learns from the first call with 1,000 reads or a million bases.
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
    engine: Engine<'a>,
    /// What holds for reads that are too few to learn from.
    unlearned: Learned,
    /// For a program's single reads, and for its pairs.
    learned: [OnceLock<Learned>; 2],
    /// The buffers of the calls that have ended, each with its batch.
    spare: Mutex<Vec<(Buffers, Batch)>>,
}

impl Aligner<'static> {
    /// As [`Aligner::new`], for an aligner that keeps its index alive.
    pub fn shared(index: Arc<Index>, options: &Options) -> Result<Self> {
        Self::open(Held::Shared(index), options)
    }
}

impl<'a> Aligner<'a> {
    /// Checks the options, and reads the ALT file beside the index, if it has one.
    pub fn new(index: &'a Index, options: &Options) -> Result<Self> {
        Self::open(Held::Borrowed(index), options)
    }

    fn open(index: Held<'a>, options: &Options) -> Result<Self> {
        let progress = Progress::silent();
        let mut settings = options.settings()?;
        fit_to_kernels(&mut settings.mapping, &progress)?;
        Engine::open(index, settings, Threads::Caller, &progress).map(Self::over)
    }

    pub(super) fn over(engine: Engine<'a>) -> Self {
        let unlearned = Learned::new(engine.settings.mapping.clone(), vec![engine.settings.insert_model.clone()]);
        Self { engine, unlearned, learned: Default::default(), spare: Mutex::default() }
    }

    /// Its index.
    pub fn index(&self) -> &Index {
        self.engine.index()
    }
}

impl Aligner<'_> {
    /// Learning looks at no more than this many leading bases.
    pub const LEARNED_BASES: usize = learn::MOST_BASES;

    /// The records of single reads, short or long, in the order of the reads.
    pub fn map(&self, reads: &[Read<'_>]) -> Result<Records> {
        self.map_fragments::<1>(reads.as_chunks().0)
    }

    /// The records of pairs, in their order. The two mates of a pair have one name.
    pub fn map_pairs(&self, pairs: &[[Read<'_>; 2]]) -> Result<Records> {
        self.map_fragments(pairs)
    }

    /// Learns from the leading single reads of a run, as the command would, and keeps that. It does nothing if it has
    /// learned already, or if the reads are too few.
    pub fn learn(&self, reads: &[Read<'_>]) -> Result<()> {
        self.learn_for_good::<1>(reads.as_chunks().0).map(drop)
    }

    /// The same for pairs.
    pub fn learn_pairs(&self, pairs: &[[Read<'_>; 2]]) -> Result<()> {
        self.learn_for_good(pairs).map(drop)
    }

    /// The insert size that was given, or the commonest that has been learned.
    pub fn insert_size(&self) -> Option<InsertSize> {
        let learned = self.learned[1].get().unwrap_or(&self.unlearned);
        let peak = learned.found_models[0].as_ref()?.peaks().first()?;
        let [one, other] = [peak.range.start(), peak.range.end()].map(|distance| distance.unsigned_abs() as u32);
        let least = one.min(other);
        let most = one.max(other);
        Some(InsertSize { mean: peak.mean.abs(), deviation: peak.deviation, least, most })
    }

    /// The SAM header of its records.
    pub fn sam_header(&self) -> Result<Vec<u8>> {
        self.index().require_whole()?;
        let header = Header { lines: self.engine.settings.read_group.iter().cloned().collect(), ..Header::default() };
        header.text(&self.index().reference(), &self.engine.settings.mapping.alt_contigs)
    }

    /// The same for noodles.
    pub fn noodles_header(&self) -> Result<noodles::sam::Header> {
        let text = self.sam_header()?;
        let header = noodles::sam::io::Reader::new(&text[..]).read_header();
        header.map_err(|error| Error::new(format!("noodles refuses the header: {error}")))
    }

    fn map_fragments<const N: usize>(&self, all: &[[Read<'_>; N]]) -> Result<Records> {
        let learned = self.learned_for(all)?;
        let spare = || self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let mut held = spare().pop().unwrap_or_default();
        let (buffers, batch) = &mut held;
        let mut source = self.fragments(all);
        let mut records = Records::with_room(N * all.len(), bytes_of(all));
        let mut writer = Writer::new(self.index().reference(), &self.engine.settings.style);
        while let first = source.taken
            && source.next_batch(batch)?
        {
            self.engine.align(&learned, batch, buffers, |_, _| Ok(()))?;
            records.append(&mut writer, batch, &buffers.mappings, |read| first + read / N);
        }
        spare().push(held);
        Ok(records)
    }

    fn learned_for<const N: usize>(&self, all: &[[Read<'_>; N]]) -> Result<Cow<'_, Learned>> {
        Ok(match self.learn_for_good(all)? {
            Some(learned) => Cow::Borrowed(learned),
            None if all.len() < LEAST_PAIRS => Cow::Borrowed(&self.unlearned),
            None => Cow::Owned(self.learn_from(all)?),
        })
    }

    /// What has been learned, from these reads if they are the first that are enough.
    fn learn_for_good<const N: usize>(&self, all: &[[Read<'_>; N]]) -> Result<Option<&Learned>> {
        self.index().require_whole()?;
        let kept = &self.learned[N - 1];
        let is_long_job = N * all.len() >= LONG_JOB_READS;
        let bases = || all.as_flattened().iter().map(|read| read.bases.len()).sum::<usize>();
        if kept.get().is_none() && (is_long_job || bases() >= TELLING_BASES) {
            if is_long_job {
                self.index().file().preload();
            }
            // Of two threads that learn at once, the first to end wins.
            let _ = kept.set(self.learn_from(all)?);
        }
        Ok(kept.get())
    }

    fn learn_from<const N: usize>(&self, all: &[[Read<'_>; N]]) -> Result<Learned> {
        let mut source = self.fragments(all);
        let mut first = Batch::default();
        let mut leading = VecDeque::from_iter(source.next_batch(&mut first)?.then_some(first));
        self.engine.study(&mut source, &mut leading)
    }

    fn fragments<'a, const N: usize>(&self, all: &'a [[Read<'a>; N]]) -> Fragments<'a, N> {
        Fragments { all, taken: 0, phred64: self.engine.settings.phred64 }
    }
}
