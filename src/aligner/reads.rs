//! Reads in a program's memory: their way into batches, and the calls that map them.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::sync::{Arc, PoisonError};

use super::learn::{self, Learned};
use super::{Aligner, InsertSize, LONG_JOB_READS, Records};
use crate::error::{Error, Result, quoted};
use crate::io::records::batch::{self, Batch, Origin};
use crate::io::records::fastx::{MAX_HEADER_LENGTH, MAX_READ_LENGTH, split_header};
use crate::io::records::reads::{Batches, shared_name, without_read_number};
use crate::map::insert::LEAST_PAIRS;
use crate::output::header::Header;
use crate::output::record::Writer;

/// A call with this many bases shows its library well enough, however few its reads are.
const TELLING_BASES: usize = 1_000_000;

/// A read that is to be mapped.
#[derive(Clone, Copy, Debug, Default)]
pub struct Read<'a> {
    header: &'a [u8],
    bases: &'a [u8],
    qualities: &'a [u8],
}

impl<'a> Read<'a> {
    /// A read without qualities. `name` is read like a FASTQ header without its `@`: what follows the first space is
    /// the comment, and a last `/1` or `/2` is dropped. The name and the bases choose among equally good places.
    pub fn new(name: &'a (impl AsRef<[u8]> + ?Sized), bases: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self { header: name.as_ref(), bases: bases.as_ref(), qualities: &[] }
    }

    /// Adds the qualities, as the letters of a FASTQ file. They make the MAPQ more exact.
    pub fn with_qualities(self, qualities: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self { qualities: qualities.as_ref(), ..self }
    }

    /// What a parser of FASTQ would have refused.
    fn fault(&self) -> Option<String> {
        let (bases, qualities) = (self.bases.len(), self.qualities.len());
        if bases > MAX_READ_LENGTH {
            Some(format!("it is longer than the limit of {MAX_READ_LENGTH} bases; cut it into pieces"))
        } else if qualities != 0 && qualities != bases {
            Some(format!("it has {bases} bases and {qualities} qualities; give one for each base, or none"))
        } else if self.header.len() > MAX_HEADER_LENGTH || self.header.trim_ascii_end().contains(&b'\n') {
            Some(format!("its name is not one line of up to {MAX_HEADER_LENGTH} characters; rename it"))
        } else {
            None
        }
    }
}

/// Fragments of `N` reads each, as the batches that a file of them would give.
struct Fragments<'a, const N: usize> {
    all: &'a [[Read<'a>; N]],
    taken: usize,
    phred64: bool,
}

impl<const N: usize> Fragments<'_, N> {
    fn push_next(&mut self, batch: &mut Batch) -> Result<()> {
        let fragment = &self.all[self.taken];
        self.taken += 1;
        let fail = |name: &[u8], cause: String| {
            Error::usage(format!("reads: record {} ({}): {cause}", self.taken, quoted(name)))
        };
        let mut names = [&b""[..]; 2];
        for (read, own_name) in fragment.iter().zip(&mut names) {
            let (name, comment) = split_header(read.header);
            read.fault().map_or(Ok(()), |cause| Err(fail(name, cause)))?;
            *own_name = without_read_number(name);
            let Read { bases, qualities, .. } = *read;
            let read = batch::Read { name: own_name, comment, bases, qualities, ..batch::Read::default() };
            batch.push(read, Origin { file: 0, record: self.taken as u64 });
        }
        if N == 2 {
            let cause = || format!("its mate is named {}; give both mates one name", quoted(names[1]));
            batch.pair_last_two(shared_name(names[0], names[1]).ok_or_else(|| fail(names[0], cause()))?);
        }
        Ok(())
    }
}

impl<const N: usize> Batches for Fragments<'_, N> {
    fn next_batch(&mut self, batch: &mut Batch) -> Result<bool> {
        batch.reset(&Arc::default());
        while self.taken < self.all.len() && !batch.is_full() {
            self.push_next(batch)?;
        }
        // It is checked here, so that a wrong letter counts as a fault of the call and not of a file.
        batch.check(self.phred64).map_err(Error::usage)?;
        Ok(batch.count() > 0)
    }

    fn groups(&self) -> usize {
        1
    }

    fn may_have_pairs(&self) -> bool {
        N == 2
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
        let (least, most) = (one.min(other), one.max(other));
        Some(InsertSize { mean: peak.mean.abs(), deviation: peak.deviation, least, most })
    }

    /// The SAM header of its records.
    pub fn sam_header(&self) -> Result<Vec<u8>> {
        self.index().require_whole()?;
        let header = Header { lines: self.settings.read_group.iter().cloned().collect(), ..Header::default() };
        header.text(&self.index().reference(), &self.settings.mapping.alt_contigs)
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
        let (mut source, mut records) = (self.fragments(all), Records::with_room(N * all.len(), bytes_of(all)));
        let mut writer = Writer::new(self.index().reference(), &self.settings.style);
        while let first = source.taken
            && source.next_batch(batch)?
        {
            self.align(&learned, batch, buffers, |_, _| Ok(()))?;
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
        let (kept, is_long_job) = (&self.learned[N - 1], N * all.len() >= LONG_JOB_READS);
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
        let (mut source, mut first) = (self.fragments(all), Batch::default());
        let mut leading = VecDeque::from_iter(source.next_batch(&mut first)?.then_some(first));
        self.study(&mut source, &mut leading)
    }

    fn fragments<'a, const N: usize>(&self, all: &'a [[Read<'a>; N]]) -> Fragments<'a, N> {
        Fragments { all, taken: 0, phred64: self.settings.phred64 }
    }
}

fn bytes_of<const N: usize>(all: &[[Read<'_>; N]]) -> usize {
    // A read that is too long is refused later, and must not make us reserve its size.
    let bytes = |read: &Read<'_>| (read.header.len() + read.bases.len() + read.qualities.len()).min(MAX_READ_LENGTH);
    all.as_flattened().iter().map(bytes).sum()
}
