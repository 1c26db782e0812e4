//! Repeats whose copies lie together: tandem arrays, and palindromes with or without a spacer.
//!
//! Any long enough match holds a whole window that starts at a checkpoint. Each window is sought nearby, 64
//! positions at a time, and what is found is extended. No suffix is sorted.

use std::ops::Range;

use rayon::prelude::*;

use super::Pair;
use crate::dna::{Strand, low_bits, set_bits};
use crate::index::doubled::Doubled;

/// The leading bases of a window that are sought bit by bit.
const SOUGHT: u64 = 24;

/// Two or more copies of a unit, and the part of another that follows, which cannot be extended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Array {
    /// Its first position.
    pub start: u64,
    /// The position after its last.
    pub end: u64,
    /// The length of its shortest unit.
    pub period: u64,
}

/// The first of some positions of the reference at which the `length` bases from `window` may stand, and a bit
/// for it and each of the next 63.
#[inline(always)]
fn next_places(doubled: &Doubled<'_>, window: u64, length: u64, positions: Range<u64>) -> Option<(u64, u64)> {
    let bases = doubled.text.word_at(window);
    positions.clone().step_by(64).find_map(|start| {
        let near = doubled.reference.word_at(start as i64);
        let far = doubled.reference.word_at(start as i64 + 64);
        let mut places = low_bits((positions.end - start) as usize);
        let mut i = 0;
        while places != 0 && i < length.min(SOUGHT) {
            places &= near.joined(far, i as u32).places_of((bases >> (62 - 2 * i) & 3) as u8);
            i += 1;
        }
        (places != 0).then_some((start, places))
    })
}

/// How many bases before `a` and `b` agree.
fn agreement_before(doubled: &Doubled<'_>, a: u64, b: u64) -> u64 {
    doubled.text.agreement(doubled.mirror(a, 0), doubled.mirror(b, 0), u64::MAX)
}

/// The arrays of at least `least` bases in a run of bases, in order.
pub fn arrays(doubled: &Doubled<'_>, run: Range<u64>, least: u64) -> Vec<Array> {
    let levels = (0..40).map(|level| 1 << level).take_while(|&period| 2 * period <= run.end - run.start);
    let mut found: Vec<_> = levels
        .collect::<Vec<u64>>()
        .into_par_iter()
        .flat_map_iter(|period| arrays_from(doubled, run.clone(), least, period))
        .collect();
    found.sort_unstable();
    found
}

/// Those with a period from `lowest` to below twice that.
fn arrays_from(doubled: &Doubled<'_>, run: Range<u64>, least: u64, lowest: u64) -> Vec<Array> {
    let size = lowest.max(least.saturating_sub(2 * lowest - 1)).div_ceil(2);
    let text = &doubled.text;
    let mut found = Vec::new();
    // The arrays met so far that reach the checkpoint, whatever their period.
    let mut open: Vec<Array> = Vec::new();
    for window in run.clone().step_by(size as usize) {
        open.retain(|array| window + array.period + size <= array.end);
        let mut next = window + lowest;
        let end = (window + 2 * lowest).min((run.end + 1).saturating_sub(size));
        while let Some((first, places)) = next_places(doubled, window, size, next..end) {
            next = first + 64;
            for copy in set_bits(places).map(|bit| first + bit as u64) {
                let distance = copy - window;
                if let Some(known) = open.iter().find(|array| distance % array.period == 0 && copy + size <= array.end)
                {
                    // A window that holds a whole unit has no other copies inside the array.
                    next = next.max(if known.period <= size { known.end + 1 - size } else { 0 });
                    continue;
                }
                let after = text.agreement(window, copy, u64::MAX);
                let before = if after >= size { agreement_before(doubled, window, copy) } else { continue };
                if before + after >= distance {
                    let start = window - before;
                    let end = copy + after;
                    let divisors = (1..)
                        .take_while(|d| d * d <= distance)
                        .filter(|d| distance % d == 0)
                        .flat_map(|d| [d, distance / d]);
                    let period = divisors
                        .filter(|&d| text.agreement(start, start + d, distance - d) == distance - d)
                        .min()
                        .unwrap_or(distance);
                    open.push(Array { start, end, period });
                    found.extend(open.last().filter(|_| period == distance && end - start >= least));
                }
            }
        }
    }
    found
}

/// The palindromes of at least `least` bases, and the inverted pairs of that length with a spacer of up to
/// `gap`, whose left part has its inner end among some positions of one contig; in order of that end.
pub fn palindromes(doubled: &Doubled<'_>, positions: Range<u64>, contig_end: u64, least: u64, gap: u64) -> Vec<Pair> {
    let text = &doubled.text;
    let size = least.div_ceil(2).div_ceil(2);
    let mut found = Vec::new();
    for window in (positions.start.next_multiple_of(size)..positions.end).step_by(size as usize) {
        if text.holes.bases_from(window) < size {
            continue;
        }
        let mut next = window + size;
        let end = (window + 3 * size + gap).min((contig_end + 1).saturating_sub(size));
        while let Some((first, places)) = next_places(doubled, doubled.mirror(window, size), size, next..end) {
            next = first + 64;
            for copy in set_bits(places).map(|bit| first + bit as u64) {
                // Inwards from the outer ends of the window and its copy, as far as they meet. If that reaches over
                // the next window too, the match belongs to that one.
                let room = (copy + size - window) / 2;
                let inwards = text.agreement(window, doubled.mirror(copy, size), room.min(2 * size));
                if !(size..2 * size).contains(&inwards) {
                    continue;
                }
                let inner = window + inwards;
                let right = copy + size - inwards;
                let arm = text.agreement(doubled.mirror(inner, 0), right, u64::MAX);
                let (starts, length) =
                    if inner == right { ([inner - arm; 2], 2 * arm) } else { ([inner - arm, right], arm) };
                found.extend((length >= least && right - inner <= gap).then_some(Pair {
                    starts,
                    strand: Strand::Reverse,
                    length,
                }));
            }
        }
    }
    found
}
