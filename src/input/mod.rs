//! The reads of a run, from files of any format, and what an existing file holds.

mod alignments;
pub mod content;
mod load;
pub mod source;

pub use self::load::Load;
