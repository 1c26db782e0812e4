//! Records as BAM, before compression (SAM specification, 4.2).

use super::record::{Encoding, Record, flag};
use super::tags::{self, Tag};
use crate::align::{Op, OpKind};
use crate::dna;
use crate::index::Reference;

/// A longer CIGAR goes into the tag CG (4.2.2).
const MOST_OPS: usize = u16::MAX as usize;
/// The operations N, = and X, which [`OpKind`] lacks.
const SKIP: u32 = 3;
const EQUAL: u32 = 7;
const DIFFERENT: u32 = 8;
/// The bytes of an array before its elements: their type and their number.
const ARRAY_HEAD: usize = 5;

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

/// Replaces FLAG in an encoded record.
#[inline]
pub fn set_flags(record: &mut [u8], flags: u16) {
    record[18..20].copy_from_slice(&flags.to_le_bytes());
}

/// A whole encoded record, with its leading size.
#[derive(Clone, Copy)]
pub struct Encoded<'a>(pub &'a [u8]);

impl<'a> Encoded<'a> {
    /// The record at the start of some bytes.
    #[inline]
    pub fn first(bytes: &'a [u8]) -> Option<Self> {
        bytes.get(..4 + u32::from_le_bytes(*bytes.first_chunk()?) as usize).map(Self)
    }

    /// The records that fill some bytes.
    pub fn all(mut bytes: &'a [u8]) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || Self::first(bytes).inspect(|record| bytes = &bytes[record.0.len()..]))
    }

    #[inline]
    fn word(self, offset: usize) -> u32 {
        bytemuck::pod_read_unaligned(&self.0[offset..offset + 4])
    }

    /// FLAG.
    #[inline]
    pub fn flags(self) -> u16 {
        (self.word(16) >> 16) as u16
    }

    /// The index of its contig, or -1.
    pub fn contig(self) -> i32 {
        self.word(4) as i32
    }

    /// Its offset there, or -1.
    pub fn start(self) -> i32 {
        self.word(8) as i32
    }

    /// MAPQ.
    pub fn mapq(self) -> u8 {
        self.0[13]
    }

    /// The number of bases that it holds.
    pub fn length(self) -> usize {
        self.word(20) as usize
    }

    /// The mate's contig and offset, and TLEN.
    pub fn mate_fields(self) -> [i32; 3] {
        [24, 28, 32].map(|offset| self.word(offset) as i32)
    }

    /// The name with its closing zero, the CIGAR, the bases, the qualities and the tags.
    fn parts(self) -> [&'a [u8]; 5] {
        let mut rest = &self.0[36..];
        let sizes = [
            self.0[12].into(),
            4 * usize::from(self.word(16) as u16),
            self.length().div_ceil(2),
            self.length(),
            usize::MAX,
        ];
        sizes.map(|size| rest.split_off(..size.min(rest.len())).unwrap_or_default())
    }

