//! Files in and out. `bytes` opens and decodes an input, `records` parses it, and `files` writes the outputs.

pub mod bytes;
pub mod digits;
pub mod files;
pub mod path;
pub mod progress;
pub mod records;
