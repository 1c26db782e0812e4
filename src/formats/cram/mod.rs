//! CRAM 3.0 and 3.1 from BAM records, and back (`decode/`). Sections are those of the CRAM specification, version 3.1.
//!
//! An [`Encoder`] turns a chunk of records into containers of one slice each, on any thread. A container's bytes
//! depend on its records alone, so the file is the same for any number of threads.
//!
//! Each data series and tag has a block of its own, for which `codecs/` chooses a codec. What a reader rebuilds is left
//! out: the bases that equal the reference, MD, and the fields that describe a mate in the same slice. NM stays, since
//! htsjdk does not rebuild it and Picard's ValidateSamFile then warns of every record.
//!
//! The writer in noodles would not do: it joins a supplementary record to a mate by name alone, which changes their
//! fields, and it holds whole contigs in memory.

mod codecs;
mod container;
mod decode;
mod encoder;
pub mod fasta;
mod features;
mod mates;
mod names;
mod numbers;
mod series;
mod tags;
#[cfg(test)]
mod tests;
mod version;

pub use container::{Container, END_OF_FILE, header};
pub use decode::{ContainerHeader, Decoder};
pub use encoder::Encoder;
pub use tags::ReadGroups;
pub use version::Version;
