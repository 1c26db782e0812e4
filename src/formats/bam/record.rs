//! The one view of an alignment, for sorting, writing, reading and every analysis.
//!
//! Bytes from a file become a record only through [`BamRecord::checked`], so no accessor can fail afterwards.

use super::tags::{ARRAY_HEAD, split_tag};
use crate::align::{Op, OpKind, cigar};
use crate::dna::Interval;
use crate::formats::sam::flag;

/// The offsets of the fixed fields, after the record's size.
mod at {
    pub const CONTIG: usize = 4;
    pub const START: usize = 8;
    pub const NAME_SIZE: usize = 12;
    pub const MAPQ: usize = 13;
    pub const OP_COUNT: usize = 16;
    pub const FLAGS: usize = 18;
    pub const LENGTH: usize = 20;
    pub const MATE_CONTIG: usize = 24;
    pub const MATE_START: usize = 28;
    pub const TEMPLATE_LENGTH: usize = 32;
    pub const NAME: usize = 36;
}

/// The tag that holds a CIGAR of over 65,535 operations (4.2.2).
const LONG_CIGAR: &[u8; 3] = b"CGB";

/// A whole record, with its leading size.
#[derive(Clone, Copy)]
pub struct BamRecord<'a>(&'a [u8]);

impl<'a> BamRecord<'a> {
    /// The size of the record that some bytes start with, if they are enough to tell.
    #[inline(always)]
    pub fn size_in(bytes: &[u8]) -> Option<usize> {
        bytes.first_chunk().map(|&size| 4 + u32::from_le_bytes(size) as usize)
    }

    /// The record at the start of some bytes that we have written or checked.
    #[inline(always)]
    pub fn first(bytes: &'a [u8]) -> Option<Self> {
        /// The records of a chunk outgrow the cache, and each tells where the next starts, so the CPU cannot run ahead.
        const AHEAD: usize = 2048;
        (0..4).for_each(|line| crate::simd::prefetch(bytes, AHEAD + 64 * line));
        bytes.get(..Self::size_in(bytes)?).map(Self)
    }

    /// The records that fill such bytes.
    #[inline(always)]
    pub fn all(mut bytes: &'a [u8]) -> impl Iterator<Item = Self> + Clone {
        std::iter::from_fn(move || {
            let record = Self::first(bytes)?;
            bytes = &bytes[record.0.len()..];
            Some(record)
        })
    }

    /// The record at the start of some bytes of a file with so many contigs, or what is wrong with it. `None` if the
    /// bytes end before it does.
    #[inline]
    pub fn checked(bytes: &'a [u8], contigs: usize) -> Result<Option<Self>, &'static str> {
        let Some(record) = Self::first(bytes) else { return Ok(None) };
        if record.0.len() < at::NAME || record.tags_start() > record.0.len() {
            return Err("the file is damaged: the record has an impossible size");
        }
        let is_place = |contig: i32, start: i32| (-1..contigs as i64).contains(&contig.into()) && start >= -1;
        let [mate_contig, mate_start, _] = record.mate_fields();
        if !is_place(record.contig(), record.start()) || !is_place(mate_contig, mate_start) {
            return Err("its contig is not in the header");
        }
        if record.terminated_name().last() != Some(&0) {
            return Err("the file is damaged: the record's name has no end");
        }
        let mut tags = &record.0[record.tags_start()..];
        while split_tag(&mut tags).is_some() {}
        if !tags.is_empty() {
            return Err("the file is damaged: a tag is cut short or of an unknown type");
        }
        if record.op_words().iter().any(|&word| Op::checked(u32::from_le_bytes(word)).is_none()) {
            return Err("the file is damaged: its CIGAR has an unknown operation");
        }
        Ok(Some(record))
    }

    /// All its bytes.
    #[inline(always)]
    pub fn bytes(self) -> &'a [u8] {
        self.0
    }

    #[inline(always)]
    fn word(self, offset: usize) -> i32 {
        bytemuck::pod_read_unaligned(&self.0[offset..offset + 4])
    }

    #[inline(always)]
    fn half_word(self, offset: usize) -> u16 {
        bytemuck::pod_read_unaligned(&self.0[offset..offset + 2])
    }

    #[inline(always)]
    fn ops_start(self) -> usize {
        at::NAME + usize::from(self.0[at::NAME_SIZE])
    }

    #[inline(always)]
    fn bases_start(self) -> usize {
        self.ops_start() + 4 * usize::from(self.half_word(at::OP_COUNT))
    }

    #[inline(always)]
    fn qualities_start(self) -> usize {
        self.bases_start() + self.length().div_ceil(2)
    }

    #[inline(always)]
    fn tags_start(self) -> usize {
        self.qualities_start() + self.length()
    }

    /// FLAG.
    #[inline(always)]
    pub fn flags(self) -> u16 {
        self.half_word(at::FLAGS)
    }

    /// Whether it has any of these flags.
    #[inline(always)]
    pub fn has(self, flags: u16) -> bool {
        self.flags() & flags != 0
    }

    /// The number of its contig, or -1.
    #[inline(always)]
    pub fn contig(self) -> i32 {
        self.word(at::CONTIG)
    }

