//! The 64 bytes at the start of the file.

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_64;

use crate::{Fault, Form, Kind, Width};

/// The first bytes of every index. The line ends and the high bit show damage by a text-mode transfer.
pub const MAGIC: [u8; 8] = *b"\x89RPI\r\n\x1a\n";
/// The format version that this crate writes. It reads all earlier ones too.
pub const VERSION: u64 = 2;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Header {
    magic: [u8; 8],
    pub version: u64,
    pub file_length: u64,
    /// The table of contents runs from here to the end of the file.
    pub contents_offset: u64,
    pub contents_checksum: u64,
    width: u64,
    kind: u64,
    checksum: u64,
}

impl Header {
    pub const SIZE: usize = size_of::<Self>();

    pub fn new(contents_offset: u64, contents: &[u8], form: Form) -> Self {
        let header = Self {
            magic: MAGIC,
            version: VERSION,
            file_length: contents_offset + contents.len() as u64,
            contents_offset,
            contents_checksum: xxh3_64(contents),
            width: form.width as u64,
            kind: form.kind as u64,
            checksum: 0,
        };
        Self { checksum: header.own_checksum(), ..header }
    }

    /// Reads and checks the header of a whole file.
    pub fn parse(file: &[u8]) -> Result<Self, Fault> {
        let found = file.len() as u64;
        if file.is_empty() || !MAGIC.starts_with(&file[..file.len().min(MAGIC.len())]) {
            return Err(Fault::Foreign);
        }
        let bytes = file.get(..Self::SIZE).ok_or(Fault::Cut { found, expected: Self::SIZE as u64 })?;
        let header: Self = bytemuck::pod_read_unaligned(bytes);
        if header.checksum != header.own_checksum() {
            Err(Fault::Damaged("header"))
        } else if !(1..=VERSION).contains(&header.version) {
            Err(Fault::Version(header.version))
        } else if found < header.file_length {
            Err(Fault::Cut { found, expected: header.file_length })
        } else if found > header.file_length || header.contents_offset > found {
            Err(Fault::Damaged("length"))
        } else {
            Ok(header)
        }
    }

    /// The form of the tables, if it is one that the version has.
    pub fn form(&self) -> Option<Form> {
        let known = if self.version == 1 { 1 } else { 2 };
        let width = *[Width::Wide, Width::Narrow][..known].get(usize::try_from(self.width).ok()?)?;
        let kind = *[Kind::Plain, Kind::Converted][..known].get(usize::try_from(self.kind).ok()?)?;
        Some(Form { width, kind })
    }

    fn own_checksum(&self) -> u64 {
        xxh3_64(&bytemuck::bytes_of(self)[..Self::SIZE - size_of::<u64>()])
    }
}
