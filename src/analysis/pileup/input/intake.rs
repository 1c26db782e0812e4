//! The checks and filters between the records of a sorted chunk and its reads.

use std::sync::Arc;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::Parsed;
use super::record::{AS_REFERENCE, push_reads};
use super::samples::Samples;
use super::survey::{Survey, refuse_bisulfite};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::{Bases, contig_span};
use crate::analysis::pileup::read::PiledRead;
use crate::dna::UNKNOWN;
use crate::error::Result;
use crate::formats::bam::BamRecord;
use crate::formats::chunk::Chunk;
use crate::formats::reading::sorted::position_of;
use crate::formats::sam::flag;
use crate::index::Reference;

/// Records with any of these flags do not count.
const LEFT_OUT: u16 = flag::UNMAPPED | flag::SECONDARY | flag::DUPLICATE | flag::FAILED_CHECKS;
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
        for (index, record) in chunk.records().enumerate() {
            parsed.counts.records += 1;
            parsed.last_start = position_of(record, &self.reference) as Position;
            let mapq = if record.mapq() == u8::MAX { ASSUMED_MAPQ } else { record.mapq() };
            let is_left_out = record.has(LEFT_OUT) || mapq < self.min_mapq;
            let Some(contig) = usize::try_from(record.contig()).ok().filter(|_| !is_left_out) else { continue };
            let fail = |cause: String| chunk.error(index, cause);
            let common = PiledRead { mapq, ..self.common_fields(record, chunk.number_of(index)).map_err(fail)? };
            push_reads(record, parsed.last_start, &common, &mut exons).map_err(fail)?;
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
                parsed.longest = parsed.longest.max(read.bounded_end() - read.span.start);
                parsed.reach = parsed.reach.max(read.bounded_end());
                parsed.reads.push(Arc::new(read));
            }
        }
        parsed.reads.sort_by_key(|read| read.span.start);
        Ok(parsed)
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
            starts: [record.start(), record.mate_fields()[1]],
            sample: self.samples.of_group(group)?,
            ..PiledRead::default()
        })
    }
}

/// Replaces each `=` with the base of the reference, where there is one.
fn spell_out(read: &mut PiledRead, bases: &Bases) {
    let mut expected = vec![UNKNOWN; read.codes.len()];
    for (offsets, positions) in read.blocks(read.span.clone()) {
        expected[offsets].copy_from_slice(bases.codes(positions));
    }
    for (code, expected) in read.codes.iter_mut().zip(expected).filter(|(code, _)| **code == AS_REFERENCE) {
        *code = expected;
    }
}
