//! BAM records in, containers out: the choice of slices, and the fields of each record (10).

use std::ops::Range;

use md5::{Digest, Md5};

use super::codecs::Codecs;
use super::container::Container;
use super::features::{Bases, Features, extend_reference, substitution_matrix};
use super::mates::{self, Link};
use super::names::Names;
use super::numbers::{map, sized};
use super::series::{DataSeries, Series, with_stop};
use super::tags::{Line, ReadGroups, Tags};
use super::version::Version;
use crate::align::OpKind;
use crate::error::{Error, Result, quoted};
use crate::index::Reference;
use crate::output::bam::Encoded;
use crate::output::record::flag;

/// The contig of a slice whose records name their own (8.5).
const MANY_CONTIGS: i32 = -2;
const NO_GROUP: i32 = -1;
/// Sorted records on more contigs than this share one slice, since each slice costs about a kilobyte of tables.
const MOST_RUNS: usize = 8;
/// A query decodes whole slices, so they are bounded. Beyond these sizes their tables are a negligible part of them.
const MOST_RECORDS: usize = 1 << 14;
const MOST_BASES: usize = 5_000_000;
/// The reference is prefetched for the record that is so many ahead, which covers the latency of memory.
const AHEAD: usize = 4;

/// The bits of the data series CF (10.1).
mod cram_flag {
    pub const HAS_QUALITIES: i32 = 1;
    pub const DETACHED: i32 = 2;
    pub const MATE_DOWNSTREAM: i32 = 4;
}

/// One thread's maker of containers.
pub struct Encoder<'a> {
    reference: Reference<'a>,
    is_sorted: bool,
    read_groups: ReadGroups,
    codecs: Codecs,
    series: DataSeries,
    names: Names,
    features: Features,
}

impl<'a> Encoder<'a> {
    /// For a level of compression from 0, which is none, to 12.
    pub fn new(reference: Reference<'a>, is_sorted: bool, level: u8, version: Version) -> Self {
        let (read_groups, series, names, features) = Default::default();
        Self { reference, is_sorted, read_groups, codecs: Codecs::new(level, version), series, names, features }
    }

    /// Stores these groups, which must be those of the file's header, by number. Any other stays a tag.
    pub fn with_read_groups(self, read_groups: ReadGroups) -> Self {
        Self { read_groups, ..self }
    }

    /// The containers of some BAM records.
    pub fn encode(&mut self, bytes: &[u8]) -> Result<Vec<Container>> {
        let records: Vec<_> = Encoded::all(bytes).collect();
        let runs = || records.chunk_by(|a, b| a.contig() == b.contig());
        let mut containers = Vec::new();
        if records.is_empty() || (self.is_sorted && runs().nth(MOST_RUNS).is_none()) {
            runs().try_for_each(|run| self.bounded_containers(run, run[0].contig(), &mut containers))?;
        } else {
            self.bounded_containers(&records, MANY_CONTIGS, &mut containers)?;
        }
        Ok(containers)
    }

