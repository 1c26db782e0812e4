//! The matches with which gzip stores read names in CRAM 3.0.
//!
//! A sequencer's name is either that of an earlier mate, or shares its first fields with an earlier name and ends in
//! numbers that nothing predicts. So one match is sought for each name, where a general compressor searches at each byte.

use super::super::names::Names;
use super::deflate::{MATCH_LENGTHS, Match, WINDOW};

/// What a literal costs, in half bits: it is mostly one of ten digits or a colon.
const LITERAL_COST: isize = 7;
/// What the codes of a match cost beside the extra bits of its distance, in half bits.
const MATCH_COST: isize = 8;
/// Earlier names are looked up by all but their last one to so many fields. Illumina's end in tile, x and y.
const FIELDS: usize = 3;
/// The table of prefixes has 2^this slots, a few for each name in the window.
const SLOT_BITS: u32 = 13;

/// The number of bytes from `start`, up to `end`, that equal those `distance` before them.
#[inline(always)]
fn common_length(bytes: &[u8], start: usize, end: usize, distance: usize) -> usize {
    let mut at = start;
    while let (Some(ours), Some(theirs)) = (bytes[at..].first_chunk(), bytes[at - distance..].first_chunk()) {
        let equal = (u64::from_le_bytes(*ours) ^ u64::from_le_bytes(*theirs)).trailing_zeros() as usize / 8;
        at += equal;
        if equal < 8 || at >= end {
            return at.min(end) - start;
        }
    }
    at - start + (at..end).take_while(|&at| bytes[at] == bytes[at - distance]).count()
}

/// At most one match for each name, in order.
pub fn find(names: &Names) -> Vec<Match> {
    let bytes = names.bytes();
    let mut matches = Vec::<Match>::with_capacity(names.count());
    // Where the last name with some prefix starts.
    let mut slots = vec![0_u32; 1 << SLOT_BITS];
    for index in 1..names.count() {
        let std::ops::Range { start, end } = names.span(index);
        let last = matches.last().copied();
        let mut best = (0, None);
        let done = last.map_or(0, |last| last.start + last.length);
        let mut consider = |distance: usize, cost: isize| {
            let length = common_length(bytes, start, end, distance);
            let gain = LITERAL_COST * length as isize - cost;
            if gain > best.0 && length >= MATCH_LENGTHS.start && distance <= WINDOW {
                best = (gain, Some(Match { start, length, distance }));
            }
        };
        let cost = |distance: usize| MATCH_COST + 2 * distance.ilog2() as isize;
        // The last match goes on for free if it has reached this name.
        let open = last.filter(|last| done == start && last.length + end - start < MATCH_LENGTHS.end);
        open.inspect(|open| consider(open.distance, 0));
        match names
            .earlier(index)
            .map(|earlier| start - names.span(earlier).start)
            .filter(|&distance| distance <= WINDOW)
        {
            Some(distance) => consider(distance, cost(distance)),
            None => {
                let neighbour = names.span(index - 1).len();
                consider(neighbour, cost(neighbour));
                let separators = (start..end - 1).rev().filter(|&at| !bytes[at].is_ascii_alphanumeric());
                for separator in separators.take(FIELDS) {
                    let slot = xxhash_rust::xxh3::xxh3_64(&bytes[start..separator]) >> (64 - SLOT_BITS);
                    let other = std::mem::replace(&mut slots[slot as usize], start as u32) as usize;
                    if other < start {
                        consider(start - other, cost(start - other));
                    }
                }
            }
        }
        match (best.1, matches.last_mut()) {
            (None, _) => {}
            (Some(found), Some(last)) if open.is_some() && found.distance == last.distance => {
                last.length += found.length
            }
            (Some(mut found), _) => {
                // The names before these two may end alike, so the match is extended to the left.
                while found.start > done.max(found.distance)
                    && found.length + 1 < MATCH_LENGTHS.end
                    && bytes[found.start - 1] == bytes[found.start - 1 - found.distance]
                {
                    (found.start, found.length) = (found.start - 1, found.length + 1);
                }
                matches.push(found);
            }
        }
    }
    matches
}
