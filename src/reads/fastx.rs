//! FASTA and FASTQ records. Four clean lines take a fast path; everything else is read line by line.
//!
//! This module finds the parts of a record. The letters in them are checked by whoever uses them.

use std::fmt::Display;
use std::io::BufRead;

use super::batch::Origin;
use super::four_lines::{FastxRecord, Note, four_clean_lines};
use super::names::split_header;
use super::unparsed::Unparsed;
use crate::error::{Error, Result, quoted};
use crate::io::bgzf;
use crate::io::bytes::input::Input;
use crate::io::bytes::text::BYTE_ORDER_MARK;

/// The longest read. A FASTA sequence that is streamed has no such limit.
pub const MAX_READ_LENGTH: usize = 1 << 22;
/// The longest header line.
pub const MAX_HEADER_LENGTH: usize = 1 << 20;
/// What DOS editors put at the end of a file.
const END_OF_TEXT: &[u8] = b"\x1a";

const NOT_TEXT: &str =
    "it is BAM or CRAM, which can only be the one file of reads to map; convert it with samtools fastq";

/// The two kinds of record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Starts with `>`.
    Fasta,
    /// Starts with `@`.
    Fastq,
}

/// A reader of FASTA or FASTQ.
pub struct Parser {
    input: Input,
    format: Option<Format>,
    /// Records begun so far.
    records: u64,
    header: Vec<u8>,
    bases: Vec<u8>,
    qualities: Vec<u8>,
    line: Vec<u8>,
    piece: Vec<u8>,
    at_line_start: bool,
    /// Among the notes of the current block, the one that is likely to be next.
    next_note: usize,
}

impl Parser {
    /// A parser at the start of `input`.
    pub fn new(input: Input) -> Self {
        let empty = Vec::new;
        Self {
            input,
            format: None,
            records: 0,
            header: empty(),
            bases: empty(),
            qualities: empty(),
            line: empty(),
            piece: empty(),
            at_line_start: true,
            next_note: 0,
        }
    }

    /// The file that is being read.
    pub fn input(&self) -> &Input {
        &self.input
    }

    /// The number of the current record, from 1.
    pub fn record_number(&self) -> u64 {
        self.records
    }

    /// The header that `next_header` found, without its first character.
    pub fn header(&self) -> &[u8] {
        &self.header
    }

    /// An error that names the file and the current record.
    pub fn error(&self, cause: impl Display) -> Error {
        self.error_in(split_header(&self.header).0, cause)
    }

    /// An error about the last record, which has this name.
    pub fn error_in(&self, name: &[u8], cause: impl Display) -> Error {
        let place = match (self.records, name) {
            (0, _) => String::new(),
            (number, []) => format!("after record {number}: "),
            (number, name) => format!("record {number} ({}): ", quoted(name)),
        };
        Error::in_file(self.input.name(), format!("{place}{cause}"))
    }

