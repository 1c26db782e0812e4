//! The hash table of sampled l-mers: one cache line gives all places of a rare l-mer, on both strands.

use redpoll_index_format::narrow::NarrowBucket;
use redpoll_index_format::records::{Bucket, LmerBucket};
use redpoll_index_format::{IndexFile, Section, Width};

use crate::dna::Strand;
use crate::dna::lmer::Key;
use crate::simd::prefetch;

/// The l-mer table of an index.
#[derive(Clone, Copy)]
pub struct Lmers<'a> {
    /// Buckets of either width fill a cache line, so only a look-up needs to tell them apart.
    buckets: &'a [Bucket],
    width: Width,
    length: usize,
}

/// What the table knows of an l-mer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    /// It lists all its places, which may be none.
    Complete,
    /// It has too many to list.
    Repeat,
    /// It is not there, but may have been left out for want of room.
    Unknown,
}

/// The bucket of a hash, among `buckets`.
#[inline(always)]
pub(super) fn bucket_of(hash: u64, buckets: u64) -> u64 {
    ((u128::from(hash) * u128::from(buckets)) >> 64) as u64
}

impl<'a> Lmers<'a> {
    pub(super) fn new(file: &'a IndexFile) -> Self {
        let length = file.contents().parameters.lmer_length as usize;
        Self { buckets: file.section(Section::Lmers), width: file.form().width, length }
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

    /// Calls `found` with each listed place of a sampled l-mer. About one look-up in 5,000 also gets the places or
    /// the repeat mark of another l-mer, whose fingerprint is the same.
    #[inline(always)]
    pub fn places(&self, key: Key, found: impl FnMut(u64, Strand)) -> Listing {
        let bucket = &self.buckets[self.index_of(key)];
        match self.width {
            Width::Narrow => look_up::<NarrowBucket>(bytemuck::cast_ref(bucket), key, found),
            Width::Wide => look_up(bucket, key, found),
        }
    }

    #[inline(always)]
    fn index_of(&self, key: Key) -> usize {
        bucket_of(key.hash, self.buckets.len() as u64) as usize
    }
}

#[inline(always)]
fn look_up<B: LmerBucket>(bucket: &B, key: Key, mut found: impl FnMut(u64, Strand)) -> Listing {
    let fingerprint = B::fingerprint_of(key.hash);
    let mut matches = bucket.matches(fingerprint);
    if matches == 0 {
        return if bucket.may_have_left_out(fingerprint) { Listing::Unknown } else { Listing::Complete };
    }
    while matches != 0 {
        let Some((position, is_reverse)) = bucket.place(matches.trailing_zeros() as usize) else {
            return Listing::Repeat;
        };
        found(position, Strand::reverse_if(is_reverse != key.reverse));
        matches &= matches - 1;
    }
    Listing::Complete
}
