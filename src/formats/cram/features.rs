//! A mapped read as its differences from the reference (10.6), and the MD that a reader makes of them.

use std::ops::Range;

use md5::{Digest, Md5};

use super::series::{DataSeries, Series};
use crate::align::{Op, OpKind};
use crate::dna::{self, Interval, LETTERS_BY_SET};
use crate::index::Reference;
use crate::io::digits::push_number;

/// The code of a substitution, by the codes of the reference's base and of the read's base or N. Every transition is 0
/// and the complement is 2, so the codes are as skewed as the kinds of substitution are. The diagonal is not used.
const SUBSTITUTIONS: [[u8; 5]; 5] =
    [[0, 1, 0, 2, 3], [1, 0, 2, 0, 3], [0, 2, 0, 1, 3], [2, 0, 1, 0, 3], [0, 1, 2, 3, 0]];

/// SM of the preservation map (8.4): for each of ACGTN, two bits for each of the other four.
pub fn substitution_matrix() -> [u8; 5] {
    std::array::from_fn(|from| (0..5).filter(|&to| to != from).fold(0, |row, to| row << 2 | SUBSTITUTIONS[from][to]))
}

/// Appends the letters of a range as a reader has them: in upper case (11), and with any U of the FASTA file.
pub fn extend_reference(reference: &Reference<'_>, range: Range<u64>, out: &mut Vec<u8>) {
    if !reference.has_uracil() {
        return reference.extend_upper_case(range, out);
    }
    let start = out.len();
    reference.extend_letters(range, out);
    out[start..].make_ascii_uppercase();
}

/// The checksum by which a reader knows that it has a slice's reference (8.5).
pub fn reference_md5(reference: &Reference<'_>, interval: Interval) -> [u8; 16] {
    // The letters of a piece stay in the first-level cache.
    const PIECE: u64 = 1 << 14;
    let span = reference.positions_of(interval);
    let mut md5 = Md5::new();
    let mut letters = Vec::new();
    for start in span.clone().step_by(PIECE as usize) {
        letters.clear();
        extend_reference(reference, start..span.end.min(start + PIECE), &mut letters);
        md5.update(&letters);
    }
    md5.finalize().into()
}

/// A read's bases as BAM has them: two to a byte, the first in its high bits.
#[derive(Clone, Copy)]
pub struct Bases<'a>(pub &'a [u8]);

impl Bases<'_> {
    #[inline(always)]
    fn letter(self, offset: usize) -> u8 {
        LETTERS_BY_SET[usize::from(self.0[offset / 2] >> (4 - offset % 2 * 4) & 15)]
    }

    /// Appends the letters of some of them.
    pub fn extend_letters(self, part: Range<usize>, out: &mut Vec<u8>) {
        out.extend(part.map(|offset| self.letter(offset)));
    }

    /// Sixteen bases from an even offset, the first in the highest bits.
    #[inline(always)]
    fn sixteen(self, offset: usize) -> u64 {
        let rest = &self.0[offset / 2..];
        match (rest.first_chunk(), self.0.last_chunk()) {
            (Some(bytes), _) => u64::from_be_bytes(*bytes),
            (None, Some(bytes)) => u64::from_be_bytes(*bytes) << (64 - 8 * rest.len()),
            (None, None) => (0..).zip(rest).fold(0, |word, (i, &byte)| word | u64::from(byte) << (56 - 8 * i)),
        }
    }
}

/// Four bases in BAM's form, by their four low bits and, above those, their four high bits in the reference's planes.
const FOUR_BASES: [u16; 256] = {
    let mut table = [0; 256];
    let mut i = 0;
    while i < 4 * 256 {
        let planes = i / 4;
        let base = i % 4;
        let code = (planes >> base & 1) | (planes >> (4 + base) & 1) << 1;
        table[planes] |= 1 << code << (12 - 4 * base);
        i += 1;
    }
    table
};

/// Lists the offset and the reference's letter wherever a part of the read differs from the reference at `position`,
/// which must hold only A, C, G and T. It compares sixteen bases at a time.
#[inline(always)]
fn find_mismatches(
    reference: &Reference<'_>,
    position: u64,
    bases: Bases<'_>,
    part: Range<usize>,
    found: &mut Vec<(usize, u8)>,
) {
    let mut wanted = u64::MAX >> (part.start % 2 * 4);
    for start in (part.start & !1..part.end).step_by(64) {
        let word = reference.word_at(position as i64 + start as i64 - part.start as i64);
        let mut low = word.low;
        let mut high = word.high;
        for offset in (start..part.end.min(start + 64)).step_by(16) {
            let four = |i: u32| FOUR_BASES[((low >> (4 * i) & 15) | (high >> (4 * i) & 15) << 4) as usize];
            let theirs = (0..4).fold(0, |sets, i| sets << 16 | u64::from(four(i)));
            wanted &= u64::MAX << (4 * (offset + 16).saturating_sub(part.end));
            let mut different = (bases.sixteen(offset) ^ theirs) & wanted;
            while different != 0 {
                let base = different.leading_zeros() as usize / 4;
                found.push((offset + base, LETTERS_BY_SET[(theirs >> (60 - 4 * base) & 15) as usize]));
                different &= !(15 << (60 - 4 * base));
            }
            low >>= 16;
            high >>= 16;
            wanted = u64::MAX;
        }
    }
}

