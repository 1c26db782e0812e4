//! Intervals as BED and its relatives have them.

use std::ops::Range;

use crate::index::Reference;
use crate::io::digits::push_number;

/// Appends a tab and a number for each of some.
#[inline]
pub fn push_numbers(out: &mut Vec<u8>, numbers: impl IntoIterator<Item = u64>) {
    for number in numbers {
        out.push(b'\t');
        push_number(out, number);
    }
}

/// Appends the contig, start and end of some positions.
#[inline]
pub fn push_interval(out: &mut Vec<u8>, reference: &Reference<'_>, span: Range<u64>) {
    let (contig, start) = reference.place(span.start);
    out.extend_from_slice(reference.name(contig));
    push_numbers(out, [start, start + span.end - span.start]);
}
