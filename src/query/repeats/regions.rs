//! The regions that maximal pairs cover: all k-mers of the least length that have a second place, merged.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::dna::set_bits;
use crate::error::Result;
use crate::index::doubled::Doubled;
use crate::io::progress::Progress;

/// The memory for a reference of so many positions.
pub fn reserved_memory(positions: u64) -> u64 {
    positions / 8
}

/// Calls `take` with each region, in order. Regions that touch are one.
pub fn for_each(
    doubled: &Doubled<'_>,
    least: u64,
    progress: &Progress,
    mut take: impl FnMut(Range<u64>) -> Result<()>,
) -> Result<()> {
    let starts: Vec<AtomicU64> = (0..doubled.reference.positions().div_ceil(64)).map(|_| 0.into()).collect();
    let mark = |position: u64| _ = starts[(position / 64) as usize].fetch_or(1 << (position % 64), Ordering::Relaxed);
    doubled.for_each_kmer(least, progress, |slice, piece| {
        doubled.map_groups(slice, least, |groups| {
            groups
                .filter(|group| piece.map_or(group.len() as u64, |piece| piece.places) > 1)
                .flatten()
                .for_each(|suffix| mark(doubled.place(suffix.position(), least).0));
        });
        Ok(())
    })?;
    if doubled.has_both_strands() && least.is_multiple_of(2) {
        // A palindrome is its own second place.
        for run in doubled.reference.holes().runs(0..doubled.reference.positions()) {
            let is_palindrome =
                |&start: &u64| doubled.text.common_prefix(start, doubled.mirror(start, least), least / 2) == least / 2;
            (run.start..(run.end + 1).saturating_sub(least)).filter(is_palindrome).for_each(mark);
        }
    }
    let mut open = None::<Range<u64>>;
    for start in
        (0..).zip(starts).flat_map(|(word, bits)| set_bits(bits.into_inner()).map(move |bit| 64 * word + bit as u64))
    {
        match &mut open {
            Some(region) if start <= region.end => region.end = start + least,
            _ => open.replace(start..start + least).map_or(Ok(()), &mut take)?,
        }
    }
    open.map_or(Ok(()), take)
}
