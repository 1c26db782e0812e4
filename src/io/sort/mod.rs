//! Sorting records on all threads, within a memory budget.
//!
//! Workers put records into `slab`s of their own. When the slabs fill the budget, they are sorted and spilled as a
//! `run`. At the end, the runs are `merge`d in portions. The portions are cut at records that were sampled by a hash of
//! their rank, so they are the same for any threads and any budget.

mod frame;
mod merge;
mod run;
mod slab;

use std::ops::RangeInclusive;
use std::sync::Arc;

use rayon::prelude::*;

pub use self::frame::Rank;
pub use self::merge::{Portion, Portions};
use self::run::{BLOCKS_PER_TASK, Block, BlockWriter, Entry, HeldRun};
use self::slab::Sample;
pub use self::slab::{Feeder, Slab};
use crate::error::Result;
use crate::io::files::spill::Spill;

/// The slabs in the workers' hands take at most one part in so many of the budget.
const OPEN_PARTS: usize = 8;
/// A larger slab would save nothing, and a smaller one would be mapped for every few records.
const SLAB_BYTES: RangeInclusive<usize> = 4 << 10..=16 << 20;
/// Merging holds one block of each run, so a block is one part in so many of the budget.
const BLOCK_PARTS: usize = 1024;
/// Larger blocks compress no better, and smaller ones make their list long.
const BLOCK_BYTES: RangeInclusive<usize> = 4 << 10..=256 << 10;
/// With so many, the sizes of portions vary by a quarter.
const SAMPLES_PER_PORTION: usize = 16;

/// The records so far.
pub struct Sorter {
    memory: usize,
    slab_bytes: usize,
    block_bytes: usize,
    portion_bytes: usize,
    /// The memory for the slabs that have been handed over, and how much of it they take.
    room: usize,
    held_bytes: usize,
    slabs: Vec<Slab>,
    samples: Vec<Sample>,
    spill: Arc<Spill>,
    runs: Vec<Vec<Block>>,
}

impl Sorter {
    /// A sorter for so many workers, which holds up to `memory` bytes and gives portions of about `portion_bytes`.
    pub fn new(memory: u64, workers: usize, portion_bytes: usize, spill: Spill) -> Self {
        let memory = usize::try_from(memory).unwrap_or(usize::MAX);
        let within = |bytes: usize, range: RangeInclusive<usize>| bytes.clamp(*range.start(), *range.end());
        let slab_bytes = 1 << within(memory / OPEN_PARTS / workers, SLAB_BYTES).ilog2();
        Self {
            memory,
            slab_bytes,
            block_bytes: within(memory / BLOCK_PARTS, BLOCK_BYTES),
            portion_bytes,
            room: memory.saturating_sub(workers * slab_bytes),
            held_bytes: 0,
            slabs: Vec::new(),
            samples: Vec::new(),
            spill: Arc::new(spill),
            runs: Vec::new(),
        }
    }

    /// Takes a slab, and spills a run if the budget is used up.
    pub fn add(&mut self, slab: Slab) -> Result<()> {
        self.hold(slab);
        if self.held_bytes + self.slab_bytes > self.room { self.spill_run() } else { Ok(()) }
    }

    /// Takes the slabs that were still open when all feeders ended. They have had their own share of the budget.
    pub fn add_last(&mut self, slabs: Vec<Slab>) {
        slabs.into_iter().for_each(|slab| self.hold(slab));
    }

    /// Makes room for a feeder on each worker, and gives the first of them.
    pub fn open_feeders(&mut self) -> Result<Feeder> {
        if self.held_bytes > self.room {
            self.spill_run()?;
        }
        Ok(Feeder::new(self.slab_bytes, self.portion_bytes / SAMPLES_PER_PORTION))
    }

    fn hold(&mut self, mut slab: Slab) {
        self.samples.append(&mut slab.samples);
        self.held_bytes += slab.resident() + slab.records * size_of::<Entry>();
        self.slabs.push(slab);
    }

    fn spill_run(&mut self) -> Result<()> {
        let run = HeldRun::sort(std::mem::take(&mut self.slabs))?;
        self.runs.push(run.spill(&self.spill, self.block_bytes)?);
        self.held_bytes = 0;
        Ok(())
    }

