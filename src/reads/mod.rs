//! Reads and tables as text: FASTA and FASTQ, sample sheets and lists of patterns.

pub mod batch;
pub mod fastx;
pub mod four_lines;
pub mod illumina;
pub mod names;
pub mod patterns;
pub mod sheet;
pub mod stretches;
pub mod table;
pub mod tag_kinds;
pub mod unparsed;
