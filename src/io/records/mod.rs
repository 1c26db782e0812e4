//! Records in: sequences, reads, alignments and patterns.

pub mod alignments;
pub mod batch;
pub mod decoder;
pub mod fastx;
pub mod patterns;
pub mod reads;
pub mod sam_header;
pub mod stretches;
pub mod tag_kinds;
