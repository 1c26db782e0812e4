//! What the distance of two mates of RNA costs. They face each other, and introns may lie between them.

use crate::formats::genes::SHORTEST_INTRON;
use crate::map::fragment::Candidate;
use crate::map::insert::InsertModel;
use crate::map::splicing::{Direction, PathLimits, Splicing};
use crate::map::tuning::spliced::{INTRON_OVERRUN, LONGEST_INTRON, UNKNOWN_GAP_COST, UNSPLICED_PAIR_COST};

/// In matches. `None` unless they are a proper pair.
#[inline(never)]
pub fn penalty(splicing: &Splicing, model: &InsertModel, [first, second]: [&Candidate; 2]) -> Option<f32> {
    let (forward, reverse) = if first.strand.is_reverse() { (second, first) } else { (first, second) };
    let gap = reverse.target.start as i64 - forward.target.end as i64;
    if forward.strand == reverse.strand || forward.target.start >= reverse.target.end || gap > LONGEST_INTRON as i64 {
        return None;
    }
    let usual_gap = (model.reach() - (forward.part.len() + reverse.part.len()) as i64).max(0);
    if gap >= SHORTEST_INTRON as i64 && is_bridged(splicing, forward.target.end, gap as usize, usual_gap as usize) {
        Some(0.0)
    } else if gap <= usual_gap {
        Some(UNSPLICED_PAIR_COST)
    } else {
        Some(UNSPLICED_PAIR_COST + UNKNOWN_GAP_COST + splicing.lengths.cost(gap as u64))
    }
}

/// Whether known introns shorten the gap from a position to a usual one. Each mate may have run on into one.
fn is_bridged(splicing: &Splicing, start: u64, gap: usize, usual_gap: usize) -> bool {
    let limits = PathLimits { exonic: usual_gap + 2 * INTRON_OVERRUN, skipped: gap + 2 * INTRON_OVERRUN };
    let mut is_found = false;
    splicing.sites.for_each_path(start as i64 - INTRON_OVERRUN as i64, Direction::Right, limits, &mut |path, _| {
        let exonic = limits.skipped - path.iter().map(|skip| skip.length as usize).sum::<usize>();
        is_found |= exonic <= limits.exonic && path.last().is_some_and(|last| last.offset as usize <= exonic);
    });
    is_found
}
