//! What is made of the counts: the table, its top, the histogram and the summary.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::RangeInclusive;

use crate::io::digits::push_number;

/// Counts below this are tallied in an array.
const SMALL: usize = 256;

/// Which k-mers are listed.
#[derive(Clone)]
pub struct Listing {
    /// Their counts.
    pub counts: RangeInclusive<u64>,
    /// Only so many with the highest counts; all if `None`.
    pub top: Option<usize>,
}

/// What some k-mers, in order, come to.
#[derive(Default)]
pub struct Part {
    /// Their lines of the table, unless only its top is wanted.
    pub lines: Vec<u8>,
    small: Vec<u64>,
    large: BTreeMap<u64, u64>,
    /// The worst of the top is the greatest.
    top: BinaryHeap<(Reverse<u64>, Vec<u8>)>,
}

fn end_line(out: &mut Vec<u8>, count: u64) {
    out.push(b'\t');
    push_number(out, count);
    out.push(b'\n');
}

impl Part {
    /// Takes the next k-mer, whose letters `spell` appends.
    #[inline(always)]
    pub fn add(&mut self, listing: &Listing, count: u64, spell: impl FnOnce(&mut Vec<u8>)) {
        self.tally(count, 1);
        match listing.top {
            _ if !listing.counts.contains(&count) => {}
            None => {
                spell(&mut self.lines);
                end_line(&mut self.lines, count);
            }
            Some(top) if self.top.len() < top || self.top.peek().is_some_and(|(Reverse(worst), _)| count > *worst) => {
                let mut letters = Vec::new();
                spell(&mut letters);
                self.offer(top, (Reverse(count), letters));
            }
            Some(_) => {}
        }
    }

    #[inline(always)]
    fn tally(&mut self, count: u64, kmers: u64) {
        if self.small.is_empty() {
            self.small.resize(SMALL, 0);
        }
        match self.small.get_mut(count as usize) {
            Some(slot) => *slot += kmers,
            None => *self.large.entry(count).or_default() += kmers,
        }
    }

    fn offer(&mut self, top: usize, entry: (Reverse<u64>, Vec<u8>)) {
        self.top.push(entry);
        if self.top.len() > top {
            self.top.pop();
        }
    }

    /// Takes over all of another but its lines, and leaves it empty.
    pub fn absorb(&mut self, listing: &Listing, other: &mut Self) {
        other.histogram().for_each(|(count, kmers)| self.tally(count, kmers));
        other.top.drain().for_each(|entry| self.offer(listing.top.unwrap_or(0), entry));
        other.small.clear();
        other.large.clear();
        other.lines.clear();
    }

    /// Each count above 0 that occurs, with the number of k-mers that have it.
    pub fn histogram(&self) -> impl Iterator<Item = (u64, u64)> {
        let all = (0..).zip(self.small.iter().copied()).chain(self.large.iter().map(|(&count, &kmers)| (count, kmers)));
        all.filter(|&(count, kmers)| count > 0 && kmers > 0)
    }

    /// The lines of the top: the highest count first, and equal ones in the table's order.
    pub fn top_lines(&mut self) -> Vec<u8> {
        let mut out = Vec::new();
        for (Reverse(count), letters) in std::mem::take(&mut self.top).into_sorted_vec() {
            out.extend(letters);
            end_line(&mut out, count);
        }
        out
    }
}
