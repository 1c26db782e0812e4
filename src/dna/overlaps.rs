//! Which of many ranges of positions overlap a given one.
//!
//! The positions are cut into equal bins, and each bin lists the ranges that touch it. So a query reads one or two
//! short lists, and searches nothing.

use std::ops::Range;

/// A bin has 2,048 positions: about a gene of a bacterium, and a few exons of an animal.
const BIN_BITS: u32 = 11;

/// Ranges, each with a value.
pub struct Overlaps<T> {
    /// Where the list of each bin starts among the entries, and where the last one ends.
    starts: Vec<u32>,
    entries: Vec<Entry<T>>,
}

/// The part of a range that lies in a bin, by its offsets there.
#[derive(Clone, Copy, Default)]
struct Entry<T> {
    start: u16,
    end: u16,
    value: T,
}

/// Each bin that a range touches, with the range's offsets in it.
#[inline(always)]
fn parts(range: Range<u64>) -> impl Iterator<Item = (usize, Range<u16>)> {
    let bins = if range.is_empty() { 0..0 } else { range.start >> BIN_BITS..((range.end - 1) >> BIN_BITS) + 1 };
    bins.map(move |bin| {
        let offset = |position: u64| position.saturating_sub(bin << BIN_BITS).min(1 << BIN_BITS) as u16;
        (bin as usize, offset(range.start)..offset(range.end))
    })
}

impl<T: Copy + Default> Overlaps<T> {
    /// From ranges in any order.
    pub fn new(ranges: impl Iterator<Item = (Range<u64>, T)> + Clone) -> Self {
        let end = ranges.clone().map(|(range, _)| range.end).max().unwrap_or(0);
        let mut starts = vec![0_u32; (end >> BIN_BITS) as usize + 2];
        for (bin, _) in ranges.clone().flat_map(|(range, _)| parts(range)) {
            starts[bin] += 1;
        }
        // Each becomes the end of its list, and moves back to the start as that is filled.
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut entries = vec![Entry::default(); total as usize];
        for (range, value) in ranges {
            for (bin, offsets) in parts(range) {
                starts[bin] -= 1;
                entries[starts[bin] as usize] = Entry { start: offsets.start, end: offsets.end, value };
            }
        }
        Self { starts, entries }
    }

    /// Appends the value of each range that shares a position with this one, at least once.
    #[inline]
    pub fn find(&self, range: Range<u64>, found: &mut Vec<T>) {
        for (bin, offsets) in parts(range) {
            let Some(&[first, last]) = self.starts.get(bin..bin + 2) else { break };
            for entry in &self.entries[first as usize..last as usize] {
                if entry.start < offsets.end && offsets.start < entry.end {
                    found.push(entry.value);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_what_a_scan_of_all_ranges_finds() {
        let mut rng = fastrand::Rng::with_seed(3);
        // Steps of 256 put many ends on the edges of bins.
        let mut draw = |limit: u64| {
            let mut position = || rng.u64(..limit) * 256 + rng.u64(..2);
            let start = position();
            start..start + position() / 8
        };
        let ranges: Vec<_> = (0..200).map(|_| draw(100)).collect();
        let overlaps = Overlaps::new(ranges.iter().cloned().zip(0_usize..));
        for _ in 0..2000 {
            let query = draw(130);
            let mut found = Vec::new();
            overlaps.find(query.clone(), &mut found);
            found.sort_unstable();
            found.dedup();
            let shares = |&index: &usize| ranges[index].start.max(query.start) < ranges[index].end.min(query.end);
            assert_eq!(found, (0..ranges.len()).filter(shares).collect::<Vec<_>>(), "{query:?}");
        }
    }
}
