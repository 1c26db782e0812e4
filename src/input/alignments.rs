//! Reads from BAM and CRAM: each primary record as it was sequenced, with its tags as a comment.

use std::collections::HashMap;
use std::sync::Arc;

use crate::dna::LETTERS_BY_SET;
use crate::error::{Error, Result, quoted};
use crate::formats::bam::{BamRecord, push_tag_text};
use crate::formats::chunk::Chunk;
use crate::formats::reading::{AlignmentFile, Scanned};
use crate::formats::sam::flag;
use crate::index::Reference;
use crate::io::workers::Workers;
use crate::reads::batch::{Batch, BatchRead, Origin};
use crate::reads::fastx::{MAX_READ_LENGTH, too_long};
use crate::reads::tag_kinds::{PerBase, describes_alignment};
use crate::reads::unparsed::Unparsed;

/// Decoding is a small part of the work, so it needs only one in so many of the tasks that are out.
const TASK_SHARE: usize = 4;

/// What pairing needs to know of a read, without looking at its text.
#[derive(Clone, Copy)]
struct Entry {
    /// Its index among the reads of its chunk.
    index: u32,
    size: u32,
    record: u64,
    flags: u16,
    has_name_of_last: bool,
}

/// The reads of a chunk.
#[derive(Default)]
struct Decoded {
    reads: Arc<Batch>,
    entries: Vec<Entry>,
}

/// What a header says of the order of the records.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    Coordinate,
    /// Grouped by name, so a mate that does not follow has been filtered out.
    Name,
    Unknown,
}

/// A BAM or CRAM file that is being read.
pub struct AlignedReads<'env> {
    name: String,
    order: Order,
    chunks: Scanned<'env, Decoded>,
    /// The current chunk, and its reads that have not been handed on.
    reads: Arc<Batch>,
    entries: std::vec::IntoIter<Entry>,
}

impl<'env> AlignedReads<'env> {
    /// A file, unless its header is beyond the limits.
    pub fn checked(file: AlignmentFile) -> Result<AlignmentFile> {
        if file.header.groups().count() > usize::from(u16::MAX) {
            let cause = "it has more than the limit of 65,535 read groups; split it (samtools split)";
            return Err(Error::in_file(file.name(), cause));
        }
        Ok(file)
    }

    /// Starts decoding the records.
    pub fn new(file: AlignmentFile, workers: &Workers<'env>, reference: Option<Reference<'env>>) -> Self {
        let header = &file.header;
        let order = if header.says("SO", "coordinate") {
            Order::Coordinate
        } else if header.says("SO", "queryname") || header.says("GO", "query") {
            Order::Name
        } else {
            Order::Unknown
        };
        let groups = header.group_ids().into_iter().zip(0..=u16::MAX).collect();
        let converter = Arc::new(Converter { groups, is_aligned: !header.contigs.is_empty() });
        let name = file.name().to_owned();
        let chunks = file.scan(&workers.shared_by(TASK_SHARE), 1, reference, move |chunk| converter.reads_of(&chunk));
        Self { name, order, chunks, reads: Arc::default(), entries: Vec::new().into_iter() }
    }

    /// Adds the next single read or pair to some reads, and the index of a second mate to a list. `false` at the end.
    pub fn lend_fragment(&mut self, reads: &mut Unparsed, seconds: &mut Vec<usize>) -> Result<bool> {
        let Some(one) = self.peek()? else { return Ok(false) };
        self.entries.next();
        let mut push = |batch: &Arc<Batch>, entry: Entry| {
            reads.push_decoded(batch, entry.index, entry.size, Origin { file: 0, record: entry.record });
        };
        if one.flags & flag::PAIRED == 0 {
            push(&self.reads, one);
            return Ok(true);
        }
        let own_batch = Arc::clone(&self.reads);
        let name = || own_batch.read(one.index as usize).name;
        let next = if self.order == Order::Coordinate { None } else { self.peek()? };
        let mate = next.filter(|other| {
            let has_name = if other.index == 0 { self.reads.read(0).name == name() } else { other.has_name_of_last };
            has_name && other.flags & flag::PAIRED != 0 && (one.flags ^ other.flags) & flag::SECOND != 0
        });
        if let Some(other) = mate {
            self.entries.next();
            let mut pair = [(&own_batch, one), (&self.reads, other)];
            pair.sort_by_key(|(_, entry)| entry.flags & flag::SECOND);
            pair.into_iter().for_each(|(batch, entry)| push(batch, entry));
            seconds.push(reads.count() - 1);
        } else if self.order == Order::Name {
            push(&own_batch, one);
        } else {
            let cause = "its mate does not follow it, as in a file sorted by coordinate; group the file by name: samtools collate";
            return Err(Error::in_file(&self.name, format!("record {} ({}): {cause}", one.record, quoted(name()))));
        }
        Ok(true)
    }

