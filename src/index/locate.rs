//! From intervals to positions, many at a time.
//!
//! Every `step`-th position is sampled, and the samples lie in row order. So the occurrences of a string at sampled
//! positions are one run of the samples, those one base later are the runs of the four strings with a base before
//! it, and so on (FMtree; Cheng, Wu and Xu 2018). No row is walked alone, and every access is prefetched.

use super::fm::{Fm, Rows};
use crate::simd::burst;

/// Work space for locating.
#[derive(Default)]
pub struct Locator {
    level: Vec<(Rows, u32)>,
    next_level: Vec<(Rows, u32)>,
    runs: Vec<(Rows, u32)>,
}

impl Locator {
    /// Adds an interval to locate, with a tag that comes back with each of its positions.
    #[inline(always)]
    pub fn push(&mut self, interval: Rows, tag: u32) {
        if interval.count() > 0 {
            self.level.push((interval, tag));
        }
    }

    /// Calls `found` with the tag and position of every row that was pushed. For one tag, the order depends on
    /// its intervals alone.
    #[inline(always)]
    pub fn run(&mut self, fm: &Fm<'_>, mut found: impl FnMut(u32, u64)) {
        let step = fm.sample_step();
        for depth in 0..step {
            for i in 0..self.level.len() {
                burst(&self.level, i).iter().for_each(|&(later, _)| fm.prefetch(later));
                let (interval, tag) = self.level[i];
                let samples = fm.samples_in(interval);
                if samples.count() > 0 {
                    self.runs.push((samples, tag));
                }
                if samples.count() == interval.count() || depth + 1 == step {
                    continue;
                }
                // Most intervals are this small after a step or two, and have fewer than four bases before them.
                if fm.is_in_plain_word(interval) {
                    fm.extend_unmarked(
                        interval,
                        #[inline(always)]
                        |child| {
                            if child.count() > 0 {
                                self.next_level.push((child, tag));
                            }
                        },
                    );
                    continue;
                }
                if fm.may_have_break(interval) {
                    // These rows lead no further. Those that have not met a sample yet end here.
                    let positions = fm.breaks_in(interval).iter().map(|entry| fm.inside(entry.position) + depth);
                    positions.filter(|position| position % step > depth).for_each(|at| found(tag, fm.inside(at)));
                }
                let only = if interval.count() == 1 { fm.base_before(interval.start) } else { None };
                let mut left = interval.count();
                for code in only.map_or(0..4, |code| code..code + 1) {
                    let child = fm.extend(interval, code);
                    if (1..=left).contains(&child.count()) {
                        left -= child.count();
                        self.next_level.push((child, tag));
                    }
                }
            }
            for (i, &(samples, tag)) in self.runs.iter().enumerate() {
                burst(&self.runs, i).iter().for_each(|&(later, _)| fm.prefetch_samples(later));
                for index in samples.start..samples.end {
                    found(tag, fm.inside(fm.sample(index) + depth));
                }
            }
            self.runs.clear();
            self.level.clear();
            std::mem::swap(&mut self.level, &mut self.next_level);
        }
    }
}

#[cfg(test)]
impl Fm<'_> {
    /// The positions of one interval, in rising order.
    pub fn positions(&self, interval: Rows) -> Vec<u64> {
        let mut locator = Locator::default();
        let mut positions = Vec::new();
        locator.push(interval, 0);
        locator.run(self, |_, position| positions.push(position));
        positions.sort_unstable();
        positions
    }
}
