//! Alignments as PAF, which has no line for an unmapped read.

use super::records::Writer;
use crate::align::OpKind;
use crate::align::cigar::push_cigar;
use crate::formats::paf::{Side, push_columns};
use crate::formats::sam::encoding::Encoding;
use crate::formats::sam::text::Sam;
use crate::reads::batch::{Batch, Role};

use crate::map::mappings::{Kind, Mappings};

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
            let length = read.bases.len() as u64;
            let ops = mappings.ops(placement);
            let contig = placement.contig as usize;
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
            if let Some(strand) = placement.transcript_strand {
                out.extend_from_slice(if strand == placement.strand { b"\tts:A:+" } else { b"\tts:A:-" });
            }
            Sam::text(out, b"cg", |out| push_cigar(out, ops.iter().copied()));
            writer.style.difference_tags.write::<Sam>(reference, placement, mappings, read.bases, out);
            out.push(b'\n');
        }
    }
}
