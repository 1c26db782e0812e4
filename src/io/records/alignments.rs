//! Reads from BAM and CRAM: each primary record as it was sequenced, with its tags as a comment.

use std::io::{self, BufRead, Write};

use noodles::sam::alignment::Record;
use noodles::sam::alignment::record::data::field::Value;
use noodles::sam::alignment::record::data::field::value::Array;
use noodles::{fasta, sam};

use super::batch::{Batch, Origin, Read};
use super::decoder::{Decoder, guarded};
use super::sam_header::{SamHeader, field};
use super::tag_kinds::{PerBase, describes_alignment};
use crate::error::{Error, Result, quoted};
use crate::io::bytes::input::Input;

/// A read that waits to join a batch.
#[derive(Default)]
struct Held {
    flags: u16,
    number: u64,
    group: u16,
    parts: [Vec<u8>; 4],
}

/// An open BAM or CRAM file.
pub struct Alignments {
    name: String,
    header: SamHeader,
    decoder: Decoder,
    records: u64,
    held: [Held; 2],
    /// Whether `held[0]` is a read that has not been handed on.
    is_holding: bool,
}

/// Whether an input is BAM or CRAM.
pub fn is_alignments(input: &mut Input) -> Result<bool> {
    let name = input.name().to_owned();
    let head = input.fill_buf().map_err(|error| Error::in_file(name, error))?;
    Ok(head.starts_with(b"BAM\x01") || matches!(head, [b'C', b'R', b'A', b'M', 1..=4, ..]))
}

impl Alignments {
    /// Reads the header. An aligned CRAM file takes its reference from `repository`.
    pub fn new(input: Input, repository: impl FnOnce(&sam::Header) -> fasta::Repository) -> Result<Self> {
        let name = input.name().to_owned();
        let (decoder, header) = guarded(|| Decoder::open(input, repository))
            .map_err(|error| Error::in_file(&name, format!("cannot read its header: {}", explained(&error))))?;
        if header.parsed.read_groups().len() > usize::from(u16::MAX) {
            return Err(Error::in_file(
                &name,
                "it has more than the limit of 65,535 read groups; split it (samtools split)",
            ));
        }
        Ok(Self { name, header, decoder, records: 0, held: Default::default(), is_holding: false })
    }

    /// The number of read groups; at least one.
    pub fn groups(&self) -> usize {
        self.header.parsed.read_groups().len().max(1)
    }

    /// The `@RG`, `@PG` and `@CO` lines of its header.
    pub fn header_lines(&self) -> &[String] {
        &self.header.kept
    }

    /// Adds the next single read or pair to a batch. `false` at the end.
    pub fn next_fragment(&mut self, batch: &mut Batch) -> Result<bool> {
        const PAIRED: u16 = 0x1;
        const SECOND: u16 = 0x80;
        if !std::mem::take(&mut self.is_holding) && !self.read(0)? {
            return Ok(false);
        }
        if self.held[0].flags & PAIRED == 0 {
            self.held[0].push(batch);
            return Ok(true);
        }
        let has_next = !self.says("SO", "coordinate") && self.read(1)?;
        let [one, other] = &self.held;
        if has_next
            && other.flags & PAIRED != 0
            && one.parts[0] == other.parts[0]
            && (one.flags ^ other.flags) & SECOND != 0
        {
            let first = usize::from(one.flags & SECOND != 0);
            [first, 1 - first].into_iter().for_each(|i| self.held[i].push(batch));
            batch.pair_last_two(one.parts[0].len());
        } else if self.says("SO", "queryname") || (self.says("GO", "query") && !self.says("SO", "coordinate")) {
            // The file is grouped by name, so the mate has been filtered out.
            one.push(batch);
            self.held.swap(0, 1);
            self.is_holding = has_next;
        } else {
            let cause = "its mate does not follow it, as in a file sorted by coordinate; group the file by name: samtools collate";
            return Err(Error::in_file(
                &self.name,
                format!("record {} ({}): {cause}", one.number, quoted(&one.parts[0])),
            ));
        }
        Ok(true)
    }

    fn says(&self, name: &str, value: &str) -> bool {
        field(&self.header.first_line, name) == Some(value)
    }

    /// Reads the next primary record into a slot.
    fn read(&mut self, slot: usize) -> Result<bool> {
        let (header, held) = (&self.header.parsed, &mut self.held[slot]);

        let found = guarded(|| {
            loop {
                self.records += 1;
                match self.decoder.next(header, |record| held.set(record, header))? {
                    Some(false) => {}
                    found => return Ok(found.is_some()),
                }
            }
        });
        held.number = self.records;
        found.map_err(|error| Error::in_file(&self.name, format!("record {}: {}", self.records, explained(&error))))
    }
}

