//! Records in: sequences, reads, alignments, patterns and sample sheets.

pub mod alignments;
pub mod batch;
pub mod content;
pub mod decoder;
pub mod fastx;
pub mod illumina;
pub mod patterns;
pub mod reads;
pub mod sam_header;
pub mod sheet;
pub mod stretches;
mod table;
pub mod tag_kinds;
