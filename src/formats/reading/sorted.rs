//! A sorted BAM or CRAM file as the chunks that an analysis takes: in order, and with the contigs of the index.

use std::path::Path;
use std::sync::Arc;

use super::bam::BamInput;
use super::faults::explained;
use super::{AlignmentFile, Body, Scanned, excerpt, is_alignments};
use crate::dna::Interval;
use crate::error::{Error, Result, quoted};
use crate::formats::bam::BamRecord;
use crate::formats::chunk::Chunk;
use crate::formats::sam::flag;
pub use crate::formats::sam::header::OTHER_REFERENCE;
use crate::formats::sam::header::SamHeader;
use crate::index::Reference;
use crate::io::bytes::input::Input;
use crate::io::progress::Progress;
use crate::io::workers::Workers;

const SORT_IT: &str = "sort it by coordinate, with samtools sort or redpoll map --sort";

/// Where a record starts among the positions of the index. Those without a contig come after all others.
#[inline]
pub fn position_of(record: BamRecord<'_>, reference: &Reference<'_>) -> u64 {
    let Ok(contig) = usize::try_from(record.contig()) else { return reference.positions() };
    let span = reference.span(contig);
    span.end.min(span.start + record.start().max(0) as u64)
}

/// An open file.
pub struct SortedFile<'a> {
    file: AlignmentFile,
    reference: Reference<'a>,
    /// The contig of the index for each of the header's.
    contigs: Vec<usize>,
}

impl<'a> SortedFile<'a> {
    /// Reads the header, and holds it against the reference.
    pub fn open(mut input: Input, reference: Reference<'a>) -> Result<Self> {
        if !is_alignments(&mut input)? {
            let remedy = "map reads with redpoll map --sort -o FILE.bam, or convert SAM with samtools sort";
            return Err(Error::in_file(input.name(), format!("it is not BAM or CRAM; {remedy}")));
        }
        let file = AlignmentFile::open(input)?;
        let contigs = contigs_of(&file.header, reference).map_err(|cause| Error::in_file(file.name(), cause))?;
        if file.header.says("SO", "queryname") {
            return Err(Error::in_file(file.name(), format!("it is sorted by name; {SORT_IT}")));
        }
        Ok(Self { file, reference, contigs })
    }

    /// Its header.
    pub fn header(&self) -> &SamHeader {
        &self.file.header
    }

    /// Limits it to the records that its index gives for some sorted intervals, if it has an index.
    pub fn narrow(&mut self, path: &Path, intervals: &[Interval], progress: &Progress) -> Result<()> {
        let in_file_terms = |interval: &Interval| {
            let contig = self.contigs.binary_search(&interval.contig).ok()?;
            Some(Interval { contig, ..*interval })
        };
        let wanted: Vec<_> = intervals.iter().filter_map(in_file_terms).collect();
        let is_cram = matches!(self.file.body, Body::Cram(_));
        let Some((input, index)) = excerpt::open(path, is_cram, &wanted, progress)? else { return Ok(()) };
        let unreadable = |error| Error::in_file(self.file.name(), explained(&error));
        self.file.body = if is_cram { Body::Cram(input) } else { Body::Bam(BamInput::new(input).map_err(unreadable)?) };
        self.file.source.index = Some(index.display().to_string());
        Ok(())
    }

    /// What `work` makes of each chunk, on the workers. It is one of so many `files` that are read side by side.
    pub fn scan<T: Send + 'a>(
        self,
        workers: &Workers<'a>,
        files: usize,
        work: impl Fn(Chunk) -> Result<T> + Clone + Send + 'a,
    ) -> Scanned<'a, T> {
        let Self { file, reference, contigs } = self;
        let has_all_contigs = contigs.len() == reference.contigs().len();
        let contigs = Arc::new(contigs);
        let scanned = file.scan(workers, files, Some(reference), move |mut chunk| {
            if !has_all_contigs {
                chunk.renumber(&contigs);
            }
            let edges = checked_edges(&chunk, &reference)?;
            Ok((edges, work(chunk)))
        });
        let mut last = 0;
        Box::new(scanned.map(move |scanned| {
            let (edges, outcome) = scanned?;
            if let Some(edges) = edges {
                if edges.first < last {
                    return Err(edges.if_unsorted);
                }
                last = edges.last;
            }
            outcome
        }))
    }
}

/// Where the first and the last record of a chunk start.
struct Edges {
    first: u64,
    last: u64,
    /// What to say if the first starts before the chunk before it ends.
    if_unsorted: Error,
}

/// Checks that the records of a chunk are in order and inside their contigs.
fn checked_edges(chunk: &Chunk, reference: &Reference<'_>) -> Result<Option<Edges>> {
    let unsorted =
        |index| chunk.error(index, format!("it starts before the last one, so the file is not sorted; {SORT_IT}"));
    let mut last = 0;
    for (index, record) in chunk.records().enumerate() {
        let position = position_of(record, reference);
        let is_beyond_end = usize::try_from(record.contig()).is_ok_and(|contig| position == reference.span(contig).end);
        if is_beyond_end && !record.has(flag::UNMAPPED) {
            return Err(chunk.error(index, format!("it starts after its contig's end; {OTHER_REFERENCE}")));
        } else if position < last {
            return Err(unsorted(index));
        }
        last = position;
    }
    let first = chunk.records().next().map(|record| position_of(record, reference));
    Ok(first.map(|first| Edges { first, last, if_unsorted: unsorted(0) }))
}

/// The contig of the index for each contig of a header. The header may lack some, but must keep their order.
fn contigs_of(header: &SamHeader, reference: Reference<'_>) -> std::result::Result<Vec<usize>, String> {
    if header.contigs.is_empty() {
        return Err("its reads are not mapped; map them first, with redpoll map --sort".into());
    }
    let contigs = header.contigs_in(reference)?;
    match (1..contigs.len()).find(|&index| contigs[index - 1] >= contigs[index]) {
        Some(index) => {
            let name = quoted(&header.contigs[index].name);
            Err(format!("its contig {name} comes in another order than in the index; {OTHER_REFERENCE}"))
        }
        None => Ok(contigs),
    }
}
