//! CRAM 3.0 containers from BAM records, made on any thread (CRAM specification, 6 to 10).
//!
//! Each data series has an external block of its own, and every record carries its mate's fields and all its tags,
//! so that it reads back exactly. The writer in noodles would not do: it joins a supplementary record to a mate by
//! name alone, which changes their fields, and it holds whole contigs in memory.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use libdeflater::{CompressionLvl, Compressor};
use md5::{Digest, Md5};

use super::bam::Encoded;
use super::record::flag;
use crate::align::{OpKind, cigar};
use crate::dna;
use crate::error::{Error, Result};
use crate::index::Reference;

/// The container that ends a file.
pub const END_OF_FILE: &[u8] =
    b"\x0f\0\0\0\xff\xff\xff\xff\x0f\xe0EOF\0\0\0\0\x01\0\x05\xbd\xd9\x4f\0\x01\0\x06\x06\x01\0\x01\0\x01\0\xee\x63\x01\x4b";
const UNPLACED: i32 = -1;
const MANY_CONTIGS: i32 = -2;
/// Sorted records on more contigs than this share one slice.
const MOST_RUNS: usize = 8;

/// The data series. Each one's number, plus one, is the content ID of its block.
#[derive(Clone, Copy)]
#[rustfmt::skip]
enum Series {
    Flags, CramFlags, Contig, Length, Start, Group, MateFlags, MateContig, MateStart, TemplateLength, TagLine,
    Features, FeatureCode, FeatureOffset, Deleted, Substitution, HardClip, Mapq, Base, Quality,
    Name, Inserted, SoftClip, Stretch,
}

const KEYS: &[[u8; 2]] = b"BFCFRIRLAPRGMFNSNPTSTLFNFCFPDLBSHCMQBAQSRNINSCBB".as_chunks().0;
/// From here on, a series holds byte strings that end with a zero.
const FIRST_STRING: usize = Series::Name as usize;

#[derive(Clone, Copy)]
enum Content {
    FileHeader = 0,
    CompressionHeader = 1,
    SliceHeader = 2,
    External = 4,
    Core = 5,
}

/// A container with one slice, but for the headers that hold its place in the file.
#[derive(Default)]
pub struct Container {
    contig: i32,
    /// For each contig of its records, or -1, the offsets that they cover.
    pub spans: BTreeMap<i32, Range<usize>>,
    /// Its records.
    pub records: u64,
    bases: u64,
    md5: [u8; 16],
    compression_header: Vec<u8>,
    block_ids: Vec<i32>,
    blocks: Vec<u8>,
}

fn itf8(out: &mut Vec<u8>, value: i32) {
    match value as u32 {
        value @ ..0x1000_0000 => ltf8(out, value.into()),
        value => {
            out.extend([0xf0 | value >> 28, value >> 20, value >> 12, value >> 4, value & 15].map(|byte| byte as u8))
        }
    }
}

/// For values below 2^56.
fn ltf8(out: &mut Vec<u8>, value: u64) {
    let more = (value | 1).ilog2() as usize / 7;
    out.push(!(0xff >> more) | (value >> (8 * more)) as u8);
    out.extend_from_slice(&value.to_be_bytes()[8 - more..]);
}

fn itf8s(values: &[i32]) -> Vec<u8> {
    let mut out = Vec::new();
    values.iter().for_each(|&value| itf8(&mut out, value));
    out
}

fn sized(bytes: &[u8]) -> Vec<u8> {
    [&itf8s(&[bytes.len() as i32]), bytes].concat()
}

fn map(entries: &[Vec<u8>]) -> Vec<u8> {
    sized(&[itf8s(&[entries.len() as i32]), entries.concat()].concat())
}

fn external(id: i32) -> Vec<u8> {
    [&[1][..], &sized(&itf8s(&[id]))].concat()
}

fn with_crc(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(libdeflater::crc32(&bytes).to_le_bytes());
    bytes
}

