//! The indels that a read shows: those of its CIGAR, and those that the mapper has clipped away. A long gap costs more
//! than a clip, so in reads of 100 bases no CIGAR shows an insertion of 35.

use std::ops::Range;

use crate::align::OpKind;
use crate::analysis::call::edit::Edit;
use crate::analysis::call::tuning::{
    CLIP_TIP, LONG_INDEL, LONGEST_INSERTION, LONGEST_REPEAT, SURE_BASE_QUALITY, UNSURE_CLIP_SHARE,
};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::Bases;
use crate::analysis::pileup::read::{LONGEST_DELETION, PiledRead};
use crate::dna::UNKNOWN;

/// The left-aligned indels of a read that start in `range`, without those that insert unknown bases or too many.
pub fn indels_of(read: &PiledRead, bases: &Bases, range: Range<Position>) -> impl Iterator<Item = Edit> {
    let near = range.start..range.end + LONGEST_REPEAT;
    (read.walk(near).filter(|(kind, ..)| *kind != OpKind::Match))
        .map(|(_, offsets, positions)| Edit {
            start: positions.start,
            removed: (positions.end - positions.start) as usize,
            added: read.codes[offsets].to_vec(),
        })
        .chain(indels_behind_clips(read, bases))
        .filter(|indel| indel.added.len() <= LONGEST_INSERTION && !indel.added.contains(&UNKNOWN))
        .map(|indel| indel.left_aligned(bases))
        .filter(move |indel| range.contains(&indel.start))
}

/// For each clipped end of a read, the indel at the clip that would put the read's tip back on the reference.
fn indels_behind_clips(read: &PiledRead, bases: &Bases) -> impl Iterator<Item = Edit> {
    let [left, right] = [0, 1].map(|side| sure_clip(read, side));
    let start = read.span.start;
    let end = read.span.end;
    let unclipped = read.unclipped_span();
    // Where the clip is shorter than the insertion, that is a tandem copy, and the reference has the rest of it.
    let before = left.first_chunk().and_then(|tip| only_shift(tip, unclipped.start, bases)).map(|shift| {
        let inserted = |i: Position| {
            let offset = left.len().checked_add_signed((i - shift) as isize);
            offset.map_or(bases.code(start + i), |offset| left[offset])
        };
        Edit {
            start: start + shift.min(0),
            removed: (-shift).max(0) as usize,
            added: (0..shift).map(inserted).collect(),
        }
    });
    let tip_start = unclipped.end - CLIP_TIP as Position;
    let after = right.last_chunk().and_then(|tip| only_shift(tip, tip_start, bases)).map(|shift| {
        let inserted = |i: Position| right.get(i as usize).copied().unwrap_or(bases.code(end + shift + i));
        Edit { start: end, removed: shift.max(0) as usize, added: (0..-shift).map(inserted).collect() }
    });
    before.into_iter().chain(after)
}

/// The codes that are clipped on the left (0) or on the right (1), or none if they are a poor tail.
pub fn sure_clip(read: &PiledRead, side: usize) -> &[u8] {
    let clip = if side == 0 { 0..read.clips[0] } else { read.codes.len() - read.clips[1]..read.codes.len() };
    let unsure = read.qualities[clip.clone()].iter().filter(|&&quality| quality < SURE_BASE_QUALITY).count();
    if unsure as f64 <= UNSURE_CLIP_SHARE * clip.len() as f64 { &read.codes[clip] } else { &[] }
}

/// How far from `position` the reference has these codes, if it has them once within reach and that is a long way.
fn only_shift(tip: &[u8; CLIP_TIP], position: Position, bases: &Bases) -> Option<Position> {
    // After a long homopolymer, instruments go on reading its base.
    if tip.windows(2).filter(|two| two[0] == two[1]).count() > 2 * CLIP_TIP / 3 {
        return None;
    }
    let matches = |shift: &Position| {
        (position + shift..).zip(tip).all(|(position, &code)| code != UNKNOWN && code == bases.code(position))
    };
    let mut shifts = (-(LONGEST_DELETION as Position)..=LONGEST_DELETION as Position).filter(matches);
    shifts.next().filter(|shift| shift.unsigned_abs() as usize >= LONG_INDEL && shifts.next().is_none())
}
