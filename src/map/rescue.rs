//! Mate rescue: the window beside a candidate is scanned for 8-mers of the mate, 512 diagonals at a time.

use std::ops::Range;

use super::Context;
use super::candidate::{Candidate, Diagonal};
use super::insert::{InsertModel, Peak};
use super::query::{Fragment, Query};
use super::work::{Count, Work};
use crate::align::pool::MAX_QUERY_LENGTH;
use crate::dna::{Packed, Strand, UNKNOWN};

/// A tile starts on a byte of the masks, which makes its offset free.
const TILE: usize = 8;
const BLOCK_BYTES: usize = 64;
/// The most diagonals that one window gives.
const MOST_HITS: usize = 6;

#[derive(Default)]
pub(super) struct Rescuer {
    window: Packed,
    /// For each base and each offset in a tile, a bit for each diagonal that has the base there.
    masks: Vec<u64>,
    votes: Vec<u8>,
    voted: Vec<u32>,
}

impl Rescuer {
    /// Gives each mate hits beside up to `limit` candidates of the other. Returns whether it gave any.
    #[inline]
    pub fn rescue(
        &mut self,
        context: &Context<'_>,
        model: &InsertModel,
        fragment: &mut Fragment,
        limit: usize,
        work: &mut Work,
    ) -> bool {
        for side in 0..2 {
            let [first, second] = &mut fragment.mates;
            let (anchors, mate) = if side == 0 { (first, second) } else { (second, first) };
            let mut left = limit;
            for index in 0..anchors.candidates.len() {
                if !is_wanted(context, anchors, index, mate) {
                    continue;
                }
                if left == 0 {
                    break;
                }
                left -= 1;
                let anchor = &mut anchors.candidates[index];
                anchor.is_scanned = true;
                for peak in model.peaks() {
                    work.count(Count::Rescues, 1);
                    let (strand, diagonals) = window_beside(anchor, side == 0, peak, mate.length());
                    context.backend.tuned(
                        #[inline(always)]
                        || self.scan(context, mate, strand, diagonals),
                    );
                }
            }
        }
        fragment.mates.iter().any(|query| !query.hits.is_empty())
    }

    #[inline(always)]
    fn scan(&mut self, context: &Context<'_>, mate: &mut Query, strand: Strand, diagonals: Range<i64>) {
        let count = (diagonals.end - diagonals.start) as usize;
        context.reference.window(
            diagonals.start,
            count.next_multiple_of(8 * BLOCK_BYTES) + mate.length() + 64,
            &mut self.window,
        );
        self.vote(mate.on(strand), count);
        let votes = |offset: &u32| self.votes[*offset as usize];
        let most = self.voted.iter().map(votes).max().unwrap_or(0);
        self.voted.retain(|offset| 3 * u32::from(votes(offset)) > u32::from(most));
        // Equal votes, as in a tandem array, go to those nearest the middle of the window.
        self.voted.sort_unstable_by_key(|offset| {
            (std::cmp::Reverse(votes(offset)), offset.abs_diff(count as u32 / 2), *offset)
        });
        let hits =
            self.voted.iter().take(MOST_HITS).map(|&offset| Diagonal::new(strand, diagonals.start + i64::from(offset)));
        for hit in hits.filter(|&hit| mate.candidates.iter().all(|candidate| candidate.diagonal() != hit)) {
            // If it was compared before, it was dropped for want of a partner.
            mate.seen.retain(|&seen| seen != hit);
            mate.hits.push(hit);
        }
    }

