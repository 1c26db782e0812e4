//! A streaming pileup: sorted BAM and CRAM files in, and windows of the reference with their reads out.
//!
//! `input` merges the files into one stream of reads, `thinning` bounds its depth, and `window` cuts it into pieces
//! that threads can work on alone. `columns` compares a window's reads with the reference. Memory follows the depth
//! and the number of samples, and not the genome.

pub mod bases;
pub mod columns;
pub mod input;
pub mod read;
pub mod regions;
#[cfg(test)]
pub mod tests;
mod thinning;
pub mod window;

/// A position of the index, in which the contigs follow one another. It is signed because a clipped read may reach
/// out before the first.
pub type Position = i64;
