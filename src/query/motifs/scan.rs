//! The sites of many matrices in one pass over a text.
//!
//! A table lists for each word the probes whose core it passes (Korhonen et al., 2009), so a base costs one look-up however
//! many matrices there are. The places that pass are then scored probe by probe, while that probe's weights are in the cache.

use rayon::prelude::*;

use super::weights::{Loss, fill_quads};
use super::{Core, Probes, Site};
use crate::simd::prefetch;

/// The lengths of words that are tried. The table of a longer word would miss the cache at every base.
const WORD_LENGTHS: [usize; 5] = [2, 5, 8, 10, 11];
/// The most entries of a table, at four bytes each.
const MOST_ENTRIES: f64 = 3e7;
/// In nanoseconds: looking up a word in a small and in a large table, scoring a place that passes, and making an entry.
const LOOK_UP: [f64; 2] = [2.0, 6.0];
const SCORING: f64 = 6.0;
const ENTERING: f64 = 20.0;
/// Words up to this length have a small table.
const SMALL_WORD: usize = 8;
/// One task has about so many places that pass, which bounds its memory, and at most the next number of bases.
const TASK_PLACES: f64 = 5e5;
const LONGEST_TASK: f64 = 200_000.0;

/// How a text of some length is best scanned.
pub struct Plan {
    word_length: usize,
    cores: Vec<Core>,
    /// The probes that an average word passes.
    passing: f64,
    /// About what it takes.
    pub nanoseconds: f64,
}

/// The table.
pub struct Scanner<'a> {
    probes: &'a Probes,
    plan: Plan,
    /// For each word, where its probes start among the entries; and last the number of all.
    starts: Vec<u32>,
    entries: Vec<u32>,
}

/// One thread's work space.
#[derive(Default)]
pub struct Buffers {
    quads: Vec<u8>,
    words: Vec<u32>,
    /// For each probe, the offsets of the words that pass its core.
    passed: Vec<Vec<u32>>,
}

impl Plan {
    /// For so many bases.
    pub fn new(probes: &Probes, bases: u64) -> Self {
        let plan_for = |word_length: usize| {
            let cores = probes.cores(word_length);
            let passing: f64 = cores.iter().map(|core| core.passing).sum();
            let words = 4_f64.powi(word_length as i32);
            let each_base = LOOK_UP[usize::from(word_length > SMALL_WORD)] + SCORING * passing;
            let making =
                if passing * words > MOST_ENTRIES { f64::INFINITY } else { words * (1.0 + ENTERING * passing) };
            Self { word_length, cores, passing, nanoseconds: making + bases as f64 * each_base }
        };
        let others = WORD_LENGTHS[1..].iter().copied().map(plan_for);
        others
            .fold(plan_for(WORD_LENGTHS[0]), |best, next| if next.nanoseconds < best.nanoseconds { next } else { best })
    }
}

/// Appends each word of so many more bases that loses at most `slack` in some columns. Any base passes beyond those.
fn push_words(losses: &[[Loss; 4]], length: usize, slack: Loss, word: u32, words: &mut Vec<u32>) {
    let Some((column, rest)) = losses.split_first() else {
        return words.extend(word << (2 * length)..(word + 1) << (2 * length));
    };
    for (code, &loss) in (0..).zip(column).filter(|&(_, &loss)| loss <= slack) {
        push_words(rest, length - 1, slack - loss, word << 2 | code, words);
    }
}

impl<'a> Scanner<'a> {
    /// Makes the table.
    pub fn new(probes: &'a Probes, plan: Plan) -> Self {
        let words_of = |(probe, core): (&super::Probe, &Core)| {
            let mut words = Vec::new();
            push_words(&probe.weights.losses[core.columns.clone()], plan.word_length, probe.most_loss, 0, &mut words);
            words
        };
        let words: Vec<_> = probes.probes.par_iter().zip(&plan.cores).map(words_of).collect();
        // Each word's end moves down to its start as its entries are filled in.
        let mut starts = vec![0_u32; (1 << (2 * plan.word_length)) + 1];
        words.iter().flatten().for_each(|&word| starts[word as usize] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut entries = vec![0; total as usize];
        for (probe, words) in (0..).zip(words) {
            for word in words {
                starts[word as usize] -= 1;
                entries[starts[word as usize] as usize] = probe;
            }
        }
        Self { probes, plan, starts, entries }
    }

    /// The bases that one task should have.
    pub fn task_length(&self) -> usize {
        (TASK_PLACES / self.plan.passing).clamp(1000.0, LONGEST_TASK) as usize
    }

    /// The sites that lie in some bases and start among the first so many, in order.
    pub fn sites(&self, codes: &[u8], own_starts: usize, buffers: &mut Buffers) -> Vec<Site> {
        self.sift(codes, buffers);
        fill_quads(codes, &mut buffers.quads);
        let mut sites = Vec::new();
        for (number, passed) in buffers.passed.iter_mut().enumerate().filter(|(_, passed)| !passed.is_empty()) {
            let probe = &self.probes.probes[number];
            let core_start = self.plan.cores[number].columns.start;
            let end = own_starts.min((codes.len() + 1).saturating_sub(probe.weights.width()));
            for offset in passed.drain(..) {
                let start = (offset as usize).wrapping_sub(core_start);
                if start < end {
                    let loss = probe.weights.loss_at(&buffers.quads[start..]);
                    if loss <= probe.most_loss {
                        sites.push(Site { start: start as u64, probe: number as u32, loss });
                    }
                }
            }
        }
        sites.sort_unstable();
        sites
    }

    /// Notes for each probe the offsets of the words that pass its core.
    fn sift(&self, codes: &[u8], Buffers { words, passed, .. }: &mut Buffers) {
        /// A word's start is fetched twice so many bases before its use, and its entries so many.
        const AHEAD: usize = 16;
        let length = self.plan.word_length;
        let mask = (1 << (2 * length)) - 1;
        let mut word = 0;
        let mut roll = |code: u8| {
            word = (word << 2 | u32::from(code)) & mask;
            word
        };
        words.clear();
        words.extend(codes.iter().map(|&code| roll(code)));
        words.extend((0..length + 2 * AHEAD).map(|_| roll(0)));
        passed.resize_with(self.probes.probes.len(), Vec::new);
        for (offset, next) in (0..).zip(words[length - 1..].windows(2 * AHEAD + 1).take(codes.len())) {
            prefetch(&self.starts, next[2 * AHEAD] as usize);
            prefetch(&self.entries, self.starts[next[AHEAD] as usize] as usize);
            let word = next[0] as usize;
            for &probe in &self.entries[self.starts[word] as usize..self.starts[word + 1] as usize] {
                passed[probe as usize].push(offset);
            }
        }
    }
}
