//! A file of alignments: [`Packer`]s compress records on the workers, and the [`AlignmentWriter`] joins their work.

use std::io::Write;

use super::bgzf_file::{BgzfFile, Blocks, Entry};
use super::binning::{Scheme, Subject};
use super::indexed::IndexedOutput;
use crate::error::{Error, Result};
use crate::formats::bam::{self, BamRecord};
use crate::formats::cram;
use crate::formats::sam::flag;
use crate::index::Reference;
use crate::io::bgzf::Deflater;
use crate::io::files::output::Output;
use crate::io::workers::Spares;

/// What is added to the name of a file for its index of each kind.
pub const INDEX_SUFFIXES: [&str; 3] = [".bai", ".csi", ".crai"];

/// Enough to keep the writing thread busy. The rest waits in the stage that has made it.
const WAITING_PIECES: usize = 2;

/// A format of alignments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[allow(missing_docs)]
pub enum Format {
    Sam,
    Bam,
    Cram,
    Paf,
}

impl Format {
    /// The format that a name ends in, given in lower case.
    pub fn of_ending(ending: &str) -> Option<Self> {
        clap::ValueEnum::from_str(ending, false).ok()
    }

    /// Whether its records are lines.
    pub fn is_text(self) -> bool {
        matches!(self, Self::Sam | Self::Paf)
    }
}

/// How a file is written.
#[derive(Clone, Copy)]
pub struct Shape<'a> {
    /// The format.
    pub format: Format,
    /// The level of compression.
    pub level: u8,
    /// The version of CRAM.
    pub cram_version: cram::Version,
    /// Whether the records are sorted, so that BAM and CRAM get an index.
    pub is_sorted: bool,
    /// The reference.
    pub reference: Reference<'a>,
}

/// Records that are ready for their file.
pub struct Packed(Content);

enum Content {
    Lines(Vec<u8>),
    Blocks(Blocks),
    Containers(Vec<cram::Container>),
}

impl Packed {
    /// Lines of SAM or PAF.
    pub fn lines(text: Vec<u8>) -> Self {
        Self(Content::Lines(text))
    }
}

/// All that a worker needs to make a [`Packer`].
#[derive(Clone)]
pub struct Packing<'a> {
    /// How the file is written.
    pub shape: Shape<'a>,
    scheme: Option<Scheme>,
    read_groups: cram::ReadGroups,
}

impl<'a> Packing<'a> {
    /// For a file with this header.
    pub fn new(shape: Shape<'a>, header: &[u8]) -> Self {
        let scheme = shape.is_sorted.then(|| Scheme::new(Subject::Bam, &shape.reference));
        Self { shape, scheme, read_groups: cram::ReadGroups::of(header) }
    }

    /// For one worker.
    pub fn packer(&self) -> Packer<'a> {
        let Shape { format, level, cram_version, is_sorted, reference } = self.shape;
        Packer(if format == Format::Cram {
            let encoder = cram::Encoder::new(reference, is_sorted, level, cram_version);
            Codec::Cram(Box::new(encoder.with_read_groups(self.read_groups.clone())))
        } else {
            Codec::Bam(Deflater::new(level), self.scheme)
        })
    }
}

/// One worker's means to compress records as BAM or CRAM.
pub struct Packer<'a>(Codec<'a>);

enum Codec<'a> {
    Bam(Deflater, Option<Scheme>),
    Cram(Box<cram::Encoder<'a>>),
}

impl Packer<'_> {
    /// Compresses whole BAM records.
    pub fn pack(&mut self, records: &[u8]) -> Result<Packed> {
        let entry = |record: BamRecord<'_>| Entry {
            size: record.bytes().len(),
            interval: record.interval(),
            is_mapped: !record.has(flag::UNMAPPED),
        };
        Ok(Packed(match &mut self.0 {
            Codec::Bam(deflater, scheme) => {
                Content::Blocks(Blocks::new(deflater, records)?.indexed(*scheme, BamRecord::all(records).map(entry)))
            }
            Codec::Cram(encoder) => Content::Containers(encoder.encode(records)?),
        }))
    }
}

