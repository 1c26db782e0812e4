//! Files in and out: opening and decompressing, sequence records, atomic output and progress.

pub mod alignments;
pub mod atomic;
pub mod batch;
pub mod decoder;
mod decompress;
pub mod digits;
pub mod fastx;
mod gzip;
pub mod input;
pub mod interrupt;
pub mod patterns;
pub mod progress;
pub mod reads;
mod reserve;
pub mod sam_header;
pub mod spill;
pub mod stretches;
mod text;
