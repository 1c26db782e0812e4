//! The places of many exact words of one length, searched in lock-step.

use crate::index::locate::Locator;
use crate::index::{Fm, Rows};

/// Words in flight.
const BATCH: usize = 128;

/// Calls `found` with the start and each position of the words of `codes` at `starts`.
#[inline(always)]
pub(super) fn for_each_place(
    fm: &Fm<'_>,
    codes: &[u8],
    length: usize,
    mut starts: impl Iterator<Item = usize>,
    mut found: impl FnMut(usize, u64),
) {
    let mut locator = Locator::default();
    let mut words = Vec::<(usize, Rows)>::new();
    let tabled = if length >= fm.prefix_length() { fm.prefix_length() } else { 1 };
    let tail = |start: usize| &codes[start + length - tabled..start + length];
    loop {
        words.clear();
        let known = starts.by_ref().filter(|&start| !codes[start..start + length].contains(&crate::dna::UNKNOWN));
        words.extend(known.take(BATCH).map(|start| (start, Rows::default())));
        if words.is_empty() {
            return;
        }
        words
            .iter()
            .filter_map(|&(start, _)| Fm::prefix_key(tail(start).iter().copied()))
            .for_each(|key| fm.prefetch_prefix(key));
        for offset in (0..=length - tabled).rev() {
            for (start, rows) in &mut words {
                *rows = if offset == length - tabled {
                    fm.search(tail(*start))
                } else {
                    fm.extend(*rows, codes[*start + offset])
                };
                fm.prefetch(*rows);
            }
            words.retain(|(_, rows)| rows.count() > 0);
        }
        (0..).zip(&words).for_each(|(tag, &(_, rows))| locator.push(rows, tag));
        locator.run(fm, |tag, position| found(words[tag as usize].0, position));
    }
}
