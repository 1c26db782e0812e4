//! The way of records into the output: packed by the workers, perhaps sorted, and written in order by one thread.

use super::finish::SortedPass;
use crate::error::Result;
use crate::index::Reference;
use crate::io::files::output::Output;
use crate::io::path::with_suffix;
use crate::io::progress::Progress;
use crate::io::records::batch::Batch;
use crate::map::mappings::Mappings;
use crate::output::bam::{self, Bam};
use crate::output::bgzf::{self, Deflater};
use crate::output::record::{Writer, Written};
use crate::output::sam::Sam;
use crate::output::sort::Sorter;
use crate::output::sorted_index::{SUFFIXES, SortedIndex};
use crate::output::{cram, paf};
use crate::simd::Backend;

/// The sorted records that are compressed together: about 10,000 short reads, as a CRAM slice usually has.
const SORTED_CHUNK: usize = 3 << 20;

/// A format of alignments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[allow(missing_docs)]
pub enum Format {
    Sam,
    Bam,
    Cram,
    Paf,
}

/// How an output is written.
#[derive(Clone, Copy)]
pub struct Shape<'a> {
    /// The format.
    pub format: Format,
    /// The level of compression.
    pub level: u8,
    /// The version of CRAM.
    pub cram_version: cram::Version,
    /// Whether the records are sorted.
    pub is_sorted: bool,
    /// Whether they then go through a [`SortedPass`].
    pub has_sorted_pass: bool,
    /// The reference.
    pub reference: Reference<'a>,
}

/// Records on their way into the file.
#[derive(Default)]
pub struct Chunk {
    /// Text, or BAM records before compression.
    records: Vec<u8>,
    written: Vec<Written>,
    /// For a sorted pass into SAM: the same records as text.
    lines: (Vec<u8>, Vec<Written>),
    /// The number of the batch's first read, among all reads of the run.
    pub first_read: u64,
    blocks: Vec<u8>,
    containers: Vec<cram::Container>,
}

impl Chunk {
    /// Hands each record to a sorter, for a [`SortedPass`] in the form that this expects.
    fn sort_into(&self, sorter: &mut Sorter, has_sorted_pass: bool) -> Result<()> {
        let (mut start, mut line_start) = (0, 0);
        for (i, &Written { key, end, fragment }) in self.written.iter().enumerate() {
            let record = &self.records[std::mem::replace(&mut start, end)..end];
            if has_sorted_pass {
                let line_end = self.lines.1.get(i).map_or(0, |line| line.end);
                let line = &self.lines.0[std::mem::replace(&mut line_start, line_end)..line_end];
                sorter.push(key, [record, line, &(self.first_read + fragment as u64).to_ne_bytes()])?;
            } else {
                sorter.push(key, [record])?;
            }
        }
        Ok(())
    }
}

/// One worker's means to make chunks.
pub struct Packer<'a> {
    shape: Shape<'a>,
    deflater: Deflater,
    cram: cram::Encoder<'a>,
}

impl<'a> Packer<'a> {
    fn new(shape: Shape<'a>, read_groups: cram::ReadGroups) -> Self {
        Self {
            shape,
            deflater: Deflater::new(shape.level),
            cram: cram::Encoder::new(shape.reference, shape.is_sorted, shape.level, shape.cram_version)
                .with_read_groups(read_groups),
        }
    }

    /// Replaces `chunk` with the records of a batch.
    pub fn pack(
        &mut self,
        writer: &mut Writer<'_>,
        batch: &Batch,
        mappings: &Mappings,
        chunk: &mut Chunk,
    ) -> Result<()> {
        chunk.records.clear();
        chunk.lines.0.clear();
        let Shape { format, has_sorted_pass, .. } = self.shape;
        if format == Format::Paf {
            paf::write(writer, batch, mappings, &mut chunk.records);
        }
        if format == Format::Sam {
            let (out, written) = match has_sorted_pass {
                true => (&mut chunk.lines.0, &mut chunk.lines.1),
                false => (&mut chunk.records, &mut chunk.written),
            };
            Backend::current().tuned(
                #[inline(always)]
                || writer.write::<Sam>(batch, mappings, out, written),
            );
        }
        if matches!(format, Format::Bam | Format::Cram) || has_sorted_pass {
            Backend::current().tuned(
                #[inline(always)]
                || writer.write::<Bam>(batch, mappings, &mut chunk.records, &mut chunk.written),
            );
        }
        if self.shape.is_sorted { Ok(()) } else { self.compress(chunk) }
    }

    fn compress(&mut self, chunk: &mut Chunk) -> Result<()> {
        chunk.blocks.clear();
        match self.shape.format {
            Format::Bam => self.deflater.blocks(&chunk.records, &mut chunk.blocks)?,
            Format::Cram => chunk.containers = self.cram.encode(&chunk.records)?,
            Format::Sam | Format::Paf => {}
        }
        Ok(())
    }
}

