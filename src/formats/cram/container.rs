//! The frame of a file: its definition, containers, slice headers and blocks (6 to 9).

use std::collections::BTreeMap;
use std::ops::Range;

use super::codecs::{Compressed, Gzip, Method};
use super::numbers::{itf8, itf8s, ltf8};
use super::version::Version;
use crate::io::bgzf::USUAL_LEVEL;

/// The container that ends a file (9).
pub const END_OF_FILE: &[u8] =
    b"\x0f\0\0\0\xff\xff\xff\xff\x0f\xe0EOF\0\0\0\0\x01\0\x05\xbd\xd9\x4f\0\x01\0\x06\x06\x01\0\x01\0\x01\0\xee\x63\x01\x4b";

/// What a block holds (8.1).
#[derive(Clone, Copy)]
enum ContentType {
    FileHeader = 0,
    CompressionHeader = 1,
    SliceHeader = 2,
    External = 4,
    Core = 5,
}

/// A container with one slice, but for the headers that hold its place in the file.
#[derive(Default)]
pub struct Container {
    /// If its records are sorted: for each of their contigs, or -1, the offsets that they cover.
    pub spans: BTreeMap<i32, Range<u32>>,
    /// Its records.
    pub records: u64,
    pub(super) contig: i32,
    pub(super) bases: u64,
    pub(super) md5: [u8; 16],
    pub(super) compression_header: Vec<u8>,
    pub(super) blocks: ExternalBlocks,
}

/// The external blocks of a slice (8.7).
#[derive(Default)]
pub struct ExternalBlocks {
    ids: Vec<i32>,
    bytes: Vec<u8>,
}

impl ExternalBlocks {
    /// Adds the block with this content ID.
    pub fn push(&mut self, id: i32, data: Compressed<'_>) {
        self.ids.push(id);
        push_block(&mut self.bytes, ContentType::External, id, data);
    }
}

fn push_block(out: &mut Vec<u8>, content: ContentType, id: i32, data: Compressed<'_>) {
    let start = out.len();
    out.extend([data.method as u8, content as u8]);
    [id, data.bytes.len() as i32, data.raw_size as i32].into_iter().for_each(|number| itf8(out, number));
    out.extend_from_slice(data.bytes);
    out.extend(libdeflater::crc32(&out[start..]).to_le_bytes());
}

/// A container's header (7), from the size of its blocks and the fields that follow that.
fn container_header(size: usize, fields: &[u8]) -> Vec<u8> {
    let mut bytes = [&(size as u32).to_le_bytes(), fields].concat();
    bytes.extend(libdeflater::crc32(&bytes).to_le_bytes());
    bytes
}

/// The file's definition (6) and the container with its SAM header (7.1).
pub fn header(text: &[u8], version: Version) -> Vec<u8> {
    let raw = [&(text.len() as u32).to_le_bytes(), text].concat();
    let mut gzipped = Vec::new();
    let mut block = Vec::new();
    let data = match Gzip::new(USUAL_LEVEL).compress(&raw, raw.len(), &mut gzipped) {
        true => Compressed { method: Method::Gzip, bytes: &gzipped, raw_size: raw.len() },
        false => Compressed::raw(&raw),
    };
    push_block(&mut block, ContentType::FileHeader, 0, data);
    // No place and no records; one block, and one landmark at its start.
    let container = container_header(block.len(), &[0, 0, 0, 0, 0, 0, 1, 1, 0]);
    [&b"CRAM"[..], &[3, u8::from(version == Version::V3_1)], &[0; 20], &container, &block].concat()
}

impl Container {
    /// The bytes that follow its [`head`](Self::head).
    pub fn body(&self) -> &[u8] {
        &self.blocks.bytes
    }

    /// Its first bytes when `counter` records come before it, and the place of its slice after its own header.
    pub fn head(&self, counter: u64) -> (Vec<u8>, Range<usize>) {
        const NO_EMBEDDED_REFERENCE: i32 = -1;
        let span = self.spans.get(&self.contig).filter(|_| self.contig >= 0);
        let (start, length) = span.map_or((0, 0), |span| (span.start + 1, span.len()));
        let mut fields = itf8s(&[self.contig, start as i32, length as i32, self.records as i32]);
        ltf8(&mut fields, counter);
        let externals = self.blocks.ids.len() as i32;
        let blocks = [&[externals + 1, externals], &self.blocks.ids[..], &[NO_EMBEDDED_REFERENCE]].concat();
        let slice_header = [&fields[..], &itf8s(&blocks), &self.md5].concat();

        let mut leading = Vec::new();
        push_block(&mut leading, ContentType::CompressionHeader, 0, Compressed::raw(&self.compression_header));
        let landmark = leading.len();
        push_block(&mut leading, ContentType::SliceHeader, 0, Compressed::raw(&slice_header));
        push_block(&mut leading, ContentType::Core, 0, Compressed::raw(&[]));

        ltf8(&mut fields, self.bases);
        fields.extend(itf8s(&[externals + 3, 1, landmark as i32]));
        let size = leading.len() + self.blocks.bytes.len();
        ([&container_header(size, &fields)[..], &leading].concat(), landmark..size)
    }
}