    /// Counts, for the first `count` diagonals of the window, the tiles of `read` that match there.
    #[inline(always)]
    fn vote(&mut self, read: &Packed, count: usize) {
        let words = self.window.words();
        let size = words.len();
        self.masks.resize(4 * TILE * size, 0);
        for (code, masks) in (0..).zip(self.masks.chunks_exact_mut(TILE * size)) {
            let (plain, shifted) = masks.split_at_mut(size);
            plain.iter_mut().zip(words).for_each(|(mask, word)| *mask = word.places_of(code));
            for (shift, masks) in (1..).zip(shifted.chunks_exact_mut(size)) {
                for ((mask, low), high) in masks.iter_mut().zip(&*plain).zip(&plain[1..]) {
                    *mask = low >> shift | high << (64 - shift);
                }
            }
        }
        let bytes: &[u8] = bytemuck::cast_slice(&self.masks);
        self.votes.clear();
        self.votes.resize(count, 0);
        self.voted.clear();
        for tile in 0..read.length() / TILE {
            let codes = crate::dna::unpack_eight(read.words()[tile / 8], tile % 8);
            if codes.iter().any(|&code| code >= UNKNOWN) {
                continue;
            }
            for block in (0..count.div_ceil(8)).step_by(BLOCK_BYTES) {
                let mut matches = [u64::MAX; BLOCK_BYTES / 8];
                for (offset, &code) in codes.iter().enumerate() {
                    let mask = &bytes[(usize::from(code) * TILE + offset) * 8 * size + tile + block..][..BLOCK_BYTES];
                    matches
                        .iter_mut()
                        .zip(mask.as_chunks::<8>().0)
                        .for_each(|(all, one)| *all &= u64::from_le_bytes(*one));
                }
                let mut busy =
                    matches.iter().enumerate().fold(0_u32, |busy, (i, &word)| busy | u32::from(word != 0) << i);
                while busy != 0 {
                    let i = busy.trailing_zeros() as usize % 8;
                    let offset = 8 * block + 64 * i + matches[i].trailing_zeros() as usize;
                    matches[i] &= matches[i] - 1;
                    busy &= !(u32::from(matches[i] == 0) << i);
                    if let Some(votes) = self.votes.get_mut(offset) {
                        if *votes == 0 {
                            self.voted.push(offset as u32);
                        }
                        *votes += 1;
                    }
                }
            }
        }
    }
}

/// Whether an unseen place of the mate beside this candidate could change the record.
#[inline(always)]
pub(super) fn is_wanted(context: &Context<'_>, anchors: &Query, index: usize, mate: &Query) -> bool {
    let (options, anchor, best) = (context.options, &anchors.candidates[index], &anchors.candidates[0]);
    let can_be_found =
        (TILE..=MAX_QUERY_LENGTH).contains(&mate.length()) && mate.perfect(context) >= options.min_mate_score;
    if anchor.is_scanned || anchor.score < options.min_score || !can_be_found || !options.rescue {
        return false;
    }
    if index == 0 {
        return anchor.support <= 0.0 || mate.lead == 0;
    }
    let support = options.unpaired - options.scoring.mismatch_loss() * mate.lead as i32;
    let merit = (anchor.objective + support) as f32;
    merit > anchor.merit()
        && merit + options.margin() as f32 > best.merit()
        && anchor.objective + options.unpaired > best.objective
}

/// The strand and the diagonals on which a mate of `length` bases lies if the pair belongs to this peak.
#[inline(always)]
fn window_beside(anchor: &Candidate, anchor_is_first: bool, peak: &Peak, length: usize) -> (Strand, Range<i64>) {
    let strand = Strand::reverse_if(anchor.strand.is_reverse() == peak.same_strand);
    let lies_after = anchor.strand.is_reverse() == (peak.same_strand && !anchor_is_first);
    let (near, far) = (*peak.range.start(), *peak.range.end());
    let (low, high) = if lies_after { (near, far) } else { (-far, -near) };
    let origin = anchor.five_prime() - if strand.is_reverse() { length as i64 } else { 0 };
    (strand, origin + low..origin + high + 1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Backend;
    use crate::testing::{awkward_codes, mutated, packed};

    #[test]
    fn votes_equal_a_scan() {
        let mut rng = fastrand::Rng::with_seed(13);
        let mut rescuer = Rescuer::default();
        for _ in 0..100 {
            let (count, length) = (rng.usize(1..1200), rng.usize(20..200));
            let window = awkward_codes(&mut rng, count.next_multiple_of(512) + length + 64);
            let start = rng.usize(..count);
            let mut read = mutated(&mut rng, &window[start..][..length], 3);
            read.truncate(length);
            let matches = |at: usize| {
                let tiles = read.chunks_exact(TILE).zip(window[at..].chunks(TILE));
                tiles.filter(|(ours, theirs)| ours == theirs && !ours.contains(&UNKNOWN)).count() as u8
            };
            for backend in Backend::available() {
                rescuer.window = packed(&window);
                backend.tuned(|| rescuer.vote(&packed(&read), count));
                assert_eq!(rescuer.votes, (0..count).map(matches).collect::<Vec<_>>());
            }
        }
    }
}
