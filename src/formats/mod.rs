//! The formats of alignments, intervals and their indexes. Nothing here knows the mapper.
//!
//! An alignment has one form in memory, the [`bam::BamRecord`], and many of them are a [`chunk::Chunk`]. `reading`
//! makes chunks of any BAM or CRAM file, and `writing` makes files of them.

pub mod bam;
pub mod bed;
pub mod cell;
pub mod chunk;
pub mod cram;
pub mod genbank;
pub mod genes;
pub mod motifs;
pub mod paf;
pub mod pairwise;
pub mod picard;
pub mod primers;
pub mod reading;
pub mod regions;
pub mod sam;
pub mod taxa;
pub mod writing;