/// An open output of alignments.
pub struct Sink<'a> {
    shape: Shape<'a>,
    read_groups: cram::ReadGroups,
    output: Output,
    sorter: Option<Sorter>,
    index: Option<(SortedIndex, Output)>,
    offset: u64,
    records: u64,
}

impl<'a> Sink<'a> {
    /// Starts the output. A sorted one needs a sorter, and gets an index if it is a BAM or CRAM file.
    pub fn new(output: Output, shape: Shape<'a>, header: &[u8], sorter: Option<Sorter>) -> Result<Self> {
        let index = match shape.format {
            Format::Bam => Some(SortedIndex::for_bam(&shape.reference)),
            Format::Cram => Some(SortedIndex::Crai(Vec::new())),
            Format::Sam | Format::Paf => None,
        };
        let index = index.zip(output.path());
        let own_suffix = index.as_ref().filter(|_| shape.is_sorted).map(|(index, _)| index.suffix());
        // The index of an older file of this name would not fit this one. Our own replaces its like.
        if let Some((_, path)) = &index {
            for suffix in SUFFIXES.into_iter().filter(|&suffix| Some(suffix) != own_suffix) {
                let _ = std::fs::remove_file(with_suffix(path, suffix));
            }
        }
        let index = index.filter(|_| shape.is_sorted);
        let index = index
            .map(|(index, path)| Output::create(Some(&with_suffix(path, index.suffix()))).map(|file| (index, file)));
        let read_groups = cram::ReadGroups::of(header);
        let mut sink = Self { shape, read_groups, output, sorter, index: index.transpose()?, offset: 0, records: 0 };
        let mut bytes = Vec::new();
        match shape.format {
            Format::Sam => bytes.extend_from_slice(header),
            Format::Bam => Deflater::new(shape.level).blocks(&bam::header(header, &shape.reference), &mut bytes)?,
            Format::Cram => bytes = cram::header(header, shape.cram_version),
            Format::Paf => {}
        }
        sink.write(&bytes)?;
        Ok(sink)
    }

    /// For one worker.
    pub fn packer(&self) -> Packer<'a> {
        Packer::new(self.shape, self.read_groups.clone())
    }

    /// Takes the next chunk.
    pub fn put(&mut self, chunk: &Chunk) -> Result<()> {
        if let Some(sorter) = &mut self.sorter {
            return chunk.sort_into(sorter, self.shape.has_sorted_pass);
        }
        match self.shape.format {
            Format::Sam | Format::Paf => self.write(&chunk.records),
            Format::Bam => {
                if let Some((index, file)) = &mut self.index {
                    index.add_records(&chunk.records, &chunk.blocks, self.offset).map_err(|error| file.error(error))?;
                }
                self.write(&chunk.blocks)
            }
            Format::Cram => chunk.containers.iter().try_for_each(|container| {
                let (bytes, slice) = container.bytes(self.records);
                self.index.iter_mut().for_each(|(index, _)| index.add_container(container, self.offset, slice.clone()));
                self.records += container.records;
                self.write(&bytes)
            }),
        }
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.offset += bytes.len() as u64;
        self.output.put(bytes)
    }

    /// Writes the records that wait in the sorter.
    pub fn flush(&mut self, pass: &mut SortedPass<'_>, progress: &Progress) -> Result<()> {
        let Some(sorter) = self.sorter.take() else { return Ok(()) };
        progress.stage("sorting", None);
        let mut sorted = sorter.finish()?;
        let has_sorted_pass = self.shape.has_sorted_pass;
        let fill = |chunk: &mut Chunk| {
            chunk.records.clear();
            while let start @ ..SORTED_CHUNK = chunk.records.len()
                && sorted.next_into(&mut chunk.records)?
            {
                if has_sorted_pass {
                    pass.finish_record(&mut chunk.records, start)?;
                }
            }
            progress.advance(1);
            Ok(!chunk.records.is_empty())
        };
        let packers = (0..rayon::current_num_threads()).map(|_| self.packer()).collect();
        super::run(packers, fill, Packer::compress, |chunk| self.put(chunk)).map(drop)
    }

    /// Declares the flushed output whole. Only now does it get its end marker.
    pub fn finish(mut self) -> Result<()> {
        let index = self.index.take().map(|(index, mut file)| {
            let bytes = index.finish(self.shape.reference.contigs().len()).map_err(|error| file.error(error))?;
            file.put(&bytes).map(|()| file)
        });
        let index = index.transpose()?;
        self.write(match self.shape.format {
            Format::Bam => bgzf::END_OF_FILE,
            Format::Cram => cram::END_OF_FILE,
            Format::Sam | Format::Paf => &[],
        })?;
        self.output.finish()?;
        // Readers warn of an index that is older than its file.
        index.map_or(Ok(()), |file| {
            file.touch();
            file.finish()
        })
    }
}
