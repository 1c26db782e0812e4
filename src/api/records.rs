//! The results of a program's call: the SAM lines that the command would write, and views of their fields.

use std::borrow::Cow;

use noodles::sam::alignment::RecordBuf;

use crate::align::cigar;
use crate::dna::Strand;
use crate::error::{Error, Result, quoted};
use crate::formats::sam::flag;
use crate::formats::sam::tags::number;
use crate::formats::sam::text::Sam;
use crate::map::mappings::Mappings;
use crate::mapped::records::{Cursor, Writer};
use crate::reads::batch::Batch;

/// About what a record has beside its read's name, bases and qualities.
const FIELD_BYTES: usize = 128;

/// A stretch of a contig, on one strand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Place {
    /// The index of the contig in [`Index::contigs`](crate::Index::contigs).
    pub contig: usize,
    /// The first offset.
    pub start: u64,
    /// The offset after the last.
    pub end: u64,
    /// The strand.
    pub strand: Strand,
}

/// The records of some reads, in the order of the reads. Each read has its primary record first.
#[derive(Clone, Default)]
pub struct Records {
    text: Vec<u8>,
    written: Vec<Written>,
}

/// What is known of a line without parsing it.
#[derive(Clone, Copy)]
struct Written {
    end: usize,
    contig: u32,
    /// The index of its read or pair in the call.
    input: usize,
}

impl Records {
    pub(super) fn with_room(reads: usize, bytes: usize) -> Self {
        Self { text: Vec::with_capacity(bytes + FIELD_BYTES * reads), written: Vec::with_capacity(reads) }
    }

    /// `input_index` turns the index of a read in the batch into that of its read or pair in the call.
    pub(super) fn append(
        &mut self,
        writer: &mut Writer<'_>,
        batch: &Batch,
        mappings: &Mappings,
        input_index: impl Fn(usize) -> usize,
    ) {
        let mut cursor = Cursor::default();
        while writer.advance(&mut cursor, batch, mappings) {
            let contig = (writer.record::<Sam>(&cursor, batch, mappings, &mut self.text) >> 32) as u32;
            self.written.push(Written { end: self.text.len(), contig, input: input_index(cursor.fragment) });
        }
    }

    /// The number of records.
    pub fn len(&self) -> usize {
        self.written.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.written.is_empty()
    }

    /// Each record.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Record<'_>> {
        self.written.iter().enumerate().map(|(i, &Written { end, contig, input })| {
            let start = i.checked_sub(1).map_or(0, |previous| self.written[previous].end);
            Record { line: Cow::Borrowed(&self.text[start..end - 1]), contig, input }
        })
    }

    /// All records as lines of SAM, to follow [`Aligner::sam_header`](super::Aligner::sam_header).
    pub fn as_sam(&self) -> &[u8] {
        &self.text
    }
}

/// One SAM record. Its coordinates count from 0, unlike those of its text.
#[derive(Clone, PartialEq, Eq)]
pub struct Record<'a> {
    line: Cow<'a, [u8]>,
    contig: u32,
    input: usize,
}

/// An optional field of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tag<'a> {
    /// Its name, such as `NM`.
    pub name: [u8; 2],
    /// SAM's letter for its type: `i`, `f`, `Z`, `A`, `H` or `B`.
    pub kind: u8,
    /// Its value as SAM spells it.
    pub value: &'a [u8],
}

/// The columns of SAM (SAM specification, 1.4).
#[derive(Clone, Copy)]
enum Column {
    Name,
    Flags,
    Contig,
    Position,
    Mapq,
    Cigar,
    MateContig,
    MatePosition,
    TemplateLength,
    Bases,
    Qualities,
    FirstTag,
}

