//! Alignments as bytes: the records of SAM, BAM, CRAM and PAF, their header, their sorting and duplicates,
//! and a run's figures.

pub mod bam;
pub mod bed;
pub mod bgzf;
pub mod coverage;
pub mod cram;
pub mod cram_reference;
pub mod difference_tags;
pub mod duplicates;
pub mod fastq;
pub mod header;
pub mod methylation;
mod other_places;
pub mod paf;
pub mod pairwise;
pub mod record;
pub mod regions;
pub mod report;
pub mod sam;
pub mod sort;
pub mod sorted_index;
pub mod stats;
pub mod tags;
pub mod track;
