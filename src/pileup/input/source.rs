//! One sorted BAM or CRAM file as a stream of reads.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use noodles::sam;

use super::header::{self, Samples};
use super::record::{AS_REFERENCE, Decoded};
use super::survey::{Survey, refuse_bisulfite};
use super::{Counts, excerpt};
use crate::dna::UNKNOWN;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::index::repository::repository;
use crate::io::bytes::input::Input;
use crate::io::progress::Progress;
use crate::io::records::alignments::{explained, is_alignments};
use crate::io::records::decoder::{Decoder, guarded};
use crate::io::records::sam_header::{SamHeader, field};
use crate::pileup::Position;
use crate::pileup::bases::{Bases, clamped, contig_span};
use crate::pileup::read::Read;
use crate::pileup::regions::{MARGIN, Region};

const SORT_IT: &str = "sort it by coordinate, with samtools sort or redpoll map --sort";
/// Where records without a contig belong: after all others.
const UNPLACED: Position = Position::MAX;

/// An open file.
pub struct Source {
    name: String,
    decoder: Decoder,
    header: sam::Header,
    /// Whether only the parts that the file's index points to are read.
    is_excerpt: bool,
    has_ended: bool,
    intake: Intake,
    /// What became of the records so far.
    pub counts: Counts,
}

/// The checks and filters between the records and the reads.
struct Intake {
    index: Arc<Index>,
    /// The contig of the index for each of the header's.
    contigs: Vec<usize>,
    samples: Samples,
    min_mapq: u8,
    survey: Survey,
    /// The contig and the start of the last record.
    contig: usize,
    start: Position,
    /// The reads of the last record.
    exons: Vec<Read>,
    /// The reads that have not been handed on, by their starts. A later exon waits here for its turn.
    waiting: VecDeque<Read>,
}

fn open_decoder(mut input: Input, index: &Arc<Index>) -> Result<(Decoder, SamHeader)> {
    let name = input.name().to_owned();
    if !is_alignments(&mut input)? {
        let remedy = "map reads with redpoll map --sort -o FILE.bam, or convert SAM with samtools sort";
        return Err(Error::in_file(name, format!("it is not BAM or CRAM; {remedy}")));
    }
    guarded(|| Decoder::open(input, |header| repository(Arc::clone(index), header)))
        .map_err(|error| Error::in_file(name, format!("cannot read its header: {}", explained(&error))))
}

impl Source {
    /// Reads the header, and adds its samples to `samples`. Reads without a sample's name get `unnamed`.
    pub fn open(
        input: Input,
        index: &Arc<Index>,
        unnamed: &str,
        samples: &mut Vec<String>,
        min_mapq: u8,
    ) -> Result<Self> {
        let name = input.name().to_owned();
        let (decoder, header) = open_decoder(input, index)?;
        let contigs = header::contigs(&header, &index.reference()).map_err(|cause| Error::in_file(&name, cause))?;
        if field(&header.first_line, "SO") == Some("queryname") {
            return Err(Error::in_file(name, format!("it is sorted by name; {SORT_IT}")));
        }
        let intake = Intake {
            index: Arc::clone(index),
            contigs,
            samples: Samples::new(&header, unnamed, samples),
            min_mapq,
            survey: Survey::default(),
            contig: 0,
            start: 0,
            exons: Vec::new(),
            waiting: VecDeque::new(),
        };
        let counts = Counts::default();
        Ok(Self { name, decoder, header: header.parsed, is_excerpt: false, has_ended: false, intake, counts })
    }

    /// Before the first read, limits the source to the parts near some regions, if the file has an index.
    pub fn narrow(&mut self, path: &Path, regions: &[Region], progress: &Progress) -> Result<()> {
        let reference = self.intake.index.reference();
        let in_file_terms = |region: &Region| -> Option<(usize, Range<usize>)> {
            let contig = contig_span(&reference, region.contig);
            let reach = clamped(&(region.span.start - MARGIN..region.span.end + MARGIN), &contig);
            let offsets = (reach.start - contig.start) as usize..(reach.end - contig.start) as usize;
            Some((self.intake.contigs.binary_search(&region.contig).ok()?, offsets))
        };
        let wanted: Vec<_> = regions.iter().filter_map(in_file_terms).collect();
        if let Some(input) = excerpt::open(path, matches!(self.decoder, Decoder::Cram(..)), &wanted, progress)? {
            (self.decoder, self.is_excerpt) = (open_decoder(input, &self.intake.index)?.0, true);
        }
        Ok(())
    }

    /// Reads on until it is known which read is next, and gives its start. `None` at the end.
    pub fn next_start(&mut self) -> Result<Option<Position>> {
        let first_start = |intake: &Intake| intake.waiting.front().map(|read| read.span.start);
        guarded(|| {
            while !self.has_ended && first_start(&self.intake).is_none_or(|start| start > self.intake.start) {
                self.read_record()?;
            }
            Ok(first_start(&self.intake))
        })
        .map_err(|error| {
            let among = if self.is_excerpt { " of those that its index points to" } else { "" };
            Error::in_file(&self.name, format!("record {}{among}: {}", self.counts.records, explained(&error)))
        })
    }

