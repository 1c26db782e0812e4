//! The records of one slice (10).

use std::io;

use super::encodings::{Streams, damaged, length_of};
use super::headers::{Compression, SliceHeader};
use super::mates::{self, mate_bits};
use super::target::Target;
use crate::align::{Op, OpKind, cigar};
use crate::dna;
use crate::formats::bam::{self, Bam};
use crate::formats::cram::series::{MANY_CONTIGS, Series, cram_flag};
use crate::formats::sam::encoding::{Encoding as _, Fields};
use crate::formats::sam::flag;
use crate::io::digits::push_number;
use crate::reads::batch::MAX_NAME_LENGTH;

/// BAM's mark of a missing quality.
const NO_QUALITY: u8 = 0xff;
/// What htslib gives the other bases of a read that has kept only some of its qualities.
const DROPPED_QUALITY: u8 = 30;
/// htslib's note to itself of the tags that it must not rebuild.
const PRIVATE_TAG: &[u8; 3] = b"cFC";
/// Writers bound their slices far below this, so a larger one is damaged.
const MOST_BYTES: usize = 1 << 31;

/// The parts of the record that is being decoded.
#[derive(Default)]
struct Parts {
    name: Vec<u8>,
    ops: Vec<Op>,
    letters: Vec<u8>,
    qualities: Vec<u8>,
    /// The qualities that features give, each with its offset in the read.
    single_qualities: Vec<(usize, u8)>,
    tags: Vec<u8>,
}

/// A slice that is being decoded.
pub(super) struct SliceReader<'a> {
    header: &'a SliceHeader,
    compression: &'a Compression,
    streams: Streams<'a>,
    target: Target<'a>,
    group_ids: &'a [Vec<u8>],
    /// From 1.
    last_start: i32,
    /// Whether the current record has no bases, so that it needs no reference.
    lacks_bases: bool,
    parts: Parts,
}

/// The fragments of a slice whose records are attached to one another.
#[derive(Default)]
struct Chains {
    /// For each record so far, where it starts in the output, and the index of its mate if that follows.
    records: Vec<(usize, Option<usize>)>,
    /// For each record that an earlier one is attached to, the first record of their fragment.
    firsts: Vec<Option<usize>>,
}

impl<'a> SliceReader<'a> {
    pub fn new(
        header: &'a SliceHeader,
        compression: &'a Compression,
        streams: Streams<'a>,
        target: Target<'a>,
        group_ids: &'a [Vec<u8>],
    ) -> Self {
        Self {
            header,
            compression,
            streams,
            target,
            group_ids,
            last_start: header.start,
            lacks_bases: false,
            parts: Parts::default(),
        }
    }

    /// Appends all records.
    pub fn read_all(mut self, out: &mut Vec<u8>) -> io::Result<()> {
        /// A record has at least so many bytes in BAM.
        const LEAST_RECORD: usize = 36;
        let count = self.header.records;
        if count > MOST_BYTES / LEAST_RECORD {
            return Err(damaged());
        }
        let limit = out.len() + MOST_BYTES;
        let mut chains = Chains { records: Vec::with_capacity(count), firsts: vec![None; count] };
        for index in 0..count {
            let offset = out.len();
            let first = chains.firsts[index].unwrap_or(index);
            let mate =
                self.read_record(self.header.counter.wrapping_add(first as u64), out)?.map(|gap| index + gap + 1);
            if let Some(mate) = mate {
                *chains.firsts.get_mut(mate).ok_or_else(damaged)? = Some(first);
            }
            chains.records.push((offset, mate));
            if out.len() > limit {
                return Err(damaged());
            }
            // The first record tells about how much room all need.
            if index == 0 {
                out.reserve(((out.len() - offset) * count / 8 * 9).min(MOST_BYTES >> 6));
            }
        }
        let mut offsets = Vec::new();
        for first in (0..count).filter(|&index| chains.firsts[index].is_none() && chains.records[index].1.is_some()) {
            let members = std::iter::successors(Some(first), |&index| chains.records[index].1);
            offsets.clear();
            offsets.extend(members.map(|index| chains.records[index].0));
            mates::attach(out, &offsets);
        }
        Ok(())
    }

    #[inline(always)]
    fn integer(&mut self, series: Series) -> io::Result<i32> {
        self.compression.series[series as usize].integer(&mut self.streams)
    }

    #[inline(always)]
    fn length(&mut self, series: Series) -> io::Result<usize> {
        length_of(self.integer(series)?)
    }