    /// Hands the next record to `take`. `None` at the end of the file.
    #[inline]
    pub fn next_record<R>(&mut self, take: impl FnOnce(FastxRecord<'_>) -> R) -> Result<Option<R>> {
        if self.format == Some(Format::Fastq) {
            self.header.clear();
            let clean = match self.input.fill_buf() {
                Ok(block) => four_clean_lines(block),
                Err(error) => return Err(self.error(error)),
            };
            if let Some((record, size)) = clean {
                let taken = take(record);
                self.input.consume(size);
                self.records += 1;
                return Ok(Some(taken));
            }
        }
        match self.next_header()? {
            None => return Ok(None),
            Some(Format::Fasta) => self.collect_fasta()?,
            Some(Format::Fastq) => self.collect_fastq()?,
        }
        Ok(Some(take(FastxRecord { header: &self.header, bases: &self.bases, qualities: &self.qualities })))
    }

    /// Adds the next record to some reads of this file, and leaves its parsing to a worker if its block has a note
    /// of it. `false` at the end of the file.
    #[inline]
    pub fn lend_record(&mut self, file: u8, reads: &mut Unparsed) -> Result<bool> {
        let origin = Origin { file, record: self.records + 1 };
        let Some(note) = self.note() else {
            return Ok(self.next_record(|record| reads.push_copy(record.read(), origin))?.is_some());
        };
        reads.push_text(self.input.block().0, note, origin);
        self.input.consume((note.end - note.start) as usize);
        self.records += 1;
        self.next_note += 1;
        Ok(true)
    }

    /// The note of the record at which the input stands.
    #[inline(always)]
    fn note(&mut self) -> Option<Note> {
        let (block, used) = self.input.block();
        let notes: &[Note] = bytemuck::cast_slice(block.notes());
        let noted = |index: usize| notes.get(index).copied().filter(|note| note.start as usize == used);
        if noted(self.next_note).is_none() {
            self.next_note = notes.partition_point(|note| (note.start as usize) < used);
        }
        noted(self.next_note).filter(|_| self.format == Some(Format::Fastq))
    }

    /// The format of the file, from its first character that is not blank. `None` if there is none.
    pub fn format(&mut self) -> Result<Option<Format>> {
        if self.format.is_none() && self.peek()?.is_some() && self.input.fill_buf().is_ok_and(bgzf::starts_bam) {
            return Err(self.error(NOT_TEXT));
        }
        while self.format.is_none() {
            match self.peek()? {
                None => break,
                Some(b'@') => self.format = Some(Format::Fastq),
                Some(byte) if byte.is_ascii_whitespace() => self.input.consume(1),
                Some(_) => self.format = Some(Format::Fasta),
            }
        }
        Ok(self.format)
    }

    /// Moves to the next record and reads its header. `None` at the end of the file.
    pub fn next_header(&mut self) -> Result<Option<Format>> {
        self.header.clear();
        let Some(format) = self.format()? else { return Ok(None) };
        while self.read_line(MAX_HEADER_LENGTH)? {
            // Files that were joined may each bring a byte-order mark.
            let line = self.line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&self.line).trim_ascii_start();
            match (line, format) {
                ([b'B', b'A', b'M', 1, ..] | [b'C', b'R', b'A', b'M', 1..=4, ..], _) if self.records == 0 => {
                    return Err(self.error(NOT_TEXT));
                }
                ([] | END_OF_TEXT, _) | ([b';', ..], Format::Fasta) => continue,
                ([b'@', b'H', b'D', b'\t', ..] | [b'@', b'S', b'Q', b'\t', ..], _) if self.records == 0 => {
                    return Err(self.error("it is SAM, not FASTA or FASTQ; convert it with samtools fastq"));
                }
                ([b'>', header @ ..], Format::Fasta) | ([b'@', header @ ..], Format::Fastq) => {
                    self.header.extend_from_slice(header);
                    self.at_line_start = true;
                    self.records += 1;
                    return Ok(Some(format));
                }
                _ => return Err(self.misplaced_line(line)),
            }
        }
        Ok(None)
    }

    /// After a FASTA header, hands the sequence to `take` in pieces without white space, however long its lines.
    /// What `take` refuses becomes an error about this record.
    pub fn stream_fasta(&mut self, mut take: impl FnMut(&[u8]) -> std::result::Result<(), String>) -> Result<()> {
        let mut piece = std::mem::take(&mut self.piece);
        while self.next_piece(&mut piece)? {
            take(&piece).map_err(|cause| self.error(cause))?;
        }
        self.piece = piece;
        Ok(())
    }

    /// Replaces `letters` with the next piece of a FASTA sequence. `false` at its end.
    pub fn next_piece(&mut self, letters: &mut Vec<u8>) -> Result<bool> {
        loop {
            let mut at_line_start = self.at_line_start;
            let block = match self.input.fill_buf() {
                Ok(block) => block,
                Err(error) => return Err(self.error(error)),
            };
            match block.first() {
                None => return Ok(false),
                Some(b'>' | 0xef | 0x1a) if at_line_start => return Ok(false),
                Some(b';') if at_line_start => {
                    self.read_line(MAX_HEADER_LENGTH)?;
                    continue;
                }
                Some(_) => {}
            }
            // Plain lines are joined, so that the pieces are long.
            letters.clear();
            let mut used = 0;
            while used < block.len() && (used == 0 || block[used].is_ascii_alphabetic()) {
                let end = memchr::memchr(b'\n', &block[used..]).map_or(block.len(), |offset| used + offset + 1);
                let piece = block[used..end].trim_ascii_end();
                if piece.iter().fold(false, |blank, &byte| blank | (byte <= b' ')) {
                    let indent = piece.len() - piece.trim_ascii_start().len();
                    if used == 0 && at_line_start && piece.get(indent) == Some(&b'>') {
                        used = indent;
                        break;
                    }
                    letters.extend(piece.iter().filter(|byte| !byte.is_ascii_whitespace()));
                } else {
                    letters.extend_from_slice(piece);
                }
                at_line_start = block[end - 1] == b'\n';
                used = end;
            }
            self.input.consume(used);
            self.at_line_start = at_line_start;
            return Ok(true);
        }
    }

    fn collect_fasta(&mut self) -> Result<()> {
        let mut bases = std::mem::take(&mut self.bases);
        bases.clear();
        self.stream_fasta(|piece| {
            bases.extend_from_slice(piece);
            if bases.len() > MAX_READ_LENGTH { Err(too_long()) } else { Ok(()) }
        })?;
        self.bases = bases;
        Ok(())
    }

