//! The longest maximal pairs, in one pass over the suffixes.
//!
//! A suffix is compared only with the latest ones that have another base before them, and only while those are
//! close enough to beat the shortest pair kept. The failed comparisons add up to about the irreducible common
//! prefixes, whose sum is O(n log n) (Kärkkäinen, Manzini and Puglisi 2009).

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};

use super::Pair;
use crate::error::Result;
use crate::index::doubled::Doubled;
use crate::io::progress::Progress;
use crate::suffix::Suffix;

/// The class of suffixes with a hole before them, which pair with one another too.
const AFTER_HOLE: usize = 4;

/// The `count` longest pairs of at least `least` bases, longest first.
pub fn find(doubled: &Doubled<'_>, least: u64, count: usize, progress: &Progress) -> Result<Vec<Pair>> {
    let mut best = BTreeSet::new();
    let mut needed = least;
    let mut latest: [VecDeque<Suffix>; 5] = Default::default();
    doubled.for_each_block(progress, |block| {
        for &suffix in block {
            let own = suffix.base_before().map_or(AFTER_HOLE, usize::from);
            for others in latest
                .iter_mut()
                .enumerate()
                .filter(|&(class, _)| class != own || own == AFTER_HOLE)
                .map(|(_, others)| others)
            {
                let close = others.iter().rev().take_while(|&&other| {
                    if !doubled.text.share(other, suffix, needed) {
                        return false;
                    }
                    let a = other.position();
                    let b = suffix.position();
                    let pair = Pair::of(doubled, a, b, doubled.text.agreement(a, b, u64::MAX)).0;
                    best.insert((Reverse(pair.length), pair));
                    if best.len() > count {
                        best.pop_last();
                    }
                    needed =
                        best.last().filter(|_| best.len() == count).map_or(least, |(_, shortest)| shortest.length + 1);
                    true
                });
                // What is too far from this suffix is too far from all later ones.
                let close = close.count();
                others.drain(..others.len() - close);
            }
            if latest[own].len() / 2 > count {
                latest[own].pop_front();
            }
            latest[own].push_back(suffix);
        }
        Ok(())
    })?;
    Ok(best.into_iter().map(|(_, pair)| pair).collect())
}
