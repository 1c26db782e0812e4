//! The ends of the known introns by position, and the ways through them.

use std::ops::Range;

use super::Intron;
use crate::map::fragment::exons::Skip;
use crate::map::tuning::spliced::{
    CLEAN_DISCOUNT, DISCOUNT_FOR_READS, KNOWN_COST, LEAST_KNOWN_COST, LONGEST_TIED_OVERHANG, MOST_INTRONS, MOST_PATHS,
    READS_FOR_DISCOUNT,
};
use crate::simd::prefetch;

/// Which way an alignment grows along the reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Left,
    Right,
}

impl Direction {
    /// The boundary between positions that lies so far ahead of another.
    #[inline(always)]
    pub fn ahead(self, boundary: i64, distance: usize) -> i64 {
        match self {
            Self::Left => boundary - distance as i64,
            Self::Right => boundary + distance as i64,
        }
    }
}

/// One end of an intron.
#[derive(Clone, Copy)]
struct Site {
    boundary: u64,
    /// From here to the other end.
    jump: i32,
    cost: f32,
}

/// A known intron that lies ahead.
#[derive(Clone, Copy)]
pub struct Exit {
    /// The positions before it.
    pub distance: usize,
    pub length: usize,
    /// In matches.
    pub cost: f32,
}

pub struct Sites {
    /// Sorted.
    sites: Vec<Site>,
    /// For each block of positions, the first site from its start on.
    directory: Vec<u32>,
    block_shift: u32,
}

impl Sites {
    pub fn new(introns: &[Intron], is_annotated: bool, positions: u64) -> Self {
        /// Sites crowd in genes, so most blocks must be empty for the others to be short.
        const BLOCKS_FOR_A_SITE: u64 = 2;
        let mut sites = Vec::with_capacity(2 * introns.len());
        for intron in introns {
            let Intron { span, reads, is_exonic, .. } = intron;
            let length = (span.end - span.start) as i32;
            let cost = (KNOWN_COST - DISCOUNT_FOR_READS * (1.0 + *reads as f32).log2()).max(LEAST_KNOWN_COST);
            let is_trusted = if is_annotated { intron.is_annotated } else { *reads >= READS_FOR_DISCOUNT };
            let costs = is_exonic.map(|is_exonic| if is_trusted && !is_exonic { cost - CLEAN_DISCOUNT } else { cost });
            sites.push(Site { boundary: span.start, jump: length, cost: costs[0] });
            sites.push(Site { boundary: span.end, jump: -length, cost: costs[1] });
        }
        sites.sort_unstable_by_key(|site| (site.boundary, site.jump));
        let block_shift = (positions / (BLOCKS_FOR_A_SITE * sites.len() as u64).max(1)).max(1).ilog2();
        let mut directory = Vec::new();
        for (index, site) in sites.iter().enumerate() {
            directory.resize((site.boundary >> block_shift) as usize + 1, index as u32);
        }
        directory.push(sites.len() as u32);
        Self { sites, directory, block_shift }
    }

    #[inline(always)]
    pub fn prefetch(&self, position: u64) {
        prefetch(&self.directory, (position >> self.block_shift) as usize);
    }

    #[inline(always)]
    fn among(&self, boundaries: Range<i64>) -> impl Iterator<Item = &Site> {
        let start = boundaries.start.max(0) as u64;
        let block = (start >> self.block_shift) as usize;
        let from = match self.directory.get(block..block + 2) {
            Some(&[first, end]) => {
                let own = &self.sites[first as usize..end as usize];
                first as usize + own.partition_point(|site| site.boundary < start)
            }
            _ => self.sites.len(),
        };
        self.sites[from..].iter().take_while(move |site| (site.boundary as i64) < boundaries.end)
    }

    /// Whether an intron starts or ends at one of some boundaries.
    #[inline(always)]
    pub fn has_any(&self, boundaries: Range<i64>) -> bool {
        self.among(boundaries).next().is_some()
    }