/// An open file.
pub struct AlignmentWriter<'a>(File<'a>);

enum File<'a> {
    Text(Output),
    Bam(BgzfFile<'a>),
    Cram(CramFile),
}

impl<'a> AlignmentWriter<'a> {
    /// Starts the file with its header.
    pub fn new(mut output: Output, packing: &Packing<'a>, header: &[u8]) -> Result<Self> {
        let Shape { format, level, cram_version, is_sorted, reference } = packing.shape;
        Ok(Self(match format {
            Format::Paf => File::Text(output),
            Format::Sam => {
                output.put(header)?;
                File::Text(output)
            }
            Format::Bam => {
                let mut file = BgzfFile::new(output, reference, packing.scheme, &INDEX_SUFFIXES)?;
                file.put(Blocks::new(&mut Deflater::new(level), &bam::header(header, &reference))?)?;
                File::Bam(file)
            }
            Format::Cram => {
                let mut output = IndexedOutput::new(output, is_sorted.then_some(".crai"), &INDEX_SUFFIXES)?;
                output.put(&cram::header(header, cram_version))?;
                File::Cram(CramFile { output, records: 0, index: Vec::new() })
            }
        }))
    }

    /// Writes what `feed` hands to its argument, on a thread of its own, so that a slow disk does not hold up the
    /// steering. The buffers of lines go back to `spares`.
    pub fn fed_by<R>(
        &mut self,
        spares: &Spares<Vec<u8>>,
        feed: impl FnOnce(&dyn Fn(Packed) -> Result<()>) -> Result<R>,
    ) -> Result<R> {
        std::thread::scope(|scope| {
            let (sender, queue) = crossbeam::channel::bounded(WAITING_PIECES);
            let write = || queue.into_iter().try_for_each(|packed| self.put(packed, spares));
            let writer =
                std::thread::Builder::new().name("writer".into()).spawn_scoped(scope, write).map_err(Error::new)?;
            // Sending fails only after the writer has, whose error then comes first.
            let fed = feed(&|packed| sender.send(packed).map_err(|_| Error::internal()));
            drop(sender);
            writer.join().map_err(|_| Error::internal())?.and(fed)
        })
    }

    fn put(&mut self, packed: Packed, spares: &Spares<Vec<u8>>) -> Result<()> {
        match (&mut self.0, packed.0) {
            (File::Text(output), Content::Lines(text)) => output.put(&text).map(|()| spares.give_back(text)),
            (File::Bam(file), Content::Blocks(blocks)) => file.put(blocks),
            (File::Cram(file), Content::Containers(all)) => all.iter().try_for_each(|container| file.put(container)),
            _ => Err(Error::internal()),
        }
    }

    /// Declares the file whole. Only now does it get its end marker.
    pub fn finish(self) -> Result<()> {
        match self.0 {
            File::Text(output) => output.finish(),
            File::Bam(file) => file.finish(),
            File::Cram(file) => file.finish(),
        }
    }
}

struct CramFile {
    output: IndexedOutput,
    records: u64,
    /// The lines of the index (CRAM specification, 12).
    index: Vec<u8>,
}

impl CramFile {
    fn put(&mut self, container: &cram::Container) -> Result<()> {
        let (head, slice) = container.head(self.records);
        let (unplaced, placed): (Vec<_>, Vec<_>) = container.spans.iter().partition(|(contig, _)| **contig < 0);
        for (&contig, span) in placed.into_iter().chain(unplaced) {
            let start = span.start + u32::from(contig >= 0);
            let offset = self.output.offset;
            let _ =
                writeln!(self.index, "{contig}\t{start}\t{}\t{offset}\t{}\t{}", span.len(), slice.start, slice.len());
        }
        self.records += container.records;
        self.output.put(&head)?;
        self.output.put(container.body())
    }

    fn finish(self) -> Result<()> {
        // Readers take only the first member of gzip, so this is not BGZF.
        let index = || {
            let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
            encoder.write_all(&self.index).and_then(|()| encoder.finish()).map_err(Error::new)
        };
        self.output.finish(cram::END_OF_FILE, index)
    }
}
