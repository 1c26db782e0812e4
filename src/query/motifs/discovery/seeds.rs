//! The words, with or without a gap, that most set a sample apart from its controls.

use rayon::prelude::*;

use super::sample::{SETS, Sample, Sequence};
use super::tuning::{LONGEST_GAP, SEEDS, WORD};
use crate::formats::motifs::Column;

/// Two halves of so many bases, and so many free ones between.
#[derive(Clone, Copy)]
struct Shape {
    half: usize,
    gap: usize,
}

impl Shape {
    /// For each word, the lesser of it and its reverse complement.
    fn canonical_words(self) -> Vec<u16> {
        let length = 2 * self.half;
        let turned = |word: usize| (0..length).fold(0, |turned, place| turned << 2 | (3 - (word >> (2 * place) & 3)));
        (0..1 << (2 * length)).map(|word: usize| word.min(turned(word)) as u16).collect()
    }

    /// For each canonical word, the sequences that have it.
    fn counts(self, sequences: &[Sequence], canonical: &[u16]) -> Vec<u64> {
        let mut counts = vec![0; canonical.len()];
        let mut last_seen = vec![usize::MAX; canonical.len()];
        let half_mask = (1 << (2 * self.half)) - 1;
        let width = 2 * self.half + self.gap;
        for (number, sequence) in sequences.iter().enumerate() {
            for run in &sequence.runs {
                let mut recent = 0_u64;
                for (length, &code) in (1..).zip(&sequence.codes[run.clone()]) {
                    recent = recent << 2 | u64::from(code);
                    if length >= width {
                        let first_half = recent >> (2 * (self.half + self.gap)) & half_mask;
                        let word =
                            usize::from(canonical[(first_half << (2 * self.half) | recent & half_mask) as usize]);
                        counts[word] += u64::from(std::mem::replace(&mut last_seen[word], number) != number);
                    }
                }
            }
        }
        counts
    }

    /// A matrix of one site, with the background in its gap.
    fn columns(self, word: usize, background: Column) -> Vec<Column> {
        let column = |place: usize| std::array::from_fn(|code| f64::from(code == word >> (2 * place) & 3));
        let mut columns: Vec<_> = (0..2 * self.half).rev().map(column).collect();
        columns.splice(self.half..self.half, vec![background; self.gap]);
        columns
    }
}

/// The best seeds, as matrices. No shape gives more than half of them.
pub fn best(sample: &Sample, background: Column) -> Vec<Vec<Column>> {
    let gapped = (0..=LONGEST_GAP).map(|gap| Shape { half: 3, gap });
    let shapes: Vec<_> = gapped.chain([Shape { half: WORD / 2, gap: 0 }]).collect();
    let best_of = |shape: Shape| {
        let canonical = shape.canonical_words();
        let counts = sample.sets.each_ref().map(|set| shape.counts(set, &canonical));
        let judge = |word: usize| {
            let counts: [u64; SETS] = std::array::from_fn(|set| counts[set][word]);
            let [own, control] = sample.shares(counts);
            (own > control).then(|| (sample.surprise(counts), shape, word))
        };
        let mut seeds: Vec<_> = (0..canonical.len()).filter_map(judge).collect();
        seeds.sort_by(|one, other| other.0.total_cmp(&one.0));
        seeds.truncate(SEEDS / 2);
        seeds
    };
    let mut seeds: Vec<_> = shapes.into_par_iter().flat_map(best_of).collect();
    seeds.sort_by(|one, other| other.0.total_cmp(&one.0));
    seeds.into_iter().take(SEEDS).map(|(_, shape, word)| shape.columns(word, background)).collect()
}
