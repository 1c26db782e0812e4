//! Bytes and files, and the threads that work on them. `bytes` opens and decodes an input, `files` writes the outputs,
//! `workers` keeps parallel work in order, and `sort` orders more records than fit in memory.

pub mod bgzf;
pub mod bytes;
pub mod digits;
pub mod files;
pub mod path;
pub mod progress;
pub mod sort;
pub mod watch;
pub mod workers;