    /// The name, with its closing zero.
    pub fn name(self) -> &'a [u8] {
        self.parts()[0]
    }

    /// Its operations, however many, with M in place of each = and X.
    pub fn ops(self) -> Vec<Op> {
        let is_stand_in = self.parts()[1].get(4).is_some_and(|byte| u32::from(byte & 15) == SKIP);
        let long = is_stand_in.then(|| self.tag(b"CGB")).flatten();
        let bytes = long.map_or(self.parts()[1], |array| &array[ARRAY_HEAD..]);
        let op = |&bytes: &[u8; 4]| match u32::from_le_bytes(bytes) {
            op if matches!(op & 15, EQUAL | DIFFERENT) => Op::new(OpKind::Match, op as usize >> 4),
            op => bytemuck::cast(op),
        };
        bytes.as_chunks().0.iter().map(op).collect()
    }

    /// The bases, two to a byte.
    pub fn packed_bases(self) -> &'a [u8] {
        self.parts()[2]
    }

    /// The qualities, without an offset.
    pub fn qualities(self) -> &'a [u8] {
        self.parts()[3]
    }

    /// Each tag's name and type, and its value, but for a long CIGAR.
    pub fn tags(self) -> impl Iterator<Item = ([u8; 3], &'a [u8])> {
        self.all_tags().filter(|(key, _)| key != b"CGB")
    }

    /// The value of the tag with this name and type.
    pub fn tag(self, wanted: &[u8; 3]) -> Option<&'a [u8]> {
        self.all_tags().find(|(key, _)| key == wanted).map(|(_, value)| value)
    }

    fn all_tags(self) -> impl Iterator<Item = ([u8; 3], &'a [u8])> {
        let mut rest = self.parts()[4];
        let size_of = |kind: u8| match kind {
            b'A' | b'c' | b'C' => 1,
            b's' | b'S' => 2,
            _ => 4,
        };
        std::iter::from_fn(move || {
            let key: [u8; 3] = *rest.split_off(..3)?.first_chunk()?;
            let size = match key {
                [.., b'Z' | b'H'] => memchr::memchr(0, rest)? + 1,
                [.., b'B'] => ARRAY_HEAD + size_of(rest[0]) * u32::from_le_bytes(*rest[1..].first_chunk()?) as usize,
                [_, _, kind] => size_of(kind),
            };
            Some((key, rest.split_off(..size)?))
        })
    }

    /// Its contig and the offsets that it covers, which are one if it is unmapped.
    pub fn place(self) -> Option<(usize, std::ops::Range<usize>)> {
        let ops = (0..self.word(16) as u16).map(|i| self.word(36 + usize::from(self.0[12]) + 4 * usize::from(i)));
        let span: u32 = ops.filter(|op| matches!(op & 15, 0 | 2 | SKIP | EQUAL | DIFFERENT)).map(|op| op >> 4).sum();
        let start = self.word(8) as usize;
        (self.word(4) != u32::MAX).then(|| (self.word(4) as usize, start..start + span.max(1) as usize))
    }
}

/// The smallest bin that holds some offsets (5.3).
fn bin(start: u32, end: u32) -> u16 {
    let levels = [(14, 4681), (17, 585), (20, 73), (23, 9), (26, 1)];
    levels
        .into_iter()
        .find(|(shift, _)| start >> shift == (end - 1) >> shift)
        .map_or(0, |(shift, first)| first + (start >> shift)) as u16
}

impl Encoding for Bam {
    #[inline(always)]
    fn begin(out: &mut Vec<u8>, record: &Record<'_>, _: &Reference<'_>) {
        let name = if record.name.is_empty() { b"*" } else { record.name };
        let stand_in = [bytemuck::cast(Op::new(OpKind::SoftClip, record.bases.len())), record.span << 4 | SKIP];
        let cigar: &[u32] = if record.cigar.len() > MOST_OPS { &stand_in } else { bytemuck::cast_slice(record.cigar) };
        let [own, mates] = [record.place, record.mate_place].map(|place| place.unwrap_or((u32::MAX, u32::MAX)));
        let bin = record.place.map_or(4680, |(_, start)| bin(start, start + record.span.max(1)));
        let sizes = (name.len() as u32 + 1) | u32::from(record.mapq) << 8 | u32::from(bin) << 16;
        let flags = cigar.len() as u32 | u32::from(record.flags) << 16;
        let fixed =
            [0, own.0, own.1, sizes, flags, record.bases.len() as u32, mates.0, mates.1, record.template_length as u32];
        [bytemuck::cast_slice(&fixed), name, &[0], bytemuck::cast_slice(cigar)]
            .into_iter()
            .for_each(|part| out.extend_from_slice(part));

        let is_reverse = record.flags & flag::REVERSE != 0;
        if is_reverse {
            let other = |letter: &u8| dna::base_set(dna::complement(*letter));
            let (odd, pairs) = record.bases.as_rchunks::<2>();
            out.extend(pairs.iter().rev().map(|[a, b]| other(b) << 4 | other(a)));
            out.extend(odd.iter().map(|letter| other(letter) << 4));
        } else {
            let (pairs, odd) = record.bases.as_chunks::<2>();
            out.extend(pairs.iter().map(|&[a, b]| dna::base_set(a) << 4 | dna::base_set(b)));
            out.extend(odd.iter().map(|&letter| dna::base_set(letter) << 4));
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
        let (kind, value) = (tag.kind(), tag.value());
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
    fn end(out: &mut Vec<u8>, start: usize, record: &Record<'_>) {
        if record.cigar.len() > MOST_OPS {
            out.extend(
                [b"CGBI", &(record.cigar.len() as u32).to_le_bytes()[..], bytemuck::cast_slice(record.cigar)].concat(),
            );
        }
        let size = (out.len() - start - 4) as u32;
        out[start..start + 4].copy_from_slice(&size.to_le_bytes());
    }
}
