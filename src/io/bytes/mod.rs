//! Bytes in: opening a file, and undoing its compression and text encoding.

mod decompress;
mod gzip;
pub mod input;
pub mod loan;
mod stream;
pub mod text;
