//! The sites of a few matrices from the index, without a pass over the genome.
//!
//! Backward search spells the words of a probe's core, and drops a branch once it has lost too much or does not occur. The
//! places of the words that remain are scored in full.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::weights::Loss;
use super::{Core, Probe, Probes, Site};
use crate::dna;
use crate::index::locate::Locator;
use crate::index::{Index, Rows};
use crate::simd::{Backend, burst, tuned};

/// About what one place of a core takes to reach, to locate and to score, in nanoseconds.
const EACH_PLACE: f64 = 150.0;
/// The sites must be held to be sorted. If there are more, a scan lists them.
const MOST_SITES: usize = 1 << 22;
/// The branches, and the places, that are worked on together.
const BATCH: usize = 4096;

/// The cores that are searched for.
pub struct Walk<'a> {
    index: &'a Index,
    probes: &'a Probes,
    cores: Vec<Core>,
    found: AtomicUsize,
}

/// The occurrences of the last columns of a word, and what those have lost.
type Branch = (Rows, Loss);

impl<'a> Walk<'a> {
    /// Most words of a core that is longer than the genome's usual unique word do not occur, which is all that the search gains.
    pub fn new(index: &'a Index, probes: &'a Probes) -> Self {
        let width = index.fm().rows().max(4).ilog2() as usize / 2 + 2;
        Self { index, probes, cores: probes.cores(width), found: 0.into() }
    }

    /// About what it takes.
    pub fn nanoseconds(&self) -> f64 {
        EACH_PLACE * self.index.fm().rows() as f64 * self.cores.iter().map(|core| core.passing).sum::<f64>()
    }

    /// All sites in order, unless they are too many to hold.
    pub fn sites(&self) -> Option<Vec<Site>> {
        let of_probe = |number: usize| {
            let Probe { weights, most_loss, .. } = &self.probes.probes[number];
            let (last, earlier) = weights.losses[self.cores[number].columns.clone()].split_last()?;
            let roots = (0..).zip(last).map(|(code, &loss)| (self.index.fm().base_interval(code), loss));
            let roots: Vec<_> = roots.filter(|(rows, loss)| rows.count() > 0 && loss <= most_loss).collect();
            self.descend(number, earlier, &roots)
        };
        let sites: Option<Vec<_>> = (0..self.cores.len()).into_par_iter().map(of_probe).collect();
        let mut sites = sites?.concat();
        sites.par_sort_unstable();
        Some(sites)
    }

    /// The sites of a probe that some branches lead to, if these columns remain before them.
    fn descend(&self, number: usize, columns: &[[Loss; 4]], branches: &[Branch]) -> Option<Vec<Site>> {
        let Some((column, earlier)) = columns.split_last() else { return self.score(number, branches) };
        let fm = self.index.fm();
        let most_loss = self.probes.probes[number].most_loss;
        let mut next = Vec::new();
        tuned!(Backend::current(), {
            for (index, &(rows, lost)) in branches.iter().enumerate() {
                burst(branches, index).iter().for_each(|&(later, _)| fm.prefetch(later));
                for (code, loss) in (0..).zip(column) {
                    let longer = if lost + loss <= most_loss { fm.extend(rows, code) } else { Rows::default() };
                    if longer.count() > 0 {
                        next.push((longer, lost + loss));
                    }
                }
            }
        });
        let sites: Option<Vec<_>> = next.par_chunks(BATCH).map(|some| self.descend(number, earlier, some)).collect();
        sites.map(|sites| sites.concat())
    }

    fn score(&self, number: usize, branches: &[Branch]) -> Option<Vec<Site>> {
        let Probe { weights, most_loss, .. } = &self.probes.probes[number];
        let reference = self.index.reference();
        let places: u64 = branches.iter().map(|(rows, _)| rows.count()).sum();
        if places > MOST_SITES as u64 || self.found.load(Ordering::Relaxed) > MOST_SITES {
            return None;
        }
        let mut locator = Locator::default();
        let mut starts = Vec::new();
        branches.iter().for_each(|&(rows, _)| locator.push(rows, 0));
        let core_start = self.cores[number].columns.start as i64;
        tuned!(
            Backend::current(),
            locator.run(&self.index.fm(), |_, position| starts.push(position as i64 - core_start))
        );

        let mut sites = Vec::new();
        for (index, &start) in starts.iter().enumerate() {
            burst(&starts, index).iter().for_each(|&later| reference.prefetch(later, weights.width()));
            let mut loss = 0;
            for (first, columns) in (start..).step_by(64).zip(weights.losses.chunks(64)) {
                let codes = dna::unpack_codes(reference.word_at(first));
                loss += columns.iter().zip(codes).map(|(column, code)| column[usize::from(code & 3)]).sum::<Loss>();
            }
            if loss <= *most_loss && reference.is_plain(start, weights.width()) {
                sites.push(Site { start: start as u64, probe: number as u32, loss });
            }
        }
        self.found.fetch_add(sites.len(), Ordering::Relaxed);
        Some(sites)
    }
}
