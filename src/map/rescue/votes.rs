//! Finding the diagonals of a read in a window: each *tile* of eight bases of the window votes for those on which
//! the read has the same 8-mer. The read's 8-mers are hashed once, for all the windows that it is sought in.

use std::cmp::Reverse;

use crate::dna::{Packed, Word};

pub const TILE: usize = 8;
/// With fourteen slots for each 8-mer of a usual read, few tiles meet a chain by chance.
const SLOT_BITS: u32 = 11;

/// One 8-mer of the read.
#[derive(Clone, Copy, Default)]
struct Link {
    key: u16,
    /// One more than the offset of the 8-mer before it in its slot; 0 for none.
    next: u16,
}

pub struct Voter {
    /// For each slot, one more than the offset of its last 8-mer; 0 for none.
    heads: Box<[u16; 1 << SLOT_BITS]>,
    links: Vec<Link>,
    /// The tiles of the window whose slot is in use: their offset, key and head.
    tiles: Vec<(u32, u16, u16)>,
    /// For each diagonal. All but those in `voted` are 0.
    votes: Vec<u8>,
    voted: Vec<u32>,
    diagonals: usize,
}

impl Default for Voter {
    fn default() -> Self {
        let (links, tiles, votes, voted) = Default::default();
        Self { heads: Box::new([0; _]), links, tiles, votes, voted, diagonals: 0 }
    }
}

/// The 8-mer at an offset of a word.
#[inline(always)]
fn key_at(word: Word, offset: usize) -> u16 {
    u16::from_le_bytes([(word.low >> offset) as u8, (word.high >> offset) as u8])
}

#[inline(always)]
fn slot_of(key: u16) -> usize {
    usize::from(key.wrapping_mul(0x9e3b) >> (16 - SLOT_BITS))
}

impl Voter {
    /// Hashes the 8-mers of a read that has at least one.
    #[inline(always)]
    pub fn load(&mut self, read: &Packed) {
        const STARTS_IN_WORD: usize = 65 - TILE;
        self.heads.fill(0);
        self.links.resize(read.length() + 1 - TILE, Link::default());
        for (first, links) in (0..).step_by(STARTS_IN_WORD).zip(self.links.chunks_mut(STARTS_IN_WORD)) {
            let word = read.word_at(first);
            for (offset, link) in links.iter_mut().enumerate() {
                if (word.special >> offset) as u8 == 0 {
                    let key = key_at(word, offset);
                    let next = std::mem::replace(&mut self.heads[slot_of(key)], (first + offset + 1) as u16);
                    *link = Link { key, next };
                }
            }
        }
    }

    /// Counts the votes for the first `diagonals` of a window, whose bases `word_at` gives from an offset.
    #[inline(always)]
    pub fn vote(&mut self, diagonals: usize, word_at: impl Fn(usize) -> Word) {
        self.voted.drain(..).for_each(|diagonal| self.votes[diagonal as usize] = 0);
        self.diagonals = diagonals;
        let words = (diagonals + self.links.len()).div_ceil(64);
        if self.votes.len() < diagonals || self.tiles.len() < TILE * words {
            self.votes.resize(self.votes.len().max(diagonals), 0);
            self.tiles.resize(self.tiles.len().max(TILE * words), (0, 0, 0));
        }
        let mut count = 0;
        for start in (0..words).map(|word| 64 * word) {
            let word = word_at(start);
            for offset in (0..64).step_by(TILE) {
                let key = key_at(word, offset);
                let head = self.heads[slot_of(key)];
                self.tiles[count] = ((start + offset) as u32, key, head);
                count += usize::from(head != 0);
            }
        }
        for &(start, key, mut next) in &self.tiles[..count] {
            while let Some(offset) = next.checked_sub(1) {
                let link = self.links[usize::from(offset)];
                let diagonal = start.wrapping_sub(offset.into());
                if link.key == key
                    && let Some(votes) = self.votes[..diagonals].get_mut(diagonal as usize)
                {
                    if *votes == 0 {
                        self.voted.push(diagonal);
                    }
                    *votes += 1;
                }
                next = link.next;
            }
        }
    }

    /// At most so many diagonals, of those that have more than half of the most votes.
    #[inline(always)]
    pub fn winners(&mut self, most: usize) -> impl Iterator<Item = usize> {
        let votes = &mut self.votes;
        let top = self.voted.iter().map(|&diagonal| votes[diagonal as usize]).max().unwrap_or(0);
        let mut kept = 0;
        for index in 0..self.voted.len() {
            let diagonal = self.voted[index];
            let is_kept = votes[diagonal as usize] > top / 2;
            votes[diagonal as usize] *= u8::from(is_kept);
            self.voted[kept] = diagonal;
            kept += usize::from(is_kept);
        }
        self.voted.truncate(kept);
        // Equal votes, as in a tandem array, go to those nearest the middle of the window.
        let middle = self.diagonals as u32 / 2;
        self.voted.sort_unstable_by_key(|&at| (Reverse(votes[at as usize]), at.abs_diff(middle), at));
        self.voted.iter().take(most).map(|&diagonal| diagonal as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{awkward_codes, mutated, packed};

    #[test]
    fn votes_equal_a_scan() {
        let mut rng = fastrand::Rng::with_seed(13);
        let mut voter = Voter::default();
        for _ in 0..100 {
            let count = rng.usize(1..1200);
            let length = rng.usize(30..200);
            let codes = awkward_codes(&mut rng, count + length + 128);
            let start = rng.usize(..count);
            let read = mutated(&mut rng, &codes[start..][..length], 3);
            // The reference's planes have A for an unknown letter.
            let window: Vec<u8> = codes.iter().map(|code| code % 4).collect();
            let matches = |diagonal: usize| {
                let offsets = read.windows(TILE).zip(diagonal..).filter(|(_, at)| at % TILE == 0);
                offsets.filter(|&(ours, at)| ours == &window[at..at + TILE]).count() as u8
            };
            let planes = packed(&window);
            voter.load(&packed(&read));
            voter.vote(count, |offset| planes.word_at(offset));
            assert_eq!(voter.votes[..count], (0..count).map(matches).collect::<Vec<_>>());
            let winner = voter.winners(3).next().map(matches);
            assert_eq!(winner.unwrap_or(0), (0..count).map(matches).max().unwrap());
        }
    }
}
