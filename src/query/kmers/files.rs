//! Counting the k-mers of FASTA and FASTQ files, by sorting them.

use std::collections::HashMap;
use std::path::PathBuf;

use rayon::prelude::*;

use super::rolling::roll;
use super::table::{Listing, Part};
use crate::dna;
use crate::error::{Error, Result};
use crate::io::bytes::input;
use crate::io::files::spill::Spill;
use crate::io::progress::Progress;
use crate::io::workers::{PerWorker, Spares, with_workers};
use crate::memory::{self, Bytes};
use crate::reads::stretches;
use crate::tally::{Key, KeyRange, Tally};

/// The longest k-mer of a file. An index has no such limit.
pub const MAX_K: usize = 128;

/// What is counted.
pub struct Counter<'a> {
    /// The files.
    pub paths: &'a [PathBuf],
    /// The length of a k-mer.
    pub k: usize,
    /// Whether the strands are kept apart.
    pub is_forward_only: bool,
    /// Where messages go.
    pub progress: &'a Progress,
}

/// Calls a method that is generic over the words of a key.
macro_rules! by_width {
    ($counter:ident.$method:ident($($argument:expr),*)) => {
        match $counter.k {
            1..=32 => $counter.$method::<1>($($argument),*),
            33..=64 => $counter.$method::<2>($($argument),*),
            65..=MAX_K => $counter.$method::<4>($($argument),*),
            _ => Err(Error::usage(format!("k must be 1 to {MAX_K} for sequence files; for longer k-mers, count from an index"))),
        }
    };
}

impl Counter<'_> {
    /// Hands all counts to `take` in order, a part at a time.
    pub fn count(
        &self,
        listing: &Listing,
        budget: Option<Bytes>,
        spill: Spill,
        take: &mut dyn FnMut(&mut Part) -> Result<()>,
    ) -> Result<()> {
        by_width!(self.count_all(listing, budget, spill, take))
    }

    /// The counts of some k-mers, which are spelled as they are counted.
    pub fn count_given(&self, kmers: &[Vec<u8>]) -> Result<Vec<u64>> {
        by_width!(self.count_some(kmers))
    }

    fn count_all<const N: usize>(
        &self,
        listing: &Listing,
        budget: Option<Bytes>,
        spill: Spill,
        take: &mut dyn FnMut(&mut Part) -> Result<()>,
    ) -> Result<()> {
        let threads = rayon::current_num_threads();
        // The readers, and for each thread a range that is merged and the lines of a few.
        let held = (40 << 20) + input::inflating_memory() + (36 << 20) * threads as u64;
        let memory = memory::left_of(budget, held, (8 << 20) * threads as u64)?;
        let tally = Tally::<N>::new(2 * self.k as u32, memory, threads, spill);
        let buffers = self.for_each_kmer(|| tally.buffer(), |buffer, key| buffer.push(key, &tally))?;
        buffers.into_par_iter().try_for_each(|mut buffer| buffer.flush(&tally))?;
        let merger = tally.finish()?;
        let ranges = merger.ranges();
        self.progress.stage("merging", Some(ranges.len() as u64));
        let spare_counts = Spares::default();
        let spare_parts = Spares::<Part>::default();
        let merge = |range: KeyRange<N>| {
            let mut counts = spare_counts.take();
            let mut part = spare_parts.take();
            merger.counts(range, &mut counts)?;
            counts.iter().for_each(|&(key, count)| part.add(listing, count, |out| self.spell(key, out)));
            spare_counts.give_back(counts);
            Ok(part)
        };
        with_workers(|workers| {
            for part in workers.map(ranges.into_iter().map(Ok), &merge) {
                let mut part = part?;
                take(&mut part)?;
                spare_parts.give_back(part);
                self.progress.advance(1);
            }
            Ok(())
        })
    }

    fn count_some<const N: usize>(&self, kmers: &[Vec<u8>]) -> Result<Vec<u64>> {
        use std::sync::atomic::{AtomicU64, Ordering};
        let mut numbers = HashMap::new();
        for (number, letters) in kmers.iter().enumerate() {
            roll(self.k, self.is_forward_only, letters, |key: Key<N>| Ok(_ = numbers.insert(key, number)))?;
        }
        let counts: Vec<AtomicU64> = kmers.iter().map(|_| 0.into()).collect();
        self.for_each_kmer(
            || Ok(()),
            |(), key| {
                numbers.get(&key).inspect(|&&number| _ = counts[number].fetch_add(1, Ordering::Relaxed));
                Ok(())
            },
        )?;
        Ok(counts.into_iter().map(AtomicU64::into_inner).collect())
    }

    /// Each worker visits k-mers with a value of its own, which `make` gives. Those are handed back.
    fn for_each_kmer<const N: usize, W: Send>(
        &self,
        make: impl Fn() -> Result<W> + Sync,
        visit: impl Fn(&mut W, Key<N>) -> Result<()> + Sync,
    ) -> Result<Vec<W>> {
        self.progress.stage("counting", self.paths.iter().map(|path| input::check(path)).sum::<Result<_>>()?);
        let stretches = stretches::stretches(self.paths, self.k - 1).map(|stretch| {
            let (letters, bytes_read) = stretch?;
            self.progress.reach(bytes_read);
            self.progress.go_on().map(|()| letters)
        });
        let make = &make;
        let visit = &visit;
        let values = PerWorker::default();
        let work = |letters: Vec<u8>| {
            values.with(make, |value| roll(self.k, self.is_forward_only, &letters, |key| visit(value, key)))
        };
        with_workers(|workers| workers.map(stretches, &work).collect::<Result<()>>())?;
        Ok(values.take_all())
    }

    #[inline(always)]
    fn spell<const N: usize>(&self, key: Key<N>, out: &mut Vec<u8>) {
        for left in (1..=self.k).rev().step_by(32) {
            let count = left.min(32);
            dna::extend_packed_letters(out, key.bits_from(2 * (left - count) as u32) << (64 - 2 * count), count);
        }
    }
}
