//! The reference with the introns of an alignment cut out, so that the kernels and the tags need not know of them.
//!
//! An *exonic offset* counts the positions from the alignment's first, without those in its introns.

use std::ops::Range;

use crate::align::{Op, OpKind, cigar};
use crate::dna::Packed;
use crate::index::Reference;

/// An intron of an alignment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Skip {
    /// The exonic offset of the base after it.
    pub offset: u32,
    pub length: u32,
}

/// The introns of some operations.
#[inline(always)]
pub fn skips_of(ops: &[Op]) -> impl Iterator<Item = Skip> + Clone {
    let skips = cigar::walk_exons(ops).zip(ops).filter(|((kind, ..), _)| *kind == OpKind::Skip);
    skips.map(|((_, _, target), op)| Skip { offset: target.start as u32, length: op.length() as u32 })
}

/// The positions that some operations align or delete.
#[inline(always)]
pub fn length_of(ops: &[Op]) -> usize {
    cigar::walk_exons(ops).last().map_or(0, |(_, _, target)| target.end)
}

/// The position at an exonic offset from `origin`.
#[inline(always)]
pub fn position_of(origin: u64, skips: impl Iterator<Item = Skip>, offset: i64) -> i64 {
    let skipped = skips.filter(|skip| i64::from(skip.offset) <= offset).map(|skip| i64::from(skip.length));
    origin as i64 + offset + skipped.sum::<i64>()
}

/// Fills `window` with the codes at some exonic offsets from `origin`, as [`Reference::window`] does.
#[inline(always)]
pub fn window(
    reference: &Reference<'_>,
    origin: u64,
    skips: impl Iterator<Item = Skip> + Clone,
    offsets: Range<i64>,
    window: &mut Packed,
) {
    let length = (offsets.end - offsets.start) as usize;
    let mut ahead = skips.clone().peekable();
    let mut shifted_origin = origin as i64;
    window.fill(
        length,
        #[inline(always)]
        |index| {
            let first = offsets.start + 64 * index as i64;
            let mut word = reference.word_at(shifted_origin + first);
            while let Some(skip) = ahead.next_if(|skip| i64::from(skip.offset) < first + 64) {
                shifted_origin += i64::from(skip.length);
                let from = first.max(skip.offset.into());
                word = word.followed_by((from - first) as usize, reference.word_at(shifted_origin + from));
            }
            word
        },
    );
    let mut start = 0;
    let mut diagonal = origin as i64 + offsets.start;
    for Skip { offset, length: skipped } in skips.chain([Skip { offset: u32::MAX, length: 0 }]) {
        let end = (i64::from(offset) - offsets.start).clamp(0, length as i64) as usize;
        if start < end && !reference.is_plain(diagonal + start as i64, end - start) {
            reference.mask_holes(diagonal, start..end, window);
        }
        start = end;
        diagonal += i64::from(skipped);
    }
}

/// Appends operations that start at the exonic offset `first`, with the introns that lie inside them.
pub fn weave(ops: &[Op], first: i64, skips: impl Iterator<Item = Skip>, woven: &mut Vec<Op>) {
    let mut skips = skips.filter(|skip| i64::from(skip.offset) > first).peekable();
    let mut offset = first;
    for op in ops {
        let end = offset + op.advance().1 as i64;
        let mut left = op.length();
        while let Some(skip) = skips.next_if(|skip| i64::from(skip.offset) < end) {
            let before = (i64::from(skip.offset) - offset) as usize;
            cigar::push(woven, op.kind(), before);
            cigar::push(woven, OpKind::Skip, skip.length as usize);
            left -= before;
            offset = skip.offset.into();
        }
        cigar::push(woven, op.kind(), left);
        offset = end;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Genome;

    #[test]
    fn a_window_holds_the_code_at_each_position_that_the_offsets_stand_for() {
        let mut rng = fastrand::Rng::with_seed(61);
        let Genome { index, .. } = Genome::new(&Genome::awkward_contigs(&mut rng, 4000));
        let reference = index.reference();
        let mut spliced = Packed::default();
        let mut one = Packed::default();
        for _ in 0..300 {
            let mut ops = vec![Op::new(OpKind::Match, rng.usize(1..90))];
            for _ in 0..rng.usize(..5) {
                ops.extend([Op::new(OpKind::Skip, rng.usize(1..200)), Op::new(OpKind::Match, rng.usize(1..90))]);
            }
            let origin = rng.u64(..reference.positions());
            let first = rng.i64(-70..100);
            let offsets = first..first + rng.i64(1..300);
            window(&reference, origin, skips_of(&ops), offsets.clone(), &mut spliced);
            for (at, offset) in offsets.enumerate() {
                reference.window(position_of(origin, skips_of(&ops), offset), 1, &mut one);
                assert_eq!(spliced.code(at), one.code(0));
            }
            let mut woven = Vec::new();
            weave(&[Op::new(OpKind::Match, length_of(&ops))], 0, skips_of(&ops), &mut woven);
            assert_eq!(woven, ops);
        }
    }
}
