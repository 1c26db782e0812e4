//! Alignments as bytes: the records of SAM, BAM, CRAM and PAF, their header, their sorting, and a run's figures.

pub mod bam;
pub mod bgzf;
pub mod fastq;
pub mod header;
pub mod paf;
pub mod record;
pub mod sam;
pub mod stats;
mod tags;
