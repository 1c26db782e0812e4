//! How the memory of a sorted run is shared out.

use crate::analysis::duplicates::Budget;
use crate::error::Result;
use crate::index::Index;
use crate::io::bytes::input;
use crate::memory::{self, Bytes};

/// The least that sorting and marking work in.
const LEAST: u64 = 16 << 20;
/// Below this, a default budget would rather crowd the index out of the cache than spill so often.
const USUAL_LEAST: u64 = 256 << 20;
/// More would save few merges, and take the machine from other jobs.
const USUAL_MOST: u64 = 16 << 30;
/// The buffers of the inputs, and the batches from which insert sizes are learned.
const READERS: u64 = 96 << 20;
const EACH_WORKER: u64 = 40 << 20;
/// The entries of duplicates get one part in so many: a pair's two entries are an eighth of the size of its records.
const PARTS: u64 = 8;

#[derive(Clone, Copy)]
pub struct Shares {
    pub sorting: u64,
    pub duplicates: Budget,
}

impl Shares {
    /// Shares what is left of a budget after the threads and the readers of so many files at a time.
    pub fn of(budget: Option<Bytes>, index: &Index, files: u64, finds_duplicates: bool) -> Result<Self> {
        let held = READERS + files * input::inflating_memory() + EACH_WORKER * rayon::current_num_threads() as u64;
        // The other half is for the file cache, and under a limit on addresses for the arena's growth.
        let half_left = |bytes: u64| bytes.saturating_sub(held) / 2;
        let wanted = match budget {
            Some(_) => memory::left_of(budget, held, LEAST)?,
            None => half_left(memory::default_budget_beside(index.file().size()).0).clamp(USUAL_LEAST, USUAL_MOST),
        };
        let left = memory::limits::free_address_space().map_or(wanted, |room| wanted.min(half_left(room).max(LEAST)));
        let part = if finds_duplicates { left / PARTS } else { 0 };
        // The readers have ended by the time that marking starts.
        Ok(Self { sorting: left - 2 * part, duplicates: Budget { entries: part, marking: part + READERS } })
    }
}
