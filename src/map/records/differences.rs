//! The differences of a reported alignment from the reference, read back from its operations and its `MD` tag.

use std::ops::Range;

use super::mappings::{Mappings, Placement};
use crate::align::{OpKind, cigar};

/// A stretch of an alignment. Offsets count along the whole read, on the strand of the alignment.
pub enum Stretch<'a> {
    /// Bases that equal the reference's.
    Equal(Range<usize>),
    /// One that differs from this letter of the reference.
    Mismatch(usize, u8),
    /// Bases that the reference lacks.
    Insertion(Range<usize>),
    /// Letters of the reference that the read lacks.
    Deletion(&'a [u8]),
    /// Offsets in the contig that the read was spliced over.
    Intron(Range<usize>),
}

impl Mappings {
    /// Calls `visit` with each stretch of a placement, from left to right.
    pub fn for_each_stretch<'a>(&'a self, placement: &Placement, mut visit: impl FnMut(Stretch<'a>)) {
        let mut md = self.md(placement);
        let clip = placement.clips[0] as usize;
        let mut equal = take_number(&mut md);
        for (kind, ours, theirs) in cigar::walk(self.ops(placement)) {
            let mut at = clip + ours.start;
            let end = clip + ours.end;
            if kind == OpKind::Insertion {
                visit(Stretch::Insertion(at..end));
            } else if kind == OpKind::Skip {
                let start = placement.span.start as usize;
                visit(Stretch::Intron(start + theirs.start..start + theirs.end));
            } else if kind == OpKind::Deletion {
                visit(Stretch::Deletion(&md[1..=theirs.len()]));
                md = &md[theirs.len() + 1..];
                equal = take_number(&mut md);
            }
            while at < end && kind != OpKind::Insertion {
                if equal > 0 {
                    let length = equal.min(end - at);
                    visit(Stretch::Equal(at..at + length));
                    at += length;
                    equal -= length;
                } else {
                    visit(Stretch::Mismatch(at, md[0]));
                    at += 1;
                    md = &md[1..];
                    equal = take_number(&mut md);
                }
            }
        }
    }

    /// The differences and the columns of a placement, if each gap counts as one of both, however long it is.
    #[inline(always)]
    pub fn gap_compressed(&self, placement: &Placement) -> (u32, u32) {
        let mut differences = placement.edits;
        let mut columns = 0;
        for op in self.ops(placement) {
            let length = op.length() as u32;
            match op.kind() {
                OpKind::Insertion | OpKind::Deletion => {
                    (differences, columns) = (differences + 1 - length, columns + 1)
                }
                OpKind::Match | OpKind::Equal | OpKind::Different => columns += length,
                OpKind::Skip | OpKind::SoftClip | OpKind::HardClip | OpKind::Pad => {}
            }
        }
        (differences, columns)
    }

    /// Replaces each `M` with `=` and `X`.
    pub fn tell_matches_from_mismatches(&mut self) {
        let mut ops = Vec::new();
        for index in 0..self.placements.len() {
            ops.clear();
            self.for_each_stretch(&self.placements[index], |stretch| match stretch {
                Stretch::Equal(bases) => cigar::push(&mut ops, OpKind::Equal, bases.len()),
                Stretch::Mismatch(..) => cigar::push(&mut ops, OpKind::Different, 1),
                Stretch::Insertion(bases) => cigar::push(&mut ops, OpKind::Insertion, bases.len()),
                Stretch::Deletion(letters) => cigar::push(&mut ops, OpKind::Deletion, letters.len()),
                Stretch::Intron(offsets) => cigar::push(&mut ops, OpKind::Skip, offsets.len()),
            });
            self.placements[index].ops = self.ops.len() as u32..(self.ops.len() + ops.len()) as u32;
            self.ops.extend_from_slice(&ops);
        }
    }
}

fn take_number(text: &mut &[u8]) -> usize {
    let (digits, rest) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    *text = rest;
    digits.iter().fold(0, |number, digit| 10 * number + usize::from(digit - b'0'))
}