    #[inline(always)]
    fn byte(&mut self, series: Series) -> io::Result<u8> {
        self.compression.series[series as usize].byte(&mut self.streams)
    }

    fn read_name(&mut self) -> io::Result<()> {
        self.compression.series[Series::Name as usize].array(&mut self.streams, &mut self.parts.name)?;
        self.parts.name.pop_if(|last| *last == 0);
        if self.parts.name.len() > MAX_NAME_LENGTH { Err(damaged()) } else { Ok(()) }
    }

    /// Appends a record, which is named by `number` if the file has no names. Gives the number of records between it
    /// and its mate, if that is attached and follows.
    fn read_record(&mut self, number: u64, out: &mut Vec<u8>) -> io::Result<Option<usize>> {
        let mut flags = self.integer(Series::Flags)? as u16;
        let cram_flags = self.integer(Series::CramFlags)?;
        self.lacks_bases = cram_flags & cram_flag::LACKS_BASES != 0;
        let contig =
            if self.header.contig == MANY_CONTIGS { self.integer(Series::Contig)? } else { self.header.contig };
        let length = self.length(Series::Length)?;
        let base = if self.compression.has_start_distances { self.last_start } else { 0 };
        self.last_start = base.wrapping_add(self.integer(Series::Start)?);
        let start = self.last_start.max(0) - 1;
        let group = self.integer(Series::Group)?;
        self.parts.name.clear();
        if self.compression.keeps_names {
            self.read_name()?;
        }

        let mut mate_fields = [-1, -1, 0];
        let mut mate_gap = None;
        if cram_flags & cram_flag::DETACHED != 0 {
            let mate_flags = self.integer(Series::MateFlags)?;
            flags |= mate_bits(mate_flags & 1 != 0, mate_flags & 2 != 0);
            if !self.compression.keeps_names {
                self.read_name()?;
            }
            let mate_contig = self.integer(Series::MateContig)?;
            let mate_start = self.integer(Series::MateStart)?.max(0) - 1;
            mate_fields = [mate_contig, mate_start, self.integer(Series::TemplateLength)?];
        } else if cram_flags & cram_flag::MATE_DOWNSTREAM != 0 {
            mate_gap = Some(self.length(Series::MateDistance)?);
        }
        if !self.compression.keeps_names && self.parts.name.is_empty() {
            push_number(&mut self.parts.name, number);
        }
        self.read_tags(group)?;

        self.parts.ops.clear();
        self.parts.letters.clear();
        self.parts.single_qualities.clear();
        let mut mapq = 0;
        if flags & flag::UNMAPPED == 0 {
            self.read_features(contig, start.max(0) as u64, length)?;
            mapq = self.integer(Series::Mapq)? as u8;
        } else {
            self.compression.series[Series::Base as usize].bytes(length, &mut self.streams, &mut self.parts.letters)?;
        }
        self.read_qualities(cram_flags & cram_flag::HAS_QUALITIES != 0, length)?;

        let Parts { name, ops, letters, qualities, tags, .. } = &self.parts;
        let held = if self.lacks_bases { 0 } else { length };
        let fields = Fields {
            name,
            flags,
            place: (contig != -1).then_some((contig as u32, start as u32)),
            span: cigar::reference_length(ops.iter().copied()) as u32,
            mapq,
            cigar: ops,
            mate_place: None,
            template_length: 0,
            bases: &letters[..held],
            qualities: &[],
        };
        let offset = out.len();
        bam::push_head(out, &fields);
        bam::push_bases(out, fields.bases);
        out.extend_from_slice(&qualities[..held]);
        out.extend_from_slice(tags);
        Bam::end(out, offset, &fields);
        bam::set_mate_fields(&mut out[offset..], mate_fields);
        Ok(mate_gap)
    }

    fn read_tags(&mut self, group: i32) -> io::Result<()> {
        let line = self.length(Series::TagLine)?;
        let tags = &mut self.parts.tags;
        tags.clear();
        for (key, encoding) in self.compression.tag_lines.get(line).ok_or_else(damaged)? {
            let start = tags.len();
            tags.extend_from_slice(key);
            encoding.array(&mut self.streams, tags)?;
            if key == PRIVATE_TAG {
                tags.truncate(start);
            } else if matches!(key[2], b'Z' | b'H') && tags.last() != Some(&0) {
                tags.push(0);
            }
        }
        if let Ok(group) = usize::try_from(group) {
            tags.extend_from_slice(b"RGZ");
            tags.extend_from_slice(self.group_ids.get(group).ok_or_else(damaged)?);
        }
        Ok(())
    }

