//! Ranking the suffixes at the positions of a difference cover.

use std::ops::Range;

use super::cover::Cover;
use super::ranks::Ranks;
use super::refine::Refiner;
use super::scatter::{Keys, Scatter, Selection};
use super::skew;
use super::text::{Suffix, Text};
use crate::error::Result;
use crate::memory::LargeArray;
use crate::simd::prefetch;

/// The most memory that ranking takes for each position of the sample.
pub(super) const PEAK_BYTES: u64 = 21;
/// A flag in `Suffix::place`: the suffix shares its first bases with the one before it.
const SAME_AS_BEFORE: u64 = 1 << 63;
const AHEAD: usize = 24;

struct InCover<'a>(&'a Cover);

impl Selection for InCover<'_> {
    #[inline(always)]
    fn for_each(&self, text: &Text<'_>, range: Range<u64>, _: Keys, mut visit: impl FnMut(Suffix)) {
        text.for_each_run(range, |part, run| {
            for origin in (part.start & !(self.0.period() - 1)..part.end).step_by(self.0.period() as usize) {
                let positions = self.0.members().iter().map(|&member| origin + u64::from(member));
                positions.filter(|position| part.contains(position)).for_each(|at| visit(text.suffix(at, run)));
            }
        });
    }
}

/// Names the sample by one period of bases, then lets the skew algorithm order the names that are not unique.
pub(super) fn rank(text: &Text<'_>, cover: Cover) -> Result<Ranks> {
    let size = cover.sample_size(text.positions());
    let mut ranks = Ranks { cover, ranks: LargeArray::zeroed(size)? };
    let mut tied = vec![0_u64; size.div_ceil(64)];
    let names = name(text, &mut ranks, &mut tied)?;
    rank_ties(&mut ranks, &tied, names, text.positions());
    Ok(ranks)
}

/// Gives each suffix of the sample the rank of the first that ties with it, and marks those that tie.
fn name(text: &Text<'_>, ranks: &mut Ranks, tied: &mut [u64]) -> Result<usize> {
    let scatter = Scatter::count(text, &InCover(&ranks.cover), ranks.ranks.len() as u64);
    let mut sample = LargeArray::zeroed(scatter.total(scatter.buckets()) as usize)?;
    let on_tie = |group: &mut [Suffix]| group[1..].iter_mut().for_each(|suffix| suffix.place |= SAME_AS_BEFORE);
    scatter.sort(
        &InCover(&ranks.cover),
        scatter.buckets(),
        &mut sample,
        &Refiner { text, depth: ranks.depth(), on_tie, ranks: None },
    );

    let sample = &sample[..];
    let table = &mut ranks.ranks[..];
    let index_of = |suffix: &Suffix| ranks.cover.index((suffix.place & !SAME_AS_BEFORE) >> 3);
    let mut name = 0;
    for (i, suffix) in sample.iter().enumerate() {
        sample.get(i + AHEAD).inspect(|later| prefetch(table, index_of(later)));
        let index = index_of(suffix);
        if suffix.place & SAME_AS_BEFORE == 0 {
            name = i as u32;
        }
        table[index] = name;
        if (suffix.place | sample.get(i + 1).map_or(0, |next| next.place)) & SAME_AS_BEFORE != 0 {
            tied[index / 64] |= 1 << (index % 64);
        }
    }
    Ok(sample.len())
}

/// A tied suffix goes on, one period later, with another suffix of the sample. So the tied names of each residue,
/// with the unique name that ends each stretch of them, form a string whose suffixes sort as the text's do.
fn rank_ties(ranks: &mut Ranks, tied: &[u64], names: usize, positions: u64) {
    let members = ranks.cover.members().len();
    let table = &mut ranks.ranks[..];
    let periods = positions.div_ceil(ranks.cover.period()) as usize;
    let is_tied = |index: usize| tied[index / 64] >> (index % 64) & 1 == 1;
    let is_needed = |&index: &usize| is_tied(index) || index.checked_sub(members).is_some_and(is_tied);
    let walk =
        || (0..members).flat_map(|slot| (0..periods).map(move |period| period * members + slot)).filter(is_needed);

    let mut string = Vec::with_capacity(walk().count());
    string.extend(walk().map(|index| table[index]));
    // The skew algorithm counts symbols, so the names that occur are renumbered from 1.
    let mut used = vec![0_u64; names.div_ceil(64)];
    string.iter().for_each(|&name| used[name as usize / 64] |= 1 << (name % 64));
    let mut before: Vec<u32> = used.iter().map(|word| word.count_ones()).collect();
    let symbols = before.iter_mut().fold(0, |sum, count| sum + std::mem::replace(count, sum));
    for name in &mut string {
        let word = *name as usize / 64;
        *name = before[word] + (used[word] << (63 - *name % 64)).count_ones();
    }

    // Each symbol is replaced with its suffix's place among those that start with the same one.
    let order = skew::suffix_array(&string, symbols);
    let mut last = 0;
    let mut offset = 0;
    for (i, &at) in order.iter().enumerate() {
        order.get(i + AHEAD).inspect(|&&later| prefetch(&string, later as usize));
        offset = if string[at as usize] == last { offset + 1 } else { 0 };
        last = std::mem::replace(&mut string[at as usize], offset);
    }
    walk().zip(string).for_each(|(index, offset)| table[index] += offset);
}
