//! Which fragments are duplicates: a bit for each read of the run.

use std::sync::atomic::{AtomicU8, Ordering};

/// The duplicates, by the number of their first read. Any thread can set one.
pub struct Marks(Vec<AtomicU8>);

impl Marks {
    /// The memory that the marks of so many reads take.
    pub(super) fn bytes(reads: u64) -> u64 {
        reads.div_ceil(8)
    }

    pub(super) fn new(reads: u64) -> Self {
        Self((0..Self::bytes(reads)).map(|_| AtomicU8::new(0)).collect())
    }

    #[inline]
    pub(super) fn set(&self, number: u64) {
        self.0[(number / 8) as usize].fetch_or(1 << (number % 8), Ordering::Relaxed);
    }

    /// Whether the fragment that starts with this read is a duplicate.
    #[inline]
    pub fn has(&self, number: u64) -> bool {
        self.0[(number / 8) as usize].load(Ordering::Relaxed) >> (number % 8) & 1 == 1
    }
}