    fn read_qualities(&mut self, has_all: bool, length: usize) -> io::Result<()> {
        let Parts { qualities, single_qualities, .. } = &mut self.parts;
        qualities.clear();
        if has_all {
            return self.compression.series[Series::Quality as usize].bytes(length, &mut self.streams, qualities);
        }
        qualities.resize(length, if single_qualities.is_empty() { NO_QUALITY } else { DROPPED_QUALITY });
        for &(offset, quality) in single_qualities.iter() {
            *qualities.get_mut(offset).ok_or_else(damaged)? = quality;
        }
        Ok(())
    }

    /// Makes the letters and the operations of a mapped read from the reference and the read's features (10.6).
    fn read_features(&mut self, contig: i32, mut position: u64, length: usize) -> io::Result<()> {
        let mut place = 0;
        for _ in 0..self.length(Series::Features)? {
            let code = self.byte(Series::FeatureCode)?;
            place += self.length(Series::FeatureOffset)?;
            let offset = place.checked_sub(1).filter(|&offset| offset <= length).ok_or_else(damaged)?;
            self.copy_reference(contig, &mut position, offset)?;
            if let Some((kind, count)) = self.read_feature(code, offset, contig, position)? {
                cigar::push(&mut self.parts.ops, kind, count);
                position += Op::new(kind, count).advance().1 as u64;
            }
        }
        self.copy_reference(contig, &mut position, length)?;
        if self.parts.letters.len() == length { Ok(()) } else { Err(damaged()) }
    }

    /// The bases up to this offset of the read are those of the reference.
    #[inline(always)]
    fn copy_reference(&mut self, contig: i32, position: &mut u64, end: usize) -> io::Result<()> {
        let count = end.saturating_sub(self.parts.letters.len());
        if count > 0 {
            match self.lacks_bases {
                true => self.parts.letters.resize(end, b'N'),
                false => self.target.extend(contig, *position, count, &mut self.parts.letters)?,
            }
            cigar::push(&mut self.parts.ops, OpKind::Match, count);
            *position += count as u64;
        }
        Ok(())
    }

    /// Reads the data of a feature, and gives the operation that it stands for, if any.
    fn read_feature(
        &mut self,
        code: u8,
        offset: usize,
        contig: i32,
        position: u64,
    ) -> io::Result<Option<(OpKind, usize)>> {
        Ok(Some(match code {
            b'X' => {
                let substitution = self.byte(Series::Substitution)?;
                let letters = &mut self.parts.letters;
                self.target.extend(contig, position, 1, letters)?;
                let theirs = dna::code(letters.pop().unwrap_or_default());
                letters.push(self.compression.substitutions[usize::from(theirs)][usize::from(substitution & 3)]);
                (OpKind::Match, 1)
            }
            b'B' => {
                self.read_letter()?;
                self.read_single_quality(offset)?;
                (OpKind::Match, 1)
            }
            b'i' => {
                self.read_letter()?;
                (OpKind::Insertion, 1)
            }
            b'b' => (OpKind::Match, self.read_letters(Series::Stretch)?),
            b'I' => (OpKind::Insertion, self.read_letters(Series::Inserted)?),
            b'S' => (OpKind::SoftClip, self.read_letters(Series::SoftClip)?),
            b'D' => (OpKind::Deletion, self.length(Series::Deleted)?),
            b'N' => (OpKind::Skip, self.length(Series::Skipped)?),
            b'P' => (OpKind::Pad, self.length(Series::Padded)?),
            b'H' => (OpKind::HardClip, self.length(Series::HardClip)?),
            b'Q' => return self.read_single_quality(offset).map(|()| None),
            b'q' => {
                let mut qualities = Vec::new();
                self.compression.series[Series::QualityStretch as usize].array(&mut self.streams, &mut qualities)?;
                self.parts.single_qualities.extend((offset..).zip(qualities));
                return Ok(None);
            }
            _ => return Err(damaged()),
        }))
    }

    fn read_letter(&mut self) -> io::Result<()> {
        self.byte(Series::Base).map(|letter| self.parts.letters.push(letter))
    }

    /// Reads an array of letters, and gives their number.
    fn read_letters(&mut self, series: Series) -> io::Result<usize> {
        let before = self.parts.letters.len();
        self.compression.series[series as usize].array(&mut self.streams, &mut self.parts.letters)?;
        Ok(self.parts.letters.len() - before)
    }

    fn read_single_quality(&mut self, offset: usize) -> io::Result<()> {
        self.byte(Series::Quality).map(|quality| self.parts.single_qualities.push((offset, quality)))
    }
}
