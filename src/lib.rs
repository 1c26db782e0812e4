//! redpoll maps short, long and bisulfite reads to a reference genome, counts k-mers and finds repeats.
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

// Each module uses only those above it.
mod error;

mod simd;

mod dna;

mod memory;

mod io;

mod plot;

mod tally;

mod suffix;

mod index;

mod align;

mod pileup;

mod map;

mod output;

mod aligner;

mod pipeline;

mod call;
mod kmers;
mod repeats;
mod search;

mod api;
mod cli;

#[cfg(test)]
mod testing;

pub use aligner::scores::Scores;
pub use aligner::{Aligner, InsertSize, Options, Place, Read, Record, Records, Tag};
pub use api::{Alignment, Contig, Mapper, Pair, Repeat, Task, count_kmers};
#[doc(hidden)]
pub use cli::{allocator::Allocator as CliAllocator, main as cli_main};
pub use dna::Strand;
pub use error::{Error, Result};
pub use index::Index;
pub use map::{Library, Preset};
/// The version of noodles whose records [`Record::to_noodles`] makes.
pub use noodles;
pub use output::difference_tags::CsForm;

/// Private parts, for this repository's benchmarks and fuzzers alone. Any release may change them.
#[cfg(feature = "internals")]
#[doc(hidden)]
#[allow(missing_docs)]
pub mod internals;

/// The manual's examples run with the documentation tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/libraries.md")]
struct Manual;
