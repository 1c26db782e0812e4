//! The sampled l-mers that span a known junction, which the index cannot have.
//!
//! With them, a complete seed rules out a spliced place as it does any other, and a read that a pseudogene matches
//! without a gap finds the parent too.

use super::Intron;
use crate::dna::lmer::{self, Key};
use crate::dna::{Packed, Strand, low_bits, set_bits, unpack_codes};
use crate::index::Index;
use crate::simd::{Backend, prefetch, tuned};

/// An l-mer with more junctions lies in a repeat, whose other seeds must find them.
const MOST_PLACES: usize = 8;

#[derive(Clone, Copy)]
struct Entry {
    hash: u64,
    /// Where it would start on the diagonal that holds most of it, and in the lowest bit whether its key is reversed.
    place: i64,
}

pub struct JunctionLmers {
    /// Sorted.
    entries: Vec<Entry>,
    /// For each value of a hash's highest bits, the first entry that has it.
    directory: Vec<u32>,
    shift: u32,
}

impl JunctionLmers {
    pub fn new(index: &Index, introns: &[Intron]) -> Self {
        let reference = index.reference();
        let length = index.lmers().length();
        let mut entries = Vec::new();
        let mut codes = [0; 64 + lmer::PADDING];
        let mut forward = Packed::default();
        let mut reverse = Packed::default();
        tuned!(Backend::current(), {
            for Intron { span, .. } in introns {
                let flank = length - 1;
                let first = span.start as i64 - flank as i64;
                let word = reference.word_at(first).followed_by(flank, reference.word_at(span.end as i64));
                codes[..64].copy_from_slice(&unpack_codes(word));
                forward.fill(2 * flank, |_| word);
                reverse.set_reverse_complement(&forward);
                for start in set_bits(lmer::sampled(&codes, length) & low_bits(flank)) {
                    let key = Key::new(forward.word_at(start), reverse.word_at(2 * flank - length - start), length);
                    let skipped = if 2 * (flank - start) > length { 0 } else { span.end - span.start };
                    let position = first + start as i64 + skipped as i64;
                    entries
                        .extend(key.map(|key| Entry { hash: key.hash, place: position << 1 | i64::from(key.reverse) }));
                }
            }
        });
        entries.sort_unstable_by_key(|entry| (entry.hash, entry.place));
        entries.dedup_by_key(|entry| (entry.hash, entry.place));
        // With four slots for an entry, most look-ups end in the directory.
        let bits = (4 * entries.len()).max(2).ilog2();
        let shift = u64::BITS - bits;
        let mut directory = Vec::new();
        for (index, entry) in entries.iter().enumerate() {
            directory.resize((entry.hash >> shift) as usize + 1, index as u32);
        }
        directory.resize((1 << bits) + 1, entries.len() as u32);
        Self { entries, directory, shift }
    }

    #[inline(always)]
    pub fn prefetch(&self, key: Key) {
        prefetch(&self.directory, (key.hash >> self.shift) as usize);
    }

    /// Calls `found` with the places of an l-mer, as the table of the index does.
    #[inline(always)]
    pub fn places(&self, key: Key, mut found: impl FnMut(i64, Strand)) {
        let slot = (key.hash >> self.shift) as usize;
        let entries = &self.entries[self.directory[slot] as usize..self.directory[slot + 1] as usize];
        for entry in entries.iter().filter(|entry| entry.hash == key.hash).take(MOST_PLACES) {
            found(entry.place >> 1, Strand::reverse_if((entry.place & 1 != 0) != key.reverse));
        }
    }
}
