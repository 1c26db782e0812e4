//! Records on their way in: each worker fills slabs of its own, and hands them over whole.

use xxhash_rust::xxh3::xxh3_64;

use super::frame::{self, HEAD, Rank};
use crate::error::Result;
use crate::memory::LargeArray;

/// A record that stands for so many bytes of its neighbours in the order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Sample {
    pub rank: Rank,
    pub bytes: usize,
}

/// Records in any order.
pub struct Slab {
    frames: LargeArray<u8>,
    used: usize,
    pub(super) records: usize,
    pub(super) samples: Vec<Sample>,
}

impl Slab {
    pub(super) fn frames(&self) -> &[u8] {
        &self.frames[..self.used]
    }

    /// The memory that it may hold, since its pages are huge.
    pub(super) fn resident(&self) -> usize {
        const HUGE_PAGE: usize = 2 << 20;
        self.used.next_multiple_of(HUGE_PAGE).min(self.frames.len())
    }
}

/// One worker's means to fill slabs.
pub struct Feeder {
    slab_bytes: usize,
    /// The mean number of bytes from one sample to the next.
    sample_spacing: usize,
    open: Option<Slab>,
    full: Vec<Slab>,
}

impl Feeder {
    pub(super) fn new(slab_bytes: usize, sample_spacing: usize) -> Self {
        Self { slab_bytes, sample_spacing, open: None, full: Vec::new() }
    }

    /// A feeder for another worker.
    pub fn another(&self) -> Self {
        Self::new(self.slab_bytes, self.sample_spacing)
    }

    /// Adds a record.
    #[inline]
    pub fn push(&mut self, rank: Rank, record: &[u8]) -> Result<()> {
        let size = HEAD + record.len();
        self.full.extend(self.open.take_if(|slab| slab.used + size > slab.frames.len()));
        let slab = match &mut self.open {
            Some(slab) => slab,
            None => {
                let frames = LargeArray::zeroed(self.slab_bytes.max(size))?;
                self.open.insert(Slab { frames, used: 0, records: 0, samples: Vec::new() })
            }
        };
        let (head, rest) = slab.frames[slab.used..][..size].split_at_mut(HEAD);
        head.copy_from_slice(&frame::head(rank, record.len()));
        rest.copy_from_slice(record);
        slab.used += size;
        slab.records += 1;

        // The draw depends on the record alone, and so do the samples.
        let draw = xxh3_64(&rank.serial.to_le_bytes()) >> 32;
        if (draw * self.sample_spacing as u64) >> 32 < size as u64 {
            slab.samples.push(Sample { rank, bytes: size.max(self.sample_spacing) });
        }
        Ok(())
    }

    /// The slabs that have filled up since the last call.
    pub fn take_full(&mut self) -> Vec<Slab> {
        std::mem::take(&mut self.full)
    }

    /// All slabs that it still has.
    pub fn finish(mut self) -> Vec<Slab> {
        self.full.extend(self.open);
        self.full
    }
}
