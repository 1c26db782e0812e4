//! Sorted BAM and CRAM files as chunks of reads. Unmapped, secondary, duplicate and failed records are left out.

mod intake;
mod record;
mod samples;
mod survey;

use std::path::PathBuf;
use std::sync::Arc;

use self::intake::Intake;
use self::samples::{Samples, sample_named_after};
use super::read::PiledRead;
use super::{MARGIN, Position};
use crate::dna::Interval;
use crate::error::{Error, Result};
use crate::formats::reading::Scanned;
use crate::formats::reading::sorted::SortedFile;
use crate::index::Reference;
use crate::io::bytes::input::{Input, display_name};
use crate::io::path::is_same_file;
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
    pub(super) reads: Vec<Arc<PiledRead>>,
    pub(super) counts: Counts,
    /// The start of its last record. A read may start later, after an intron.
    pub(super) last_start: Position,
    /// The greatest length and the greatest end of a read, as [`PiledRead::bounded_end`] has them.
    pub(super) longest: Position,
    pub(super) reach: Position,
}

/// The open files.
pub struct Inputs<'a> {
    reference: Reference<'a>,
    min_mapq: u8,
    files: Vec<(SortedFile<'a>, Samples)>,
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
        let widened = |&Interval { contig, start, end }: &Interval| {
            let margin = MARGIN as u32;
            Interval::new(contig, start.saturating_sub(margin)..reference.whole(contig).end.min(end + margin))
        };
        let wanted: Option<Vec<_>> = regions.map(|regions| regions.iter().map(widened).collect());
        let mut inputs = Self { reference, min_mapq, files: Vec::new(), samples: Vec::new() };
        for (i, path) in paths.iter().enumerate() {
            if paths[..i].iter().any(|earlier| is_same_file(earlier, path)) {
                return Err(Error::usage(format!("{}: it is given twice; name each file once", display_name(path))));
            }
            let mut file = SortedFile::open(Input::open(path)?, reference)?;
            if let Some(wanted) = &wanted {
                file.narrow(path, wanted, progress)?;
            }
            inputs.add(file, &sample_named_after(path, paths));
        }
        Ok(inputs)
    }

    /// Reads one file in memory.
    #[cfg(any(test, feature = "internals"))]
    pub fn from_bytes(reference: Reference<'a>, bytes: Vec<u8>, min_mapq: u8) -> Result<Self> {
        let mut inputs = Self { reference, min_mapq, files: Vec::new(), samples: Vec::new() };
        inputs.add(SortedFile::open(Input::from_bytes("input", bytes)?, reference)?, "sample");
        Ok(inputs)
    }

    /// Reads without a sample's name get `unnamed`.
    fn add(&mut self, file: SortedFile<'a>, unnamed: &str) {
        let samples = Samples::new(file.header(), unnamed, &mut self.samples);
        self.files.push((file, samples));
    }

    /// The names of the samples, in the order in which the headers have them.
    pub fn samples(&self) -> &[String] {
        &self.samples
    }

    /// Starts making reads of each file's chunks.
    pub(super) fn parse(self, workers: &Workers<'a>) -> Vec<Scanned<'a, Parsed>> {
        let count = self.files.len();
        let start = |((file, samples), number): ((SortedFile<'a>, Samples), u64)| {
            let intake = Arc::new(Intake { reference: self.reference, file: number, samples, min_mapq: self.min_mapq });
            file.scan(workers, count, move |chunk| intake.parse(&chunk))
        };
        self.files.into_iter().zip(0..).map(start).collect()
    }
}
