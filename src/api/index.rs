//! What a program can ask of an index.

use std::ops::Range;
use std::path::Path;

use super::Place;
use super::{Repeat, Task};
use crate::dna::Strand;
use crate::error::{Error, Result};
use crate::index::{Index, Kind};
use crate::query::search::find::Finder;
use crate::reads::patterns;

/// One sequence of a reference.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contig {
    /// Its name.
    pub name: String,
    /// Its letters, N included.
    pub length: u64,
}

impl Index {
    /// Builds the index of a FASTA file, which may be compressed, at `target`, and opens it. [`Task`] does the same
    /// within a budget, or for methylation reads.
    pub fn build(fasta: impl AsRef<Path>, target: impl AsRef<Path>) -> Result<Self> {
        Task::default().build_index(fasta, target)
    }

    /// Whether it is the converted index of `redpoll index --meth`, which serves only to map methylation reads and to
    /// fetch sequence.
    pub fn is_converted(&self) -> bool {
        self.kind() == Kind::Converted
    }

    /// The contigs, in the order of the FASTA file.
    pub fn contigs(&self) -> Vec<Contig> {
        let reference = self.reference();
        let contigs = reference.contigs().iter().enumerate();
        contigs
            .map(|(i, contig)| Contig {
                name: String::from_utf8_lossy(reference.name(i)).into(),
                length: contig.length.into(),
            })
            .collect()
    }

    /// The letters of a stretch of a contig, as the FASTA file had them.
    pub fn fetch(&self, contig: usize, offsets: Range<u64>) -> Result<Vec<u8>> {
        self.require_whole()?;
        let reference = self.reference();
        let mut letters = Vec::new();
        let Range { start, end } = offsets;
        match reference.contigs().get(contig) {
            None => Err(Error::usage(format!("the index has no contig with the number {contig}"))),
            Some(own) if start > end || end > own.length.into() => {
                Err(Error::usage(format!("{start} to {end} is no stretch of a contig of {} letters", own.length)))
            }
            Some(own) => {
                reference.extend_letters(own.start + start..own.start + end, &mut letters);
                Ok(letters)
            }
        }
    }

    /// The number of places that [`Index::locate`] gives, without locating them.
    pub fn count(&self, pattern: &[u8]) -> Result<u64> {
        let letters = self.checked_pattern(pattern)?;
        Ok(Finder::new(self, 0, false).count(&letters))
    }

    /// Every place of a pattern of bases and IUPAC letters, on both strands, in order.
    pub fn locate(&self, pattern: &[u8]) -> Result<Vec<Place>> {
        let letters = self.checked_pattern(pattern)?;
        let hits = Finder::new(self, 0, false).find(&letters);
        Ok(hits.into_iter().map(|hit| self.place(hit.position, letters.len() as u64, hit.strand)).collect())
    }

    /// Calls `visit` with every maximal repeat pair of at least `min_length` bases, on both strands.
    pub fn repeats(&self, min_length: u32, visit: impl FnMut(Repeat)) -> Result<()> {
        Task::default().repeats(self, min_length, visit)
    }

    fn checked_pattern(&self, pattern: &[u8]) -> Result<Vec<u8>> {
        self.require_whole()?;
        self.require(Kind::Plain)?;
        Ok(patterns::pattern(b"", pattern).map_err(Error::usage)?.letters)
    }

    pub(super) fn place(&self, position: u64, length: u64, strand: Strand) -> Place {
        let (contig, start) = self.reference().place(position);
        Place { contig, start, end: start + length, strand }
    }
}
