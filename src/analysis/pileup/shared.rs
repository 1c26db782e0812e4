//! Reads that several windows hold at once.
//!
//! Those of one chunk lie side by side, and so do their bases. With blocks of its own for each read, a pileup would spend
//! most of its time in the allocator and in waiting for memory.

use std::ops::Deref;
use std::sync::Arc;

use bytes::Bytes;

use super::read::PiledRead;

/// One of some reads, which keeps all of them alive.
#[derive(Clone)]
pub struct SharedRead {
    all: Arc<Vec<PiledRead>>,
    index: usize,
}

impl SharedRead {
    /// Each of some reads.
    pub fn each_of(reads: Vec<PiledRead>) -> Vec<Self> {
        let all = Arc::new(reads);
        (0..all.len()).map(|index| Self { all: Arc::clone(&all), index }).collect()
    }

    /// A read that shares its place with no other.
    pub fn alone(read: PiledRead) -> Self {
        Self { all: Arc::new(vec![read]), index: 0 }
    }

    /// Copies of some reads, which let the others of their chunks go.
    pub fn detached(reads: &[Self]) -> Vec<Self> {
        let copy = |read: &Self| PiledRead {
            codes: Bytes::copy_from_slice(&read.codes),
            qualities: Bytes::copy_from_slice(&read.qualities),
            ..PiledRead::clone(read)
        };
        Self::each_of(reads.iter().map(copy).collect())
    }
}

impl Deref for SharedRead {
    type Target = PiledRead;

    #[inline]
    fn deref(&self) -> &PiledRead {
        &self.all[self.index]
    }
}
