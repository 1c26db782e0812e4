//! A BAM file as chunks.
//!
//! Workers inflate pieces of the file. A piece may start inside a record, so its worker guesses where the first whole
//! one starts, and checks the records from there. The steering thread knows from the piece before whether the guess
//! is right. It then handles only the record that crosses the edge, and otherwise checks the piece itself.

use std::io::{self, BufRead, Read};
use std::sync::Arc;

use super::faults::explained;
use crate::error::Result;
use crate::formats::bam::BamRecord;
use crate::formats::chunk::{Chunk, Source};
use crate::formats::sam::header::SamHeader;
use crate::io::bgzf;
use crate::io::bytes::input::Input;
use crate::io::bytes::loan::{Lender, Loan};
use crate::io::workers::Workers;

/// The content of a piece of each of the files that are read together. Larger ones make fewer tasks and take more memory.
const PIECE_BYTES: usize = 2 << 20;
const LEAST_PIECE_BYTES: usize = 128 << 10;
/// The room before a piece for the start of the record that crosses into it. A longer start makes the piece move.
const HEADROOM: usize = 64 << 10;
/// A guess holds if so many valid records follow one another from it.
const CONVINCING_RECORDS: usize = 3;

const NO_END: &str = "the file is truncated: it lacks the end-of-file block of BGZF; download or copy it again";

/// A BAM file, whether in BGZF or not compressed.
pub(super) struct BamInput {
    input: Input,
    is_bgzf: bool,
    /// What has been inflated while the header was read, and is not used yet.
    inflated: io::Cursor<Vec<u8>>,
    /// Whether the last block so far is empty, as that of a whole file is.
    may_end: bool,
    /// What has ended the input. It is reported after the whole blocks before it.
    fault: Option<io::Error>,
}

/// Part of a file, before a worker has seen it.
enum Raw {
    Blocks(Loan),
    Plain(Loan),
    Inflated(Vec<u8>),
    /// The file cannot be read from here on.
    Fault(io::Error),
}

/// The content of a piece, after its headroom.
struct Piece {
    bytes: Vec<u8>,
    guess: Option<Run>,
}

/// Valid records that follow one another among some bytes.
struct Run {
    start: usize,
    end: usize,
    records: u64,
    /// What is wrong with the record at the end, unless that is merely cut off.
    fault: Option<&'static str>,
}

impl Run {
    fn from(bytes: &[u8], start: usize, contigs: usize, most_records: usize) -> Self {
        let mut run = Self { start, end: start, records: 0, fault: None };
        for _ in 0..most_records {
            match BamRecord::checked(&bytes[run.end..], contigs) {
                Ok(Some(record)) => run.end += record.bytes().len(),
                Ok(None) => break,
                Err(fault) => return Self { fault: Some(fault), ..run },
            }
            run.records += 1;
        }
        run
    }
}

impl BamInput {
    pub fn new(mut input: Input) -> io::Result<Self> {
        let is_bgzf = bgzf::block_size(input.fill_buf()?).is_some();
        Ok(Self { input, is_bgzf, inflated: io::Cursor::default(), may_end: false, fault: None })
    }

    /// Reads the text and the list of contigs (SAM specification, 4.2).
    pub fn read_header(&mut self) -> io::Result<SamHeader> {
        let _magic = self.read_number()?;
        let mut header = SamHeader::read(&self.read_sized()?[..])?;
        let mut contigs = Vec::new();
        for _ in 0..self.read_number()? {
            let mut name = self.read_sized()?;
            name.pop();
            contigs.push((name, self.read_number()?));
        }
        header.set_contigs(contigs);
        Ok(header)
    }

    fn read_number(&mut self) -> io::Result<u64> {
        let mut bytes = [0; 4];
        self.read_exact(&mut bytes)?;
        Ok(u32::from_le_bytes(bytes).into())
    }