    /// Whether one does so within a few bases of an end of some positions.
    #[inline(always)]
    pub fn has_any_near_ends(&self, positions: Range<i64>) -> bool {
        let inner = positions.start + LONGEST_TIED_OVERHANG as i64..positions.end - LONGEST_TIED_OVERHANG as i64;
        self.among(positions).any(|site| !inner.contains(&(site.boundary as i64)))
    }

    /// The introns that are entered after 1 to `most` positions from a boundary.
    #[inline(always)]
    pub fn exits(&self, from: i64, direction: Direction, most: usize) -> impl Iterator<Item = Exit> {
        let boundaries = match direction {
            Direction::Left => from - most as i64..from,
            Direction::Right => from + 1..from + 1 + most as i64,
        };
        let leads_away = move |site: &&Site| (site.jump > 0) == (direction == Direction::Right);
        self.among(boundaries).filter(leads_away).map(move |site| Exit {
            distance: from.abs_diff(site.boundary as i64) as usize,
            length: site.jump.unsigned_abs() as usize,
            cost: site.cost,
        })
    }

    /// Visits the series of introns that lie among the next `exonic` positions from a boundary, and together are no
    /// longer than `skipped`. Each comes with its cost. Offsets count from that boundary, in that direction.
    pub fn for_each_path(
        &self,
        from: i64,
        direction: Direction,
        limits: PathLimits,
        visit: &mut dyn FnMut(&[Skip], f32),
    ) {
        let mut search = PathSearch { sites: self, direction, path: [Skip::default(); MOST_INTRONS], visits: 0, visit };
        search.go_on(from, 0, limits, 0.0);
    }
}

/// How far a path may lead.
#[derive(Clone, Copy)]
pub struct PathLimits {
    pub exonic: usize,
    pub skipped: usize,
}

struct PathSearch<'a> {
    sites: &'a Sites,
    direction: Direction,
    path: [Skip; MOST_INTRONS],
    visits: usize,
    visit: &'a mut dyn FnMut(&[Skip], f32),
}

impl PathSearch<'_> {
    fn go_on(&mut self, from: i64, depth: usize, left: PathLimits, cost: f32) {
        let passed = depth.checked_sub(1).map_or(0, |last| self.path[last].offset);
        for exit in self.sites.exits(from, self.direction, left.exonic) {
            if exit.length > left.skipped || self.visits == MOST_PATHS {
                continue;
            }
            self.visits += 1;
            self.path[depth] = Skip { offset: passed + exit.distance as u32, length: exit.length as u32 };
            (self.visit)(&self.path[..=depth], cost + exit.cost.max(0.0));
            if depth + 1 < MOST_INTRONS {
                let left = PathLimits { exonic: left.exonic - exit.distance, skipped: left.skipped - exit.length };
                self.go_on(
                    self.direction.ahead(from, exit.distance + exit.length),
                    depth + 1,
                    left,
                    cost + exit.cost.max(0.0),
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exits_are_those_of_a_scan() {
        let mut rng = fastrand::Rng::with_seed(62);
        for count in [0, 1, 5, 400] {
            let mut intron = |_| {
                let start = rng.u64(1..9000);
                Intron { span: start..start + rng.u64(20..900), ..Intron::default() }
            };
            let introns: Vec<_> = (0..count).map(&mut intron).collect();
            let sites = Sites::new(&introns, true, 10_000);
            for direction in [Direction::Left, Direction::Right].repeat(200) {
                let from = rng.i64(-50..10_050);
                let most = rng.usize(..400);
                let mut found: Vec<_> =
                    sites.exits(from, direction, most).map(|exit| (exit.distance, exit.length)).collect();
                let mut expected = Vec::new();
                for Intron { span, .. } in &introns {
                    let entry = if direction == Direction::Right { span.start } else { span.end };
                    let distance = (1..=most).find(|&distance| direction.ahead(from, distance) == entry as i64);
                    expected.extend(distance.map(|distance| (distance, (span.end - span.start) as usize)));
                }
                found.sort_unstable();
                expected.sort_unstable();
                assert_eq!(found, expected);
            }
        }
    }
}