    /// The read whose start [`Self::next_start`] gave.
    pub fn take(&mut self) -> Option<Read> {
        self.intake.waiting.pop_front()
    }

    fn read_record(&mut self) -> io::Result<()> {
        self.counts.records += 1;
        let (header, number, last_contig) = (&self.header, self.counts.records, self.intake.contig);
        let is_bam = matches!(self.decoder, Decoder::Bam(..));
        let mut add = |record: Decoded<'_>| self.intake.add(record, header, number);
        let outcome =
            self.decoder.next(header, |fields| if is_bam { Ok(false) } else { add(Decoded { fields, bam: None }) })?;
        let is_used = match (outcome, &self.decoder) {
            (Some(_), Decoder::Bam(_, _, record)) => add(Decoded { fields: record, bam: Some(record) })?,
            (Some(is_used), _) => is_used,
            (None, _) => {
                (self.counts.records, self.has_ended) = (number - 1, true);
                return self.intake.survey.conclude();
            }
        };
        self.counts.used += u64::from(is_used);
        // The decoder would keep every contig that it has unpacked.
        if let Decoder::Cram(_, repository, _) = &self.decoder
            && self.intake.contig != last_contig
            && repository.len() > 1
        {
            repository.clear();
        }
        Ok(())
    }
}

impl Intake {
    /// Checks a record, and queues its reads if it passes the filters.
    fn add(&mut self, record: Decoded<'_>, header: &sam::Header, number: u64) -> io::Result<bool> {
        self.move_to(record, header)?;
        let flags = record.fields.flags()?;
        let is_left_out = flags.is_unmapped() || flags.is_secondary() || flags.is_duplicate() || flags.is_qc_fail();
        if is_left_out || self.start == UNPLACED || record.mapq()? < self.min_mapq {
            return Ok(false);
        }
        if self.survey.is_open() {
            refuse_bisulfite(record.fields)?;
        }
        let mut exons = std::mem::take(&mut self.exons);
        record.push_reads(self.start, record.sample(&self.samples)?, number, &mut exons)?;
        let is_used = !exons.is_empty();
        exons.drain(..).try_for_each(|read| self.queue(read))?;
        self.exons = exons;
        Ok(is_used)
    }

    /// Notes where a record starts, which must not be before the last one.
    fn move_to(&mut self, record: Decoded<'_>, header: &sam::Header) -> io::Result<()> {
        let contig = record.fields.reference_sequence_id(header).transpose()?;
        let start = match (contig, record.fields.alignment_start().transpose()?) {
            (None, _) => UNPLACED,
            (Some(contig), start) => {
                self.contig =
                    *self.contigs.get(contig).ok_or_else(|| io::Error::other("its contig is not in the header"))?;
                let span = contig_span(&self.index.reference(), self.contig);
                let start = span.start + start.map_or(0, |start| start.get() - 1) as Position;
                if start >= span.end && !record.fields.flags()?.is_unmapped() {
                    return Err(io::Error::other(format!(
                        "it starts after its contig's end; {}",
                        header::OTHER_REFERENCE
                    )));
                }
                start.min(span.end)
            }
        };
        if std::mem::replace(&mut self.start, start) > start {
            return Err(io::Error::other(format!(
                "it starts before the last one, so the file is not sorted; {SORT_IT}"
            )));
        }
        Ok(())
    }

    fn queue(&mut self, mut read: Read) -> io::Result<()> {
        let reference = self.index.reference();
        if !read.clip_from(contig_span(&reference, self.contig).end) {
            return Ok(());
        }
        if self.survey.is_open() || memchr::memchr(AS_REFERENCE, &read.codes).is_some() {
            let bases = Bases::new(&reference, self.contig, read.span.clone());
            spell_out(&mut read, &bases);
            if self.survey.is_open() {
                self.survey.add(&read, &bases)?;
            }
        }
        match self.waiting.back() {
            Some(last) if last.span.start > read.span.start => {
                self.waiting.insert(self.waiting.partition_point(|other| other.span.start <= read.span.start), read);
            }
            _ => self.waiting.push_back(read),
        }
        Ok(())
    }
}

/// Replaces each `=` with the base of the reference, where there is one.
fn spell_out(read: &mut Read, bases: &Bases) {
    let mut expected = vec![UNKNOWN; read.codes.len()];
    for (offsets, positions) in read.blocks(read.span.clone()) {
        expected[offsets].copy_from_slice(bases.codes(positions));
    }
    for (code, expected) in read.codes.iter_mut().zip(expected).filter(|(code, _)| **code == AS_REFERENCE) {
        *code = expected;
    }
}
