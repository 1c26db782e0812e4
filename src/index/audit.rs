//! When a mapping run checks its whole index.
//!
//! Damage to a large table gives wrong records and no other sign. Checking takes about a tenth of a second for each
//! GiB that is in memory, and far longer from a disk, so a job of a few reads on a large index is spared it.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Index;
use crate::error::Result;

/// An index up to this size is always checked, which takes a few milliseconds.
const SMALL_INDEX: u64 = 64 << 20;
/// A larger one is checked once the run has a base for so many of its bytes. A read of 150 bases touches about a dozen
/// places, so each 4 KiB page has then been read about five times, and the check costs about 5 ns for each base.
const BYTES_PER_BASE: u64 = 64;

/// Counts the bases of a run, and checks the index once there are enough.
#[derive(Default)]
pub struct Audit {
    bases: AtomicU64,
    outcome: OnceLock<Result<()>>,
}

impl Audit {
    /// Counts bases that are about to be mapped. The call that makes the check due runs `verify`, and others wait for
    /// it. Every later call gives its outcome.
    pub fn count(&self, index: &Index, bases: usize, verify: fn(&Index) -> Result<()>) -> Result<()> {
        let total = self.bases.fetch_add(bases as u64, Ordering::Relaxed) + bases as u64;
        if total < bases_before_check(index.file().size()) {
            return Ok(());
        }
        self.outcome.get_or_init(|| verify(index)).clone()
    }
}

fn bases_before_check(index_bytes: u64) -> u64 {
    if index_bytes <= SMALL_INDEX { 0 } else { index_bytes / BYTES_PER_BASE }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_runs_and_small_indexes_are_checked() {
        assert_eq!(bases_before_check(SMALL_INDEX), 0);
        assert!(bases_before_check(600_000_000) <= 1_000_000 * 36);
        assert!(bases_before_check(9 << 30) <= 2_000_000 * 150);
        assert!(bases_before_check(3_000_000_000) > 100_000 * 300);
    }
}
