//! The reads that did not map, as FASTQ: single reads, and pairs of which neither mate mapped.

use std::path::Path;

use crate::error::Result;
use crate::io::bgzf::{self, Deflater};
use crate::io::path::promises_gzip;
use crate::map::mappings::Mappings;
use crate::reads::batch::{Batch, Role};

/// What one file takes.
#[derive(Clone, Copy)]
pub struct UnmappedReads {
    /// Whether it takes single reads and first mates, and whether it takes second mates.
    takes: [bool; 2],
    is_compressed: bool,
}

impl UnmappedReads {
    /// For file `number` of one or two. A name that ends in `.gz` or `.bgz` gives BGZF.
    pub fn new(path: &Path, number: usize, files: usize) -> Self {
        Self { takes: [number == 0, number + 1 == files], is_compressed: promises_gzip(path) }
    }

    /// Its reads of a batch. Reads without qualities become FASTA.
    pub fn bytes(&self, batch: &Batch, mappings: &Mappings) -> Result<Vec<u8>> {
        let mut out = Vec::new();
        for (i, read) in batch.reads().enumerate() {
            let is_unmapped = [i].into_iter().chain(read.role.mate_of(i)).all(|i| mappings.of(i).is_empty());
            if is_unmapped && self.takes[usize::from(read.role == Role::Second)] {
                let space: &[u8] = if read.comment.is_empty() { b"" } else { b" " };
                let (mark, plus): (&[u8], &[u8]) = if batch.has_qualities() { (b"@", b"\n+\n") } else { (b">", b"") };
                [mark, read.name, space, read.comment, b"\n", read.bases, plus, read.qualities]
                    .iter()
                    .for_each(|part| out.extend_from_slice(part));
                // A read of a BAM file may lack the qualities that the others have.
                let missing = if batch.has_qualities() { read.bases.len() - read.qualities.len() } else { 0 };
                out.extend(std::iter::repeat_n(b'!', missing).chain([b'\n']));
            }
        }
        if self.is_compressed {
            Deflater::new(1).blocks(&std::mem::take(&mut out), &mut out)?;
        }
        Ok(out)
    }

    /// The bytes that end the file.
    pub fn ending(&self) -> &'static [u8] {
        if self.is_compressed { bgzf::END_OF_FILE } else { b"" }
    }
}