    fn collect_fastq(&mut self) -> Result<()> {
        const TRUNCATED: &str = "the file is truncated: it ends inside this record; download or copy it again";
        self.bases.clear();
        self.qualities.clear();
        loop {
            match self.read_line(MAX_READ_LENGTH)?.then(|| self.line.first()) {
                None => return Err(self.error(TRUNCATED)),
                Some(Some(b'+')) => break,
                Some(Some(b'@')) => return Err(self.error("a header comes before its '+' line; lines are missing")),
                Some(_) => self.bases.extend_from_slice(&self.line),
            }
            if self.bases.len() > MAX_READ_LENGTH {
                return Err(self.error(too_long()));
            }
        }
        while self.qualities.len() < self.bases.len() {
            let bases = self.bases.len();
            let before = self.qualities.len();
            if !self.read_line(MAX_READ_LENGTH)? {
                return Err(self.error(TRUNCATED));
            }
            self.qualities.extend_from_slice(&self.line);
            if self.qualities.len() > bases {
                let found = if self.line.starts_with(b"@") && before > 0 { before } else { self.qualities.len() };
                return Err(self.error(format!("it has {bases} bases but {found} quality values; the file is damaged")));
            }
        }
        Ok(())
    }

    fn misplaced_line(&self, line: &[u8]) -> Error {
        let expected = match (self.records, self.format) {
            (0, _) if line.starts_with(b"LOCUS ") => "it is GenBank, which only redpoll core takes; give it as FASTA",
            (0, _) => "it is not FASTA or FASTQ, whose first line starts with '>' or '@'",
            (_, Some(Format::Fastq)) => "the file is damaged: the next FASTQ record should start with '@'",
            _ => "the file is damaged: the next FASTA record should start with '>'",
        };
        self.error(format!("{expected}, but the line is {}", quoted(line)))
    }

    fn peek(&mut self) -> Result<Option<u8>> {
        self.input.fill_buf().map(|block| block.first().copied()).map_err(|error| self.error(error))
    }

    fn read_line(&mut self, limit: usize) -> Result<bool> {
        self.input.line(&mut self.line, limit).map_err(|error| self.error(error))
    }
}

/// What to say of a read beyond [`MAX_READ_LENGTH`].
pub fn too_long() -> String {
    format!("the read is longer than the limit of {MAX_READ_LENGTH} bases; if this is the reference, it comes first")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &[u8]) -> Result<Vec<[Vec<u8>; 3]>> {
        let mut parser = Parser::new(Input::from_bytes("file", text.to_vec())?);
        std::iter::from_fn(|| parser.next_record(|r| [r.header, r.bases, r.qualities].map(<[u8]>::to_vec)).transpose())
            .collect()
    }

    #[test]
    fn wrapped_and_clean_records_agree_across_blocks() {
        let mut rng = fastrand::Rng::with_seed(3);
        let records: Vec<[Vec<u8>; 3]> = (0..6000)
            .map(|i| {
                let length = rng.usize(..200);
                let bases = (0..length).map(|_| b"ACGTN"[rng.usize(..5)]).collect();
                [format!("r{i} x").into_bytes(), bases, (0..length).map(|_| b"@+>I"[rng.usize(..4)]).collect()]
            })
            .collect();
        for (width, end) in [(1000, &b"\n"[..]), (1000, b"\r\n"), (60, b"\n"), (7, b" \r\n")] {
            let lines = |text: &[u8]| [&text.chunks(width).collect::<Vec<_>>().join(end), end].concat();
            let fastq = records.iter().map(|[h, b, q]| [b"@", &h[..], end, &lines(b), b"+", end, &lines(q)].concat());
            assert!(parse(&fastq.collect::<Vec<_>>().concat()).unwrap() == records);
            let fasta = records.iter().map(|[h, b, _]| [b">", &h[..], end, &lines(b)].concat());
            let parsed = parse(&fasta.collect::<Vec<_>>().concat()).unwrap();
            assert!(parsed.iter().map(|r| &r[..2]).eq(records.iter().map(|r| &r[..2])));
        }
    }

    #[test]
    fn every_cut_inside_a_record_is_refused() {
        let text = b"@a\nACGT\n+\nIIII\n@b\nACGT\n+\nIIII";
        for end in 1..text.len() {
            assert_eq!(parse(&text[..end]).is_ok(), (14..=15).contains(&end), "cut at {end}");
        }
    }

    #[test]
    fn fasta_takes_comments_spaces_and_joined_files() {
        let parsed = parse(b";about\n>a\nAC GT\n;note\n  TT\n\n \t>b\nA\n\xef\xbb\xbf>c\nC\n\x1a").unwrap();
        let expected: [(&[u8], &[u8]); 3] = [(b"a", b"ACGTTT"), (b"b", b"A"), (b"c", b"C")];
        assert_eq!(parsed.iter().map(|r| (&r[0][..], &r[1][..])).collect::<Vec<_>>(), expected);
    }
}
