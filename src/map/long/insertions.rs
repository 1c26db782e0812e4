//! Long insertions whose bases have a place of their own. An alignment spans such bases without aligning them, so it
//! must not compete for them.

use std::cmp::Reverse;
use std::ops::Range;

use super::chains::Chain;
use crate::align::{Op, OpKind, cigar};
use crate::map::fragment::{Candidate, oriented};
use crate::map::tuning::long::{COPY_SHARE, INSERTED_SHARE, LONG_SHIFT, WEAK_CHAIN};

/// The length that two ranges have in common.
fn shared<T: Copy + Ord + Into<u64>>(a: &Range<T>, b: &Range<T>) -> f32 {
    a.end.min(b.end).into().saturating_sub(a.start.max(b.start).into()) as f32
}

/// The length of a range that any of some others cover.
fn covered(range: &Range<u64>, others: impl Iterator<Item = Range<u64>>) -> f32 {
    let mut others: Vec<_> = others.filter(|other| shared(other, range) > 0.0).collect();
    others.sort_unstable_by_key(|other| other.start);
    let (mut rest, mut total) = (range.clone(), 0.0);
    for other in others {
        total += shared(&other, &rest);
        rest.start = rest.start.max(other.end);
    }
    total
}

/// Cuts the chains of a concatemer at their insertions, so that each copy gets its own alignment. Such a chain leaps
/// from copy to copy, to wherever the read has fewest errors, and other chains cover its positions again.
pub fn split_concatemers(chains: &mut Vec<Chain>, length: usize) {
    let strong = &chains[..chains.partition_point(|chain| chain.weight >= WEAK_CHAIN)];
    let leaps = |&index: &usize| {
        let (chain, positions) = (&strong[index], strong[index].positions());
        let span = (positions.end - positions.start) as f32;
        let others = strong.iter().enumerate().filter(|&(i, other)| i != index && other.strand == chain.strand);
        let inserted = chain.bases.len() as f32 - span;
        inserted >= COPY_SHARE * span
            && covered(&positions, others.map(|(_, other)| other.positions())) >= COPY_SHARE * span
    };
    let leaping: Vec<usize> = (0..strong.len()).filter(leaps).collect();
    for index in leaping.into_iter().rev() {
        let chain = chains.swap_remove(index);
        let runs = chain.anchors.chunk_by(|before, after| before.diagonal() - after.diagonal() < LONG_SHIFT);
        chains.extend(runs.filter_map(|run| chain.piece(run, length)));
    }
    chains.sort_by_key(|chain| Reverse(chain.weight));
}

/// Drops the candidates that lie in the insertions of one that is the best for its other bases. Else the flanks of a
/// mobile element would be lost whenever the element scores more at its source.
pub fn drop_inserted(candidates: &mut Vec<Candidate>, ops: &[Op], length: usize) {
    let mut is_inserted = vec![false; candidates.len()];
    for outer in candidates.iter() {
        let insertions = long_insertions(outer, ops, length);
        if insertions.is_empty() {
            continue;
        }
        let is_inside = |inner: &Candidate| {
            let inserted: f32 = insertions.iter().map(|bases| shared(bases, &inner.read_part)).sum();
            inserted >= INSERTED_SHARE * inner.read_part.len() as f32
        };
        let beats = |other: &Candidate| other.score > outer.score && other.competes_with(outer) && !is_inside(other);
        if !is_inside(outer) && !candidates.iter().any(beats) {
            is_inserted.iter_mut().zip(candidates.iter()).for_each(|(mark, inner)| *mark |= is_inside(inner));
        }
    }
    let mut is_inserted = is_inserted.into_iter();
    candidates.retain(|_| is_inserted.next() == Some(false));
}

/// Their bases, as the read was sequenced.
fn long_insertions(candidate: &Candidate, ops: &[Op], length: usize) -> Vec<Range<u32>> {
    let first = candidate.part.start as usize;
    candidate.with_ops(ops, |own| {
        let long = cigar::walk(own)
            .filter(|(kind, bases, _)| *kind == OpKind::Insertion && bases.len() >= LONG_SHIFT as usize);
        long.map(|(_, bases, _)| oriented(first + bases.start..first + bases.end, candidate.strand, length))
            .map(|bases| bases.start as u32..bases.end as u32)
            .collect()
    })
}
