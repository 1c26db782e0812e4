//! Files of records that workers compress and index in pieces, and that one thread only joins.

pub mod alignments;
mod bgzf_file;
mod bigwig;
mod binning;
mod indexed;
pub mod text;
pub mod track;