    /// Ends the input. The last run stays in memory if the blocks of the others fit beside it.
    pub fn finish(mut self) -> Result<Portions> {
        if self.held_bytes + self.runs.len() * self.block_bytes > self.memory {
            self.spill_run()?;
        }
        let most_runs = (self.memory / self.block_bytes / 2).max(2);
        while self.runs.len() > most_runs {
            self.merge_runs(most_runs.min(self.runs.len() - most_runs + 1))?;
        }
        let cuts = self.cuts();
        Ok(Portions::new(HeldRun::sort(self.slabs)?, self.runs.concat(), self.spill, cuts))
    }

    /// Merges the oldest runs into one.
    fn merge_runs(&mut self, count: usize) -> Result<()> {
        let blocks: Vec<_> = self.runs.drain(..count).flatten().collect();
        let mut firsts: Vec<_> = blocks.iter().map(|block| block.first).collect();
        firsts.sort_unstable();
        let cuts = firsts.into_iter().step_by(BLOCKS_PER_TASK).collect();
        let portions = Portions::new(HeldRun::sort(Vec::new())?, blocks, Arc::clone(&self.spill), cuts);
        let merged = portions.par_bridge().map_init(
            || BlockWriter::new(&self.spill, self.block_bytes),
            |writer, portion| writer.write(portion.records()?),
        );
        self.runs.push(merged.collect::<Result<Vec<_>>>()?.concat());
        Ok(())
    }

    /// The ranks at which a new portion starts.
    fn cuts(&mut self) -> Vec<Rank> {
        self.samples.par_sort_unstable();
        let mut cuts = Vec::new();
        let mut bytes = 0;
        for sample in &self.samples {
            if bytes >= self.portion_bytes {
                cuts.push(sample.rank);
                bytes = 0;
            }
            bytes += sample.bytes;
        }
        cuts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Records = Vec<(Rank, Vec<u8>)>;

    /// The portions of some records that are dealt to so many feeders, and the runs that were spilled before the end.
    fn sorted(records: &Records, memory: u64, workers: usize) -> (Vec<Records>, usize) {
        let mut sorter = Sorter::new(memory, workers, 20_000, Spill::new(None).unwrap());
        let first = sorter.open_feeders().unwrap();
        let mut feeders: Vec<_> = (0..workers).map(|_| first.another()).collect();
        for (number, (rank, record)) in records.iter().enumerate() {
            let feeder = &mut feeders[number / 50 % workers];
            feeder.push(*rank, record).unwrap();
            feeder.take_full().into_iter().for_each(|slab| sorter.add(slab).unwrap());
        }
        sorter.add_last(feeders.into_iter().flat_map(Feeder::finish).collect());
        let runs = sorter.runs.len();
        let copied = |portion: Portion| portion.records().unwrap().map(|(rank, own)| (rank, own.to_vec())).collect();
        (sorter.finish().unwrap().map(copied).collect(), runs)
    }

    #[test]
    fn any_budget_and_threads_give_a_stable_sort_in_the_same_portions() {
        let mut rng = fastrand::Rng::with_seed(17);
        let record = |serial: u64| {
            // A third share one key, as unmapped reads do, and a few are larger than a slab.
            let key = if rng.u8(..3) == 0 { u64::MAX } else { rng.u64(..300) };
            let length = if serial % 2000 == 7 { 30_000 } else { rng.usize(..90) };
            (Rank { key, serial }, vec![rng.u8(..); length])
        };
        let mut records: Records = (0..8000).map(record).collect();
        let (expected, runs) = sorted(&records, 1 << 40, 1);
        assert!(runs == 0 && (15..45).contains(&expected.len()), "{}", expected.len());
        // The least budget can merge only two runs at once.
        for (memory, workers, least_runs) in [(200, 1, 100), (60_000, 3, 10), (500_000, 2, 1), (1 << 24, 7, 0)] {
            let (portions, runs) = sorted(&records, memory, workers);
            assert!(portions == expected && runs >= least_runs, "{memory}: {runs} runs");
        }
        records.sort_by_key(|(rank, _)| rank.key);
        assert!(expected.concat() == records);
    }
}
