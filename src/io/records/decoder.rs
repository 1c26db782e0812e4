//! The records of a BAM or CRAM file, by way of noodles, with the checks that it leaves out.

use std::cell::Cell;
use std::io::{self, BufRead, Read};

use noodles::sam::alignment::{Record, RecordBuf};
use noodles::{bam, cram, fasta, sam};

use super::sam_header::SamHeader;
use crate::io::bytes::input::Input;

/// The fixed fields of a BAM record (SAM specification, 4.2).
const LEAST_RECORD: u64 = 32;
/// What follows the header of CRAM's end-of-file container (CRAM specification, 9).
const END_BLOCK: usize = 15;

thread_local! {
    /// Set while a decoder runs whose panics are caught and reported as a damaged file.
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

pub enum Decoder {
    Bam(Input, Vec<u8>, bam::Record),
    Cram(cram::io::Reader<Input>, fasta::Repository, std::vec::IntoIter<RecordBuf>),
    Ended,
}

fn number(input: &mut Input) -> io::Result<u64> {
    let mut bytes = [0; 4];
    input.read_exact(&mut bytes).map(|()| u32::from_le_bytes(bytes).into())
}

/// Appends `length` bytes. A damaged length takes no more memory than the file has bytes.
fn append(input: &mut Input, length: u64, out: &mut Vec<u8>) -> io::Result<()> {
    if input.take(length).read_to_end(out)? as u64 == length {
        Ok(())
    } else {
        Err(io::ErrorKind::UnexpectedEof.into())
    }
}

impl Decoder {
    /// Reads the header. An aligned CRAM file takes its reference from `repository`.
    pub fn open(
        mut input: Input,
        repository: impl FnOnce(&sam::Header) -> fasta::Repository,
    ) -> io::Result<(Self, SamHeader)> {
        if input.fill_buf()?.starts_with(b"BAM\x01") {
            let mut bytes = Vec::new();
            input.consume(4);
            let length = number(&mut input)?;
            append(&mut input, length, &mut bytes)?;
            let header = SamHeader::read(&bytes[..])?;
            // The names and lengths of the contigs, which no read needs.
            for _ in 0..number(&mut input)? {
                let length = number(&mut input)? + 4;
                bytes.clear();
                append(&mut input, length, &mut bytes)?;
            }
            return Ok((Self::Bam(input, bytes, bam::Record::default()), header));
        }
        let mut reader = cram::io::Reader::new(input);
        if reader.read_file_definition()?.version().major() != 3 {
            return Err(io::Error::other("only version 3 of CRAM can be read; convert it with samtools view -b"));
        }
        let mut header_reader = reader.header_reader();
        let mut container = header_reader.container_reader()?;
        let header = SamHeader::read(container.raw_sam_header_reader()?)?;
        container.discard_to_end()?;
        Ok((Self::Cram(reader, repository(&header.parsed), Vec::new().into_iter()), header))
    }

    /// Hands the next record to `take`. `None` at the end.
    pub fn next<R>(
        &mut self,
        header: &sam::Header,
        take: impl FnOnce(&dyn Record) -> io::Result<R>,
    ) -> io::Result<Option<R>> {
        match self {
            Self::Ended => Ok(None),
            Self::Bam(input, bytes, record) => {
                if input.fill_buf()?.is_empty() {
                    return Ok(None);
                }
                let length = number(input)?;
                if length < LEAST_RECORD {
                    return Err(io::Error::other("the file is damaged: the record has an impossible size"));
                }
                bytes.splice(.., (length as u32).to_le_bytes());
                append(input, length, bytes)?;
                bam::io::Reader::from(&bytes[..]).read_record(record)?;
                take(record).map(Some)
            }
            Self::Cram(reader, repository, records) => loop {
                if let Some(record) = records.next() {
                    return take(&record).map(Some);
                }
                let (mut container, mut decoded) = (cram::io::reader::Container::default(), Vec::new());
                if reader.read_container(&mut container)? == 0 {
                    reader.get_mut().read_exact(&mut [0; END_BLOCK])?;
                    if !reader.get_mut().fill_buf()?.is_empty() {
                        return Err(io::Error::other(
                            "data follows the end marker, as after cat; join CRAM files with samtools cat",
                        ));
                    }
                    *self = Self::Ended;
                    return Ok(None);
                }
                let compression = container.compression_header()?;
                for slice in container.slices() {
                    let slice = slice?;
                    let (core, external) = slice.decode_blocks()?;
                    for record in slice.records(repository.clone(), header, &compression, &core, &external)? {
                        decoded.push(RecordBuf::try_from_alignment_record(header, &record)?);
                    }
                }
                *records = decoded.into_iter();
            },
        }
    }
}

/// Keeps the panic hook from seeing the panics that are reported as a damaged file. For programs only.
pub fn silence_guarded_panics() {
    let usual_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !IS_GUARDED.get() {
            usual_hook(panic);
        }
    }));
}

/// The decoders index their input without checking it in places, so a damaged file can make them panic.
pub fn guarded<T>(decode: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    IS_GUARDED.set(true);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode));
    IS_GUARDED.set(false);
    outcome.unwrap_or_else(|_| Err(io::Error::other("the file is damaged, or was made with another reference")))
}