fn block(content: Content, id: i32, raw: &[u8], gzipped: Option<&[u8]>) -> Vec<u8> {
    let stored = gzipped.unwrap_or(raw);
    with_crc(
        [&[gzipped.is_some().into(), content as u8][..], &itf8s(&[id, stored.len() as i32, raw.len() as i32]), stored]
            .concat(),
    )
}

/// The file's definition and its first container.
pub fn header(text: &[u8], _version: Version) -> Vec<u8> {
    let block = block(Content::FileHeader, 0, &[&(text.len() as u32).to_le_bytes(), text].concat(), None);
    let container = with_crc([&(block.len() as u32).to_le_bytes()[..], &[0, 0, 0, 0, 0, 0, 1, 1, 0]].concat());
    [&b"CRAM\x03\0"[..], &[0; 20], &container, &block].concat()
}

impl Container {
    /// Its bytes when `counter` records come before it, and the place of its slice after its own header.
    pub fn bytes(&self, counter: u64) -> (Vec<u8>, Range<usize>) {
        let span = self.spans.get(&self.contig).filter(|_| self.contig >= 0);
        let (start, length) = span.map_or((0, 0), |span| (span.start + 1, span.len()));
        let mut place = itf8s(&[self.contig, start as i32, length as i32, self.records as i32]);
        ltf8(&mut place, counter);
        let blocks = self.block_ids.len() as i32;
        let slice =
            [&place[..], &itf8s(&[blocks + 1, blocks]), &itf8s(&self.block_ids), &itf8s(&[-1]), &self.md5].concat();
        let body = [&self.compression_header[..], &block(Content::SliceHeader, 0, &slice, None), &self.blocks].concat();
        ltf8(&mut place, self.bases);
        let landmark = self.compression_header.len();
        let header =
            [&(body.len() as u32).to_le_bytes()[..], &place, &itf8s(&[blocks + 3, 1, landmark as i32])].concat();
        ([with_crc(header).as_slice(), &body].concat(), landmark..body.len())
    }
}

/// One thread's maker of containers.
pub struct Encoder<'a> {
    reference: Reference<'a>,
    is_sorted: bool,
    compressor: Compressor,
    series: [Vec<u8>; KEYS.len()],
    /// The values of each tag, by its name and type.
    tags: BTreeMap<i32, Vec<u8>>,
    /// The lists of tags that records have, with their numbers.
    lines: HashMap<Vec<u8>, i32>,
    line: Vec<u8>,
    read: Vec<u8>,
    target: Vec<u8>,
}

impl<'a> Encoder<'a> {
    /// For a level of compression from 0 to 12.
    pub fn new(reference: Reference<'a>, is_sorted: bool, level: u8, _version: Version) -> Self {
        let compressor = Compressor::new(CompressionLvl::new(level.into()).unwrap_or_default());
        let (series, tags, lines, [line, read, target]) = Default::default();
        Self { reference, is_sorted, compressor, series, tags, lines, line, read, target }
    }

    /// The containers of some BAM records.
    pub fn encode(&mut self, bytes: &[u8]) -> Result<Vec<Container>> {
        let records: Vec<_> = Encoded::all(bytes).collect();
        let runs = || records.chunk_by(|a, b| a.contig() == b.contig());
        match runs().count() {
            count if count <= if self.is_sorted { MOST_RUNS } else { 0 } => {
                runs().map(|run| self.container(run, run[0].contig())).collect()
            }
            _ => Ok(vec![self.container(&records, MANY_CONTIGS)?]),
        }
    }

