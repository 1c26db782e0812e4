//! Methylation calls: what each base of a converted read says about the cytosine that it is aligned to.

use crate::align::{Op, OpKind, cigar};
use crate::dna::{Conversion, Packed, UNKNOWN, low_bits, set_bits};
use crate::formats::sam::methylation::{CONTEXTS, NO_CALL};

/// A context reaches this far beyond its cytosine.
pub(super) const FLANK: usize = 2;

/// Appends a letter or a dot for each base of the read. The operations start at `first` in the read, and [`FLANK`]
/// into the window. The read and the conversion are on the forward strand.
#[inline(always)]
pub(super) fn push_calls(
    conversion: Conversion,
    read: &Packed,
    (first, ops): (usize, &[Op]),
    window: &Packed,
    out: &mut Vec<u8>,
) {
    let start = out.len();
    let (cytosine, converted) = conversion.codes();
    out.resize(start + read.length(), NO_CALL);
    // The reverse strand's cytosines are Gs here, and their contexts lie before them.
    let guanine = 3 - cytosine;
    let direction = if conversion == Conversion::CToT { 1 } else { -1 };
    for (_, ours, theirs) in cigar::walk(ops).filter(|(kind, ..)| *kind == OpKind::Match) {
        for done in (0..ours.len()).step_by(64) {
            let offset = first + ours.start + done;
            let position = FLANK + theirs.start + done;
            let bases = read.word_at(offset);
            let cytosines = window.word_at(position).places_of(cytosine);
            let kept = bases.places_of(cytosine);
            let changed = bases.places_of(converted);
            for bit in set_bits(cytosines & (kept | changed) & low_bits(ours.len() - done)) {
                let [next, after_next] =
                    [1, 2].map(|step| window.code((position + bit).wrapping_add_signed(direction * step)));
                let context = match () {
                    () if next == guanine => 0,
                    () if next.max(after_next) >= UNKNOWN => 3,
                    () if after_next == guanine => 1,
                    () => 2,
                };
                let letter = CONTEXTS[context];
                out[start + offset + bit] = if kept >> bit & 1 != 0 { letter.to_ascii_uppercase() } else { letter };
            }
        }
    }
}
