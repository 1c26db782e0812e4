//! Files out: results that appear only when they are whole, and temporary files.

pub mod atomic;
pub mod interrupt;
pub mod output;
mod reserve;
pub mod spill;
