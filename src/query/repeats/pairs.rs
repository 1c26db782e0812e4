//! All maximal pairs, in the order of the suffixes, in time that follows their number.
//!
//! Two suffixes that share the least length make a maximal pair if different bases, or a hole, come before them.
//! They then agree as far as the least common prefix of the neighbours between them.

use std::ops::Range;

use rayon::prelude::*;

use super::Pair;
use crate::dna::{self, Strand};
use crate::error::Result;
use crate::index::Index;
use crate::index::doubled::Doubled;
use crate::io::progress::Progress;
use crate::suffix::Suffix;

/// The pairs of one task, about.
const TASK_PAIRS: usize = 1 << 14;

/// Suffixes that share the least length and differ before it.
struct Family<'a> {
    members: &'a [Suffix],
    /// For each member, the least common prefix of the neighbours from it to the last member of its run. A *run* is
    /// of neighbours with the same base before them.
    to_run_end: Vec<u32>,
    /// For each member, its common prefix with the one before it.
    common: Vec<u32>,
    /// For each member, the index after its run.
    run_ends: Vec<usize>,
}

fn is_same_run(a: &Suffix, b: &Suffix) -> bool {
    a.base_before().is_some() && a.base_before() == b.base_before()
}

/// The last match seen on a few diagonals. In a tandem array all neighbours lie on one, and would each compare the
/// whole array again.
#[derive(Default)]
struct Memory([(u64, Range<u64>); 8]);

impl Memory {
    fn agreement(&mut self, doubled: &Doubled<'_>, a: u64, b: u64) -> u64 {
        let start = a.min(b);
        let diagonal = a.abs_diff(b);
        let (known_diagonal, known) = &mut self.0[(diagonal.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 61) as usize];
        let unknown =
            if *known_diagonal == diagonal && start < known.end { known.start.saturating_sub(start) } else { u64::MAX };
        match doubled.text.agreement(a, b, unknown) {
            common if common == unknown => known.start = known.start.min(start),
            common => (*known_diagonal, *known) = (diagonal, start..start + common),
        }
        known.end - start
    }
}

impl<'a> Family<'a> {
    fn new(doubled: &Doubled<'_>, members: &'a [Suffix]) -> Self {
        let mut memory = Memory::default();
        let neighbours =
            members.windows(2).map(|pair| memory.agreement(doubled, pair[0].position(), pair[1].position()) as u32);
        let common: Vec<u32> = [0].into_iter().chain(neighbours).collect();
        let mut to_run_end = vec![u32::MAX; members.len()];
        let mut run_ends = vec![members.len(); members.len()];
        for i in (0..members.len() - 1).rev() {
            (to_run_end[i], run_ends[i]) = if is_same_run(&members[i], &members[i + 1]) {
                (to_run_end[i + 1].min(common[i + 1]), run_ends[i + 1])
            } else {
                (u32::MAX, i + 1)
            };
        }
        Self { members, to_run_end, common, run_ends }
    }

    /// Adds the pairs of one member with those after it.
    fn pairs_of(&self, doubled: &Doubled<'_>, i: usize, pairs: &mut Vec<Pair>) {
        let own = self.members[i];
        let mut length = self.to_run_end[i];
        let mut j = self.run_ends[i];
        while let Some(other) = self.members.get(j) {
            length = length.min(self.common[j]);
            if is_same_run(&own, other) {
                length = length.min(self.to_run_end[j]);
                j = self.run_ends[j];
            } else {
                let (pair, is_listed) = Pair::of(doubled, own.position(), other.position(), length.into());
                pairs.extend(is_listed.then_some(pair));
                j += 1;
            }
        }
    }
}

/// Hands what `make` makes of the pairs of at least `least` bases to `take`, some at a time and in a fixed order.
pub fn for_each<R: Send>(
    doubled: &Doubled<'_>,
    least: u64,
    progress: &Progress,
    make: impl Fn(Vec<Pair>) -> R + Sync,
    mut take: impl FnMut(R) -> Result<()>,
) -> Result<()> {
    let mut list = |slice: &[Suffix]| {
        let families = doubled.map_groups(slice, least, |groups| {
            let mixed = groups.filter(|group| group.windows(2).any(|pair| !is_same_run(&pair[0], &pair[1])));
            mixed.map(|group| Family::new(doubled, group)).collect::<Vec<_>>()
        });
        let mut members =
            families.iter().flatten().flat_map(|family| (0..family.members.len()).map(move |i| (family, i)));
        let mut tasks = std::iter::from_fn(|| {
            let mut task = Vec::new();
            let mut size = 0;
            while size < TASK_PAIRS
                && let Some((family, i)) = members.next()
            {
                size += 1 + family.members.len() - family.run_ends[i];
                task.push((family, i));
            }
            (!task.is_empty()).then_some(task)
        });
        loop {
            let some: Vec<_> = tasks.by_ref().take(4 * rayon::current_num_threads()).collect();
            if some.is_empty() {
                return Ok(());
            }
            let made = some.into_par_iter().map(|task| {
                let mut pairs = Vec::new();
                task.into_iter().for_each(|(family, i)| family.pairs_of(doubled, i, &mut pairs));
                make(pairs)
            });
            made.collect::<Vec<_>>().into_iter().try_for_each(&mut take)?;
        }
    };
    // A group's pairs need all its members at once.
    let mut open = Vec::new();
    doubled.for_each_block(progress, |block| {
        let [head, middle, tail] = doubled.split_block(block, open.first().copied(), least);
        open.extend_from_slice(head);
        if head.len() < block.len() {
            list(&std::mem::replace(&mut open, tail.to_vec()))?;
        }
        doubled.slices(middle, least).try_for_each(&mut list)
    })?;
    list(&open)
}

/// About how many pairs there are, from a sample of positions: each starts a pair with every other place of its
/// next bases, but for those that share the base before it too.
pub fn estimate(index: &Index, least: u64, is_forward_only: bool) -> f64 {
    let reference = index.reference();
    let fm = index.fm();
    let samples = (reference.positions() / 20_000).clamp(100, 4000.min(400_000 / least + 100));
    let pairs_at = |sample: u64| {
        let position = sample.wrapping_mul(0x9e37_79b9_7f4a_7c15) % reference.positions();
        if reference.holes().bases_from(position) <= least {
            return 0;
        }
        let mut forward = Vec::new();
        reference.extend_upper_case(position..position + least + 1, &mut forward);
        forward.iter_mut().for_each(|letter| *letter = dna::code(*letter));
        let reverse: Vec<u8> = dna::reverse_complement_codes(&forward).collect();
        let count = |strand: Strand| {
            let (longer, shorter) =
                if strand.is_reverse() { (&reverse, &reverse[..least as usize]) } else { (&forward, &forward[1..]) };
            fm.search(shorter).count().saturating_sub(fm.search(longer).count())
        };
        count(Strand::Forward) + if is_forward_only { 0 } else { count(Strand::Reverse) }
    };
    (0..samples).into_par_iter().map(pairs_at).sum::<u64>() as f64 * reference.positions() as f64 / samples as f64 / 2.0
}
