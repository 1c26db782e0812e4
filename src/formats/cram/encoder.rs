//! BAM records in, containers out: the choice of slices, and the fields of each record (10).

use super::codecs::Codecs;
use super::container::Container;
use super::features::{Bases, Features, reference_md5, substitution_matrix};
use super::mates::{self, Link};
use super::names::Names;
use super::numbers::{map, sized};
use super::series::{DataSeries, MANY_CONTIGS, Series, cram_flag, with_stop};
use super::tags::{Line, ReadGroups, Tags};
use super::version::Version;
use crate::dna::Interval;
use crate::error::{Error, Result, quoted};
use crate::formats::bam::BamRecord;
use crate::formats::sam::flag;
use crate::index::Reference;

const NO_GROUP: i32 = -1;
/// Sorted records on more contigs than this share one slice, since each slice costs about a kilobyte of tables.
const MOST_RUNS: usize = 8;
/// A query decodes whole slices, so they are bounded. Beyond these sizes their tables are a negligible part of them.
const MOST_RECORDS: usize = 1 << 14;
const MOST_BASES: usize = 5_000_000;
/// The reference is prefetched for the record that is so many ahead, which covers the latency of memory.
const AHEAD: usize = 4;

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
        let records: Vec<_> = BamRecord::all(bytes).collect();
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
    fn bounded_containers(&mut self, records: &[BamRecord<'_>], contig: i32, out: &mut Vec<Container>) -> Result<()> {
        let bases: usize = records.iter().map(|record| record.length()).sum();
        if records.len() > MOST_RECORDS || (bases > MOST_BASES && records.len() > 1) {
            let (first, second) = records.split_at(records.len() / 2);
            return [first, second].into_iter().try_for_each(|half| self.bounded_containers(half, contig, out));
        }
        out.push(Container { bases: bases as u64, ..self.container(records, contig)? });
        Ok(())
    }

    fn container(&mut self, records: &[BamRecord<'_>], contig: i32) -> Result<Container> {
        let mut container = Container { contig, records: records.len() as u64, ..Container::default() };
        let mut tags = Tags::new();
        let mut links = Vec::new();
        self.series.clear();
        self.names.set(records.iter().map(|record| record.terminated_name()));
        mates::link(records, &self.names, &mut links);

        // Each start is stored as its distance from the last, and the first from the start of the slice (10.2).
        let mut last_start = if contig >= 0 { records[0].start() } else { -1 };
        for (index, (&record, &link)) in records.iter().zip(&links).enumerate() {
            if contig == MANY_CONTIGS {
                self.series.integer(Series::Contig, record.contig());
                records.get(index + AHEAD).inspect(|&&later| self.prefetch(later));
            }
            self.series.integer(Series::Start, record.start() - std::mem::replace(&mut last_start, record.start()));
            let place = record.interval();
            if self.is_sorted {
                let covered = place.map_or(0..0, |place| place.start..place.end);
                let span = container.spans.entry(record.contig()).or_insert(covered.clone());
                *span = span.start.min(covered.start)..span.end.max(covered.end);
            }
            self.flags_and_mate(record, link);
            self.bases_and_tags(record, place, &mut tags)?;
        }
        if let Ok(index) = usize::try_from(contig) {
            container.md5 = reference_md5(&self.reference, Interval::new(index, container.spans[&contig].clone()));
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
    fn prefetch(&self, record: BamRecord<'_>) {
        if let Ok(contig) = usize::try_from(record.contig()) {
            self.reference
                .prefetch(self.reference.span(contig).start as i64 + i64::from(record.start()), record.length());
        }
    }

    #[inline(always)]
    fn flags_and_mate(&mut self, record: BamRecord<'_>, link: Link) {
        let flags = record.flags();
        let series = &mut self.series;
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
    fn bases_and_tags(&mut self, record: BamRecord<'_>, place: Option<Interval>, tags: &mut Tags) -> Result<()> {
        let bases = Bases(record.packed_bases());
        let series = &mut self.series;
        series.integer(Series::Length, record.length() as i32);
        series.bytes(Series::Quality).extend_from_slice(record.qualities());
        let rebuilt_md = match place.filter(|_| record.flags() & flag::UNMAPPED == 0) {
            None => {
                bases.extend_letters(0..record.length(), series.bytes(Series::Base));
                None
            }
            Some(place) => {
                if record.ops().map(|op| op.held_bases()).sum::<usize>() != record.length() {
                    let name = quoted(record.name());
                    return Err(Error::new(format!(
                        "the bases of read {name} do not fit its CIGAR; write BAM instead"
                    )));
                }
                series.integer(Series::Mapq, record.mapq().into());
                self.features.write(&self.reference, self.reference.positions_of(place), bases, record.ops(), series)
            }
        };
        let mut line = Line::default();
        let mut group = None;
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
