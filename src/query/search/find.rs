//! Every occurrence of a pattern, with IUPAC letters and mismatches, from the index.
//!
//! Cut into `n` pieces, a pattern with `k` mismatches has a piece with at most `k / n`. Backward search tries every
//! spelling of each piece, and its places are checked against the whole. The cheapest `n` is estimated beforehand.

use std::ops::Range;

use super::strands;
use crate::dna::{self, Strand};
use crate::index::locate::Locator;
use crate::index::{Fm, Reference, Rows};
use crate::simd::Backend;

/// Search nodes whose memory is fetched together.
const IN_FLIGHT: usize = 256;

/// One occurrence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hit {
    /// Its first position.
    pub position: u64,
    /// The strand that spells the pattern.
    pub strand: Strand,
    /// Its mismatches.
    pub mismatches: u32,
}

/// For each letter of a pattern as it reads on one strand, a bit for each base that it stands for.
pub fn base_sets(letters: &[u8], strand: Strand) -> Vec<u8> {
    let mut turned = Vec::new();
    if strand.is_reverse() {
        dna::extend_reverse_complement(&mut turned, letters);
    }
    if strand.is_reverse() { &turned } else { letters }.iter().map(|&letter| dna::base_set(letter)).collect()
}

/// The mismatches of base sets against as many codes, unless they are too many or a code is unknown.
#[inline(always)]
pub fn mismatches(sets: &[u8], codes: &[u8], most: u32) -> Option<u32> {
    let count = sets.iter().zip(codes).map(|(set, code)| u32::from(set >> code & 1 == 0)).sum();
    (count <= most && !codes.contains(&dna::UNKNOWN)).then_some(count)
}

/// One of `count` pieces of about one length.
pub fn piece(length: usize, number: usize, count: usize) -> Range<usize> {
    length * number / count..length * (number + 1) / count
}

/// Some letters of a piece that remain to be matched, before those that gave the rows.
#[derive(Clone, Copy)]
struct Node {
    rows: Rows,
    /// Instead of rows, at first.
    key: Option<u32>,
    left: u32,
    mismatches: u32,
}

/// One thread's searcher.
pub struct Finder<'a> {
    reference: Reference<'a>,
    fm: Fm<'a>,
    most: u32,
    is_forward_only: bool,
    stack: Vec<Node>,
    flight: Vec<Node>,
    locator: Locator,
}

impl<'a> Finder<'a> {
    /// For up to `most` mismatches.
    pub fn new(index: &'a crate::index::Index, most: u32, is_forward_only: bool) -> Self {
        Self {
            reference: index.reference(),
            fm: index.fm(),
            most,
            is_forward_only,
            stack: Vec::new(),
            flight: Vec::new(),
            locator: Locator::default(),
        }
    }

    /// The cheapest number of pieces, and about how many memory accesses it takes in a random genome of this size.
    pub fn plan(&self, sets: &[u8]) -> (usize, f64) {
        let cost = |count: usize| {
            let errors = self.most as usize / count;
            let of_piece = |sets: &[u8]| {
                // The spellings with each number of mismatches, times the chance that one occurs.
                let mut spellings = vec![0.0; errors.min(64) + 1];
                let mut places = self.fm.rows() as f64;
                let mut nodes = 0.0;
                spellings[0] = 1.0;
                for (depth, set) in (1..).zip(sets.iter().rev().take(200)) {
                    let fitting = f64::from(set.count_ones());
                    for i in (0..spellings.len()).rev() {
                        spellings[i] = spellings[i] * fitting
                            + i.checked_sub(1).map_or(0.0, |fewer| spellings[fewer] * (4.0 - fitting));
                    }
                    places /= 4.0;
                    nodes += if depth >= self.fm.prefix_length() {
                        spellings.iter().sum::<f64>() * places.min(1.0)
                    } else {
                        0.0
                    };
                }
                nodes + 4.0 * spellings.iter().sum::<f64>() * places + sets.len() as f64
            };
            (0..count).map(|number| of_piece(&sets[piece(sets.len(), number, count)])).sum::<f64>()
        };
        let counts = (0..=self.most.min(8))
            .map(|errors| (self.most / (errors + 1) + 1) as usize)
            .filter(|&count| count <= sets.len());
        counts.chain([1]).map(|count| (count, cost(count))).min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((1, 0.0))
    }