    /// Its offset there, or -1.
    #[inline(always)]
    pub fn start(self) -> i32 {
        self.word(at::START)
    }

    /// MAPQ.
    #[inline(always)]
    pub fn mapq(self) -> u8 {
        self.0[at::MAPQ]
    }

    /// The number of bases that it holds.
    #[inline(always)]
    pub fn length(self) -> usize {
        self.word(at::LENGTH) as u32 as usize
    }

    /// The mate's contig and offset, and TLEN.
    #[inline(always)]
    pub fn mate_fields(self) -> [i32; 3] {
        [at::MATE_CONTIG, at::MATE_START, at::TEMPLATE_LENGTH].map(|offset| self.word(offset))
    }

    /// QNAME with the zero that ends it.
    #[inline(always)]
    pub fn terminated_name(self) -> &'a [u8] {
        &self.0[at::NAME..self.ops_start()]
    }

    /// QNAME, which is empty if the record has none.
    #[inline(always)]
    pub fn name(self) -> &'a [u8] {
        match self.terminated_name() {
            b"*\0" | [] => b"",
            [name @ .., _] => name,
        }
    }

    /// The words of its CIGAR, wherever it keeps them.
    #[inline(always)]
    fn op_words(self) -> &'a [[u8; 4]] {
        let words: &[[u8; 4]] = self.0[self.ops_start()..self.bases_start()].as_chunks().0;
        let is_stand_in = matches!(words, [_, [last, ..]] if last & 15 == OpKind::Skip as u8);
        if is_stand_in && let Some(array) = self.tag(LONG_CIGAR) { array[ARRAY_HEAD..].as_chunks().0 } else { words }
    }

    /// Its CIGAR, however long.
    #[inline(always)]
    pub fn ops(self) -> impl ExactSizeIterator<Item = Op> + Clone + use<'a> {
        self.op_words().iter().map(|&word| bytemuck::cast(word))
    }

    /// Each run of aligned bases: its offset in SEQ, and its offsets in the contig.
    #[inline(always)]
    pub fn aligned_blocks(self) -> impl Iterator<Item = (usize, std::ops::Range<u64>)> + use<'a> {
        let mut offset = 0;
        let mut position = self.start().max(0) as u64;
        self.ops().filter_map(move |op| {
            let block = (offset, position..position + op.advance().1 as u64);
            offset += op.held_bases();
            position = block.1.end;
            op.kind().is_aligned().then_some(block)
        })
    }

    /// The offsets that it covers, which are one if it is unmapped. `None` if it has no contig.
    #[inline(always)]
    pub fn interval(self) -> Option<Interval> {
        let contig = usize::try_from(self.contig()).ok()?;
        let start = self.start().max(0) as u32;
        let length = if self.has(flag::UNMAPPED) { 1 } else { cigar::reference_length(self.ops()).max(1) };
        Some(Interval::new(contig, start..(u64::from(start) + length).min(u32::MAX.into()) as u32))
    }

    /// The bases, two to a byte.
    #[inline(always)]
    pub fn packed_bases(self) -> &'a [u8] {
        &self.0[self.bases_start()..self.qualities_start()]
    }

    /// The qualities, without an offset. All are 255 if it has none.
    #[inline(always)]
    pub fn qualities(self) -> &'a [u8] {
        &self.0[self.qualities_start()..self.tags_start()]
    }

    /// Each tag's name and type, and its value, but for a long CIGAR. A text has its closing zero.
    #[inline(always)]
    pub fn tags(self) -> impl Iterator<Item = ([u8; 3], &'a [u8])> {
        self.all_tags().filter(|(key, _)| key != LONG_CIGAR)
    }

    /// The value of the tag with this name and type.
    #[inline]
    pub fn tag(self, wanted: &[u8; 3]) -> Option<&'a [u8]> {
        self.all_tags().find(|(key, _)| key == wanted).map(|(_, value)| value)
    }

    #[inline(always)]
    fn all_tags(self) -> impl Iterator<Item = ([u8; 3], &'a [u8])> {
        let mut rest = &self.0[self.tags_start()..];
        std::iter::from_fn(move || split_tag(&mut rest))
    }
}

/// Replaces FLAG in the bytes of a record.
#[inline]
pub fn set_flags(record: &mut [u8], flags: u16) {
    record[at::FLAGS..][..2].copy_from_slice(&flags.to_le_bytes());
}

/// Replaces what [`BamRecord::mate_fields`] gives.
#[inline]
pub fn set_mate_fields(record: &mut [u8], fields: [i32; 3]) {
    record[at::MATE_CONTIG..at::NAME].copy_from_slice(bytemuck::cast_slice(&fields));
}

/// Gives the contigs of some checked records, and those of their mates, the numbers that a table has for them.
pub fn renumber(mut records: &mut [u8], numbers: &[usize]) {
    while let Some(record) = BamRecord::size_in(records).and_then(|size| records.split_off_mut(..size)) {
        for offset in [at::CONTIG, at::MATE_CONTIG] {
            if let Ok(contig) = usize::try_from(BamRecord(record).word(offset)) {
                record[offset..][..4].copy_from_slice(&(numbers[contig] as u32).to_le_bytes());
            }
        }
    }
}
