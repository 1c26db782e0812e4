//! Files out: results that appear only when they are whole, and temporary files.

pub mod atomic;
pub mod descriptor;
pub mod interrupt;
pub mod output;
mod permissions;
mod reserve;
pub mod spill;
