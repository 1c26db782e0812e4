//! redpoll maps short, long, RNA and bisulfite reads to a reference genome, calls variants, counts k-mers and finds repeats.
//!
//! An [`Index`] holds the genome, and an [`Aligner`] maps reads to it, with the engine and the results of the `redpoll`
//! command. Coordinates count from 0 and exclude their end. Nothing is printed. Mapping runs on the calling thread, and
//! work through a whole genome or file (a [`Task`]) on the current rayon pool.
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("lambda.rpi");
//! use redpoll::{Aligner, Index, Options, Read};
//!
//! let index = Index::build("testdata/lambda.fa", path)?;
//! assert_eq!(index.count(b"GAATTC")?, 10);
//!
//! let aligner = Aligner::new(&index, &Options::default())?;
//! for record in aligner.map(&[Read::new("read1", "GGGCGGCGACCTCGCGGGTTTTCGCTATTTATGAAAATTT")])?.iter() {
//!     assert_eq!((record.place().map(|place| place.start), record.cigar()), (Some(0), "40M"));
//! }
//! # Ok(())
//! # }
//! ```

// Each module uses only those that `tests/cli/layers.rs` allows it.
mod align;
mod analysis;
mod api;
mod cli;
mod dna;
mod engine;
mod error;
mod formats;
mod index;
mod input;
mod io;
mod map;
mod mapped;
mod memory;
mod plot;
mod query;
mod reads;
mod report;
mod run;
mod simd;
mod statistics;
mod suffix;
mod tally;
mod tree;

#[cfg(test)]
mod testing;

pub use api::{
    Aligner, Alignment, CallJob, CallSummary, Contig, InsertSize, MapJob, MapSummary, Mapper, Options, Pair, Place,
    Read, Record, Records, Repeat, Scores, Tag, Task, count_kmers,
};
#[doc(hidden)]
pub use cli::{allocator::Allocator as CliAllocator, main as cli_main, status_of as cli_status_of};
pub use dna::Strand;
pub use error::{Error, Result};
pub use index::Index;
pub use io::watch::Watch;
pub use map::{Library, Preset};
pub use mapped::difference_tags::CsForm;
/// The version of noodles whose records [`Record::to_noodles`] makes.
pub use noodles;

/// Private parts, for this repository's benchmarks and fuzzers alone. Any release may change them.
#[cfg(feature = "internals")]
#[doc(hidden)]
#[allow(missing_docs)]
pub mod internals;

/// The manual's examples run with the documentation tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/libraries.md")]
struct Manual;