    /// Halves the records until they fit a slice, which leaves no small slice at the end. Any one record fits.
    fn bounded_containers(&mut self, records: &[Encoded<'_>], contig: i32, out: &mut Vec<Container>) -> Result<()> {
        let bases: usize = records.iter().map(|record| record.length()).sum();
        if records.len() > MOST_RECORDS || (bases > MOST_BASES && records.len() > 1) {
            let (first, second) = records.split_at(records.len() / 2);
            return [first, second].into_iter().try_for_each(|half| self.bounded_containers(half, contig, out));
        }
        out.push(Container { bases: bases as u64, ..self.container(records, contig)? });
        Ok(())
    }

    fn container(&mut self, records: &[Encoded<'_>], contig: i32) -> Result<Container> {
        let mut container = Container { contig, records: records.len() as u64, ..Container::default() };
        let (mut tags, mut links) = (Tags::new(), Vec::new());
        self.series.clear();
        self.names.set(records.iter().map(|record| record.name()));
        mates::link(records, &self.names, &mut links);

        // Each start is stored as its distance from the last, and the first from the start of the slice (10.2).
        let mut last_start = if contig >= 0 { records[0].start() } else { -1 };
        for (index, (&record, &link)) in records.iter().zip(&links).enumerate() {
            if contig == MANY_CONTIGS {
                self.series.integer(Series::Contig, record.contig());
                records.get(index + AHEAD).inspect(|&&later| self.prefetch(later));
            }
            self.series.integer(Series::Start, record.start() - std::mem::replace(&mut last_start, record.start()));
            let place = record.place();
            if self.is_sorted {
                let covered = place.clone().map_or(0..0, |(_, span)| span);
                let span = container.spans.entry(record.contig()).or_insert(covered.clone());
                *span = span.start.min(covered.start)..span.end.max(covered.end);
            }
            self.flags_and_mate(record, link);
            self.bases_and_tags(record, place, &mut tags)?;
        }
        if let Ok(index) = usize::try_from(contig) {
            container.md5 = self.md5(index, container.spans[&contig].clone());
        }

        let mut series = self.series.compress(&mut self.codecs, &mut container.blocks);
        series.push([&b"RN"[..], &with_stop(0, Series::Name.id())].concat());
        container.blocks.push(Series::Name.id(), self.codecs.compress_names(&self.names));
        let tag_encodings = tags.compress(&mut self.codecs, &mut container.blocks)?;
        // Names are kept, starts are distances, and the reference is needed (8.4).
        let preserved = [
            b"RN\x01".to_vec(),
            b"AP\x01".to_vec(),
            b"RR\x01".to_vec(),
            [&b"SM"[..], &substitution_matrix()].concat(),
            [&b"TD"[..], &sized(tags.dictionary())].concat(),
        ];
        container.compression_header = [map(&preserved), map(&series), map(&tag_encodings)].concat();
        Ok(container)
    }

    #[inline(always)]
    fn prefetch(&self, record: Encoded<'_>) {
        if let Ok(contig) = usize::try_from(record.contig()) {
            self.reference
                .prefetch(self.reference.span(contig).start as i64 + i64::from(record.start()), record.length());
        }
    }

    /// The checksum by which a reader knows that it has the slice's reference (8.5).
    fn md5(&self, contig: usize, span: Range<usize>) -> [u8; 16] {
        // The letters of a piece stay in the first-level cache.
        const PIECE: usize = 1 << 14;
        let (origin, mut md5, mut letters) = (self.reference.span(contig).start, Md5::new(), Vec::new());
        for start in span.clone().step_by(PIECE) {
            letters.clear();
            let end = span.end.min(start + PIECE);
            extend_reference(&self.reference, origin + start as u64..origin + end as u64, &mut letters);
            md5.update(&letters);
        }
        md5.finalize().into()
    }

    #[inline(always)]
    fn flags_and_mate(&mut self, record: Encoded<'_>, link: Link) {
        let (flags, series) = (record.flags(), &mut self.series);
        let link_flag = match link {
            Link::Upstream => 0,
            Link::Downstream(distance) => {
                series.integer(Series::MateDistance, distance as i32);
                cram_flag::MATE_DOWNSTREAM
            }
            Link::Detached => {
                let [contig, start, template_length] = record.mate_fields();
                let [reverse, unmapped] =
                    [flag::MATE_REVERSE, flag::MATE_UNMAPPED].map(|bit| i32::from(flags & bit != 0));
                series.integer(Series::MateFlags, reverse | unmapped << 1);
                series.integer(Series::MateContig, contig);
                series.integer(Series::MateStart, start + 1);
                series.integer(Series::TemplateLength, template_length);
                cram_flag::DETACHED
            }
        };
        series.integer(Series::Flags, flags.into());
        series.integer(Series::CramFlags, cram_flag::HAS_QUALITIES | link_flag);
    }

    #[inline(always)]
    fn bases_and_tags(
        &mut self,
        record: Encoded<'_>,
        place: Option<(usize, Range<usize>)>,
        tags: &mut Tags,
    ) -> Result<()> {
        let (bases, series) = (Bases(record.packed_bases()), &mut self.series);
        series.integer(Series::Length, record.length() as i32);
        series.bytes(Series::Quality).extend_from_slice(record.qualities());
        let rebuilt_md = match place.filter(|_| record.flags() & flag::UNMAPPED == 0) {
            None => {
                bases.extend_letters(0..record.length(), series.bytes(Series::Base));
                None
            }
            Some((contig, span)) => {
                let (origin, ops) = (self.reference.span(contig).start, record.ops());
                let held = ops.iter().filter(|op| !matches!(op.kind(), OpKind::Deletion | OpKind::HardClip));
                if held.map(|op| op.length()).sum::<usize>() != record.length() {
                    let name = quoted(record.name().strip_suffix(b"\0").unwrap_or_default());
                    return Err(Error::new(format!(
                        "the bases of read {name} do not fit its CIGAR; write BAM instead"
                    )));
                }
                series.integer(Series::Mapq, record.mapq().into());
                let span = origin + span.start as u64..origin + span.end as u64;
                self.features.write(&self.reference, span, bases, &ops, series)
            }
        };
        let (mut line, mut group) = (Line::default(), None);
        for (key, value) in record.tags() {
            if key == *b"RGZ"
                && let Some(number) = self.read_groups.number(value)
            {
                group = Some(number);
            } else if key != *b"MDZ" || rebuilt_md != Some(value) {
                tags.push(&mut line, key, value);
            }
        }
        series.integer(Series::Group, group.unwrap_or(NO_GROUP));
        series.integer(Series::TagLine, tags.end(line));
        Ok(())
    }
}