    /// Bytes after their number. A damaged number takes no more memory than the file has bytes.
    fn read_sized(&mut self) -> io::Result<Vec<u8>> {
        let size = self.read_number()?;
        let mut bytes = Vec::new();
        let found = self.take(size).read_to_end(&mut bytes)?;
        if found as u64 == size { Ok(bytes) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }

    /// Whole blocks with at least this much content, or all that are left. `None` at the end.
    fn next_blocks(&mut self, least_content: usize) -> io::Result<Option<Loan>> {
        let mut lender = Lender::new(&mut self.input);
        let mut content = 0;
        while content < least_content && self.fault.is_none() {
            match pass_block(&mut lender) {
                Ok(Some(size)) => {
                    self.may_end = size == 0;
                    content += size;
                }
                Ok(None) if self.may_end => break,
                Ok(None) => self.fault = Some(io::Error::other(NO_END)),
                Err(fault) => self.fault = Some(fault),
            }
        }
        if content == 0 { self.fault.take().map_or(Ok(None), Err) } else { Ok(Some(lender.finish())) }
    }

    fn next_raw(&mut self, size: usize) -> io::Result<Option<Raw>> {
        let mut rest = Vec::new();
        if self.inflated.read_to_end(&mut rest)? > 0 {
            return Ok(Some(Raw::Inflated(rest)));
        }
        if self.is_bgzf {
            return Ok(self.next_blocks(size)?.map(Raw::Blocks));
        }
        let mut lender = Lender::new(&mut self.input);
        Ok((lender.pass_up_to(size)? > 0).then(|| Raw::Plain(lender.finish())))
    }

    /// The records after the header, in one of so many files that are read together.
    pub fn chunks<'env>(
        mut self,
        workers: &Workers<'env>,
        files: usize,
        contigs: usize,
        source: Arc<Source>,
    ) -> impl Iterator<Item = Result<Chunk>> + use<'env> {
        let size = (PIECE_BYTES / files).max(LEAST_PIECE_BYTES);
        let mut has_failed = false;
        let raws = std::iter::from_fn(move || {
            let raw =
                if has_failed { None } else { self.next_raw(size).unwrap_or_else(|fault| Some(Raw::Fault(fault))) };
            has_failed |= matches!(raw, Some(Raw::Fault(_)));
            raw.map(Ok)
        });
        let mut pieces = workers.map(raws, move |raw| Ok(Piece::new(raw, contigs)));
        let mut joiner = Joiner { source, contigs, records: 0, cut_off: Vec::new() };
        std::iter::from_fn(move || match pieces.next() {
            Some(piece) => Some(piece.and_then(|piece| joiner.join(piece))),
            None if joiner.cut_off.is_empty() => None,
            None => Some(joiner.join(Err(io::ErrorKind::UnexpectedEof.into()))),
        })
    }
}

impl Read for BamInput {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if !self.is_bgzf {
            return self.input.read(out);
        }
        if self.inflated.fill_buf()?.is_empty()
            && let Some(blocks) = self.next_blocks(1)?
        {
            self.inflated = io::Cursor::default();
            bgzf::inflate_all(&blocks.bytes(), self.inflated.get_mut()).map_err(corrupt)?;
        }
        self.inflated.read(out)
    }
}

/// Passes a block, and gives the size of its content. `None` at the end of the input.
fn pass_block(lender: &mut Lender<'_>) -> io::Result<Option<usize>> {
    lender.skip_padding()?;
    if lender.is_at_end()? {
        return Ok(None);
    }
    let mut header = [0; bgzf::HEADER_SIZE];
    lender.read_exact(&mut header)?;
    let size = bgzf::block_size(&header).ok_or_else(|| corrupt("a block has no BGZF header"))?;
    let mut stated = [0; 4];
    lender.pass(size - header.len() - stated.len())?;
    lender.read_exact(&mut stated)?;
    bgzf::content_size(&stated).map(Some).map_err(corrupt)
}

fn corrupt(cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("the gzip data is corrupt ({cause}); download or copy the file again"))
}

impl Piece {
    fn new(raw: Raw, contigs: usize) -> io::Result<Self> {
        let mut bytes = vec![0; HEADROOM];
        match raw {
            Raw::Blocks(loan) => bgzf::inflate_all(&loan.bytes(), &mut bytes).map_err(corrupt)?,
            Raw::Plain(loan) => bytes.extend_from_slice(&loan.bytes()),
            Raw::Inflated(content) => bytes.extend(content),
            Raw::Fault(fault) => return Err(fault),
        }
        let is_convincing =
            |&start: &usize| Run::from(&bytes, start, contigs, CONVINCING_RECORDS).records == CONVINCING_RECORDS as u64;
        let guess = (HEADROOM..bytes.len()).find(is_convincing).map(|at| Run::from(&bytes, at, contigs, usize::MAX));
        Ok(Self { bytes, guess })
    }
}

/// Makes chunks of whole records out of the pieces, in order.
struct Joiner {
    source: Arc<Source>,
    contigs: usize,
    /// The records so far.
    records: u64,
    /// The start of the record in which the last piece ended.
    cut_off: Vec<u8>,
}

impl Joiner {
    fn join(&mut self, piece: io::Result<Piece>) -> Result<Chunk> {
        let cut_off = std::mem::take(&mut self.cut_off);
        let Piece { mut bytes, mut guess } =
            piece.map_err(|fault| self.source.error(self.records + 1, explained(&fault)))?;
        let start = match HEADROOM.checked_sub(cut_off.len()) {
            Some(start) => {
                bytes[start..HEADROOM].copy_from_slice(&cut_off);
                start
            }
            None => {
                let content = std::mem::replace(&mut bytes, cut_off);
                bytes.extend_from_slice(&content[HEADROOM..]);
                guess = None;
                0
            }
        };
        let crossing = Run::from(&bytes, start, self.contigs, usize::from(start < HEADROOM));
        let rest = match guess {
            Some(guess) if guess.start == crossing.end => guess,
            _ => Run::from(&bytes, crossing.end, self.contigs, usize::MAX),
        };
        let earlier_records = self.records;
        self.records += crossing.records + rest.records;
        if let Some(fault) = rest.fault {
            return Err(self.source.error(self.records + 1, explained(&io::Error::other(fault))));
        }
        // A record that spans many pieces is not copied again for each.
        self.cut_off = if rest.end == 0 { std::mem::take(&mut bytes) } else { bytes.split_off(rest.end) };
        Ok(Chunk { bytes, start, source: Arc::clone(&self.source), earlier_records })
    }
}
