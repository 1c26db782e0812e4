//! A CRAM file as chunks: one for each container, which a worker decodes alone.

use std::io::{self, Read};
use std::sync::Arc;

use super::Scanned;
use super::faults::{explained, guarded};
use crate::error::Result;
use crate::formats::bam::BamRecord;
use crate::formats::chunk::{Chunk, Source};
use crate::formats::cram::{ContainerHeader, Decoder};
use crate::formats::sam::header::SamHeader;
use crate::index::Reference;
use crate::io::bytes::input::Input;
use crate::io::bytes::loan::{Lender, Loan};
use crate::io::workers::Workers;

/// Containers are decoded together until they have so many bases, since some writers start one for each contig.
const ENOUGH_BASES: u64 = 300_000;
/// What a record's other fields weigh, in bases.
const RECORD_WEIGHT: u64 = 50;

/// Reads the file's definition and its SAM header.
pub(super) fn read_header(input: &mut Input) -> io::Result<SamHeader> {
    let mut reader = noodles::cram::io::Reader::new(input);
    if reader.read_file_definition()?.version().major() != 3 {
        return Err(io::Error::other("only version 3 of CRAM can be read; convert it with samtools view -b"));
    }
    let mut header_reader = reader.header_reader();
    let mut container = header_reader.container_reader()?;
    let header = SamHeader::read(container.raw_sam_header_reader()?)?;
    container.discard_to_end()?;
    Ok(header)
}

/// Cuts the file between containers.
struct Cutter {
    input: Input,
    records: u64,
    has_ended: bool,
}

impl Cutter {
    /// The next containers. `None` after the one that ends the file.
    fn next_containers(&mut self) -> io::Result<Option<Loan>> {
        if self.has_ended {
            return Ok(None);
        }
        let mut lender = Lender::new(&mut self.input);
        let mut bases = 0_u64;
        while bases < ENOUGH_BASES && !self.has_ended {
            let header = ContainerHeader::read(lender.by_ref())?;
            lender.pass(header.size)?;
            bases = bases.saturating_add(header.bases).saturating_add(RECORD_WEIGHT * header.records);
            self.records += header.records;
            self.has_ended = header.ends_file;
        }
        if self.has_ended && !lender.is_at_end()? {
            return Err(io::Error::other(
                "data follows the end marker, as after cat; join CRAM files with samtools cat",
            ));
        }
        Ok(Some(lender.finish()))
    }
}

/// What `work` makes of each chunk.
pub(super) fn scan<'env, T: Send + 'env>(
    input: Input,
    workers: &Workers<'env>,
    header: &SamHeader,
    reference: Option<Reference<'env>>,
    source: Arc<Source>,
    work: impl Fn(Chunk) -> Result<T> + Clone + Send + 'env,
) -> Scanned<'env, T> {
    let decoder = Arc::new(Decoder::new(header, reference));
    let contigs = header.contigs.len();
    let mut cutter = Cutter { input, records: 0, has_ended: false };
    let loans = std::iter::from_fn(move || {
        let chunk = Chunk { source: Arc::clone(&source), earlier_records: cutter.records, ..Chunk::default() };
        match cutter.next_containers() {
            Ok(loan) => loan.map(|loan| Ok((loan, chunk))),
            Err(fault) => Some(Err(source.error(cutter.records + 1, explained(&fault)))),
        }
    });
    Box::new(workers.map(loans, move |(loan, mut chunk): (Loan, Chunk)| {
        let decoded = guarded(|| decoder.decode(&loan.bytes(), &mut chunk.bytes));
        drop(loan);
        // The decoder copies the bytes of tags as the file has them.
        let mut count = 0;
        for record in chunk.records() {
            let checked = BamRecord::checked(record.bytes(), contigs);
            checked.map_err(|fault| chunk.error(count, explained(&io::Error::other(fault))))?;
            count += 1;
        }
        decoded.map_err(|fault| chunk.error(count, explained(&fault)))?;
        work(chunk)
    }))
}
