//! Alignments as PAF, which has no line for an unmapped read.

use std::ops::Range;

use super::bed::push_numbers;
use super::record::{Encoding, Writer, push_cigar};
use super::sam::Sam;
use crate::align::OpKind;
use crate::dna::Strand;
use crate::io::records::batch::{Batch, Role};

use crate::map::mappings::{Kind, Mappings};

/// One sequence's part in an alignment.
pub struct Side<'a> {
    /// Its name, in pieces.
    pub name: &'a [&'a [u8]],
    /// Its length.
    pub length: u64,
    /// The aligned offsets, on its forward strand.
    pub part: Range<u64>,
}

/// Appends the twelve columns, without a line end. The counts are matching bases, all columns, and MAPQ.
pub fn push_columns(out: &mut Vec<u8>, query: Side<'_>, strand: Strand, target: Side<'_>, counts: [u64; 3]) {
    for (side, after) in [(query, &[b'\t', strand.sign(), b'\t'][..]), (target, &[])] {
        side.name.iter().for_each(|piece| out.extend_from_slice(piece));
        push_numbers(out, [side.length, side.part.start, side.part.end]);
        out.extend_from_slice(after);
    }
    push_numbers(out, counts);
}

/// Appends the lines of a batch. A mate's name ends in `/1` or `/2`.
pub fn write(writer: &Writer<'_>, batch: &Batch, mappings: &Mappings, out: &mut Vec<u8>) {
    let reference = &writer.reference;
    for (i, read) in batch.reads().enumerate() {
        let suffix: &[u8] = match read.role {
            Role::Single if read.name.is_empty() => b"*",
            Role::Single => b"",
            Role::First => b"/1",
            Role::Second => b"/2",
        };
        for placement in mappings.of(i).iter().filter(|placement| placement.kind != Kind::Alternative) {
            let (length, ops, contig) = (read.bases.len() as u64, mappings.ops(placement), placement.contig as usize);
            let part = placement.read_part(length as u32);
            let part = u64::from(part.start)..u64::from(part.end);
            let target = Side {
                name: &[reference.name(contig)],
                length: reference.contigs()[contig].length.into(),
                part: placement.span.start.into()..placement.span.end.into(),
            };
            let deleted: usize = ops.iter().filter(|op| op.kind() == OpKind::Deletion).map(|op| op.length()).sum();
            let columns = part.end - part.start + deleted as u64;
            let counts = [columns - u64::from(placement.edits), columns, placement.mapq.into()];
            push_columns(out, Side { name: &[read.name, suffix], length, part }, placement.strand, target, counts);
            Sam::integer(out, b"NM", placement.edits.into());
            Sam::integer(out, b"AS", placement.score.into());
            out.extend_from_slice(if placement.is_part() { b"\ttp:A:P" } else { b"\ttp:A:S" });
            Sam::text(out, b"cg", |out| push_cigar(out, ops.iter().copied()));
            writer.style.difference_tags.write::<Sam>(placement, mappings, read.bases, out);
            out.push(b'\n');
        }
    }
}
