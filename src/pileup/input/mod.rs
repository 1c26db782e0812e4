//! Sorted BAM and CRAM files as one stream of reads, in the order of the index.

mod excerpt;
mod header;
mod record;
mod source;
mod survey;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::path::PathBuf;
use std::sync::Arc;

use self::source::Source;
use super::Position;
use super::read::Read;
use super::regions::Region;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::io::bytes::input::{Input, display_name};
use crate::io::path::is_same_file;
use crate::io::progress::Progress;

/// What became of the records of the inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// All that were read.
    pub records: u64,
    /// Those that passed the filters.
    pub used: u64,
}

/// The reads of all inputs, by their starts. Unmapped, secondary, duplicate and failed records are left out.
pub struct Reads {
    sources: Vec<Source>,
    samples: Vec<String>,
    /// The start of each source's next read, and the source's index.
    queue: BinaryHeap<Reverse<(Position, usize)>>,
}

impl Reads {
    /// Opens some files. With `regions`, a file that has an index is read only near them.
    pub fn open(
        index: &Arc<Index>,
        paths: &[PathBuf],
        regions: Option<&[Region]>,
        min_mapq: u8,
        progress: &Progress,
    ) -> Result<Self> {
        let (mut sources, mut samples) = (Vec::new(), Vec::new());
        for (i, path) in paths.iter().enumerate() {
            if paths[..i].iter().any(|earlier| is_same_file(earlier, path)) {
                return Err(Error::usage(format!("{}: it is given twice; name each file once", display_name(path))));
            }
            let unnamed = header::sample_named_after(path, paths);
            let mut source = Source::open(Input::open(path)?, index, &unnamed, &mut samples, min_mapq)?;
            if let Some(regions) = regions {
                source.narrow(path, regions, progress)?;
            }
            sources.push(source);
        }
        Self::merge(sources, samples)
    }

    /// Reads one file in memory.
    #[cfg(any(test, feature = "internals"))]
    pub fn from_bytes(index: &Arc<Index>, bytes: Vec<u8>, min_mapq: u8) -> Result<Self> {
        let mut samples = Vec::new();
        let source = Source::open(Input::from_bytes("input", bytes)?, index, "sample", &mut samples, min_mapq)?;
        Self::merge(vec![source], samples)
    }

    fn merge(sources: Vec<Source>, samples: Vec<String>) -> Result<Self> {
        let mut reads = Self { sources, samples, queue: BinaryHeap::new() };
        (0..reads.sources.len()).try_for_each(|source| reads.enqueue(source))?;
        Ok(reads)
    }

    /// The names of the samples, in the order in which the headers have them.
    pub fn samples(&self) -> &[String] {
        &self.samples
    }

    /// What became of the records so far.
    pub fn counts(&self) -> Counts {
        let total = |count: fn(&Counts) -> u64| self.sources.iter().map(|source| count(&source.counts)).sum();
        Counts { records: total(|counts| counts.records), used: total(|counts| counts.used) }
    }

    /// Where the next read starts.
    pub fn next_start(&self) -> Option<Position> {
        self.queue.peek().map(|&Reverse((start, _))| start)
    }

    /// The next read.
    pub fn next_read(&mut self) -> Result<Option<Read>> {
        let Some(Reverse((_, source))) = self.queue.pop() else { return Ok(None) };
        let read = self.sources[source].take();
        self.enqueue(source).map(|()| read)
    }

    fn enqueue(&mut self, source: usize) -> Result<()> {
        self.queue.extend(self.sources[source].next_start()?.map(|start| Reverse((start, source))));
        Ok(())
    }
}
