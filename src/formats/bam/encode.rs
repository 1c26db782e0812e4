//! Writing records as BAM.

use crate::align::{Op, OpKind};
use crate::dna;
use crate::formats::sam::encoding::{Encoding, Fields};
use crate::formats::sam::flag;
use crate::formats::sam::tags::{self, Tag};
use crate::index::Reference;

/// A longer CIGAR goes into the tag CG (4.2.2).
const MOST_OPS: usize = u16::MAX as usize;

/// The encoding.
pub struct Bam;

/// The header, from its SAM text.
pub fn header(text: &[u8], reference: &Reference<'_>) -> Vec<u8> {
    let number = |number: usize| (number as u32).to_le_bytes();
    let mut out = [b"BAM\x01", &number(text.len())[..], text, &number(reference.contigs().len())].concat();
    for (i, contig) in reference.contigs().iter().enumerate() {
        let name = reference.name(i);
        out.extend([&number(name.len() + 1)[..], name, &[0], &contig.length.to_le_bytes()].concat());
    }
    out
}

/// The smallest bin that holds some offsets, in an index with so many levels below its root (5.3).
#[inline(always)]
pub fn bin(start: u32, end: u32, depth: u32) -> u32 {
    /// The smallest bins have 2^14 offsets, and each level joins eight.
    const LEAST_SHIFT: u32 = 14;
    let differing_bits = u32::BITS - (start ^ (end - 1)).leading_zeros();
    let levels_up = differing_bits.saturating_sub(LEAST_SHIFT).div_ceil(3);
    match depth.checked_sub(levels_up) {
        None | Some(0) => 0,
        Some(level) => ((1 << (3 * level)) - 1) / 7 + (start >> (LEAST_SHIFT + 3 * levels_up)),
    }
}

/// Appends all that comes before a record's bases. [`Bam::end`] fills in its size.
#[inline(always)]
pub fn push_head(out: &mut Vec<u8>, record: &Fields<'_>) {
    /// The levels of BAI, whose bin a record holds, and the bin of a record without a place.
    const DEPTH: u32 = 5;
    const UNPLACED_BIN: u32 = 4680;
    let name = if record.name.is_empty() { b"*" } else { record.name };
    let stand_in = [Op::new(OpKind::SoftClip, record.bases.len()), Op::new(OpKind::Skip, record.span as usize)];
    let cigar = if record.cigar.len() > MOST_OPS { &stand_in } else { record.cigar };
    let [own, mates] = [record.place, record.mate_place].map(|place| place.unwrap_or((u32::MAX, u32::MAX)));
    let bin = match own.1 {
        u32::MAX => UNPLACED_BIN,
        start => bin(start, start.saturating_add(record.span.max(1)), DEPTH),
    };
    let sizes = (name.len() as u32 + 1) | u32::from(record.mapq) << 8 | bin << 16;
    let flags = cigar.len() as u32 | u32::from(record.flags) << 16;
    let fixed =
        [0, own.0, own.1, sizes, flags, record.bases.len() as u32, mates.0, mates.1, record.template_length as u32];
    out.extend_from_slice(bytemuck::cast_slice(&fixed));
    out.extend_from_slice(name);
    out.push(0);
    out.extend_from_slice(bytemuck::cast_slice(cigar));
}

/// Appends letters as they stand, two to a byte.
#[inline(always)]
pub fn push_bases(out: &mut Vec<u8>, letters: &[u8]) {
    let (pairs, odd) = letters.as_chunks::<2>();
    out.extend(pairs.iter().map(|&[a, b]| dna::base_set(a) << 4 | dna::base_set(b)));
    out.extend(odd.iter().map(|&letter| dna::base_set(letter) << 4));
}

impl Encoding for Bam {
    #[inline(always)]
    fn begin(out: &mut Vec<u8>, record: &Fields<'_>, _: &Reference<'_>) {
        push_head(out, record);
        let is_reverse = record.flags & flag::REVERSE != 0;
        if is_reverse {
            let other = |letter: &u8| dna::base_set(dna::complement(*letter));
            let (odd, pairs) = record.bases.as_rchunks::<2>();
            out.extend(pairs.iter().rev().map(|[a, b]| other(b) << 4 | other(a)));
            out.extend(odd.iter().map(|letter| other(letter) << 4));
        } else {
            push_bases(out, record.bases);
        }
        if record.qualities.is_empty() {
            out.resize(out.len() + record.bases.len(), 0xff);
        } else if is_reverse {
            dna::extend_reversed(out, record.qualities, |quality| quality - b'!');
        } else {
            out.extend(record.qualities.iter().map(|quality| quality - b'!'));
        }
    }

    #[inline(always)]
    fn integer(out: &mut Vec<u8>, name: &[u8; 2], value: i64) {
        let (kind, size) = match value {
            0..=0xff => (b'C', 1),
            0x100..=0xffff => (b'S', 2),
            0x1_0000.. => (b'I', 4),
            -0x80..0 => (b'c', 1),
            -0x8000..-0x80 => (b's', 2),
            _ => (b'i', 4),
        };
        let [a, b, c, d] = (value as u32).to_le_bytes();
        out.extend_from_slice(&[name[0], name[1], kind, a, b, c, d]);
        out.truncate(out.len() - 4 + size);
    }

    #[inline(always)]
    fn text(out: &mut Vec<u8>, name: &[u8; 2], write: impl FnOnce(&mut Vec<u8>)) {
        out.extend_from_slice(&[name[0], name[1], b'Z']);
        write(out);
        out.push(0);
    }

    fn copied(out: &mut Vec<u8>, tag: Tag<'_>) {
        let kind = tag.kind();
        let value = tag.value();
        if kind == b'i' {
            return Self::integer(out, &tag.name(), tags::number(value).unwrap_or_default());
        }
        out.extend(tag.name().into_iter().chain([kind]));
        let push = |out: &mut Vec<u8>, kind: u8, text: &[u8]| {
            tags::element(kind, text).inspect(|(bytes, size)| out.extend_from_slice(&bytes[..*size]));
        };
        match kind {
            b'A' => out.extend_from_slice(value),
            b'f' => push(out, kind, value),
            b'B' => {
                let elements = value.split(|&byte| byte == b',').skip(1);
                out.push(value[0]);
                out.extend((elements.clone().count() as u32).to_le_bytes());
                elements.for_each(|text| push(out, value[0], text));
            }
            _ => out.extend(value.iter().chain(&[0])),
        }
    }

    #[inline(always)]
    fn end(out: &mut Vec<u8>, start: usize, record: &Fields<'_>) {
        if record.cigar.len() > MOST_OPS {
            out.extend(
                [b"CGBI", &(record.cigar.len() as u32).to_le_bytes()[..], bytemuck::cast_slice(record.cigar)].concat(),
            );
        }
        let size = (out.len() - start - 4) as u32;
        out[start..start + 4].copy_from_slice(&size.to_le_bytes());
    }
}
