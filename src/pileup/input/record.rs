//! From a record of BAM or CRAM to reads.

use std::io;
use std::ops::Range;
use std::sync::LazyLock;

use noodles::bam;
use noodles::sam::alignment::Record;
use noodles::sam::alignment::record::cigar::op::Kind;
use noodles::sam::alignment::record::data::field::{Tag, Value};
use xxhash_rust::xxh3::xxh3_64;

use super::header::Samples;
use crate::align::{Op, OpKind, cigar};
use crate::dna::{self, LETTERS_BY_SET, UNKNOWN};
use crate::pileup::Position;
use crate::pileup::read::{LONGEST_DELETION, LONGEST_READ, Read};

/// The code of SAM's `=`, until the reference's base has taken its place.
pub const AS_REFERENCE: u8 = 6;
/// The quality of the bases of a record that has none, as when reads were mapped from FASTA.
const ASSUMED_QUALITY: u8 = 20;
/// The MAPQ of a record with 255, which STAR and others give to unique reads.
const ASSUMED_MAPQ: u8 = 60;

/// A record as the decoder holds it.
#[derive(Clone, Copy)]
pub struct Decoded<'a> {
    /// Its fields.
    pub fields: &'a dyn Record,
    /// The same if it is from BAM, whose bases can be unpacked in bulk.
    pub bam: Option<&'a bam::Record>,
}

fn code_of(letter: u8) -> u8 {
    if letter == b'=' { AS_REFERENCE } else { dna::code(letter.to_ascii_uppercase()) }
}

/// The two codes of each byte of BAM's SEQ.
static CODE_PAIRS: LazyLock<[[u8; 2]; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| [byte >> 4, byte & 15].map(|set| code_of(LETTERS_BY_SET[set]))));

impl Decoded<'_> {
    /// MAPQ.
    pub fn mapq(self) -> io::Result<u8> {
        Ok(self.fields.mapping_quality().transpose()?.map_or(ASSUMED_MAPQ, u8::from))
    }

    /// The index of its sample.
    pub fn sample(self, samples: &Samples) -> io::Result<usize> {
        let groups = match samples {
            Samples::One(sample) => return Ok(*sample),
            Samples::ByGroup(groups) => groups,
        };
        let sample = match self.fields.data().get(&Tag::READ_GROUP).transpose()? {
            Some(Value::String(id)) => groups.get::<[u8]>(id).copied(),
            _ => None,
        };
        sample.ok_or_else(|| {
            io::Error::other(
                "the file has several samples, and this record is in none of their read groups; \
                 give it one with samtools addreplacerg -m orphan_only",
            )
        })
    }

    /// The code and the quality of each base. An unknown base has quality 0.
    fn bases(self) -> io::Result<(Vec<u8>, Vec<u8>)> {
        let (codes, mut qualities): (Vec<u8>, Vec<u8>) = match self.bam {
            Some(record) => {
                let (sequence, pairs) = (record.sequence(), &*CODE_PAIRS);
                let pairs: Vec<_> = sequence.as_bytes().iter().map(|&byte| pairs[usize::from(byte)]).collect();
                let mut codes = pairs.into_flattened();
                codes.truncate(sequence.len());
                (codes, record.quality_scores().as_bytes().to_vec())
            }
            None => (
                self.fields.sequence().iter().map(code_of).collect(),
                self.fields.quality_scores().iter().collect::<io::Result<_>>()?,
            ),
        };
        if qualities.len() != codes.len() || qualities.first() == Some(&u8::MAX) {
            qualities = vec![ASSUMED_QUALITY; codes.len()];
        }
        for (quality, &code) in qualities.iter_mut().zip(&codes) {
            *quality = if code == UNKNOWN { 0 } else { *quality };
        }
        Ok((codes, qualities))
    }

    /// Appends a read for each exon, or none if the record holds no bases. `start` is where its alignment starts, and
    /// `number` stands in for a missing name.
    pub fn push_reads(self, start: Position, sample: usize, number: u64, reads: &mut Vec<Read>) -> io::Result<()> {
        let (mut codes, mut qualities) = self.bases()?;
        if codes.len() > LONGEST_READ {
            return Err(io::Error::other(format!(
                "it has {} bases, and only short reads of up to {LONGEST_READ} can be used; \
                 for long reads, use a tool such as Clair3 or DeepVariant",
                codes.len()
            )));
        }
        if codes.is_empty() {
            return Ok(());
        }
        let fragment = self.fields.name().map_or_else(|| xxh3_64(&number.to_le_bytes()), |name| xxh3_64(name));
        let mapq = self.mapq()?;

        let length = codes.len();
        self.for_each_exon(start, length, |exon, end| {
            let (offsets, aligned) = (exon.first_offset..end, exon.aligned);
            let part = |all: &mut Vec<u8>| {
                if offsets.len() == length { std::mem::take(all) } else { all[offsets.clone()].to_vec() }
            };
            let clips = [aligned.start - offsets.start, offsets.end - aligned.end];
            let (codes, qualities) = (part(&mut codes), part(&mut qualities));
            reads.push(Read { span: exon.span, fragment, sample, mapq, ops: exon.ops, clips, codes, qualities });
        })
    }

    /// Calls `visit` with each exon that has an aligned base, and the offset at which its bases end.
    fn for_each_exon(self, start: Position, length: usize, mut visit: impl FnMut(Exon, usize)) -> io::Result<()> {
        let misfit = || io::Error::other("its CIGAR does not fit its bases");
        let mut finish = |mut exon: Exon, end: usize| {
            exon.ops.truncate(exon.ops.iter().rposition(|op| op.kind() == OpKind::Match).map_or(0, |last| last + 1));
            if !exon.ops.is_empty() {
                visit(exon, end);
            }
        };
        let (mut exon, mut offset, mut position, mut has_clipped) = (Exon::default(), 0, start, false);
        let cigar = self.fields.cigar();
        for op in cigar.iter() {
            let (kind, count) = op.map(|op| (op.kind(), op.len()))?;
            let offsets = offset..offset + count * usize::from(kind.consumes_read());
            let positions = position..position + (count * usize::from(kind.consumes_reference())) as Position;
            (offset, position) = (offsets.end, positions.end);
            match kind {
                _ if count == 0 => {}
                _ if offset > length => return Err(misfit()),
                Kind::Match | Kind::SequenceMatch | Kind::SequenceMismatch if has_clipped => return Err(misfit()),
                Kind::Match | Kind::SequenceMatch | Kind::SequenceMismatch => exon.add_matches(offsets, positions),
                Kind::Insertion => exon.add_gap(OpKind::Insertion, count),
                Kind::Deletion if count <= LONGEST_DELETION => exon.add_gap(OpKind::Deletion, count),
                Kind::Deletion | Kind::Skip => {
                    finish(std::mem::replace(&mut exon, Exon { first_offset: offset, ..Exon::default() }), offset);
                }
                Kind::SoftClip => has_clipped |= !exon.ops.is_empty(),
                Kind::HardClip | Kind::Pad => {}
            }
        }
        if offset != length && !cigar.is_empty() {
            return Err(misfit());
        }
        finish(exon, offset);
        Ok(())
    }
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
            (self.aligned.start, self.span.start) = (offsets.start, positions.start);
        }
        (self.aligned.end, self.span.end) = (offsets.end, positions.end);
        cigar::push(&mut self.ops, OpKind::Match, offsets.len());
    }

    fn add_gap(&mut self, kind: OpKind, length: usize) {
        if !self.ops.is_empty() {
            cigar::push(&mut self.ops, kind, length);
        }
    }
}
