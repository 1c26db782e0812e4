//! Which fragments are duplicates: a bit for each read of the run.

use crate::error::Result;
use crate::memory::LargeArray;

/// The duplicates, by the number of their first read.
pub struct Marks(LargeArray<u8>);

impl Marks {
    /// The memory that the marks of so many reads take.
    pub(super) fn bytes(reads: u64) -> u64 {
        reads.div_ceil(8)
    }

    pub(super) fn new(reads: u64) -> Result<Self> {
        LargeArray::zeroed(Self::bytes(reads) as usize).map(Self)
    }

    #[inline]
    pub(super) fn set(&mut self, number: u64) {
        self.0[(number / 8) as usize] |= 1 << (number % 8);
    }

    /// Whether the fragment that starts with this read is a duplicate.
    #[inline]
    pub fn has(&self, number: u64) -> bool {
        self.0[(number / 8) as usize] >> (number % 8) & 1 == 1
    }
}
