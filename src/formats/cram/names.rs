//! The read names of a slice, each linked to the last one that equals it. Mates are found by these links, and the
//! codecs of names store a repeated name as a distance.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

const NONE: u32 = u32::MAX;

/// A list of names.
#[derive(Default)]
pub struct Names {
    bytes: Vec<u8>,
    /// Where each name starts, and where the last one ends.
    bounds: Vec<usize>,
    earlier: Vec<u32>,
    /// A hash table with linear probing: the high bits of a name's hash, and its last index.
    slots: Vec<(u32, u32)>,
}

impl Names {
    /// Replaces the list. Each name ends with a zero.
    pub fn set<'a>(&mut self, names: impl ExactSizeIterator<Item = &'a [u8]>) {
        // Mates share a name, so the table is at most a quarter full for pairs, and probes are short.
        let mask = (2 * names.len()).next_power_of_two() - 1;
        self.slots.clear();
        self.slots.resize(mask + 1, (0, NONE));
        self.bytes.clear();
        self.earlier.clear();
        self.bounds.clear();
        self.bounds.push(0);
        for (index, name) in (0..).zip(names) {
            let hash = xxh3_64(name);
            let mut slot = hash as usize & mask;
            let check = (hash >> 32) as u32;
            while let (other_check, other) = self.slots[slot]
                && other != NONE
                && (other_check != check || self.get(other as usize) != name)
            {
                slot = (slot + 1) & mask;
            }
            self.earlier.push(std::mem::replace(&mut self.slots[slot], (check, index)).1);
            self.bytes.extend_from_slice(name);
            self.bounds.push(self.bytes.len());
        }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.earlier.len()
    }

    /// All of them, as the data series RN has them.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The place of one among those bytes, with its zero.
    #[inline(always)]
    pub fn span(&self, index: usize) -> Range<usize> {
        self.bounds[index]..self.bounds[index + 1]
    }

    /// One name, with its zero.
    #[inline(always)]
    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[self.span(index)]
    }

    /// The last name before this one that equals it.
    #[inline(always)]
    pub fn earlier(&self, index: usize) -> Option<usize> {
        Some(self.earlier[index]).filter(|&earlier| earlier != NONE).map(|earlier| earlier as usize)
    }
}
