//! The headers of a container (7), of its compression (8.4) and of a slice (8.5).

use std::borrow::Cow;
use std::io::{self, Read};

use super::encodings::{Encoding, count, damaged, integer, integers, sized, take};
use crate::formats::cram::numbers::{itf8_length, ltf8_length, split_ltf8};
use crate::formats::cram::series::Series;

/// The header of a container.
pub struct ContainerHeader {
    /// The bytes of its blocks.
    pub size: usize,
    /// Its records.
    pub records: u64,
    /// Their bases.
    pub bases: u64,
    /// Whether it is the one that ends a file (9).
    pub ends_file: bool,
    /// Where its slices start among its blocks.
    pub(super) landmarks: Vec<usize>,
}

/// Reads the fields of a header, and keeps their bytes for its checksum.
struct FieldReader<R> {
    input: R,
    bytes: Vec<u8>,
}

impl<R: Read> FieldReader<R> {
    /// The next field, whose first byte gives its length.
    fn field(&mut self, length_of: fn(u8) -> usize) -> io::Result<&[u8]> {
        let start = self.bytes.len();
        self.bytes.push(0);
        self.input.read_exact(&mut self.bytes[start..])?;
        self.bytes.resize(start + length_of(self.bytes[start]), 0);
        self.input.read_exact(&mut self.bytes[start + 1..])?;
        Ok(&self.bytes[start..])
    }

    fn word(&mut self) -> io::Result<u32> {
        self.field(|_| 4).map(bytemuck::pod_read_unaligned)
    }

    fn integer(&mut self) -> io::Result<i32> {
        integer(&mut self.field(itf8_length)?)
    }

    fn count(&mut self) -> io::Result<usize> {
        count(&mut self.field(itf8_length)?)
    }
}

impl ContainerHeader {
    /// Reads one, and no byte beyond it.
    pub fn read(input: impl Read) -> io::Result<Self> {
        /// The start that the last container states: the letters EOF.
        const END_MARK: i32 = 0x45_4f46;
        let mut reader = FieldReader { input, bytes: Vec::new() };
        let size = reader.word()? as usize;
        let contig = reader.integer()?;
        let start = reader.integer()?;
        let _span = reader.integer()?;
        let records = reader.count()? as u64;
        let _counter = reader.field(ltf8_length)?;
        let bases = split_ltf8(&mut reader.field(ltf8_length)?).ok_or_else(damaged)?;
        let _blocks = reader.integer()?;
        let landmarks = (0..reader.count()?).map(|_| reader.count()).collect::<io::Result<_>>()?;
        let checksum = libdeflater::crc32(&reader.bytes);
        if reader.word()? != checksum {
            return Err(io::Error::other("the file is damaged: a container's header fails its checksum"));
        }
        Ok(Self { size, records, bases, ends_file: (contig, start, records) == (-1, END_MARK, 0), landmarks })
    }
}

/// The content of the block that some bytes start with, which holds a header and so is raw or in gzip (8).
pub(super) fn header_block(block: &[u8]) -> io::Result<Cow<'_, [u8]>> {
    let mut rest = block;
    let method = take(&mut rest, 2)?[0];
    let _id = integer(&mut rest)?;
    let size = count(&mut rest)?;
    let raw_size = count(&mut rest)?;
    let data = take(&mut rest, size)?;
    let checksum = libdeflater::crc32(&block[..block.len() - rest.len()]);
    if take(&mut rest, 4)? != checksum.to_le_bytes() {
        return Err(io::Error::other("the file is damaged: a block fails its checksum"));
    }
    if method == 0 {
        return Ok(data.into());
    }
    let mut content = Vec::new();
    flate2::read::GzDecoder::new(data).take(raw_size as u64).read_to_end(&mut content)?;
    Ok(content.into())
}

