//! A streaming pileup: sorted BAM and CRAM files in, and windows of the reference with their reads out.
//!
//! `input` makes reads of each file's chunks. `stretch` merges the files by ranges of positions, tells `namesakes`
//! apart and bounds the depth (`thinning`). `window` cuts the result into pieces that can be called alone, and
//! `columns` compares a window's reads with the reference. All that handles single reads runs on the workers. Memory
//! follows the depth, the samples and the threads, and not the genome.

pub mod bases;
pub mod columns;
pub mod input;
mod namesakes;
pub mod read;
pub mod shared;
mod stretch;
#[cfg(test)]
pub mod tests;
mod thinning;
pub mod window;

/// A position of the index, in which the contigs follow one another. It is signed because a clipped read may reach
/// out before the first.
pub type Position = i64;

/// Reads this near to a region are read with it. It covers a tandem repeat that a read can span, and a read beyond.
pub const MARGIN: Position = 500;
