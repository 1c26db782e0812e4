//! SAM: its header, flags and tags, which BAM and CRAM share, and its text.

pub mod encoding;
pub mod flag;
pub mod header;
pub mod methylation;
pub mod new_header;
pub mod tags;
pub mod text;
