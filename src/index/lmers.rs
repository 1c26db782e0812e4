//! The hash table of sampled l-mers: one cache line gives all places of a rare l-mer, on both strands.

use redpoll_index_format::records::{Bucket, Slot};
use redpoll_index_format::{IndexFile, Section};

use crate::dna::Strand;
use crate::dna::lmer::Key;
use crate::simd::prefetch;

/// The l-mer table of an index.
#[derive(Clone, Copy)]
pub struct Lmers<'a> {
    buckets: &'a [Bucket],
    length: usize,
}

/// What the table knows of an l-mer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    /// It lists all its places, which may be none.
    Complete,
    /// It has too many to list.
    Repeat,
    /// It is not there, but its bucket has had to leave l-mers out.
    Unknown,
}

/// The bucket of a hash, among `buckets`.
#[inline(always)]
pub(super) fn bucket_of(hash: u64, buckets: u64) -> u64 {
    ((u128::from(hash) * u128::from(buckets)) >> 64) as u64
}

/// What a slot keeps of a hash.
#[inline(always)]
pub(super) fn fingerprint_of(hash: u64) -> u32 {
    (hash as u32 & ((1 << Slot::FINGERPRINT_BITS) - 1)).max(1)
}

impl<'a> Lmers<'a> {
    pub(super) fn new(file: &'a IndexFile) -> Self {
        Self { buckets: file.section(Section::Lmers), length: file.contents().parameters.lmer_length as usize }
    }

    /// The length of its l-mers.
    #[inline(always)]
    pub fn length(&self) -> usize {
        self.length
    }

    /// Starts loading a key's bucket.
    #[inline(always)]
    pub fn prefetch(&self, key: Key) {
        prefetch(self.buckets, self.index_of(key));
    }

    /// Calls `found` with each listed place of a sampled l-mer. Very rarely a place belongs to another l-mer.
    #[inline(always)]
    pub fn places(&self, key: Key, mut found: impl FnMut(u64, Strand)) -> Listing {
        let bucket = &self.buckets[self.index_of(key)];
        let mut matches = bucket.matches(fingerprint_of(key.hash));
        if matches == 0 {
            return if bucket.has_overflowed() { Listing::Unknown } else { Listing::Complete };
        }
        while matches != 0 {
            let slot = bucket.0[matches.trailing_zeros() as usize % 8];
            if slot.is_repeat() {
                return Listing::Repeat;
            }
            found(slot.position(), Strand::reverse_if(slot.is_reverse() != key.reverse));
            matches &= matches - 1;
        }
        Listing::Complete
    }

    #[inline(always)]
    fn index_of(&self, key: Key) -> usize {
        bucket_of(key.hash, self.buckets.len() as u64) as usize
    }
}