    /// All occurrences, in order.
    pub fn find(&mut self, letters: &[u8]) -> Vec<Hit> {
        let mut hits = Vec::new();
        for &strand in strands(self.is_forward_only) {
            let sets = base_sets(letters, strand);
            let mut codes = Vec::new();
            let count = self.plan(&sets).0;
            for part in (0..count).map(|number| piece(sets.len(), number, count)) {
                self.search(&sets[part.clone()], self.most / count as u32, &mut |locator, rows, errors| {
                    locator.push(rows, errors)
                });
                let reference = &self.reference;
                let most = self.most;
                let found = |errors: u32, position: u64| {
                    let start = position as i64 - part.start as i64;
                    let checked = match count {
                        _ if !reference.is_plain(start, sets.len()) => None,
                        1 => Some(errors),
                        _ => {
                            codes.clear();
                            (0..sets.len())
                                .step_by(64)
                                .for_each(|at| codes.extend(dna::unpack_codes(reference.word_at(start + at as i64))));
                            mismatches(&sets, &codes, most)
                        }
                    };
                    hits.extend(checked.map(|mismatches| Hit { position: start as u64, strand, mismatches }));
                };
                Backend::current().tuned(
                    #[inline(always)]
                    || self.locator.run(&self.fm, found),
                );
            }
        }
        hits.sort_unstable_by_key(|hit| hit.position << 1 | hit.strand as u64);
        hits.dedup();
        hits
    }

    /// The number of occurrences. Where the pattern is searched whole, none is located.
    pub fn count(&mut self, letters: &[u8]) -> u64 {
        let all: Vec<_> = strands(self.is_forward_only).iter().map(|&strand| base_sets(letters, strand)).collect();
        if all.iter().any(|sets| self.plan(sets).0 > 1) {
            return self.find(letters).len() as u64;
        }
        let mut count = 0;
        all.iter().for_each(|sets| self.search(sets, self.most, &mut |_, rows, _| count += rows.count()));
        count
    }

    /// Calls `found` with the rows and the mismatches of each spelling that occurs.
    fn search(&mut self, sets: &[u8], most: u32, found: &mut dyn FnMut(&mut Locator, Rows, u32)) {
        let fm = self.fm;
        let tabled = if sets.len() >= fm.prefix_length() { fm.prefix_length() } else { 1 };
        let (rest, tail) = sets.split_at(sets.len() - tabled);
        spell(tail, 0, 0, most, &mut |key, mismatches| {
            self.stack.push(Node { rows: Rows::default(), key: Some(key), left: rest.len() as u32, mismatches });
            if self.stack.len() >= 16 * IN_FLIGHT {
                self.drain(rest, tabled, most, found);
            }
        });
        self.drain(rest, tabled, most, found);
    }

    fn drain(&mut self, sets: &[u8], tabled: usize, most: u32, found: &mut dyn FnMut(&mut Locator, Rows, u32)) {
        let Self { fm, stack, flight, locator, .. } = self;
        Backend::current().tuned(
            #[inline(always)]
            || {
                while !stack.is_empty() {
                    flight.extend(stack.drain(stack.len().saturating_sub(IN_FLIGHT)..));
                    flight.iter().filter_map(|node| node.key).for_each(|key| fm.prefetch_prefix(key as usize));
                    for node in flight.drain(..) {
                        let mut offer = |node: Node| match node.left {
                            _ if node.rows.count() == 0 => {}
                            0 => found(locator, node.rows, node.mismatches),
                            _ => {
                                fm.prefetch(node.rows);
                                stack.push(node);
                            }
                        };
                        if let Some(key) = node.key {
                            let spelled = || {
                                fm.search(&(0..tabled).rev().map(|i| (key >> (2 * i) & 3) as u8).collect::<Vec<_>>())
                            };
                            let rows =
                                (tabled == fm.prefix_length()).then(|| fm.prefix_interval(key as usize)).flatten();
                            offer(Node { rows: rows.unwrap_or_else(spelled), key: None, ..node });
                            continue;
                        }
                        let left = node.left - 1;
                        let set = sets[node.left as usize - 1];
                        for code in dna::set_bits(if node.mismatches < most { 15 } else { set.into() }) {
                            let mismatches = node.mismatches + u32::from(set >> code & 1 == 0);
                            offer(Node { rows: fm.extend(node.rows, code as u8), key: None, left, mismatches });
                        }
                    }
                }
            },
        );
    }
}

/// Calls `visit` with each spelling of some base sets that has at most `most` mismatches, as digits after `key`.
pub fn spell(sets: &[u8], key: u32, mismatches: u32, most: u32, visit: &mut impl FnMut(u32, u32)) {
    if mismatches == most && sets.iter().all(|set| set.is_power_of_two()) {
        return visit(sets.iter().fold(key, |key, set| key << 2 | set.trailing_zeros()), mismatches);
    }
    let Some((set, rest)) = sets.split_first() else { return visit(key, mismatches) };
    for code in dna::set_bits(if mismatches < most { 15 } else { (*set).into() }) {
        spell(rest, key << 2 | code as u32, mismatches + u32::from(set >> code & 1 == 0), most, visit);
    }
}
