//! The vector kernel of banded Smith-Waterman: one alignment in each 16-bit lane (as in Rognes 2011).
//!
//! It keeps the best objective of every cell and nothing else. Most jobs find no improvement, and end there.

use bytemuck::{Pod, Zeroable};

use super::scoring::{Clips, Gap, QUERY_BITS, Scoring};
use super::trace::{Cells, Path, trace};
use crate::dna::Word;
use crate::simd::{Kernel, Lanes};

const NEVER: i16 = -Scoring::WALL_PENALTY as i16;

/// One alignment to do, in a band of `width` diagonals.
#[derive(Clone, Copy)]
pub(super) struct Band {
    /// The query's words in the pool, and after them the target's.
    pub words: usize,
    pub length: usize,
    pub width: usize,
    pub clips: Clips,
    pub to_beat: i32,
    pub tag: [u32; 3],
}

/// Room for one vector of any back end.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([i16; 32]);

#[derive(Default)]
pub(super) struct Scratch {
    lines: Vec<Line>,
    path: Path,
}

/// Bands of one width.
pub(super) struct Group<'a> {
    pub jobs: &'a [Band],
    pub words: &'a [Word],
    pub scoring: &'a Scoring,
    pub scratch: &'a mut Scratch,
    pub found: &'a mut dyn FnMut([u32; 3], &Path),
}

impl Kernel for Group<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(mut self) {
        for jobs in self.jobs.chunks(V::COUNT) {
            self.align::<V>(jobs);
        }
    }
}

#[inline(always)]
fn penalty<V: Lanes>(cost: i32) -> V {
    V::splat(-cost as i16)
}

#[inline(always)]
fn lanes_of<V: Lanes>(jobs: &[Band], value: impl Fn(&Band) -> i32) -> V {
    let mut vector = V::zeroed();
    let lanes: &mut [i16] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut vector));
    lanes.iter_mut().zip(jobs).for_each(|(lane, job)| *lane = value(job) as i16);
    vector
}

#[inline(always)]
fn lane<V: Lanes>(vectors: &[V], index: usize, lane: usize) -> i32 {
    bytemuck::cast_slice::<V, i16>(vectors)[index * V::COUNT + lane].into()
}

/// Puts 16 codes of a sequence into its lane of each three vectors, one for each plane.
#[inline(always)]
fn spread<V: Lanes>(words: &[Word], lane: usize, planes: &mut [V]) {
    let lanes: &mut [i16] = bytemuck::cast_slice_mut(planes);
    for (word, lanes) in words.iter().zip(lanes.chunks_exact_mut(12 * V::COUNT)) {
        for quarter in 0..4 {
            for (i, plane) in [word.low, word.high, word.special].into_iter().enumerate() {
                lanes[(3 * quarter + i) * V::COUNT + lane] = (plane >> (16 * quarter)) as i16;
            }
        }
    }
}

/// For each lane, the entry of `table` that belongs to its code at `offset`.
#[inline(always)]
fn look_up<V: Lanes>(planes: &[V], offset: usize, table: [i16; 8]) -> V {
    let planes = &planes[offset / 16 * 3..][..3];
    let bit = V::splat(1 << (offset % 16));
    let mut pairs = [bit; 4];
    for (pair, entries) in pairs.iter_mut().zip(table.as_chunks::<2>().0) {
        *pair = planes[0].if_shared(bit, V::splat(entries[1]), V::splat(entries[0]));
    }
    let base = planes[1].if_shared(bit, pairs[1], pairs[0]);
    let special = planes[1].if_shared(bit, pairs[3], pairs[2]);
    planes[2].if_shared(bit, special, base)
}

