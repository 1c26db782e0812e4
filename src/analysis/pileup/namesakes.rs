//! Reads that share a name by accident, as when a tool has given all reads one name, or two runs were joined.
//!
//! A fragment has one primary record for each mate. So if two such records of one name, read group and role overlap,
//! they are of two fragments, and each gets an identity of its own. Its mate, which meets a namesake too, gets the same.

use std::collections::HashMap;

use xxhash_rust::xxh3::xxh3_64;

use super::Position;
use super::read::PiledRead;
use super::shared::SharedRead;
use crate::formats::sam::flag;

/// Renames the namesakes among some reads, which are in order.
pub fn tell_apart(reads: &mut [SharedRead]) {
    let primaries = reads.iter().enumerate().filter(|(_, read)| read.flags & flag::SUPPLEMENTARY == 0);
    let role = |read: &PiledRead| u64::from(read.flags & (flag::FIRST | flag::SECOND));
    let mut keys: Vec<_> = primaries.map(|(index, read)| (read.fragment ^ role(read), index)).collect();
    keys.sort_unstable();
    for group in keys.chunk_by(|one, other| one.0 == other.0).filter(|group| group.len() > 1) {
        // Fragments that agree in both their starts are told apart by their order.
        let mut counts = HashMap::new();
        let mut reached = Position::MIN;
        for (i, &(_, index)) in group.iter().enumerate() {
            let read = &reads[index];
            let meets_earlier = read.span.start < reached;
            let meets_later = group.get(i + 1).is_some_and(|&(_, next)| reads[next].span.start < read.bounded_end());
            reached = reached.max(read.bounded_end());
            if meets_earlier || meets_later {
                let [one, other] = read.starts;
                let starts = [one.min(other), one.max(other)].map(|start| start as u64);
                let ordinal = counts.entry((read.span.start, starts)).or_insert(0);
                let fragment = xxh3_64(bytemuck::bytes_of(&[read.fragment, starts[0], starts[1], *ordinal]));
                *ordinal += 1;
                reads[index] = SharedRead::alone(PiledRead { fragment, ..PiledRead::clone(read) });
            }
        }
    }
}
