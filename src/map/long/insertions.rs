//! Long insertions whose bases have a place of their own. An alignment spans such bases without aligning them, so it
//! must not compete for them.

use std::cmp::Reverse;
use std::ops::Range;

use super::chains::Chain;
use crate::align::{Op, OpKind, cigar};
use crate::dna::Strand;
use crate::map::fragment::{Candidate, Intervals, Query, oriented};
use crate::map::tuning::long::{COPY_SHARE, INSERTED_SHARE, LONG_SHIFT, WEAK_CHAIN};
use crate::map::work::Work;

/// The length of a range that some others cover, which are sorted and do not overlap.
fn covered<T: Copy + Ord + Into<u64>>(range: &Range<T>, others: &[Range<T>]) -> f32 {
    let first = others.partition_point(|other| other.end <= range.start);
    let overlapping = others[first..].iter().take_while(|other| other.start < range.end);
    let shared = overlapping.map(|other| other.end.min(range.end).into() - other.start.max(range.start).into());
    shared.sum::<u64>() as f32
}

/// The positions that at least two chains on a strand span, as sorted ranges that do not overlap.
fn spanned_twice(chains: &[Chain], strand: Strand) -> Vec<Range<u64>> {
    let mut spans: Vec<_> = chains.iter().filter(|chain| chain.strand == strand).map(Chain::positions).collect();
    spans.sort_unstable_by_key(|span| span.start);
    let mut twice: Vec<Range<u64>> = Vec::new();
    let mut spanned_to = 0;
    for span in spans {
        let end = span.end.min(spanned_to);
        match twice.last_mut() {
            Some(last) if span.start <= last.end => last.end = last.end.max(end),
            _ if span.start < end => twice.push(span.start..end),
            _ => {}
        }
        spanned_to = spanned_to.max(span.end);
    }
    twice
}

/// Cuts the chains of a concatemer at their insertions, so that each copy gets its own alignment. Such a chain leaps
/// from copy to copy, to wherever the read has fewest errors, and other chains cover its positions again.
pub fn split_concatemers(chains: &mut Vec<Chain>, length: usize) {
    let strong = &chains[..chains.partition_point(|chain| chain.weight >= WEAK_CHAIN)];
    let twice = Strand::BOTH.map(|strand| spanned_twice(strong, strand));
    let leaps = |&index: &usize| {
        let chain = &strong[index];
        let positions = chain.positions();
        let span = (positions.end - positions.start) as f32;
        let inserted = chain.bases.len() as f32 - span;
        inserted >= COPY_SHARE * span && covered(&positions, &twice[chain.strand as usize]) >= COPY_SHARE * span
    };
    let leaping: Vec<usize> = (0..strong.len()).filter(leaps).collect();
    for index in leaping.into_iter().rev() {
        let chain = chains.swap_remove(index);
        let runs = chain.anchors.chunk_by(|before, after| before.diagonal() - after.diagonal() < LONG_SHIFT);
        chains.extend(runs.filter_map(|run| chain.piece(run, length)));
    }
    chains.sort_by_key(|chain| Reverse(chain.weight));
}

/// For each candidate, whether it lies in the insertions of one that is the best for its other bases. Those are
/// dropped, or else the flanks of a mobile element would be lost whenever the element scores more at its source.
pub fn find_inserted(candidates: &[Candidate], bases: &Intervals, query: &Query, work: &mut Work) -> Vec<bool> {
    let mut is_inserted = vec![false; candidates.len()];
    for outer in candidates {
        let insertions = long_insertions(outer, &query.ops, query.length());
        if insertions.is_empty() {
            continue;
        }
        let is_inside =
            |inner: &Candidate| covered(&inner.read_part, &insertions) >= INSERTED_SHARE * inner.read_part.len() as f32;
        let beats = |other: &Candidate| other.score > outer.score && other.competes_with(outer) && !is_inside(other);
        if is_inside(outer) || bases.overlapping(&outer.read_part, work).any(|other| beats(&candidates[other])) {
            continue;
        }
        for inner in bases.overlapping(&outer.read_part, work) {
            is_inserted[inner] |= is_inside(&candidates[inner]);
        }
    }
    is_inserted
}

/// Their bases, as the read was sequenced and in that order.
fn long_insertions(candidate: &Candidate, ops: &[Op], length: usize) -> Vec<Range<u32>> {
    let first = candidate.part.start as usize;
    let mut insertions: Vec<_> = candidate.with_ops(ops, |own| {
        let long = cigar::walk(own)
            .filter(|(kind, bases, _)| *kind == OpKind::Insertion && bases.len() >= LONG_SHIFT as usize);
        long.map(|(_, bases, _)| oriented(first + bases.start..first + bases.end, candidate.strand, length))
            .map(|bases| bases.start as u32..bases.end as u32)
            .collect()
    });
    if candidate.strand.is_reverse() {
        insertions.reverse();
    }
    insertions
}
