//! What the tables are built from: the reference, or its two converted copies one after the other.

use redpoll_index_format::Kind;
use redpoll_index_format::records::Hole;

use crate::dna::{Conversion, Holes, Word};

pub(super) struct Texts {
    pub planes: Vec<[u64; 2]>,
    holes: Vec<Hole>,
    directory: Vec<u64>,
    pub length: u64,
}

impl Texts {
    pub fn new(mut planes: Vec<[u64; 2]>, mut holes: Vec<Hole>, positions: u64, kind: Kind) -> Self {
        let mut length = positions;
        if kind == Kind::Converted {
            let words = planes.len();
            let second_text = 64 * planes.len() as u64;
            planes.reserve_exact(words);
            planes.extend_from_within(..);
            for (text, conversion) in planes.chunks_mut(words).zip(Conversion::BOTH) {
                for [low, high] in text {
                    *high = conversion.complete(Word { low: *low, high: *high, special: 0 }).high;
                }
            }
            let later: Vec<_> = holes.iter().map(|&hole| Hole { start: second_text + hole.start, ..hole }).collect();
            // The last separator fills its word.
            holes.last_mut().into_iter().for_each(|last| last.length += (second_text - positions) as u32);
            holes.extend(later);
            length += second_text;
        }
        Self { planes, directory: Holes::directory(&holes, length), holes, length }
    }

    pub fn holes(&self) -> Holes<'_> {
        Holes::new(&self.holes, &self.directory)
    }
}