impl Group<'_> {
    #[inline(always)]
    fn align<V: Lanes>(&mut self, jobs: &[Band]) {
        let rows = jobs.iter().map(|job| job.length).max().unwrap_or(0);
        let width = jobs[0].width;
        let span = rows + width - 1;
        let sizes = [12 * rows.div_ceil(64), 12 * span.div_ceil(64), 2 * span, 2 * rows, width + 1, (rows + 1) * width];
        let lines = (sizes.iter().sum::<usize>() * V::COUNT).div_ceil(32);
        if self.scratch.lines.len() < lines {
            self.scratch.lines.resize(lines, Line::zeroed());
        }
        let mut rest: &mut [V] = bytemuck::cast_slice_mut(&mut self.scratch.lines);
        let [query_planes, target_planes, targets, queries, inserting, cells] =
            sizes.map(|size| rest.split_off_mut(..size).unwrap_or_default());
        for (lane, job) in jobs.iter().enumerate() {
            let (query, target) = self.words[job.words..].split_at(job.length.div_ceil(64));
            spread(query, lane, query_planes);
            spread(&target[..(job.length + width - 1).div_ceil(64)], lane, target_planes);
        }

        let Scoring { deletion, insertion, .. } = *self.scoring;
        let [yes, no, unknown] =
            [self.scoring.matched, -self.scoring.mismatch, -Scoring::UNKNOWN_PENALTY].map(|x| x as i16);
        let targets = targets.as_chunks_mut::<2>().0;
        let queries = queries.as_chunks_mut::<2>().0;
        for (at, target) in targets.iter_mut().enumerate() {
            *target = [
                look_up(target_planes, at, [1, 2, 4, 8, 16, 0, 16, 0]),
                look_up(target_planes, at, [no, no, no, no, unknown, NEVER, unknown, NEVER]),
            ];
        }
        for (at, query) in queries.iter_mut().enumerate() {
            *query = [
                look_up(query_planes, at, QUERY_BITS),
                look_up(query_planes, at, [yes, yes, yes, yes, unknown, unknown, yes, yes]),
            ];
        }

        let open_deletion = penalty::<V>(deletion.cost(1));
        let extend_deletion = penalty::<V>(deletion.extend);
        let open_insertion = penalty::<V>(insertion.cost(1));
        let extend_insertion = penalty::<V>(insertion.extend);
        let zero = V::splat(0);
        let never = V::splat(NEVER);
        let lengths: V = lanes_of(jobs, |job| job.length as i32);
        let (fresh, clipped): (V, V) = (lanes_of(jobs, |job| -job.clips[0]), lanes_of(jobs, |job| -job.clips[1]));
        let mut best = clipped;
        let mut best_row = zero;
        cells[..width].fill(zero);
        inserting[..width].fill(open_insertion);
        inserting[width] = never;
        for (row, &[code, if_equal]) in queries.iter().enumerate() {
            let (above, here) = cells[row * width..][..2 * width].split_at_mut(width);
            let targets = &targets[row..][..width];
            let inserting = &mut inserting[..width + 1];
            let mut deleting = never;
            let mut row_best = never;
            for column in 0..width {
                let [other, if_different] = targets[column];
                let inserted = inserting[column + 1];
                let undeleted =
                    above[column].add(code.if_shared(other, if_equal, if_different)).max(fresh).max(inserted);
                let objective = undeleted.max(deleting);
                here[column] = objective;
                row_best = row_best.max(undeleted);
                deleting = deleting.add(extend_deletion).max(undeleted.add(open_deletion));
                inserting[column] = inserted.add(extend_insertion).max(objective.add(open_insertion));
            }
            let done = V::splat(row as i16 + 1);
            let ending = done.if_greater(lengths, never, row_best.add(lengths.if_greater(done, clipped, zero)));
            best_row = ending.if_greater(best, done, best_row);
            best = best.max(ending);
        }

        for (i, job) in jobs.iter().enumerate() {
            let objective = lane(&[best], 0, i);
            let row = lane(&[best_row], 0, i) as usize;
            if objective > job.to_beat {
                let queries = queries.as_flattened();
                let targets = targets.as_flattened();
                let view = Lane { cells, queries, targets, lane: i, job, gaps: [deletion, insertion] };
                let before_clip = objective + if row < job.length { job.clips[1] } else { 0 };
                let column = (0..width).find(|&column| view.best(row, column) == before_clip).unwrap_or(0);
                trace(&view, row, column, &mut self.scratch.path);
                self.scratch.path.objective = objective;
                (self.found)(job.tag, &self.scratch.path);
            }
        }
    }
}

/// One lane of the filled band.
struct Lane<'a, V> {
    cells: &'a [V],
    queries: &'a [V],
    targets: &'a [V],
    lane: usize,
    job: &'a Band,
    gaps: [Gap; 2],
}

impl<V: Lanes> Cells for Lane<'_, V> {
    #[inline(always)]
    fn width(&self) -> usize {
        self.job.width
    }

    #[inline(always)]
    fn offset(&self) -> isize {
        0
    }

    #[inline(always)]
    fn gap_costs(&self, length: usize) -> [i32; 2] {
        self.gaps.map(|gap| gap.cost(length))
    }

    #[inline(always)]
    fn best(&self, row: usize, column: usize) -> i32 {
        lane(self.cells, row * self.job.width + column, self.lane)
    }

    #[inline(always)]
    fn starts(&self, row: usize, _: usize, objective: i32) -> bool {
        row == 0 || objective == -self.job.clips[0]
    }

    #[inline(always)]
    fn follows_pair(&self, row: usize, column: usize, objective: i32) -> bool {
        let query = |part: usize| lane(self.queries, 2 * (row - 1) + part, self.lane);
        let target = |part: usize| lane(self.targets, 2 * (row - 1 + column) + part, self.lane);
        self.best(row - 1, column) + if query(0) & target(0) != 0 { query(1) } else { target(1) } == objective
    }
}