/// The header of a slice.
pub(super) struct SliceHeader {
    pub contig: i32,
    /// From 1.
    pub start: i32,
    pub span: i32,
    pub records: usize,
    /// The records of the file before it.
    pub counter: u64,
    /// The ID of the block that holds its reference, or -1.
    pub embedded: i32,
    pub md5: [u8; 16],
}

impl SliceHeader {
    pub fn read(mut bytes: &[u8]) -> io::Result<Self> {
        let bytes = &mut bytes;
        let [contig, start, span] = [integer(bytes)?, integer(bytes)?, integer(bytes)?];
        let records = count(bytes)?;
        let counter = split_ltf8(bytes).ok_or_else(damaged)?;
        let _blocks = integer(bytes)?;
        let _ids = integers(bytes)?;
        let embedded = integer(bytes)?;
        Ok(Self { contig, start, span, records, counter, embedded, md5: *bytes.first_chunk().ok_or_else(damaged)? })
    }
}

/// How the records of a slice are stored.
pub(super) struct Compression {
    pub keeps_names: bool,
    pub has_start_distances: bool,
    pub needs_reference: bool,
    /// The read's letter, by the code of the reference's base and the code of a substitution.
    pub substitutions: [[u8; 4]; 5],
    pub series: [Encoding; Series::COUNT],
    /// For each list of tags, their names and types, and their encodings.
    pub tag_lines: Vec<Vec<([u8; 3], Encoding)>>,
}

impl Compression {
    /// For a slice whose external blocks have these IDs.
    pub fn read(mut bytes: &[u8], ids: &[i32]) -> io::Result<Self> {
        let mut compression = Self {
            keeps_names: true,
            has_start_distances: true,
            needs_reference: true,
            substitutions: Default::default(),
            series: Default::default(),
            tag_lines: Vec::new(),
        };
        let mut dictionary: &[u8] = &[];
        let map = &mut sized(&mut bytes)?;
        for _ in 0..count(map)? {
            match take(map, 2)? {
                b"RN" => compression.keeps_names = take(map, 1)? != [0],
                b"AP" => compression.has_start_distances = take(map, 1)? != [0],
                b"RR" => compression.needs_reference = take(map, 1)? != [0],
                b"SM" => compression.substitutions = substitutions(take(map, 5)?),
                b"TD" => dictionary = sized(map)?,
                // The flags of older writers take one byte.
                _ => drop(take(map, 1)?),
            }
        }
        let map = &mut sized(&mut bytes)?;
        for _ in 0..count(map)? {
            let number = Series::number_of(take(map, 2)?);
            let encoding = Encoding::read(map, ids)?;
            if let Some(number) = number {
                compression.series[number] = encoding;
            }
        }
        let map = &mut sized(&mut bytes)?;
        let tags = (0..count(map)?).map(|_| Ok((integer(map)?, Encoding::read(map, ids)?)));
        let tags: std::collections::HashMap<_, _> = tags.collect::<io::Result<_>>()?;
        let with_encoding = |&key: &[u8; 3]| {
            let encoding = tags.get(&i32::from_be_bytes([0, key[0], key[1], key[2]]));
            (key, encoding.cloned().unwrap_or_default())
        };
        let lines = dictionary.split(|&byte| byte == 0);
        compression.tag_lines = lines.map(|line| line.as_chunks().0.iter().map(with_encoding).collect()).collect();
        Ok(compression)
    }
}

/// For each of ACGTN, a byte has two bits for each of the other four: the code that stands for it.
fn substitutions(matrix: &[u8]) -> [[u8; 4]; 5] {
    const LETTERS: &[u8; 5] = b"ACGTN";
    std::array::from_fn(|from| {
        let mut by_code = [b'N'; 4];
        for (place, &letter) in LETTERS.iter().filter(|&&letter| letter != LETTERS[from]).enumerate() {
            by_code[usize::from(matrix[from] >> (6 - 2 * place) & 3)] = letter;
        }
        by_code
    })
}