/// The same, letter by letter, for a reference with any letters.
fn find_mismatches_plainly(
    reference: &Reference<'_>,
    position: u64,
    bases: Bases<'_>,
    part: Range<usize>,
    found: &mut Vec<(usize, u8)>,
) {
    let mut target = Vec::new();
    extend_reference(reference, position..position + part.len() as u64, &mut target);
    found.extend(part.zip(target).filter(|&(offset, letter)| bases.letter(offset) != letter));
}

/// Writes the features of one read after another.
#[derive(Default)]
pub struct Features {
    mismatches: Vec<(usize, u8)>,
    md: Vec<u8>,
    count: i32,
    /// The position in the read of the last feature, counted from 1.
    last: usize,
}

impl Features {
    /// Writes those of a read that is aligned to `span`, in positions of the whole reference. Gives the MD that a
    /// reader rebuilds (10.5), with its zero, unless the alignment has an ambiguous letter other than an N in the read:
    /// readers describe those in several ways.
    #[inline]
    pub fn write(
        &mut self,
        reference: &Reference<'_>,
        span: Range<u64>,
        bases: Bases<'_>,
        ops: impl Iterator<Item = Op>,
        series: &mut DataSeries,
    ) -> Option<&[u8]> {
        let is_plain =
            !reference.has_uracil() && reference.is_plain(span.start as i64, (span.end - span.start) as usize);
        let mut offset = 0;
        let mut position = span.start;
        let mut is_rebuilt = is_plain;
        // MD has described the reference up to here.
        let mut described = position;
        let mut mismatches = std::mem::take(&mut self.mismatches);
        self.count = 0;
        self.last = 0;
        self.md.clear();
        for op in ops {
            let length = op.length();
            let part = offset..offset + op.length();
            match op.kind() {
                OpKind::Match | OpKind::Equal | OpKind::Different => {
                    mismatches.clear();
                    match is_plain {
                        true => find_mismatches(reference, position, bases, part, &mut mismatches),
                        false => find_mismatches_plainly(reference, position, bases, part, &mut mismatches),
                    }
                    for &(at, letter) in &mismatches {
                        is_rebuilt &= self.mismatch(at, letter, bases, series);
                        let place = position + (at - offset) as u64;
                        push_number(&mut self.md, place - described);
                        self.md.push(letter);
                        described = place + 1;
                    }
                    offset += length;
                    position += length as u64;
                }
                OpKind::Insertion => {
                    if length == 1 {
                        self.begin(b'i', offset, series).bytes(Series::Base).push(bases.letter(offset));
                    } else {
                        self.letters(b'I', Series::Inserted, bases, part, series);
                    }
                    offset += length;
                }
                OpKind::Deletion => {
                    self.begin(b'D', offset, series).integer(Series::Deleted, length as i32);
                    push_number(&mut self.md, position - described);
                    self.md.push(b'^');
                    described = position + length as u64;
                    reference.extend_upper_case(position..described, &mut self.md);
                    position = described;
                }
                OpKind::SoftClip => {
                    self.letters(b'S', Series::SoftClip, bases, part, series);
                    offset += length;
                }
                OpKind::Skip => {
                    self.begin(b'N', offset, series).integer(Series::Skipped, length as i32);
                    // MD passes over an intron without a word.
                    described += length as u64;
                    position += length as u64;
                }
                OpKind::Pad => self.begin(b'P', offset, series).integer(Series::Padded, length as i32),
                OpKind::HardClip => self.begin(b'H', offset, series).integer(Series::HardClip, length as i32),
            }
        }
        self.mismatches = mismatches;
        series.integer(Series::Features, self.count);
        push_number(&mut self.md, position - described);
        self.md.push(0);
        is_rebuilt.then_some(&self.md)
    }

    /// Writes a feature's code and place. Its data must follow.
    #[inline(always)]
    fn begin<'a>(&mut self, code: u8, offset: usize, series: &'a mut DataSeries) -> &'a mut DataSeries {
        series.bytes(Series::FeatureCode).push(code);
        series.integer(Series::FeatureOffset, (offset + 1 - self.last) as i32);
        self.count += 1;
        self.last = offset + 1;
        series
    }

    /// Writes a feature whose data are some of the read's letters.
    fn letters(&mut self, code: u8, data: Series, bases: Bases<'_>, part: Range<usize>, series: &mut DataSeries) {
        let out = self.begin(code, part.start, series).bytes(data);
        bases.extend_letters(part, out);
        out.push(0);
    }

    /// Writes a base that differs from the reference's letter, and says whether a substitution could express it.
    #[inline(always)]
    fn mismatch(&mut self, offset: usize, theirs: u8, bases: Bases<'_>, series: &mut DataSeries) -> bool {
        let ours = bases.letter(offset);
        let is_substitution = matches!((theirs, ours), (b'A' | b'C' | b'G' | b'T', b'A' | b'C' | b'G' | b'T' | b'N'));
        if is_substitution {
            let code = SUBSTITUTIONS[usize::from(dna::code(theirs))][usize::from(dna::code(ours))];
            self.begin(b'X', offset, series).bytes(Series::Substitution).push(code);
        } else {
            self.letters(b'b', Series::Stretch, bases, offset..offset + 1, series);
        }
        is_substitution
    }
}
