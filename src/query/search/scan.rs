//! Every occurrence of some patterns in sequences that have no index, with a keyword automaton.
//!
//! With `k` mismatches, one of `k + 1` pieces is exact. Each piece gives the keywords that spell its most telling
//! stretch, and each place of a keyword is checked against the whole pattern.

use std::ops::Range;

use aho_corasick::AhoCorasick;

use super::find::{Hit, base_sets, mismatches, piece, spell};
use super::strands;
use crate::dna::{self, Strand};
use crate::error::{Error, Result};

const LONGEST_KEYWORD: usize = 16;
/// The spellings of one stretch are at most two to this power.
const MOST_DOUBT: f64 = 6.0;

/// The patterns, ready to be sought.
pub struct Scanner {
    automaton: AhoCorasick,
    /// For each keyword, its pattern on one strand, and where it starts in that.
    keywords: Vec<(usize, usize)>,
    patterns: Vec<(usize, Strand, Vec<u8>)>,
    most: u32,
    /// About how many places are checked for each base of random sequence.
    pub checks_per_base: f64,
}

impl Scanner {
    /// For patterns that are longer than `most`.
    pub fn new<'a>(letters: impl Iterator<Item = &'a [u8]>, most: u32, is_forward_only: bool) -> Result<Self> {
        let both = |(number, letters)| {
            strands(is_forward_only).iter().map(move |&strand| (number, strand, base_sets(letters, strand)))
        };
        let patterns: Vec<_> = letters.enumerate().flat_map(both).collect();
        let mut keywords = Vec::new();
        let mut spellings = Vec::<Vec<u8>>::new();
        for (index, (.., sets)) in patterns.iter().enumerate() {
            for number in 0..=most as usize {
                let stretch = telling_stretch(sets, piece(sets.len(), number, most as usize + 1));
                spell(&sets[stretch.clone()], 0, 0, 0, &mut |key, _| {
                    keywords.push((index, stretch.start));
                    spellings.push((0..stretch.len()).rev().map(|i| (key >> (2 * i) & 3) as u8).collect());
                });
            }
        }
        let checks_per_base = spellings.iter().map(|codes| 0.25_f64.powi(codes.len() as i32)).sum();
        let automaton = AhoCorasick::new(&spellings)
            .map_err(|error| Error::new(format!("too many patterns to scan for ({error}); use an index")))?;
        Ok(Self { automaton, keywords, patterns, most, checks_per_base })
    }

    /// The occurrences that start at some offsets of a sequence, each with the number of its pattern, in order.
    pub fn scan(&self, letters: &[u8], starts: Range<usize>, longest: usize) -> Vec<(Hit, usize)> {
        let codes: Vec<u8> = letters[starts.start..letters.len().min(starts.end + longest)]
            .iter()
            .map(|&letter| dna::code(letter))
            .collect();
        let hits = self.automaton.find_overlapping_iter(&codes).filter_map(|found| {
            let (index, offset) = self.keywords[found.pattern().as_usize()];
            let (number, strand, sets) = &self.patterns[index];
            let start = found.start().checked_sub(offset).filter(|&start| start < starts.len())?;
            let mismatches = mismatches(sets, codes.get(start..start + sets.len())?, self.most)?;
            Some((Hit { position: (starts.start + start) as u64, strand: *strand, mismatches }, *number))
        });
        let mut hits: Vec<_> = hits.collect();
        hits.sort_unstable();
        hits.dedup();
        hits
    }
}

/// The stretch of a piece that is least likely to match by chance, of those with few spellings.
fn telling_stretch(sets: &[u8], piece: Range<usize>) -> Range<usize> {
    let stretches = piece.clone().take(256).map(|start| {
        let mut doubt = 0.0;
        let mut end = start;
        while end < piece.end.min(start + LONGEST_KEYWORD)
            && doubt + f64::from(sets[end].count_ones()).log2() <= MOST_DOUBT
        {
            doubt += f64::from(sets[end].count_ones()).log2();
            end += 1;
        }
        (2.0 * (end - start) as f64 - doubt, start..end)
    });
    stretches.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(piece, |(_, stretch)| stretch)
}
