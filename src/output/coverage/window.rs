//! The depth along one contig, from intervals that arrive nearly in order.
//!
//! Only the changes of depth ahead of the last record's start are held, so the memory follows the longest alignment
//! and not the depth, and a stretch without reads costs no time.

use std::collections::VecDeque;
use std::ops::Range;

#[derive(Default)]
pub(super) struct Window {
    /// The change of depth at each offset from `start` on.
    changes: VecDeque<i64>,
    start: u32,
    /// The depth just before `start`, and the offset from which it holds.
    depth: u64,
    run_start: u32,
}

impl Window {
    /// Adds one to the depth of some offsets, none of which has been passed.
    #[inline]
    pub fn cover(&mut self, offsets: Range<u32>) {
        let [first, end] = [offsets.start, offsets.end].map(|offset| (offset - self.start) as usize);
        if self.changes.len() <= end {
            self.changes.resize(end + 1, 0);
        }
        self.changes[first] += 1;
        self.changes[end] -= 1;
    }

    /// Passes the offsets before this one, and calls `visit` with each run of one depth above 0 that has ended.
    #[inline]
    pub fn advance(&mut self, offset: u32, mut visit: impl FnMut(Range<u32>, u64)) {
        let passed = self.changes.len().min((offset - self.start) as usize);
        self.changes.drain(..passed).enumerate().filter(|&(_, change)| change != 0).for_each(|(i, change)| {
            let at = self.start + i as u32;
            if self.depth > 0 {
                visit(self.run_start..at, self.depth);
            }
            (self.depth, self.run_start) = (self.depth.wrapping_add_signed(change), at);
        });
        self.start = offset;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_runs_equal_a_count_at_each_base() {
        let mut rng = fastrand::Rng::with_seed(35);
        for largest_step in [1, 5, 40, 200] {
            let (mut window, mut depths, mut start) = (Window::default(), vec![0; 50_000], 0);
            let mut found = Vec::new();
            for _ in 0..200 {
                start += rng.u32(..=largest_step);
                window.advance(start, |run, depth| found.push((run, depth)));
                let mut offset = start;
                for _ in 0..rng.u8(1..4) {
                    let block = offset..offset + rng.u32(1..40);
                    block.clone().for_each(|offset| depths[offset as usize] += 1);
                    offset = block.end + rng.u32(..9);
                    window.cover(block);
                }
            }
            window.advance(u32::MAX, |run, depth| found.push((run, depth)));
            let runs = depths.chunk_by(|a, b| a == b).scan(0, |end, run| {
                *end += run.len() as u32;
                Some((*end - run.len() as u32..*end, run[0]))
            });
            assert_eq!(found, runs.filter(|(_, depth)| *depth > 0).collect::<Vec<_>>());
        }
    }
}
