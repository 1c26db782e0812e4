//! A short read against one diagonal, from a point towards one of its ends.
//!
//! Leftwards, both the read and the reference are taken as their reverse complements. So the code that follows an end
//! is written once, as if it went right, and sees an intron of either strand start with GT or CT.

use std::ops::Range;

use crate::align::Scoring;
use crate::dna::{Packed, Word, low_bits, set_bits, word_mask};
use crate::index::Reference;
use crate::map::splicing::Direction;
use crate::map::tuning::spliced::LONGEST_SPLICED_READ;

const WORDS: usize = LONGEST_SPLICED_READ.div_ceil(64);

/// A point of an alignment.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// In the read as it runs in the direction of travel.
    pub offset: usize,
    /// Between two positions.
    pub boundary: i64,
}

impl Point {
    /// The point after so many aligned bases and an intron of this length.
    #[inline(always)]
    pub fn ahead(self, direction: Direction, bases: usize, skipped: usize) -> Self {
        Self { offset: self.offset + bases, boundary: direction.ahead(self.boundary, bases + skipped) }
    }
}

/// The next 64 bases of the reference.
#[inline(always)]
pub fn bases_ahead(reference: &Reference<'_>, boundary: i64, direction: Direction) -> Word {
    match direction {
        Direction::Left => reference.word_at(boundary - 64).turned(),
        Direction::Right => reference.word_at(boundary),
    }
}

/// A bit for each of the first 62 of those from which they start as nineteen introns in twenty do: with GT or CT, and
/// then A or G.
#[inline(always)]
pub fn usual_starts(Word { low, high, .. }: Word) -> u64 {
    let is_c_or_g = low ^ high;
    let is_t = low & high;
    let is_a_or_g = !low;
    is_c_or_g & is_t >> 1 & is_a_or_g >> 2
}

pub struct Ray {
    /// A bit for each base that differs, or that lies beyond `length`.
    differences: [u64; WORDS],
    /// The bases up to the end of the read, or up to a hole.
    pub length: usize,
    /// Those up to the end of the read.
    pub remaining: usize,
}

/// Where an alignment without a further intron is best ended.
#[derive(Clone, Copy)]
pub struct Stop {
    pub bases: usize,
    /// Its score, less the penalty if it is clipped.
    pub objective: i32,
    /// The bases at which the score is highest.
    pub peak: usize,
}

impl Ray {
    #[inline(always)]
    pub fn new(reference: &Reference<'_>, read: &Packed, from: Point, direction: Direction) -> Self {
        let remaining = read.length() - from.offset;
        let lowest = from.boundary.min(direction.ahead(from.boundary, remaining));
        let length = match direction {
            _ if reference.is_plain(lowest, remaining) => remaining,
            _ if from.boundary < 0 => 0,
            Direction::Left => remaining.min(reference.holes().bases_before(from.boundary as u64) as usize),
            Direction::Right => remaining.min(reference.holes().bases_from(from.boundary as u64) as usize),
        };
        let mut differences = [!0; WORDS];
        for (index, word) in differences.iter_mut().enumerate().take(length.div_ceil(64)) {
            let theirs = bases_ahead(reference, direction.ahead(from.boundary, 64 * index), direction);
            *word = read.word_at(from.offset + 64 * index).differences(theirs) | !low_bits(length - 64 * index);
        }
        Self { differences, length, remaining }
    }

    #[inline(always)]
    pub fn mismatches(&self, bases: Range<usize>) -> usize {
        let mut count = 0;
        for index in bases.start / 64..bases.end.div_ceil(64) {
            count += (self.differences[index] & word_mask(index, &bases)).count_ones() as usize;
        }
        count
    }

    #[inline(always)]
    pub fn score(&self, scoring: &Scoring, bases: Range<usize>) -> i32 {
        bases.len() as i32 * scoring.matched - self.mismatches(bases) as i32 * scoring.mismatch_loss()
    }

    /// The offsets of the mismatches among the first so many bases, and then that number.
    #[inline(always)]
    fn run_ends(&self, bases: usize) -> impl Iterator<Item = usize> {
        let words = self.differences.iter().enumerate().take(bases.div_ceil(64));
        let mismatches = words.flat_map(move |(index, word)| {
            set_bits(word & low_bits(bases - 64 * index)).map(move |bit| 64 * index + bit)
        });
        mismatches.chain([bases])
    }

    #[inline(always)]
    pub fn best_stop(&self, scoring: &Scoring, clip: i32) -> Stop {
        let mut best = Stop { bases: 0, objective: i32::MIN, peak: 0 };
        let mut peak_score = 0;
        for (mismatches, end) in (0..).zip(self.run_ends(self.length)) {
            let score = end as i32 * scoring.matched - mismatches * scoring.mismatch_loss();
            let objective = if end == self.remaining { score } else { score - clip };
            if objective > best.objective {
                best.bases = end;
                best.objective = objective;
            }
            if score > peak_score {
                best.peak = end;
                peak_score = score;
            }
            if score + (self.length - end) as i32 * scoring.matched < best.objective {
                break;
            }
        }
        best
    }

    /// The longest run of matches among the first so many bases.
    #[inline(always)]
    pub fn longest_run(&self, bases: usize) -> Range<usize> {
        let mut longest = 0..0;
        let mut start = 0;
        for end in self.run_ends(bases) {
            if end - start > longest.len() {
                longest = start..end;
            }
            start = end + 1;
        }
        longest
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dna::UNKNOWN;
    use crate::testing::{Genome, mutated, packed, reverse_complement};

    #[test]
    fn a_ray_stops_where_comparing_base_by_base_does() {
        let mut rng = fastrand::Rng::with_seed(63);
        let Genome { index, text } = Genome::new(&Genome::awkward_contigs(&mut rng, 5000));
        let scoring = Scoring::default();
        for direction in [Direction::Left, Direction::Right].repeat(300) {
            let boundary = rng.usize(1..text.len());
            let ahead = match direction {
                Direction::Left => reverse_complement(&text[..boundary]),
                Direction::Right => text[boundary..].to_vec(),
            };
            let size = rng.usize(1..280).min(ahead.len());
            let read = mutated(&mut rng, &ahead[..size], 3);
            let ray =
                Ray::new(&index.reference(), &packed(&read), Point { offset: 0, boundary: boundary as i64 }, direction);
            let length = ahead.iter().take(read.len()).take_while(|&&code| code < UNKNOWN).count();
            let score = |bases: usize| (0..bases).map(|at| if read[at] == ahead[at] { 1 } else { -4 }).sum::<i32>();
            let best = (0..=length).map(|bases| score(bases) - if bases < read.len() { 5 } else { 0 }).max();
            assert_eq!((ray.length, ray.score(&scoring, 0..length)), (length, score(length)));
            assert_eq!(Some(ray.best_stop(&scoring, 5).objective), best);
        }
    }
}