/// A fault with its remedy, unless it brings one.
pub fn explained(error: &io::Error) -> String {
    match error.to_string() {
        _ if error.kind() == io::ErrorKind::UnexpectedEof => "the file is truncated; download or copy it again".into(),
        cause if cause.contains(';') => cause,
        cause => format!("{cause}; check the file with samtools view, and if it is sound, write it anew with -b"),
    }
}

impl Held {
    /// Takes a record, unless it is secondary or supplementary.
    fn set(&mut self, record: &dyn Record, header: &sam::Header) -> io::Result<bool> {
        let flags = record.flags()?;
        if flags.is_secondary() || flags.is_supplementary() {
            return Ok(false);
        }
        (self.flags, self.group) = (flags.bits(), 0);
        self.parts.iter_mut().for_each(Vec::clear);
        let [name, comment, bases, qualities] = &mut self.parts;
        name.extend_from_slice(record.name().map_or(b"", |name| name));
        bases.extend(record.sequence().iter());
        for quality in record.quality_scores().iter() {
            qualities.push(quality?.saturating_add(b'!'));
        }
        if qualities.len() != bases.len() || qualities.first() == Some(&u8::MAX) {
            qualities.clear();
        }
        if bases.len() > super::fastx::MAX_READ_LENGTH {
            return Err(io::Error::other(super::fastx::too_long()));
        }
        if flags.is_reverse_complemented() {
            qualities.reverse();
            PerBase::Bases.turn(bases);
        }
        // A mapper tags the reads that it could not place, too.
        let has_met_a_mapper = !flags.is_unmapped() || !header.reference_sequences().is_empty();
        for field in record.data().iter() {
            let (tag, value) = field?;
            let tag: [u8; 2] = tag.into();
            if let (b"RG", Value::String(id)) = (&tag, &value) {
                self.group = header.read_groups().get_index_of(*id).unwrap_or(0) as u16;
            }
            let end_of_others = comment.len();
            comment.extend((end_of_others > 0).then_some(b'\t'));
            let start = comment.len();
            comment.extend(tag);
            write_value(comment, &value)?;
            if has_met_a_mapper && describes_alignment(&comment[start..]) {
                comment.truncate(end_of_others);
            } else if flags.is_reverse_complemented()
                && let Some(kind) = PerBase::of(&comment[start..], bases.len())
            {
                kind.turn(&mut comment[start + PerBase::HEAD..]);
            }
        }
        Ok(true)
    }

    fn push(&self, batch: &mut Batch) {
        const FAILED_CHECKS: u16 = 0x200;
        let [name, comment, bases, qualities] = &self.parts;
        let read = Read {
            name,
            comment,
            bases,
            qualities,
            group: self.group,
            has_failed: self.flags & FAILED_CHECKS != 0,
            ..Read::default()
        };
        batch.push(read, Origin { file: 0, record: self.number });
    }
}

/// Appends the type and the value of a tag as SAM has them.
fn write_value(out: &mut Vec<u8>, value: &Value<'_>) -> io::Result<()> {
    fn list<T: std::fmt::Display>(
        out: &mut Vec<u8>,
        kind: char,
        mut items: impl Iterator<Item = io::Result<T>>,
    ) -> io::Result<()> {
        write!(out, ":B:{kind}")?;
        items.try_for_each(|item| write!(out, ",{}", item?))
    }
    match value {
        Value::Character(letter) => out.write_all(&[b':', b'A', b':', *letter]),
        Value::Float(number) => write!(out, ":f:{number}"),
        Value::String(text) => out.write_all(b":Z:").and_then(|()| out.write_all(text)),
        Value::Hex(text) => out.write_all(b":H:").and_then(|()| out.write_all(text)),
        Value::Array(Array::Int8(items)) => list(out, 'c', items.iter()),
        Value::Array(Array::UInt8(items)) => list(out, 'C', items.iter()),
        Value::Array(Array::Int16(items)) => list(out, 's', items.iter()),
        Value::Array(Array::UInt16(items)) => list(out, 'S', items.iter()),
        Value::Array(Array::Int32(items)) => list(out, 'i', items.iter()),
        Value::Array(Array::UInt32(items)) => list(out, 'I', items.iter()),
        Value::Array(Array::Float(items)) => list(out, 'f', items.iter()),
        integer => write!(out, ":i:{}", integer.as_int().unwrap_or_default()),
    }
}
