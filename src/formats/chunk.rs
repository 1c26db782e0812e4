//! Many records in one buffer: what a worker gets, whether they come from the sorter or from a file.

use std::fmt::Display;
use std::sync::Arc;

use super::bam::{self, BamRecord};
use crate::error::Error;

/// Whole, checked records that follow one another in their file.
#[derive(Default)]
pub struct Chunk {
    pub(super) bytes: Vec<u8>,
    /// Where the first record starts among the bytes.
    pub(super) start: usize,
    pub(super) source: Arc<Source>,
    /// The number of records before it in its source.
    pub(super) earlier_records: u64,
}

/// A file as messages about its records name it.
#[derive(Default)]
pub(super) struct Source {
    pub name: String,
    /// The index, if only the records that it points to are read.
    pub index: Option<String>,
}

impl Source {
    /// An error about the record with this number, from 1.
    pub fn error(&self, number: u64, cause: impl Display) -> Error {
        match &self.index {
            None => Error::in_file(&self.name, format!("record {number}: {cause}")),
            Some(index) => Error::in_file(
                &self.name,
                format!("record {number} of those that {index} points to: {cause}; or else renew that index"),
            ),
        }
    }
}

impl Chunk {
    /// From records that we have written.
    pub fn new(records: Vec<u8>) -> Self {
        Self { bytes: records, ..Self::default() }
    }

    /// The bytes of all its records.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    /// Its records.
    #[inline]
    pub fn records(&self) -> impl Iterator<Item = BamRecord<'_>> {
        BamRecord::all(self.bytes())
    }

    /// The number in its source, from 1, of the record with this index.
    pub fn number_of(&self, index: usize) -> u64 {
        self.earlier_records + index as u64 + 1
    }

    /// An error that names the source and the record with this index.
    pub fn error(&self, index: usize, cause: impl Display) -> Error {
        self.source.error(self.number_of(index), cause)
    }

    /// Gives each contig the number that a table has for it.
    pub(super) fn renumber(&mut self, numbers: &[usize]) {
        bam::renumber(&mut self.bytes[self.start..], numbers);
    }
}
