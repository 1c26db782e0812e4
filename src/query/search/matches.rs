//! Maximal exact matches of a query with the reference.
//!
//! Words of the query are looked up at steps so short that every long enough match holds one. A match is extended
//! from the first word in it.

use std::cmp::Reverse;
use std::ops::Range;

use rayon::prelude::*;

use super::{Oriented, strands, words};
use crate::dna::Strand;
use crate::index::{Index, Reference};
use crate::simd::Backend;

/// The words of one task.
const TASK_WORDS: usize = 1 << 14;

/// One match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Match {
    /// Its first offset in the query as given.
    pub offset: u64,
    /// Its first position in the reference.
    pub position: u64,
    /// The strand of the query that matches.
    pub strand: Strand,
    /// Its length.
    pub length: u64,
}

/// How many bases agree from an offset of the query and a position, up to `most`.
#[inline(always)]
fn agreement(query: &Oriented, offset: usize, reference: &Reference<'_>, position: u64, most: usize) -> usize {
    let limit = most.min(query.codes.len() - offset).min(reference.holes().bases_from(position) as usize);
    let first_difference = (0..limit).step_by(64).find_map(|done| {
        let differences =
            query.packed.word_at(offset + done).differences(reference.word_at((position + done as u64) as i64));
        (differences != 0).then_some(done + differences.trailing_zeros() as usize)
    });
    first_difference.map_or(limit, |at| at.min(limit))
}

/// How many agree before them.
#[inline(always)]
fn agreement_before(query: &Oriented, offset: usize, reference: &Reference<'_>, position: u64, most: usize) -> usize {
    let limit = most.min(offset).min(reference.holes().bases_before(position) as usize);
    let mut done = 0;
    while done < limit {
        let size = (limit - done).min(64);
        done += size;
        let differences =
            query.packed.word_at(offset - done).differences(reference.word_at((position - done as u64) as i64))
                << (64 - size);
        if differences != 0 {
            return done - size + differences.leading_zeros() as usize;
        }
    }
    limit
}

/// All matches of at least `least` bases, in order.
pub fn all(index: &Index, letters: &[u8], least: usize, is_forward_only: bool) -> Vec<Match> {
    let reference = index.reference();
    let fm = index.fm();
    // A longer word has fewer places by chance, and a shorter one allows longer steps.
    let word = least.min(fm.rows().max(1).ilog2() as usize / 2 + 2 + least.min(200) / 10);
    let step = least - word + 1;
    let starts = (letters.len() + 1).saturating_sub(word);
    let mut found = Vec::new();
    for query in strands(is_forward_only).iter().map(|&strand| Oriented::new(letters, strand)) {
        let task = |first: usize| {
            let mut found = Vec::new();
            let starts = (first..starts.min(first.saturating_add(TASK_WORDS * step))).step_by(step);
            Backend::current().tuned(
                #[inline(always)]
                || {
                    words::for_each_place(&fm, &query.codes, word, starts, |offset, position| {
                        let before = agreement_before(&query, offset, &reference, position, step);
                        let length = if before < step {
                            before + agreement(&query, offset, &reference, position, usize::MAX)
                        } else {
                            0
                        };
                        if length >= least {
                            let offset = if query.strand.is_reverse() {
                                letters.len() + before - offset - length
                            } else {
                                offset - before
                            };
                            found.push(Match {
                                offset: offset as u64,
                                position: position - before as u64,
                                strand: query.strand,
                                length: length as u64,
                            });
                        }
                    });
                },
            );
            found
        };
        found.par_extend((0..starts).into_par_iter().step_by(TASK_WORDS * step).flat_map_iter(task));
    }
    found.par_sort_unstable();
    found
}

/// About how many matches a query of this length has by chance.
pub fn expected(index: &Index, length: usize, least: usize) -> f64 {
    1.5 * length as f64 * index.fm().rows() as f64 * 0.25_f64.powi(least.min(64) as i32)
}

/// Keeps those of all matches whose bases occur once in the reference and once in the query. Any other place
/// would be a match that covers the same part of one of the two.
pub fn keep_unique(matches: &mut Vec<Match>) {
    let mut is_covered = vec![false; matches.len()];
    let sides: [fn(&Match) -> Range<u64>; 2] =
        [|found| found.offset..found.offset + found.length, |found| found.position..found.position + found.length];
    for side in sides {
        let mut order: Vec<_> = matches.iter().map(side).map(|part| (part.start, Reverse(part.end))).zip(0..).collect();
        order.par_sort_unstable();
        let mut reached = 0;
        for same in order.chunk_by(|a, b| a.0 == b.0) {
            let (_, Reverse(end)) = same[0].0;
            same.iter().for_each(|&(_, i): &(_, usize)| is_covered[i] |= same.len() > 1 || end <= reached);
            reached = reached.max(end);
        }
    }
    let mut is_covered = is_covered.into_iter();
    matches.retain(|_| is_covered.next() == Some(false));
}

/// The first of the longest matches of at least `least` bases. Long ones are sought first, which is quick.
pub fn longest(index: &Index, letters: &[u8], least: usize, is_forward_only: bool) -> Option<Match> {
    let lengths = std::iter::successors(Some(letters.len().clamp(least, least.max(1024))), |&length| {
        (length > least).then(|| if length > 32 { length / 2 } else { length - 1 }.max(least))
    });
    lengths.into_iter().find_map(|length| {
        all(index, letters, length, is_forward_only).into_iter().min_by_key(|found| Reverse(found.length))
    })
}
