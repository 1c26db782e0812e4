//! CRAM containers back into BAM records, on any thread.
//!
//! noodles undoes the compression of the blocks. The records are decoded here, since its reader wants each contig
//! unpacked whole, and gives them in another form. MD and NM are not rebuilt.

mod encodings;
mod headers;
mod mates;
mod records;
mod target;

use std::io;

use self::encodings::{Streams, damaged, take};
pub use self::headers::ContainerHeader;
use self::headers::{Compression, SliceHeader, header_block};
use self::records::SliceReader;
use self::target::{Contigs, Target};
use crate::formats::sam::header::SamHeader;
use crate::index::Reference;

/// What the containers of one file are decoded with.
pub struct Decoder<'a> {
    contigs: Contigs<'a>,
    group_ids: Vec<Vec<u8>>,
}

impl<'a> Decoder<'a> {
    /// For the file with this header. A contig that the reference lacks is a fault once a record needs its bases.
    pub fn new(header: &SamHeader, reference: Option<Reference<'a>>) -> Self {
        Self { contigs: Contigs::new(header, reference), group_ids: header.group_ids() }
    }

    /// Appends the records of some whole containers, up to a fault. A damaged block can make it panic.
    pub fn decode(&self, mut containers: &[u8], out: &mut Vec<u8>) -> io::Result<()> {
        while !containers.is_empty() {
            let mut container = noodles::cram::io::reader::Container::default();
            noodles::cram::io::Reader::new(containers).read_container(&mut container)?;
            let header = ContainerHeader::read(&mut containers)?;
            let blocks = take(&mut containers, header.size)?;
            let mut records = 0;
            for (slice, &landmark) in container.slices().zip(&header.landmarks) {
                let slice_header = SliceHeader::read(&header_block(blocks.get(landmark..).ok_or_else(damaged)?)?)?;
                let (core, external) = slice?.decode_blocks()?;
                let ids: Vec<i32> = external.iter().map(|(id, _)| *id).collect();
                let compression = Compression::read(&header_block(blocks)?, &ids)?;
                let embedded =
                    external.iter().find(|(id, _)| *id == slice_header.embedded).map(|(_, block)| &block[..]);
                let target = Target::new(&self.contigs, &slice_header, embedded, compression.needs_reference)?;
                let streams = Streams::new(&core, external.iter().map(|(_, block)| &block[..]));
                SliceReader::new(&slice_header, &compression, streams, target, &self.group_ids).read_all(out)?;
                records += slice_header.records as u64;
            }
            if records != header.records {
                return Err(damaged());
            }
        }
        Ok(())
    }
}
