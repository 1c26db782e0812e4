//! From a record of BAM or CRAM to reads.

use std::ops::Range;
use std::sync::LazyLock;

use bytes::{Bytes, BytesMut};
use smallvec::SmallVec;

use crate::align::{Op, OpKind, cigar};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::read::{LONGEST_DELETION, LONGEST_READ, PiledRead};
use crate::dna::{self, LETTERS_BY_SET, UNKNOWN};
use crate::formats::bam::BamRecord;
use crate::formats::sam::flag;

/// The code of SAM's `=`, until the reference's base has taken its place.
pub const AS_REFERENCE: u8 = 6;
/// The quality of the bases of a record that has none, as when reads were mapped from FASTA.
const ASSUMED_QUALITY: u8 = 20;

fn code_of(letter: u8) -> u8 {
    if letter == b'=' { AS_REFERENCE } else { dna::code(letter.to_ascii_uppercase()) }
}

/// The two codes of each byte of BAM's SEQ.
static CODE_PAIRS: LazyLock<[[u8; 2]; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| [byte >> 4, byte & 15].map(|set| code_of(LETTERS_BY_SET[set]))));

/// The code and the quality of each base, which are put into a store. An unknown base has quality 0.
fn bases(record: BamRecord<'_>, store: &mut BytesMut) -> (Bytes, Bytes) {
    let pairs = &*CODE_PAIRS;
    store.resize(2 * record.packed_bases().len(), 0);
    for (pair, &byte) in store.as_chunks_mut().0.iter_mut().zip(record.packed_bases()) {
        *pair = pairs[usize::from(byte)];
    }
    store.truncate(record.length());
    store.extend_from_slice(record.qualities());
    let (codes, qualities) = store.split_at_mut(record.length());
    if qualities.first() == Some(&u8::MAX) {
        qualities.fill(ASSUMED_QUALITY);
    }
    for (quality, &code) in qualities.iter_mut().zip(&*codes) {
        *quality = if code == UNKNOWN { 0 } else { *quality };
    }
    (store.split_to(record.length()).freeze(), store.split().freeze())
}

/// Appends a read for each exon, or none if the record holds no bases. `start` is where its alignment starts, and
/// `common` has what its reads share.
pub fn push_reads(
    record: BamRecord<'_>,
    start: Position,
    common: &PiledRead,
    store: &mut BytesMut,
    reads: &mut Vec<PiledRead>,
) -> Result<(), String> {
    let length = record.length();
    if length == 0 {
        return Ok(());
    }
    let (mut codes, mut qualities) = bases(record, store);
    for_each_exon(record, start, |exon, end| {
        let offsets = if length > LONGEST_READ { exon.aligned.clone() } else { exon.first_offset..end };
        let part = |all: &mut Bytes| {
            if offsets.len() == length { std::mem::take(all) } else { all.slice(offsets.clone()) }
        };
        let clips = [exon.aligned.start - offsets.start, offsets.end - exon.aligned.end];
        let codes = part(&mut codes);
        let qualities = part(&mut qualities);
        let ops = SmallVec::from_slice(&exon.ops);
        reads.push(PiledRead { span: exon.span, ops, clips, codes, qualities, marks: Vec::new(), ..*common });
    })
}

/// An unmapped read as its mate, which starts at this position, shows it to lie on the reference's strand.
pub fn unmapped_mate(record: BamRecord<'_>, start: Position, common: PiledRead, store: &mut BytesMut) -> PiledRead {
    let (mut codes, mut qualities) = bases(record, store);
    if record.has(flag::REVERSE) == record.has(flag::MATE_REVERSE) {
        codes = codes.iter().rev().map(|&code| if code < UNKNOWN { 3 - code } else { UNKNOWN }).collect();
        qualities = qualities.iter().rev().copied().collect();
    }
    PiledRead { span: start..start + 1, codes, qualities, ..common }
}

/// Calls `visit` with each exon that has an aligned base, and the offset at which its bases end.
fn for_each_exon(record: BamRecord<'_>, start: Position, mut visit: impl FnMut(Exon, usize)) -> Result<(), String> {
    let misfit = || Err("its CIGAR does not fit its bases; check the file with samtools view".into());
    let mut finish = |mut exon: Exon, end: usize| {
        exon.ops.truncate(exon.ops.iter().rposition(|op| op.kind() == OpKind::Match).map_or(0, |last| last + 1));
        if !exon.ops.is_empty() {
            visit(exon, end);
        }
    };
    let mut exon = Exon::default();
    let mut offset = 0;
    let mut position = start;
    let mut has_clipped = false;
    for op in record.ops().filter(|op| op.length() > 0) {
        let offsets = offset..offset + op.held_bases();
        let positions = position..position + op.advance().1 as Position;
        offset = offsets.end;
        position = positions.end;
        if offset > record.length() || (has_clipped && op.kind().is_aligned()) {
            return misfit();
        }
        match op.kind() {
            OpKind::Match | OpKind::Equal | OpKind::Different => exon.add_matches(offsets, positions),
            OpKind::Insertion => exon.add_gap(OpKind::Insertion, op.length()),
            OpKind::Deletion if op.length() <= LONGEST_DELETION => exon.add_gap(OpKind::Deletion, op.length()),
            OpKind::Deletion | OpKind::Skip => {
                finish(std::mem::replace(&mut exon, Exon { first_offset: offset, ..Exon::default() }), offset);
            }
            OpKind::SoftClip => has_clipped |= !exon.ops.is_empty(),
            OpKind::HardClip | OpKind::Pad => {}
        }
    }
    if offset != record.length() && record.ops().len() > 0 {
        return misfit();
    }
    finish(exon, offset);
    Ok(())
}

/// A stretch of an alignment without a skip. Inserted bases at either of its ends count as clipped.
#[derive(Default)]
struct Exon {
    /// The offset of its first base in the record, clipped or not.
    first_offset: usize,
    /// The offsets from its first aligned base to its last.
    aligned: Range<usize>,
    span: Range<Position>,
    ops: Vec<Op>,
}

impl Exon {
    fn add_matches(&mut self, offsets: Range<usize>, positions: Range<Position>) {
        if self.ops.is_empty() {
            self.aligned.start = offsets.start;
            self.span.start = positions.start;
        }
        self.aligned.end = offsets.end;
        self.span.end = positions.end;
        cigar::push(&mut self.ops, OpKind::Match, offsets.len());
    }

    fn add_gap(&mut self, kind: OpKind, length: usize) {
        if !self.ops.is_empty() {
            cigar::push(&mut self.ops, kind, length);
        }
    }
}
