//! The way of records into the output: packed by the workers, and written in order by one thread.

use crate::error::Result;
use crate::index::Reference;
use crate::io::atomic::Output;
use crate::io::batch::Batch;
use crate::map::mappings::Mappings;
use crate::output::bam::{self, Bam};
use crate::output::bgzf::{self, Deflater};
use crate::output::paf;
use crate::output::record::Writer;
use crate::output::sam::Sam;
use crate::simd::Backend;

/// A format of alignments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[allow(missing_docs)]
pub enum Format {
    Sam,
    Bam,
    Paf,
}

/// Records as they go into the file.
#[derive(Default)]
pub struct Chunk {
    bytes: Vec<u8>,
}

/// One worker's means to make chunks.
pub struct Packer<'a> {
    format: Format,
    reference: Reference<'a>,
    deflater: Deflater,
    records: Vec<u8>,
}

/// An open output of alignments.
pub struct Sink<'a> {
    format: Format,
    reference: Reference<'a>,
    output: Output,
}

impl<'a> Sink<'a> {
    /// Starts the output.
    pub fn new(mut output: Output, format: Format, header: &[u8], reference: Reference<'a>) -> Result<Self> {
        match format {
            Format::Sam => output.put(header)?,
            Format::Bam => {
                let mut bytes = Vec::new();
                Deflater::new(bgzf::USUAL_LEVEL).blocks(&bam::header(header, &reference), &mut bytes)?;
                output.put(&bytes)?;
            }
            Format::Paf => {}
        }
        Ok(Self { format, reference, output })
    }

    /// For one worker.
    pub fn packer(&self) -> Packer<'a> {
        Packer {
            format: self.format,
            reference: self.reference,
            deflater: Deflater::new(bgzf::USUAL_LEVEL),
            records: Vec::new(),
        }
    }

    /// Takes the next chunk.
    pub fn put(&mut self, chunk: &Chunk) -> Result<()> {
        self.output.put(&chunk.bytes)
    }

    /// Declares the output whole.
    pub fn finish(mut self) -> Result<()> {
        if self.format == Format::Bam {
            self.output.put(bgzf::END_OF_FILE)?;
        }
        self.output.finish()
    }
}

impl Packer<'_> {
    /// Replaces `chunk` with the records of a batch.
    pub fn pack(
        &mut self,
        writer: &mut Writer<'_>,
        batch: &Batch,
        mappings: &Mappings,
        chunk: &mut Chunk,
    ) -> Result<()> {
        chunk.bytes.clear();
        match self.format {
            Format::Sam => Backend::current().tuned(
                #[inline(always)]
                || writer.write::<Sam>(batch, mappings, &mut chunk.bytes),
            ),
            Format::Paf => paf::write(&self.reference, batch, mappings, &mut chunk.bytes),
            Format::Bam => {
                self.records.clear();
                writer.write::<Bam>(batch, mappings, &mut self.records);
                self.deflater.blocks(&self.records, &mut chunk.bytes)?;
            }
        }
        Ok(())
    }
}
