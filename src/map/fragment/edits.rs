//! Where an alignment differs from the reference.

use std::ops::Range;

use super::candidate::Candidate;
use super::query::Query;
use crate::align::{Op, OpKind, cigar};
use crate::dna::{Packed, low_bits};
use crate::map::context::Context;

/// One difference. Offsets count from the start of the read on its strand, and from the alignment's first position
/// without its introns.
pub enum Edit {
    /// Two codes that are not the same base.
    Mismatch {
        read: usize,
        target: usize,
    },
    Insertion {
        read: Range<usize>,
    },
    /// Before the base at `read`.
    Deletion {
        read: usize,
        target: Range<usize>,
    },
}

/// Calls `visit` with each difference, from left to right, and with the aligned codes of the reference.
#[inline(always)]
pub fn for_each_edit(
    context: &Context<'_>,
    query: &Query,
    candidate: &Candidate,
    window: &mut Packed,
    visit: impl FnMut(Edit, &Packed),
) {
    if !is_perfect(context, candidate) {
        for_each_edit_of(query.sequence.on(candidate.strand), context, query, candidate, window, visit);
    }
}

/// The same, with the changes of a converted read among the mismatches.
#[inline(always)]
pub fn for_each_literal_edit(
    context: &Context<'_>,
    query: &Query,
    candidate: &Candidate,
    window: &mut Packed,
    visit: impl FnMut(Edit, &Packed),
) {
    if !is_perfect(context, candidate) || query.sequence.conversion().is_some() {
        for_each_edit_of(query.sequence.literal(candidate.strand), context, query, candidate, window, visit);
    }
}

#[inline(always)]
fn is_perfect(context: &Context<'_>, candidate: &Candidate) -> bool {
    candidate.ops.is_empty() && candidate.inner_loss(context.options) == 0
}

#[inline(always)]
fn for_each_edit_of(
    read: &Packed,
    context: &Context<'_>,
    query: &Query,
    candidate: &Candidate,
    window: &mut Packed,
    mut visit: impl FnMut(Edit, &Packed),
) {
    query.window_of(context, candidate, window);
    let first = candidate.part.start as usize;
    candidate.with_ops(
        &query.ops,
        #[inline(always)]
        |ops| {
            for_each_difference(
                read,
                first,
                ops,
                window,
                #[inline(always)]
                |edit| visit(edit, window),
            )
        },
    );
}

/// The same for operations that start at `first` in the read, and with the window.
#[inline(always)]
pub fn for_each_difference(read: &Packed, first: usize, ops: &[Op], window: &Packed, mut visit: impl FnMut(Edit)) {
    for (kind, ours, theirs) in cigar::walk_exons(ops) {
        let ours = first + ours.start..first + ours.end;
        match kind {
            OpKind::Insertion => visit(Edit::Insertion { read: ours }),
            OpKind::Deletion => visit(Edit::Deletion { read: ours.start, target: theirs }),
            OpKind::Skip | OpKind::SoftClip | OpKind::HardClip | OpKind::Pad => {}
            OpKind::Match | OpKind::Equal | OpKind::Different => {
                for done in (0..ours.len()).step_by(64) {
                    let differences = read.word_at(ours.start + done).differences(window.word_at(theirs.start + done));
                    for offset in crate::dna::set_bits(differences & low_bits(ours.len() - done)) {
                        visit(Edit::Mismatch {
                            read: ours.start + done + offset,
                            target: theirs.start + done + offset,
                        });
                    }
                }
            }
        }
    }
}