impl Record<'_> {
    /// For the Python package alone, which pickles a record as its line and knows its contig by name.
    #[doc(hidden)]
    pub fn unpickled(line: Vec<u8>) -> Record<'static> {
        Record { line: Cow::Owned(line), contig: 0, input: 0 }
    }

    /// A copy that outlives its [`Records`].
    pub fn into_owned(self) -> Record<'static> {
        Record { line: Cow::Owned(self.line.into_owned()), ..self }
    }

    /// The index of its read, or of its pair, among those of the call.
    pub fn input_index(&self) -> usize {
        self.input
    }

    /// The name of its read.
    pub fn name(&self) -> &[u8] {
        self.given(Column::Name).unwrap_or_default()
    }

    /// SAM's FLAG.
    pub fn flags(&self) -> u16 {
        number(self.field(Column::Flags)).unwrap_or_default()
    }

    /// Whether its read has an alignment.
    pub fn is_mapped(&self) -> bool {
        self.flags() & flag::UNMAPPED == 0
    }

    /// Whether it is neither secondary nor supplementary. Each read has one such record, mapped or not.
    pub fn is_primary(&self) -> bool {
        self.flags() & (flag::SECONDARY | flag::SUPPLEMENTARY) == 0
    }

    /// Whether its read is the second of a pair.
    pub fn is_second_mate(&self) -> bool {
        self.flags() & flag::SECOND != 0
    }

    /// Whether its read and the mate lie at a proper distance.
    pub fn is_proper_pair(&self) -> bool {
        self.flags() & flag::PROPER != 0
    }

    /// The aligned stretch of the reference; `None` for an unmapped read.
    pub fn place(&self) -> Option<Place> {
        let flags = Some(self.flags()).filter(|flags| flags & flag::UNMAPPED == 0)?;
        let start = self.offset(Column::Position)?;
        let end = start + cigar::reference_length(cigar::parse(self.cigar().as_bytes()));
        let strand = if flags & flag::REVERSE == 0 { Strand::Forward } else { Strand::Reverse };
        Some(Place { contig: self.contig as usize, start, end, strand })
    }

    /// SAM's RNAME. An unmapped read has that of its mate, if any.
    pub fn contig_name(&self) -> Option<&[u8]> {
        self.given(Column::Contig)
    }

    /// The mapping quality, from 0 to 60.
    pub fn mapq(&self) -> u8 {
        number(self.field(Column::Mapq)).unwrap_or_default()
    }

    /// The CIGAR as text; empty for an unmapped read.
    pub fn cigar(&self) -> &str {
        self.given(Column::Cigar).and_then(|text| str::from_utf8(text).ok()).unwrap_or_default()
    }

    /// The length and the letter of each operation of the CIGAR.
    pub fn operations(&self) -> impl Iterator<Item = (u32, u8)> {
        cigar::parse(self.cigar().as_bytes()).map(|op| (op.length() as u32, op.letter()))
    }

    /// The name of the mate's contig, and the first offset of the mate there: SAM's RNEXT and PNEXT.
    pub fn mate_start(&self) -> Option<(&[u8], u64)> {
        let contig = self.given(Column::MateContig)?;
        Some((if contig == b"=" { self.field(Column::Contig) } else { contig }, self.offset(Column::MatePosition)?))
    }

    /// SAM's TLEN.
    pub fn template_length(&self) -> i64 {
        number(self.field(Column::TemplateLength)).unwrap_or_default()
    }

    /// SAM's SEQ: the bases on the forward strand of the reference, without those that are hard-clipped.
    pub fn bases(&self) -> &[u8] {
        self.given(Column::Bases).unwrap_or_default()
    }

    /// SAM's QUAL: a Phred+33 letter for each of those bases, or none.
    pub fn qualities(&self) -> &[u8] {
        self.given(Column::Qualities).unwrap_or_default()
    }

    /// Each optional field.
    pub fn tags(&self) -> impl Iterator<Item = Tag<'_>> {
        self.fields().skip(Column::FirstTag as usize).filter_map(|field| match *field {
            [first, second, b':', kind, b':', ref value @ ..] => Some(Tag { name: [first, second], kind, value }),
            _ => None,
        })
    }

    /// The optional field of this name.
    pub fn tag(&self, name: &[u8; 2]) -> Option<Tag<'_>> {
        self.tags().find(|tag| tag.name == *name)
    }

    /// The score of the alignment: the tag AS.
    pub fn score(&self) -> Option<i32> {
        number(self.tag(b"AS")?.value)
    }

    /// Its mismatched, inserted and deleted bases: the tag NM.
    pub fn edit_distance(&self) -> Option<u32> {
        number(self.tag(b"NM")?.value)
    }

    /// Its line of SAM, without the line end.
    pub fn as_sam(&self) -> &[u8] {
        &self.line
    }

    /// The record for noodles, under [`Aligner::noodles_header`](super::Aligner::noodles_header).
    pub fn to_noodles(&self, header: &noodles::sam::Header) -> Result<RecordBuf> {
        let mut record = RecordBuf::default();
        let outcome = noodles::sam::io::Reader::new(self.as_sam()).read_record_buf(header, &mut record);
        outcome
            .map_err(|error| Error::usage(format!("noodles refuses the record {}: {error}", quoted(self.name()))))?;
        Ok(record)
    }

    fn fields(&self) -> impl Iterator<Item = &[u8]> {
        let ends = memchr::memchr_iter(b'\t', &self.line).chain([self.line.len()]);
        ends.scan(0, |start, end| Some(&self.line[std::mem::replace(start, end + 1)..end]))
    }

    fn field(&self, column: Column) -> &[u8] {
        self.fields().nth(column as usize).unwrap_or_default()
    }

    fn given(&self, column: Column) -> Option<&[u8]> {
        Some(self.field(column)).filter(|field| field != b"*")
    }

    fn offset(&self, column: Column) -> Option<u64> {
        number::<u64>(self.field(column))?.checked_sub(1)
    }
}

impl std::fmt::Debug for Record<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Record").field(&String::from_utf8_lossy(&self.line)).finish()
    }
}

impl std::fmt::Debug for Records {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_list().entries(self.iter()).finish()
    }
}
