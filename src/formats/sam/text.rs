//! Records as SAM text.

use super::encoding::{Encoding, Fields};
use super::flag;
use super::tags::Tag;
use crate::align::cigar::push_cigar;
use crate::dna;
use crate::index::Reference;
use crate::io::digits::{push_number, push_signed};

/// The encoding.
pub struct Sam;

/// Appends a field that `write` fills, or `*` if that leaves it empty.
#[inline(always)]
fn field(out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    let start = out.len();
    write(out);
    out.extend_from_slice(if out.len() == start { b"*\t" } else { b"\t" });
}

#[inline(always)]
fn text_field(out: &mut Vec<u8>, text: &[u8]) {
    field(
        out,
        #[inline(always)]
        |out| out.extend_from_slice(text),
    );
}

#[inline(always)]
fn number_field(out: &mut Vec<u8>, number: u64) {
    push_number(out, number);
    out.push(b'\t');
}

/// Appends a record's line with another FLAG.
pub fn push_with_flags(out: &mut Vec<u8>, line: &[u8], flags: u16) {
    let mut fields = line.splitn(3, |&byte| byte == b'\t');
    text_field(out, fields.next().unwrap_or_default());
    number_field(out, flags.into());
    out.extend_from_slice(fields.nth(1).unwrap_or_default());
}

impl Encoding for Sam {
    #[inline(always)]
    fn begin(out: &mut Vec<u8>, record: &Fields<'_>, reference: &Reference<'_>) {
        let name = |place: Option<(u32, u32)>| place.map_or(&b""[..], |(contig, _)| reference.name(contig as usize));
        let position = |place: Option<(u32, u32)>| place.map_or(0, |(_, offset)| u64::from(offset) + 1);
        let is_beside = record.place.zip(record.mate_place).is_some_and(|(own, mates)| own.0 == mates.0);
        text_field(out, record.name);
        number_field(out, record.flags.into());
        text_field(out, name(record.place));
        number_field(out, position(record.place));
        number_field(out, record.mapq.into());
        field(out, |out| push_cigar(out, record.cigar.iter().copied()));
        text_field(out, if is_beside { b"=" } else { name(record.mate_place) });
        number_field(out, position(record.mate_place));
        push_signed(out, record.template_length);
        out.push(b'\t');
        if record.flags & flag::REVERSE == 0 {
            text_field(out, record.bases);
            text_field(out, record.qualities);
        } else {
            field(
                out,
                #[inline(always)]
                |out| dna::extend_reverse_complement(out, record.bases),
            );
            field(
                out,
                #[inline(always)]
                |out| dna::extend_reversed(out, record.qualities, |quality| quality),
            );
        }
        out.pop();
    }

    #[inline(always)]
    fn integer(out: &mut Vec<u8>, name: &[u8; 2], value: i64) {
        out.extend_from_slice(&[b'\t', name[0], name[1], b':', b'i', b':']);
        push_signed(out, value);
    }

    #[inline(always)]
    fn text(out: &mut Vec<u8>, name: &[u8; 2], write: impl FnOnce(&mut Vec<u8>)) {
        out.extend_from_slice(&[b'\t', name[0], name[1], b':', b'Z', b':']);
        write(out);
    }

    fn copied(out: &mut Vec<u8>, tag: Tag<'_>) {
        out.push(b'\t');
        out.extend_from_slice(tag.0);
    }

    #[inline(always)]
    fn end(out: &mut Vec<u8>, _: usize, _: &Fields<'_>) {
        out.push(b'\n');
    }
}
