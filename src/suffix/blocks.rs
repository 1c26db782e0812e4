//! All suffixes in order, a block at a time, inside a memory budget.

use std::cmp::Ordering;

use super::by_key::PARALLEL_SIZE;
use super::cover::Cover;
use super::ranks::Ranks;
use super::refine::Refiner;
use super::sample;
use super::scatter::{self, Every, Scatter, Selection};
use super::text::{Suffix, Text};
use crate::error::Result;
use crate::memory::LargeArray;

/// A shorter period ends ties sooner; a longer one has a smaller sample.
const PERIODS: [usize; 3] = [256, 1024, 4096];
/// Each block costs a pass over the text. Past this many, the passes would cost more than the sorting.
const MOST_BLOCKS: u64 = 48;
/// Fewer blocks than this save less time than their memory takes to fault in.
const FEWEST_BLOCKS: u64 = 8;
const SUFFIX_BYTES: u64 = size_of::<Suffix>() as u64;

/// How a text is sorted. The order does not depend on it.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// The period of the difference cover.
    pub period: usize,
    /// The most suffixes in a block.
    pub capacity: u64,
    /// If only so many leading bases count, which spares the sample. The order of suffixes that share them is open.
    pub depth: Option<u64>,
}

impl Plan {
    /// The least memory that sorting needs beside the text.
    pub fn least_memory(positions: u64, threads: usize) -> u64 {
        Self::memory_with(PERIODS[PERIODS.len() - 1], positions, threads)
    }

    /// The fastest plan within `memory`, which is at least [`Plan::least_memory`].
    pub fn within(memory: u64, positions: u64, threads: usize) -> Self {
        let fits = |&period: &usize| {
            Self::memory_with(period, positions, threads) <= memory
                && sample_size(period, positions) < u64::from(u32::MAX)
        };
        let period = PERIODS.into_iter().find(fits).unwrap_or(PERIODS[PERIODS.len() - 1]);
        let spare = memory.saturating_sub(overhead(positions, threads) + 4 * sample_size(period, positions));
        Self { period, capacity: (spare / SUFFIX_BYTES).max(positions.div_ceil(MOST_BLOCKS)), depth: None }
    }

    /// The fastest plan within `memory` that orders at least the first `length` bases.
    pub fn to_depth(length: u64, memory: u64, positions: u64, threads: usize) -> Self {
        let full = Self::within(memory, positions, threads);
        let capacity = (memory.saturating_sub(overhead(positions, threads)) / SUFFIX_BYTES).max(full.capacity);
        if length > PERIODS[1] as u64 { full } else { Self { capacity, depth: Some(length.max(64)), ..full } }
    }

    fn memory_with(period: usize, positions: u64, threads: usize) -> u64 {
        let sample = sample_size(period, positions);
        let sorting = 4 * sample + SUFFIX_BYTES * positions.div_ceil(MOST_BLOCKS);
        overhead(positions, threads) + sorting.max(sample::PEAK_BYTES * sample)
    }
}

fn sample_size(period: usize, positions: u64) -> u64 {
    positions.div_ceil(period as u64) * Cover::members_for(period).len() as u64
}

fn overhead(positions: u64, threads: usize) -> u64 {
    scatter::overhead(positions, threads) + 2 * SUFFIX_BYTES * positions.min((threads * PARALLEL_SIZE) as u64)
}

/// Hands the wanted suffixes of the text to `take`, in order.
pub fn sort(
    text: &Text<'_>,
    plan: Plan,
    is_wanted: impl Fn(Suffix) -> bool + Sync,
    mut take: impl FnMut(&[Suffix]) -> Result<()>,
) -> Result<()> {
    let ranks = plan.depth.is_none().then(|| sample::rank(text, Cover::new(plan.period))).transpose()?;
    let (ranks, depth) = (ranks.as_ref(), plan.depth.or(ranks.as_ref().map(Ranks::depth)).unwrap_or_default());
    let refiner =
        Refiner { text, depth, ranks, on_tie: |group: &mut [Suffix]| ranks.iter().for_each(|ranks| ranks.sort(group)) };
    let all = Every(&is_wanted);
    let scatter = Scatter::count(text, &all, text.positions());
    let sizes: Vec<u64> = scatter.buckets().map(|bucket| scatter.total(bucket..bucket + 1)).collect();
    let wanted = sizes.iter().fold(text.positions() / FEWEST_BLOCKS + 1, |most, &size| most.max(size));
    let capacity = wanted.min(plan.capacity);
    let mut block = LargeArray::<Suffix>::zeroed(capacity as usize)?;

    let mut first = 0;
    while first < sizes.len() {
        let mut end = first;
        let mut size = 0;
        while end < sizes.len() && size + sizes[end] <= capacity {
            (end, size) = (end + 1, size + sizes[end]);
        }
        if end > first {
            scatter.sort(&all, first..end, &mut block[..size as usize], &refiner);
            take(&block[..size as usize])?;
            first = end;
            continue;
        }
        // One bucket is too large for a block: cut it at sampled suffixes, until each part fits.
        let mut parts = vec![Between { text, ranks, depth, is_wanted: &is_wanted, from: None, to: None }];
        while let Some(part) = parts.pop() {
            let selection = Every(|suffix| part.contains(suffix));
            let counts = scatter.recount(&selection, first);
            let size = counts.total(first..first + 1);
            if size <= capacity {
                counts.sort(&selection, first..first + 1, &mut block[..size as usize], &refiner);
                take(&block[..size as usize])?;
            } else {
                parts.extend(part.split(scatter.keys(first..first + 1), size, capacity).into_iter().rev());
            }
        }
        first += 1;
    }
    Ok(())
}

