//! The checks and filters between the records of a sorted chunk and its reads.

use bytes::BytesMut;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::Parsed;
use super::record::{AS_REFERENCE, push_reads, unmapped_mate};
use super::samples::Samples;
use super::survey::{Survey, refuse_bisulfite};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::{Bases, contig_span};
use crate::analysis::pileup::read::{LONGEST_READ, PiledRead};
use crate::dna::{self, UNKNOWN};
use crate::error::Result;
use crate::formats::bam::BamRecord;
use crate::formats::chunk::Chunk;
use crate::formats::reading::sorted::position_of;
use crate::formats::sam::flag;
use crate::index::Reference;

/// Records with any of these flags do not count.
const LEFT_OUT: u16 = flag::SECONDARY | flag::DUPLICATE | flag::FAILED_CHECKS;
/// The MAPQ of a record with 255, which STAR and others give to unique reads.
const ASSUMED_MAPQ: u8 = 60;

/// What holds for all records of one file.
pub struct Intake<'a> {
    pub reference: Reference<'a>,
    /// The number of the file among the inputs.
    pub file: u64,
    pub samples: Samples,
    pub min_mapq: u8,
}

impl Intake<'_> {
    pub fn parse(&self, chunk: &Chunk) -> Result<Parsed> {
        let mut parsed = Parsed::default();
        let mut survey = Survey::default();
        let mut exons = Vec::new();
        let used = chunk.records().filter(|&record| self.uses(record));
        let (count, bases) = used.fold((0, 0), |(count, bases), record| (count + 1, bases + record.length()));
        let mut reads = Vec::with_capacity(count);
        // Each base has a code and a quality.
        let mut store = BytesMut::with_capacity(2 * bases);
        for (index, record) in chunk.records().enumerate() {
            parsed.counts.records += 1;
            parsed.last_start = position_of(record, &self.reference) as Position;
            let Some(contig) = usize::try_from(record.contig()).ok().filter(|_| self.uses(record)) else { continue };
            let fail = |cause: String| chunk.error(index, cause);
            let common = self.common_fields(record, chunk.number_of(index)).map_err(fail)?;
            if record.has(flag::UNMAPPED) {
                reads.push(unmapped_mate(record, parsed.last_start, common, &mut store));
                continue;
            }
            push_reads(record, parsed.last_start, &common, &mut store, &mut exons).map_err(fail)?;
            parsed.counts.used += u64::from(!exons.is_empty());
            for mut read in exons.drain(..) {
                if !read.clip_from(contig_span(&self.reference, contig).end) {
                    continue;
                }
                if memchr::memchr(AS_REFERENCE, &read.codes).is_some() {
                    let bases = Bases::new(&self.reference, contig, read.span.clone());
                    spell_out(&mut read, &bases);
                }
                survey.add(&read, &self.reference, contig).map_err(fail)?;
                drop_primers(&mut read, &self.reference);
                read.mark();
                reads.push(read);
            }
        }
        parsed.hold(reads);
        Ok(parsed)
    }

    fn uses(&self, record: BamRecord<'_>) -> bool {
        let is_of_use = match record.has(flag::UNMAPPED) {
            true => record.has(flag::PAIRED) && !record.has(flag::MATE_UNMAPPED) && record.length() <= LONGEST_READ,
            false => mapq_of(record) >= self.min_mapq,
        };
        is_of_use && !record.has(LEFT_OUT)
    }

    /// What all reads of a record share. Its number stands in for a missing name.
    fn common_fields(&self, record: BamRecord<'_>, number: u64) -> std::result::Result<PiledRead, String> {
        let mut group = None;
        for (key, value) in record.tags() {
            refuse_bisulfite(key, value)?;
            if key == *b"RGZ" {
                group = Some(value);
            }
        }
        let of_name = if record.name().is_empty() { xxh3_64(&number.to_le_bytes()) } else { xxh3_64(record.name()) };
        let of_run = xxh3_64_with_seed(group.unwrap_or_default(), self.file);
        Ok(PiledRead {
            fragment: of_name ^ (of_run >> 32),
            flags: record.flags(),
            mapq: mapq_of(record),
            starts: [record.start(), record.mate_fields()[1]],
            sample: self.samples.of_group(group)?,
            ..PiledRead::default()
        })
    }
}

fn mapq_of(record: BamRecord<'_>) -> u8 {
    if record.mapq() == u8::MAX { ASSUMED_MAPQ } else { record.mapq() }
}

/// Replaces each `=` with the base of the reference, where there is one.
fn spell_out(read: &mut PiledRead, bases: &Bases) {
    let mut expected = vec![UNKNOWN; read.codes.len()];
    for (offsets, positions) in read.blocks(read.span.clone()) {
        expected[offsets].copy_from_slice(bases.codes(positions));
    }
    let spelled = |(&code, expected): (&u8, u8)| if code == AS_REFERENCE { expected } else { code };
    read.codes = read.codes.iter().zip(expected).map(spelled).collect();
}

/// No mapper clips bases that match the reference. So such a clip is a primer, or was trimmed for another reason, and
/// must not vote when its read is aligned again.
fn drop_primers(read: &mut PiledRead, reference: &Reference<'_>) {
    /// Primers are no shorter, and an adapter may follow.
    const COMPARED: usize = 18;
    /// A mapper would take so many bases in although one of them differs.
    const WITH_MISMATCH: usize = 6;
    for side in 0..2 {
        let bases = read.clips[side].min(COMPARED);
        if bases == 0 {
            continue;
        }
        let (offset, position) = match side {
            0 => (read.clips[0] - bases, read.span.start - bases as Position),
            _ => (read.codes.len() - read.clips[1], read.span.end),
        };
        let expected = dna::unpack_codes(reference.word_at(position));
        let mismatches =
            read.codes[offset..][..bases].iter().zip(expected).filter(|&(&own, other)| own != other).count();
        if mismatches <= usize::from(bases >= WITH_MISMATCH) {
            read.drop_clip(side);
        }
    }
}
