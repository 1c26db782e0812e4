//! The bytes of a redpoll index (`.rpi`): a header, raw arrays that are used in place, and a table of contents.
//!
//! `docs/index-format.md` in the repository describes the file byte by byte. That format is the stable interface.
//! This crate's Rust items serve the `redpoll` crate of the same version, and are not meant for other callers.

#[cfg(target_endian = "big")]
compile_error!("the index is little-endian and used in place, so big-endian targets are not supported");

#[allow(missing_docs)]
mod contents;
mod header;
#[doc(hidden)]
pub mod narrow;
#[allow(missing_docs)]
mod reader;
#[doc(hidden)]
pub mod records;
mod writer;

#[doc(hidden)]
pub use {
    contents::{Contents, Extent, Form, Kind, Parameters, Section, Source, Width},
    header::{MAGIC, VERSION},
    reader::{Fault, IndexFile},
    writer::{Layout, SectionWriter},
};

/// The size of a huge page. Large sections start on one and are written in whole ones, so that the page cache
/// keeps them in huge pages.
const HUGE_PAGE: u64 = 2 << 20;
