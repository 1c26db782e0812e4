//! What is learned from alignments. Nothing here knows the mapper.
//!
//! A [`Consumer`] takes sorted chunks, which come from the sorter during `map` or from any BAM or CRAM file. It scans
//! each on a worker, and joins in order only what crosses an edge (`by_position`).

mod by_position;
pub mod call;
pub mod counts;
pub mod coverage;
pub mod cpgs;
pub mod duplicates;
pub mod fragments;
pub mod isolates;
pub mod peaks;
pub mod pileup;
mod runs;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::error::Result;
use crate::formats::chunk::Chunk;

/// An analysis of sorted records. The steering thread calls it, and it hands its work to the workers.
pub trait Consumer {
    /// Takes the next chunk.
    fn take(&mut self, chunk: &Arc<Chunk>) -> Result<()>;
}