    #[inline]
    fn peek(&mut self) -> Result<Option<Entry>> {
        while self.entries.len() == 0 {
            let Some(Decoded { reads, entries }) = self.chunks.next().transpose()? else { return Ok(None) };
            self.reads = reads;
            self.entries = entries.into_iter();
        }
        Ok(self.entries.as_slice().first().copied())
    }
}

/// What turns the records of one file into reads.
struct Converter {
    /// The index of each read group, by the value of its tag.
    groups: HashMap<Vec<u8>, u16>,
    /// Whether the header has contigs. A mapper tags the reads that it could not place, too.
    is_aligned: bool,
}

impl Converter {
    /// Secondary and supplementary records are left out.
    fn reads_of(&self, chunk: &Chunk) -> Result<Decoded> {
        let mut batch = Batch::default();
        let mut entries = Vec::new();
        let [mut comment, mut bases, mut qualities] = Default::default();
        for (index, record) in chunk.records().enumerate() {
            if record.has(flag::SECONDARY | flag::SUPPLEMENTARY) {
                continue;
            } else if record.length() > MAX_READ_LENGTH {
                return Err(chunk.error(index, too_long()));
            }
            as_sequenced(record, &mut bases, &mut qualities);
            let group = self.spell_tags(record, &mut comment);
            let has_failed = record.has(flag::FAILED_CHECKS);
            let read = BatchRead {
                name: record.name(),
                comment: &comment,
                bases: &bases,
                qualities: &qualities,
                group,
                has_failed,
                ..BatchRead::default()
            };
            entries.push(Entry {
                index: batch.count() as u32,
                size: read.size() as u32,
                record: chunk.number_of(index),
                flags: record.flags(),
                has_name_of_last: batch.count() > 0 && batch.read(batch.count() - 1).name == read.name,
            });
            batch.push(read, Origin::default());
        }
        Ok(Decoded { reads: Arc::new(batch), entries })
    }

    /// Replaces a comment with the tags that outlast a new alignment, and gives the index of the read group.
    fn spell_tags(&self, record: BamRecord<'_>, comment: &mut Vec<u8>) -> u16 {
        let has_met_a_mapper = self.is_aligned || !record.has(flag::UNMAPPED);
        let mut group = 0;
        comment.clear();
        for (key, value) in record.tags() {
            if key == *b"RGZ" && self.groups.len() > 1 {
                group = self.groups.get(value).copied().unwrap_or(0);
            }
            let end_of_others = comment.len();
            comment.extend((end_of_others > 0).then_some(b'\t'));
            let start = comment.len();
            push_tag_text(comment, key, value);
            if has_met_a_mapper && describes_alignment(&comment[start..]) {
                comment.truncate(end_of_others);
            } else if record.has(flag::REVERSE)
                && let Some(kind) = PerBase::of(&comment[start..], record.length())
            {
                kind.turn(&mut comment[start + PerBase::HEAD..]);
            }
        }
        group
    }
}

/// Replaces some letters and qualities with those of a record, on the strand that was read.
fn as_sequenced(record: BamRecord<'_>, bases: &mut Vec<u8>, qualities: &mut Vec<u8>) {
    bases.clear();
    bases.extend(
        record
            .packed_bases()
            .iter()
            .flat_map(|byte| [byte >> 4, byte & 15].map(|set| LETTERS_BY_SET[usize::from(set)])),
    );
    bases.truncate(record.length());
    qualities.clear();
    qualities.extend(record.qualities().iter().map(|quality| quality.saturating_add(b'!')));
    if qualities.first() == Some(&u8::MAX) {
        qualities.clear();
    }
    if record.has(flag::REVERSE) {
        qualities.reverse();
        PerBase::Bases.turn(bases);
    }
}
