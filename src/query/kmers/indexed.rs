//! The k-mers of an index, for any k: all from the order of its suffixes, and given ones from their FM intervals.

use rayon::prelude::*;

use super::table::{Listing, Part};

use crate::error::Result;
use crate::index::Fm;
use crate::index::doubled::Doubled;
use crate::io::progress::Progress;

/// Hands all counts to `take` in order, a part at a time.
pub fn count(
    doubled: &Doubled<'_>,
    k: u64,
    listing: &Listing,
    progress: &Progress,
    take: &mut dyn FnMut(&mut Part) -> Result<()>,
) -> Result<()> {
    doubled.for_each_kmer(k, progress, |slice, piece| {
        if piece.is_some_and(|piece| !piece.is_first) {
            return Ok(());
        }
        let places = |group: &[_]| piece.map_or(group.len() as u64, |piece| piece.places);
        let slice = if piece.is_some() { &slice[..1] } else { slice };
        // The lines that are held at once take a few megabytes, whatever k is.
        doubled.cut(slice, k, (rayon::current_num_threads() << 23) / (k as usize + 32) + 1).try_for_each(|slice| {
            let mut parts = doubled.map_groups(slice, k, |groups| {
                let mut part = Part::default();
                groups.for_each(|group| {
                    part.add(listing, places(group), |out| doubled.extend_letters(group[0].position(), k, out))
                });
                part
            });
            parts.iter_mut().try_for_each(&mut *take)
        })
    })
}

/// The counts of some k-mers.
pub fn count_given(fm: &Fm<'_>, kmers: &[Vec<u8>], is_forward_only: bool) -> Vec<u64> {
    kmers.par_iter().map(|letters| fm.places(letters, is_forward_only)).collect()
}