/// The suffixes from one splitter up to, but without, another.
#[derive(Clone, Copy)]
struct Between<'a> {
    text: &'a Text<'a>,
    ranks: Option<&'a Ranks>,
    depth: u64,
    is_wanted: &'a (dyn Fn(Suffix) -> bool + Sync),
    from: Option<Suffix>,
    to: Option<Suffix>,
}

impl Between<'_> {
    fn compare(&self, a: Suffix, b: Suffix) -> Ordering {
        a.key.cmp(&b.key).then_with(|| {
            let a = a.position();
            let b = b.position();
            self.text
                .compare(a, b, self.depth)
                .unwrap_or_else(|| self.ranks.map_or(a.cmp(&b), |ranks| ranks.compare(a, b)))
        })
    }

    fn contains(&self, suffix: Suffix) -> bool {
        (self.is_wanted)(suffix)
            && self.from.is_none_or(|from| self.compare(suffix, from).is_ge())
            && self.to.is_none_or(|to| self.compare(suffix, to).is_lt())
    }

    /// Cuts `size` suffixes into two or more parts, most of which fit `capacity`.
    fn split(self, keys: scatter::Keys, size: u64, capacity: u64) -> Vec<Self> {
        const SAMPLES_PER_PART: u64 = 256;
        let parts = (size * 5 / 4).div_ceil(capacity).min(size);
        let stride = (size / (parts * SAMPLES_PER_PART)).max(1);
        let mut samples = Vec::new();
        let mut seen = 0_u64;
        Every(|suffix| self.contains(suffix)).for_each(self.text, 0..self.text.positions(), keys, |suffix| {
            // One from each stride, at a varying place in it, so that a periodic text is not sampled in step.
            if seen % stride == ((seen / stride).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) % stride {
                samples.push(suffix);
            }
            seen += 1;
        });
        samples.sort_unstable_by(|&a, &b| self.compare(a, b));
        let splitters = (1..parts as usize).map(|part| Some(samples[part * samples.len() / parts as usize]));
        let bounds: Vec<_> = [self.from].into_iter().chain(splitters).chain([self.to]).collect();
        bounds.windows(2).map(|pair| Self { from: pair[0], to: pair[1], ..self }).collect()
    }
}

#[cfg(test)]
mod tests {
    use redpoll_index_format::records::Hole;

    use super::*;
    use crate::dna::{Holes, UNKNOWN};
    use crate::testing::{awkward_codes, packed};

    fn check(mut codes: Vec<u8>, plan: Plan) {
        codes.push(UNKNOWN);
        let positions = codes.len() as u64;
        let holes = (0..positions).filter(|&at| codes[at as usize] == UNKNOWN);
        let holes: Vec<_> = holes.map(|start| Hole { start, length: 1, letter: 0 }).collect();
        let directory = Holes::directory(&holes, positions);
        let planes: Vec<_> = packed(&codes).words().iter().map(|word| [word.low, word.high]).collect();
        let text = Text::new(planes.into_iter(), positions, Holes::new(&holes, &directory)).unwrap();
        let mut found = Vec::new();
        sort(
            &text,
            plan,
            |_| true,
            |block| {
                assert!(block.len() as u64 <= plan.capacity);
                found.extend(block.iter().map(|suffix| (suffix.position() as usize, suffix.base_before())));
                Ok(())
            },
        )
        .unwrap();

        let mut expected: Vec<usize> = (0..codes.len()).filter(|&at| codes[at] != UNKNOWN).collect();
        expected.sort_by_cached_key(|&at| (&codes[at..][..memchr::memchr(UNKNOWN, &codes[at..]).unwrap()], at));
        let before = |at: usize| at.checked_sub(1).map(|at| codes[at]).filter(|&code| code != UNKNOWN);
        assert!(found == expected.into_iter().map(|at| (at, before(at))).collect::<Vec<_>>(), "{plan:?}");
    }

    #[test]
    fn equals_a_naive_sort_for_any_plan() {
        let mut rng = fastrand::Rng::with_seed(6);
        for round in 0..120 {
            let length = rng.usize(1..if round % 10 == 0 { 40_000 } else { 3000 });
            let capacity = rng.u64(1 + length as u64 / 20..=2 * length as u64);
            check(awkward_codes(&mut rng, length), Plan { period: [32, 64, 256][round % 3], capacity, depth: None });
        }
    }

    #[test]
    fn a_group_that_is_sorted_on_all_threads() {
        let mut codes = vec![0; PARALLEL_SIZE + 30_000];
        (1..40).for_each(|i| codes[i * 4001] = 1 + (i % 3) as u8);
        check(codes, Plan { period: 64, capacity: 1 << 20, depth: None });
    }

    #[test]
    fn the_largest_text_has_ranks_that_fit() {
        let positions = (1 << 36) + (1 << 31);
        let plan = Plan::within(u64::MAX, positions, 8);
        assert!(sample_size(plan.period, positions) < u64::from(u32::MAX));
    }
}