    fn container(&mut self, records: &[Encoded<'_>], contig: i32) -> Result<Container> {
        let mut container = Container { contig, records: records.len() as u64, ..Container::default() };
        let mut last_start = records[0].start() + 1;
        for &record in records {
            let covered = record.place().map_or(0..0, |(_, span)| span);
            let span = container.spans.entry(record.contig()).or_insert(covered.clone());
            *span = span.start.min(covered.start)..span.end.max(covered.end);
            container.bases += record.length() as u64;
            let start = record.start() + 1;
            self.record(
                record,
                contig,
                if contig >= 0 { start - std::mem::replace(&mut last_start, start) } else { start },
            );
        }
        if let Ok(index) = usize::try_from(contig) {
            let (origin, span, mut md5) = (self.reference.span(index).start, &container.spans[&contig], Md5::new());
            for start in span.clone().step_by(1 << 16) {
                self.load_target(origin + start as u64..origin + span.end.min(start + (1 << 16)) as u64);
                md5.update(&self.target);
            }
            container.md5 = md5.finalize().into();
        }
        container.compression_header =
            block(Content::CompressionHeader, 0, &self.compression_header(contig >= 0), None);
        container.blocks = block(Content::Core, 0, &[], None);
        let streams = (1..).zip(&mut self.series).chain(self.tags.iter_mut().map(|(&id, values)| (id, values)));
        // Some readers want the blocks of bases and qualities even for reads that have none.
        let is_always_there = |id: i32| [Series::Base, Series::Quality].iter().any(|&series| series as i32 + 1 == id);
        for (id, raw) in streams.filter(|(id, raw)| !raw.is_empty() || is_always_there(*id)) {
            self.read.resize(self.compressor.gzip_compress_bound(raw.len()), 0);
            let size = self.compressor.gzip_compress(raw, &mut self.read).map_err(Error::new)?;
            container.blocks.extend(block(
                Content::External,
                id,
                raw,
                (size < raw.len()).then_some(&self.read[..size]),
            ));
            container.block_ids.push(id);
            raw.clear();
        }
        self.tags.clear();
        self.lines.clear();
        Ok(container)
    }

    fn compression_header(&self, has_delta_starts: bool) -> Vec<u8> {
        let mut lines: Vec<_> = self.lines.iter().map(|(line, number)| (number, line)).collect();
        lines.sort_unstable();
        let dictionary: Vec<u8> = lines.into_iter().flat_map(|(_, line)| line.iter().copied().chain([0])).collect();
        // In the matrix, the other letters of ACGTN have the codes 0 to 3 in order.
        let preserved = [
            b"RN\x01".to_vec(),
            vec![b'A', b'P', has_delta_starts.into()],
            b"RR\x01".to_vec(),
            b"SM\x1b\x1b\x1b\x1b\x1b".to_vec(),
            [&b"TD"[..], &sized(&dictionary)].concat(),
        ];
        let series = (1..).zip(KEYS).map(|(id, key)| match id as usize <= FIRST_STRING {
            true => [&key[..], &external(id)].concat(),
            false => [&key[..], &[5], &sized(&itf8s(&[0, id]))].concat(),
        });
        let tags = self.tags.keys().map(|&id| [itf8s(&[id, 4]), sized(&external(id).repeat(2))].concat());
        [map(&preserved), map(&series.collect::<Vec<_>>()), map(&tags.collect::<Vec<_>>())].concat()
    }

    fn number(&mut self, series: Series, value: i32) {
        itf8(&mut self.series[series as usize], value);
    }

    fn load_target(&mut self, positions: Range<u64>) {
        self.target.clear();
        self.reference.extend_letters(positions, &mut self.target);
        self.target.make_ascii_uppercase();
    }

    fn record(&mut self, record: Encoded<'_>, slice_contig: i32, start: i32) {
        const HAS_QUALITIES_AND_MATE_FIELDS: i32 = 3;
        let (flags, [mate_contig, mate_start, template_length]) = (record.flags(), record.mate_fields());
        let mate_flags = i32::from(flags & flag::MATE_REVERSE != 0) | i32::from(flags & flag::MATE_UNMAPPED != 0) << 1;
        self.line.clear();
        for (key, value) in record.tags() {
            self.line.extend(key);
            let values = self.tags.entry(i32::from_be_bytes([0, key[0], key[1], key[2]])).or_default();
            itf8(values, value.len() as i32);
            values.extend_from_slice(value);
        }
        let line = self.lines.get(&self.line).copied().unwrap_or_else(|| {
            self.lines.insert(self.line.clone(), self.lines.len() as i32);
            self.lines.len() as i32 - 1
        });
        if slice_contig == MANY_CONTIGS {
            self.number(Series::Contig, record.contig());
        }
        let numbers = [
            (Series::Flags, flags.into()),
            (Series::CramFlags, HAS_QUALITIES_AND_MATE_FIELDS),
            (Series::Length, record.length() as i32),
            (Series::Start, start),
            (Series::Group, UNPLACED),
            (Series::MateFlags, mate_flags),
            (Series::MateContig, mate_contig),
            (Series::MateStart, mate_start + 1),
            (Series::TemplateLength, template_length),
            (Series::TagLine, line),
        ];
        numbers.into_iter().for_each(|(series, value)| self.number(series, value));
        self.series[Series::Name as usize].extend_from_slice(record.name());
        self.series[Series::Quality as usize].extend_from_slice(record.qualities());
        self.read.clear();
        self.read.extend(record.letters());
        match record.place().filter(|_| flags & flag::UNMAPPED == 0) {
            None => self.series[Series::Base as usize].extend_from_slice(&self.read),
            Some((contig, span)) => {
                let origin = self.reference.span(contig).start;
                self.load_target(origin + span.start as u64..origin + span.end as u64);
                let features = self.features(&record.ops());
                self.number(Series::Features, features);
                self.number(Series::Mapq, record.mapq().into());
            }
        }
    }

    /// Writes how the read differs from the target, and gives the number of features.
    fn features(&mut self, ops: &[crate::align::Op]) -> i32 {
        let (series, read, target) = (&mut self.series, &self.read, &self.target);
        let (mut count, mut last, mut clipped) = (0, 0, 0);
        let mut feature = |code: u8, offset: usize, data: Series, bytes: &[u8]| {
            series[Series::FeatureCode as usize].push(code);
            itf8(
                &mut series[Series::FeatureOffset as usize],
                (offset + 1 - std::mem::replace(&mut last, offset + 1)) as i32,
            );
            series[data as usize].extend(bytes.iter().chain((data as usize >= FIRST_STRING).then_some(&0)));
            count += 1;
        };
        for ((kind, ours, theirs), op) in cigar::walk(ops).zip(ops) {
            let at = clipped + ours.start;
            match kind {
                OpKind::Insertion => feature(b'I', at, Series::Inserted, &read[at..][..op.length()]),
                OpKind::Deletion => feature(b'D', at, Series::Deleted, &itf8s(&[op.length() as i32])),
                OpKind::HardClip => feature(b'H', at, Series::HardClip, &itf8s(&[op.length() as i32])),
                OpKind::SoftClip => {
                    feature(b'S', at, Series::SoftClip, &read[at..][..op.length()]);
                    clipped += op.length();
                }
                OpKind::Match | OpKind::Equal | OpKind::Different => {
                    for (at, &letter) in (at..).zip(&target[theirs]).filter(|&(at, &letter)| read[at] != letter) {
                        match (dna::code(read[at]), dna::code(letter)) {
                            (ours, theirs) if ours | theirs < dna::UNKNOWN => {
                                feature(b'X', at, Series::Substitution, &[ours - u8::from(ours > theirs)])
                            }
                            _ => feature(b'b', at, Series::Stretch, &read[at..=at]),
                        }
                    }
                }
            }
        }
        count
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_have_the_lengths_of_the_specification() {
        assert_eq!(itf8s(&[0, 127, 128, 1877, 480_665]), [0, 0x7f, 0x80, 0x80, 0x87, 0x55, 0xc7, 0x55, 0x99]);
        assert_eq!(itf8s(&[123_050_342, -1]), [0xe7, 0x55, 0x99, 0x66, 0xff, 0xff, 0xff, 0xff, 0x0f]);
        let mut out = Vec::new();
        ltf8(&mut out, 1 << 32);
        assert_eq!(out, [0xf1, 0, 0, 0, 0]);
    }
}

/// A version of the format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Version {
    /// What every reader takes.
    #[default]
    #[value(name = "3.0")]
    V3_0,
    /// Smaller, by codecs of its own.
    #[value(name = "3.1")]
    V3_1,
}
