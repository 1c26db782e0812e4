//! FASTQ records on four clean lines, which nearly all are, and the notes that an input's thread makes of them.

use super::batch::BatchRead;
use super::names::{split_header, without_read_number};
use crate::dna::set_bits;
use crate::simd::gather_bits;

/// One record, as views of its text.
pub struct FastxRecord<'a> {
    /// The header line without its first character.
    pub header: &'a [u8],
    /// The letters, unchecked.
    pub bases: &'a [u8],
    /// As long as `bases`; empty in FASTA.
    pub qualities: &'a [u8],
}

impl<'a> FastxRecord<'a> {
    /// As a single read.
    #[inline(always)]
    pub fn read(&self) -> BatchRead<'a> {
        let (name, comment) = split_header(self.header);
        BatchRead {
            name: without_read_number(name),
            comment,
            bases: self.bases,
            qualities: self.qualities,
            ..BatchRead::default()
        }
    }
}

/// A clean record that has been found in a block.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Note {
    pub start: u32,
    pub end: u32,
    /// The bytes of its read's text.
    pub size: u32,
}

/// Notes the clean records that follow one another in a block. The block may start inside a record, so one of its first
/// five lines starts the first whole one. A note is used only by a parser that has arrived at its very start.
pub fn note_records(block: &[u8], notes: &mut Vec<u32>) {
    let mut line_starts = [0].into_iter().chain(memchr::memchr_iter(b'\n', block).map(|end| end + 1)).take(5);
    let Some(mut start) = line_starts.find(|&start| four_clean_lines(&block[start..]).is_some()) else { return };
    while let Some((record, length)) = four_clean_lines(&block[start..]) {
        let note = Note { start: start as u32, end: (start + length) as u32, size: record.read().size() as u32 };
        notes.extend_from_slice(bytemuck::cast_slice(&[note]));
        start += length;
    }
}

/// The record at the start of `block` and its size in bytes, if it is whole and on four lines.
#[inline(always)]
pub(super) fn four_clean_lines(block: &[u8]) -> Option<(FastxRecord<'_>, usize)> {
    let starts = line_starts(block)?;
    let line = |i: usize| block[starts[i]..starts[i + 1] - 1].trim_ascii_end();
    let header = line(0).strip_prefix(b"@")?;
    let bases = line(1);
    let plus = line(2);
    let qualities = line(3);
    let is_clean = plus.starts_with(b"+") && bases.len() == qualities.len() && !bases.starts_with(b"+");
    is_clean.then_some((FastxRecord { header, bases, qualities }, starts[4]))
}

/// Where the first five lines start. The last few bytes of a block are not looked at.
#[inline(always)]
fn line_starts(block: &[u8]) -> Option<[usize; 5]> {
    let mut starts = [0; 5];
    let mut found = 0;
    for (i, bytes) in block.as_chunks::<64>().0.iter().enumerate() {
        for offset in set_bits(gather_bits(&bytes.map(|byte| u8::from(byte == b'\n').wrapping_neg()), 7)) {
            found += 1;
            starts[found] = 64 * i + offset + 1;
            if found == 4 {
                return Some(starts);
            }
        }
    }
    None
}
