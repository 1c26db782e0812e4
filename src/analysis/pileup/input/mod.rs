//! Sorted BAM and CRAM files as chunks of reads. Secondary, duplicate and failed records are left out, and so are
//! unmapped ones without a mapped mate.

mod intake;
mod record;
mod samples;
mod survey;

use std::path::PathBuf;
use std::sync::Arc;

use self::intake::Intake;
use self::samples::{Samples, sample_named_after};
use super::read::PiledRead;
use super::shared::SharedRead;
use super::{MARGIN, Position};
use crate::dna::Interval;
use crate::error::Result;
use crate::formats::reading::Scanned;
use crate::formats::reading::sorted::SortedFile;
use crate::index::Reference;
use crate::io::bytes::input::{Input, is_standard_stream};
use crate::io::path::refuse_repeats;
use crate::io::progress::Progress;
use crate::io::workers::Workers;

/// What became of the records of the inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// All that were read.
    pub records: u64,
    /// Those that passed the filters.
    pub used: u64,
    /// The reads of those that thinning has dropped.
    pub thinned: u64,
}

/// The reads of one chunk.
#[derive(Default)]
pub struct Parsed {
    /// By their starts.
    pub(super) reads: Vec<SharedRead>,
    pub(super) counts: Counts,
    pub(super) bases: usize,
    /// The start of its last record. A read may start later, after an intron.
    pub(super) last_start: Position,
    /// The greatest length and the greatest end of a read, as [`PiledRead::bounded_end`] has them.
    pub(super) longest: Position,
    pub(super) reach: Position,
}

impl Parsed {
    fn hold(&mut self, reads: Vec<PiledRead>) {
        for read in &reads {
            self.longest = self.longest.max(read.bounded_end() - read.span.start);
            self.reach = self.reach.max(read.bounded_end());
            self.bases += read.codes.len();
        }
        self.reads = SharedRead::each_of(reads);
        self.reads.sort_by_key(|read| read.span.start);
    }
}

/// An open file.
struct File<'a> {
    sorted: SortedFile<'a>,
    samples: Samples,
    /// Unless it is a pipe, which can be read only once.
    path: Option<PathBuf>,
}

/// The reads of each file, as they come.
pub struct Streams<'a> {
    pub(super) files: Vec<Scanned<'a, Parsed>>,
    pub(super) samples: usize,
}

/// The open files.
pub struct Inputs<'a> {
    reference: Reference<'a>,
    min_mapq: u8,
    /// Whether only some regions are read.
    is_narrowed: bool,
    files: Vec<File<'a>>,
    samples: Vec<String>,
}

impl<'a> Inputs<'a> {
    /// Opens some files. With `regions`, a file that has an index is read only near them.
    pub fn open(
        reference: Reference<'a>,
        paths: &[PathBuf],
        regions: Option<&[Interval]>,
        min_mapq: u8,
        progress: &Progress,
    ) -> Result<Self> {
        let widened = |&region: &Interval| reference.widened(region, MARGIN as u32);
        let wanted: Option<Vec<_>> = regions.map(|regions| regions.iter().map(widened).collect());
        let mut inputs =
            Self { reference, min_mapq, is_narrowed: regions.is_some(), files: Vec::new(), samples: Vec::new() };
        refuse_repeats(paths)?;
        for path in paths {
            let mut file = SortedFile::open(Input::open(path)?, reference)?;
            if let Some(wanted) = &wanted {
                file.narrow(path, wanted, progress)?;
            }
            inputs.add(
                file,
                &sample_named_after(path, paths),
                (path.is_file() && !is_standard_stream(path)).then(|| path.clone()),
            );
        }
        Ok(inputs)
    }

    /// Reads one file in memory.
    #[cfg(any(test, feature = "internals"))]
    pub fn from_bytes(reference: Reference<'a>, bytes: Vec<u8>, min_mapq: u8) -> Result<Self> {
        let mut inputs = Self { reference, min_mapq, is_narrowed: false, files: Vec::new(), samples: Vec::new() };
        inputs.add(SortedFile::open(Input::from_bytes("input", bytes)?, reference)?, "sample", None);
        Ok(inputs)
    }

    /// Reads without a sample's name get `unnamed`.
    fn add(&mut self, sorted: SortedFile<'a>, unnamed: &str, path: Option<PathBuf>) {
        let samples = Samples::new(sorted.header(), unnamed, &mut self.samples);
        self.files.push(File { sorted, samples, path });
    }

    /// The names of the samples, in the order in which the headers have them.
    pub fn samples(&self) -> &[String] {
        &self.samples
    }

    /// Starts making reads of each file's chunks. First `study` sees the leading reads of each file, up to so many bases
    /// for each of its samples. They are the same whatever the regions and the other files.
    pub fn start(
        self,
        workers: &Workers<'a>,
        leading_bases: usize,
        mut study: impl FnMut(&[SharedRead]) -> Result<()>,
    ) -> Result<Streams<'a>> {
        /// More samples in one file share the bases of so many.
        const MOST_SAMPLES: usize = 8;
        let count = self.files.len();
        // Decoding and the work are about half each.
        let workers = workers.shared_by(2);
        let mut files = Vec::new();
        for (File { sorted, samples, path }, number) in self.files.into_iter().zip(0..) {
            let wanted = leading_bases * samples.count().min(MOST_SAMPLES);
            let intake = Arc::new(Intake { reference: self.reference, file: number, samples, min_mapq: self.min_mapq });
            let parse = move |chunk| intake.parse(&chunk);
            let mut stream = sorted.scan(&workers, count, parse.clone());
            match path.filter(|_| count > 1 || self.is_narrowed) {
                // Opening it again spares the memory for the leading reads of many files.
                Some(path) => {
                    let again = SortedFile::open(Input::open(&path)?, self.reference)?;
                    study_leading(&mut again.scan(&workers, 2, parse), wanted, &mut study)?;
                }
                None => {
                    let leading = study_leading(&mut stream, wanted, &mut study)?;
                    stream = Box::new(leading.into_iter().map(Ok).chain(stream));
                }
            }
            files.push(stream);
        }
        Ok(Streams { files, samples: self.samples.len() })
    }
}

/// Shows `study` the first reads that have so many bases together, and gives the chunks that were taken for that.
fn study_leading(
    stream: &mut Scanned<'_, Parsed>,
    wanted: usize,
    study: &mut impl FnMut(&[SharedRead]) -> Result<()>,
) -> Result<Vec<Parsed>> {
    let mut chunks = Vec::new();
    let mut reads = Vec::new();
    let mut bases = 0;
    while bases < wanted
        && let Some(chunk) = stream.next().transpose()?
    {
        for read in chunk.reads.iter().filter(|read| read.is_placed()) {
            if bases < wanted {
                bases += read.codes.len();
                reads.push(read.clone());
            }
        }
        chunks.push(chunk);
    }
    reads.sort_by_key(|read| (read.sample, read.span.start));
    study(&reads)?;
    Ok(chunks)
}
